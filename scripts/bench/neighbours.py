"""Time the neighbour search alone on sketches of real frames, and count what it finds.

    python -m scripts.bench.neighbours FOOTAGE [--sketches 100000 1000000]

Every clip in FOOTAGE is cropped, shifted and turned at random, again and again, until there are
enough frames. A frame's sketch is its `bridge_embedding`. The defaults take 2 minutes and 2 GB.
"""

import argparse
import time
from itertools import cycle, islice
from pathlib import Path

import av
import cv2
import numpy as np
from threadpoolctl import threadpool_limits

from framebridge.graphs.neighbours import nearest
from framebridge.transport.linearised import bridge_embedding
from scripts.bench.common import videos

WANTED = 6
SIDE, SKETCHED_SIDE, FREQUENCIES = 96, 32, 16
CHECKED = 1000


def read_greys(path: Path) -> np.ndarray:
    with av.open(str(path)) as video:
        frames = islice(video.decode(video=0), 250)
        small = [f.reformat(SIDE, SIDE, "gray", interpolation="AREA").to_ndarray() for f in frames]
    return np.array(small, np.float32)


def sketches(clips: list[np.ndarray], count: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    points, places = np.empty((count, FREQUENCIES**2), np.float32), rng.permutation(count)
    shrink = np.eye(SIDE, dtype=np.float32)
    for clip in cycle(clips):
        if not len(places):
            break
        side = rng.integers(SIDE // 2, SIDE)
        down, across = (
            cv2.resize(shrink[start:][:side], (SIDE, SKETCHED_SIDE), interpolation=cv2.INTER_AREA)
            for start in rng.integers(0, SIDE - side + 1, 2)
        )
        crops = np.rot90(down @ clip[: len(places)] @ across.T, rng.integers(4), (1, 2))
        points[places[: len(crops)]] = bridge_embedding(np.ascontiguousarray(crops), FREQUENCIES)
        places = places[len(crops) :]
    return points


def share_found(points: np.ndarray, found: np.ndarray) -> float:
    """The recall of the first points' neighbours against brute force. A tie counts as found."""
    queries = points[:CHECKED].astype(float)
    least = np.empty((len(queries), 0))
    for part in np.array_split(points, 1 + len(points) // 10_000):
        part = part.astype(float)
        distances = np.square(part).sum(axis=1) - 2 * queries @ part.T
        # Each point is its own nearest, and so one more is kept.
        least = np.partition(np.hstack([least, distances]), WANTED, axis=1)[:, : WANTED + 1]
    reach = least.max(axis=1) + np.square(queries).sum(axis=1)
    gaps = np.square(points[found[:CHECKED]] - queries[:, None]).sum(axis=2)
    return float((gaps <= reach[:, None] + 1e-12).mean())


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("footage", type=Path)
    parser.add_argument("--sketches", type=int, nargs="+", default=[100_000, 1_000_000])
    options = parser.parse_args()
    clips, first_seconds = [read_greys(path) for path in videos(options.footage)], None
    for count in options.sketches:
        points = sketches(clips, count)
        with threadpool_limits(1):
            start = time.process_time()
            found = nearest(points, WANTED)
            seconds = time.process_time() - start
        first_seconds = first_seconds or seconds
        print(
            f"{count:9,} sketches: {seconds:6.1f} CPU s, {seconds / first_seconds:4.1f}× the first;"
            f" {share_found(points, found):.2%} of the {WANTED} true nearest found",
            flush=True,
        )


if __name__ == "__main__":
    main()
