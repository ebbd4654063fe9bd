"""Placing clips: how often the whole video comes back, and how long it takes beside decoding.

    python -m scripts.bench.clips accuracy FOLDER   cuts each video into clips, encoded one by one
    python -m scripts.bench.clips speed SCRATCH     makes clips of a long pan there, unless it has

Clips get random names. A result is whole if the video would show every moment once, in order.
"""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import partial
from itertools import islice, pairwise
from pathlib import Path

import av
import cv2
import numpy as np

import framebridge
from framebridge.ordering.screening import networks
from framebridge.workers import usable_cores
from scripts.bench.common import videos

CLIP_FRAMES, CLIP_COUNT = 40, 5
CASES = {"abutting": (0, None), "overlap 1": (1, None), "overlap 15": (15, None), "gap": (0, 2)}
"""The frames that each clip shares with the next, and the clip that is missing."""


def write_clip(path: Path, frames: Iterable[av.VideoFrame], keyint: int = 250) -> None:
    with av.open(str(path), "w") as container:
        options = {"preset": "veryfast", "crf": "23", "x264-params": f"keyint={keyint}"}
        stream = container.add_stream("libx264", 30, options)
        encoder = stream.codec_context
        encoder.thread_count = 1
        for number, frame in enumerate(frames):
            if not number:
                encoder.width, encoder.height = frame.width, frame.height
            frame.pts, frame.time_base, frame.pict_type = number, Fraction(1, 30), 0
            container.mux(stream.encode(frame))
        container.mux(stream.encode())


def score_order(
    order: framebridge.Order, starts: dict[str, int], moments: list[int]
) -> dict[str, float]:
    times = [starts[Path(ref.source).name] + ref.index for ref in order.frames]
    shown = [times[frame] for frame in order.shown]
    shown_as, sources = dict(order.repeats), [ref.source for ref in order.frames]
    joins = [
        (0 <= times[b] - times[a] <= 1, confidence >= 0.9)
        for sequence in order.sequences
        for (a, b), confidence in zip(pairwise(sequence), sequence.confidence, strict=True)
        if a not in shown_as and sources[a] != sources[shown_as.get(b, b)]
    ]
    return {
        "whole": shown == moments,
        "lost": len(set(moments) - set(shown)),
        "joins": len(joins),
        "sure": sum(sure for _, sure in joins),
        "true": sum(true and sure for true, sure in joins),
    }


def accuracy(arguments: argparse.Namespace) -> None:
    if arguments.held_out:
        networks.SCREENING = arguments.held_out / "screening-films.npz"
    results: dict[str, list[dict[str, float]]] = {case: [] for case in CASES}
    needed = CLIP_FRAMES * CLIP_COUNT + max(overlap for overlap, _ in CASES.values())
    for seed, path in enumerate(videos(arguments.folder)[:: arguments.every]):
        with av.open(str(path)) as video:
            decoded = islice(video.decode(video=0), needed)
            frames = [
                frame.reformat(320, 180, "yuv420p", interpolation="AREA") for frame in decoded
            ]
        if len(frames) < needed:
            continue
        for case, (overlap, missing) in CASES.items():
            names = np.random.default_rng(seed).permutation(CLIP_COUNT)
            starts = {f"{names[k]}.mp4": k * CLIP_FRAMES for k in range(CLIP_COUNT) if k != missing}
            moments = sorted(
                {k for s in starts.values() for k in range(s, s + CLIP_FRAMES + overlap)}
            )
            with tempfile.TemporaryDirectory() as scratch:
                for name, start in starts.items():
                    write_clip(Path(scratch, name), frames[start : start + CLIP_FRAMES + overlap])
                results[case].append(score_order(framebridge.order(scratch), starts, moments))
            if arguments.each:
                print(f"  {path.name:30} {case:12} {results[case][-1]}", flush=True)
    for case, rows in results.items():
        total = {key: sum(row[key] for row in rows) for key in rows[0]}
        print(
            f"{case:12} whole {total['whole']} of {len(rows)}, frames lost {total['lost']},"
            f" sure joins {total['sure']} of {total['joins']}, true {total['true']}"
        )


def panned(start: int, count: int, width: int) -> Iterable[av.VideoFrame]:
    """Frames of an endless pan, 3 pixels a frame, with detail at several scales and some grain."""
    height, tile = width * 9 // 32 * 2, 1024
    tiles = range(3 * start // tile, (3 * (start + count) + width) // tile + 1)

    def picture(rng: np.random.Generator) -> np.ndarray:
        sizes = ((2, 8), (8, 40), (40, 200))
        layers = (cv2.resize(rng.normal(0, 22, (*size, 3)), (tile, height)) for size in sizes)
        return (128 + sum(layers)).clip(0, 250).astype(np.uint8)

    scene = np.hstack([picture(np.random.default_rng(number)) for number in tiles])
    grain = np.random.default_rng(start).integers(0, 6, (8, height, width, 3), np.uint8)
    for moment in range(start, start + count):
        left = 3 * moment - tiles[0] * tile
        yield av.VideoFrame.from_ndarray(scene[:, left : left + width] + grain[moment % 8])


def decode(path: Path) -> None:
    with av.open(str(path)) as video:
        video.streams.video[0].codec_context.thread_count = 1
        for _ in video.decode(video=0):
            pass


def timed(work: Callable[[], object]) -> tuple[float, float, object]:
    wall, cpu = time.perf_counter(), time.process_time()
    result = work()
    return time.perf_counter() - wall, time.process_time() - cpu, result


def speed(arguments: argparse.Namespace) -> None:
    count, length, overlap = arguments.clips, arguments.frames, arguments.overlap
    shape = f"{count}x{length}-{arguments.width}px-overlap{overlap}-keyint{arguments.keyint}"
    folder = arguments.folder / shape
    folder.mkdir(parents=True, exist_ok=True)
    names = np.random.default_rng(0).permutation(count)
    starts = {f"{name}.mp4": k * (length - overlap) for k, name in enumerate(names)}
    for name, start in starts.items():
        if not (folder / name).exists():
            write_clip(folder / name, panned(start, length, arguments.width), arguments.keyint)

    paths = [folder / name for name in starts]
    framebridge.order(paths[:2])  # Neither side pays for imports.
    with ThreadPoolExecutor(arguments.jobs) as threads:
        decoding = timed(lambda: list(threads.map(decode, paths)))
    placing = timed(partial(framebridge.order, folder, jobs=arguments.jobs))
    is_whole = score_order(placing[2], starts, list(range(max(starts.values()) + length)))["whole"]
    print(f"{shape}, {arguments.jobs} threads: {'whole' if is_whole else 'NOT whole'}")
    for k, clock in enumerate(("wall", "CPU")):
        ratio = placing[k] / decoding[k]
        print(f"{clock:4} placing {placing[k]:.1f} s, decoding {decoding[k]:.1f} s: {ratio:.2f}")


def main() -> None:
    formatter = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=formatter)
    parser.add_argument("measure", choices=("accuracy", "speed"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every", type=int, default=1, help="accuracy: only every Nth video")
    parser.add_argument("--held-out", type=Path, help="accuracy: from `scripts.fit.screening`")
    parser.add_argument("--each", action="store_true", help="accuracy: a line for every video")
    for name, default in {"clips": 200, "frames": 300, "overlap": 0, "width": 320}.items():
        parser.add_argument(f"--{name}", type=int, default=default, help=f"speed: {default}")
    parser.add_argument("--keyint", type=int, default=250, help="speed: frames between key frames")
    parser.add_argument("--jobs", type=int, default=usable_cores())
    arguments = parser.parse_args()
    {"accuracy": accuracy, "speed": speed}[arguments.measure](arguments)


if __name__ == "__main__":
    main()
