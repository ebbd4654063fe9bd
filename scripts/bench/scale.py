"""Order ever larger piles with the whole command, and report time, memory and accuracy.

    python -m scripts.bench.scale FOOTAGE [--frames 1000 10000 100000]

A pile is made of many shots: every clip in FOOTAGE, then each again as another shot (turned,
mirrored, inverted, zoomed). `--alone` also orders each shot by itself, to show what the pile costs.
"""

import argparse
import json
import tempfile
from collections.abc import Iterator
from itertools import count
from pathlib import Path

import av
import numpy as np

import framebridge as fb
from framebridge.results import FrameSequence
from scripts.bench.accuracy import tally
from scripts.bench.files import FRAMEBRIDGE, cost_of
from scripts.fit.cases import Case, read_shots, scaled

SIDE = 96


def all_shots(clips: list[np.ndarray]) -> Iterator[np.ndarray]:
    for view in count():
        for clip in clips:
            rows, columns = (int(side * (1 - 0.6 ** (view // 16)) / 2) for side in clip.shape[1:3])
            zoomed = clip[:, rows : -rows or None, columns : -columns or None]
            shot = np.rot90([scaled(frame, SIDE, SIDE) for frame in zoomed], view, (1, 2))
            shot = np.roll(shot[:, :, ::-1] if view & 4 else shot, view, axis=3)
            yield 255 - shot if view & 8 else shot


def big_pile(clips: list[np.ndarray], size: int) -> Case:
    frames, labels = [], []
    for number, shot in enumerate(all_shots(clips)):
        for place, frame in enumerate(shot[: size - len(frames)]):
            frames.append(frame)
            labels.append((number, place))
        if len(frames) == size:
            break
    dealt = np.random.default_rng(0).permutation(size)
    return Case([frames[k] for k in dealt], *np.array(labels)[dealt].T)


def save_losslessly(path: Path, frames: list[np.ndarray]) -> None:
    with av.open(path, "w") as video:
        stream = video.add_stream("ffv1", 30, width=SIDE, height=SIDE, pix_fmt="bgr0")
        for frame in frames:
            video.mux(stream.encode(av.VideoFrame.from_ndarray(frame.copy(), format="rgb24")))
        video.mux(stream.encode())


def each_alone(case: Case) -> list[FrameSequence]:
    sequences = []
    for shot in np.unique(case.shots):
        members = np.flatnonzero(case.shots == shot)
        if len(members) > 1:
            for found in fb.order([case.frames[k] for k in members]).sequences:
                sequences.append(FrameSequence(tuple(members[list(found)]), found.confidence))
    return sequences


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("footage", type=Path)
    parser.add_argument("--frames", type=int, nargs="+", default=[1000, 10_000])
    parser.add_argument("--alone", action="store_true")
    options = parser.parse_args()
    clips, first_seconds = list(read_shots(options.footage).values()), None
    for size in options.frames:
        case = big_pile(clips, size)
        with tempfile.TemporaryDirectory() as work:
            video, output = Path(work, "pile.mkv"), Path(work, "order.json")
            save_losslessly(video, case.frames)
            cost = cost_of(*FRAMEBRIDGE, "order", video, "--quiet", "-o", output)
            order = json.loads(output.read_text())
        found = [FrameSequence(s["frames"], s["confidence"]) for s in order["sequences"]]
        score = tally(case, found, order["outliers"])
        first_seconds = first_seconds or cost.seconds
        print(
            f"{size:7} frames of {case.shots.max() + 1} shots: {cost},"
            f" {cost.seconds / first_seconds:.1f}× the first; {len(found)} sequences,"
            f" {len(order['outliers'])} outliers, links {score['links']:.3f},"
            f" sure and true {score['sure_true'] / score['sure']:.3f}",
            flush=True,
        )
        if options.alone:
            print(f"{'':7} each shot alone: links {tally(case, each_alone(case), [])['links']:.3f}")


if __name__ == "__main__":
    main()
