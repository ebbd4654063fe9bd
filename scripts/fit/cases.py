"""Shuffled piles of frames with a known true order, cut from a folder of clips.

`benchmark_case` makes the fixed cases that accuracy is reported on. `training_case` makes varied
ones, with other crops, rates, damage and codecs, for fitting.
"""

import csv
import io
import zlib
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path

import av
import cv2
import numpy as np

from framebridge.ordering import WORKING_SIZE

BENCHMARK_CASES = ("dense", "encoded", "sparse", "five", "flicker", "shake", "intruders", "mixed")
ORDERED_CASES = ("ordered", "swapped")
LONG_SIDE = 320
MOST_FRAMES = 400
PAPER_FRAMES = np.array([0, 2, 5, 15, 21])
# Codec, the option that sets its quality, and that option's range from good to poor.
CODECS = {
    "libx264": ("crf", 16, 32),
    "libx265": ("crf", 20, 32),
    "libvpx-vp9": ("crf", 24, 44),
    "mpeg4": ("qmin", 2, 8),
}
CODEC_OPTIONS = {
    "libx265": {"x265-params": "log-level=none:pools=none:frame-threads=1", "preset": "fast"},
    "libvpx-vp9": {"b": "0", "cpu-used": "5"},
}


@dataclass(frozen=True)
class Case:
    frames: list[np.ndarray]
    shots: np.ndarray
    """Which shot each frame is from. A shot of one frame is an intruder."""
    places: np.ndarray
    """Each frame's place within its shot."""

    def working_frames(self) -> np.ndarray:
        return np.array([scaled(frame, WORKING_SIZE, WORKING_SIZE) for frame in self.frames])


def scaled(frame: np.ndarray, width: int, height: int) -> np.ndarray:
    return cv2.resize(frame, (width, height), interpolation=cv2.INTER_AREA)


def read_shots(folder: Path) -> dict[str, np.ndarray]:
    """One shot from each clip: all of it, or the frames `first` to `last` of a `clips.tsv`."""
    table = folder / "clips.tsv"
    if table.exists():
        rows = csv.DictReader(table.read_text(encoding="utf-8").splitlines(), delimiter="\t")
        spans = {row["file"]: (int(row["first"]), int(row["last"]) + 1) for row in rows}
    else:
        spans = {path.name: (0, MOST_FRAMES) for path in sorted(folder.glob("[!.]*.*"))}
    return {name: _read_shot(folder / name, *span) for name, span in spans.items()}


def _read_shot(path: Path, start: int, stop: int) -> np.ndarray:
    frames = []
    with av.open(path) as clip:
        for frame in islice(clip.decode(video=0), start, min(stop, start + MOST_FRAMES)):
            shrink = min(1, LONG_SIDE / max(frame.width, frame.height))
            even = (2 * int(side * shrink / 2) for side in (frame.width, frame.height))
            frames.append(scaled(frame.to_ndarray(format="rgb24"), *even))
    # A frame that repeats the one before it has no true place of its own.
    changes = np.array([np.inf, *(cv2.norm(a, b, cv2.NORM_L1) for a, b in pairwise(frames))])
    return np.array(frames)[changes > 0.15 * np.quantile(changes[1:], 0.75)]


def generator(*labels: object) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(repr(labels).encode()))


def encoded(
    frames: list[np.ndarray], codec: str = "libx264", quality: int = 23
) -> list[np.ndarray]:
    options = {CODECS[codec][0]: str(quality), "threads": "1", **CODEC_OPTIONS.get(codec, {})}
    file = io.BytesIO()
    with av.open(file, "w", format="matroska") as video:
        height, width, _ = frames[0].shape
        stream = video.add_stream(codec, rate=30, options=options, width=width, height=height)
        for frame in [*(av.VideoFrame.from_ndarray(f, format="rgb24") for f in frames), None]:
            video.mux(stream.encode(frame))
    with av.open(io.BytesIO(file.getvalue())) as video:
        return [frame.to_ndarray(format="rgb24") for frame in video.decode(video=0)]


def flickering(frames, rng: np.random.Generator, amount: float = 1, noise: float = 2) -> list:
    return [
        cv2.add(
            frame * np.float32(1 + amount * rng.uniform(-0.2, 0.15)),
            noise * rng.standard_normal(frame.shape, np.float32),
        )
        .clip(0, 255)
        .astype(np.uint8)
        for frame in frames
    ]


def shaking(frames, rng: np.random.Generator, amount: float = 1) -> list:
    size = np.array(frames[0].shape[1::-1])
    shaken = []
    for frame in frames:
        turn, *shift = amount * rng.normal(0, (0.3, 0.01, 0.01))
        matrix = cv2.getRotationMatrix2D(size / 2, turn, 1.08)
        matrix[:, 2] += size * shift
        shaken.append(cv2.warpAffine(frame, matrix, size, borderMode=cv2.BORDER_REFLECT))
    return shaken


def pile(shots: list, rng: np.random.Generator) -> Case:
    """The shots' frames shuffled together, all at the size of the first."""
    height, width, _ = shots[0][0].shape
    labels = [(number, place) for number, shot in enumerate(shots) for place in range(len(shot))]
    labels = rng.permutation(labels)
    return Case([scaled(shots[n][place], width, height) for n, place in labels], *labels.T)


def _thinned(shot: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    return shot[np.sort(rng.permutation(len(shot))[:count])]


def _disturbed(count: int, rng: np.random.Generator) -> np.ndarray:
    """In order but for a swap of neighbours, a swap of distant frames and a displaced run."""
    places = list(range(count))
    near, one, other, start, target = rng.integers(count - 6, size=5)
    for a, b in ((near, near + 1), (one, other)):
        places[a], places[b] = places[b], places[a]
    run = [places.pop(start) for _ in range(5)]
    return np.array(places[:target] + run + places[target:])


def benchmark_case(kind: str, name: str, shots: dict[str, np.ndarray], seed: int = 0) -> Case:
    rng = generator(kind, name, seed)
    shot = shots[name]
    if kind in ORDERED_CASES:
        count = len(shot[:100])
        places = _disturbed(count, rng) if kind == "swapped" else np.arange(count)
        return Case(list(shot[places]), np.zeros(count, int), places)
    others = [shots[other] for other in rng.permutation(list(shots)) if other != name]
    match kind:
        case "sparse":
            parts = [_thinned(shot[:300], max(8, len(shot[:300]) // 6), rng)]
        case "five":
            parts = [shot[PAPER_FRAMES + rng.integers(len(shot) - PAPER_FRAMES[-1])]]
        case "flicker":
            parts = [flickering(shot[:160:2], rng)]
        case "shake":
            parts = [shaking(shot[:160:2], rng)]
        case "intruders":
            parts = [shot[:100], *(_thinned(other, 1, rng) for other in others[:8])]
        case "mixed":
            parts = [whole[:n] for whole, n in zip([shot, *others], (40, 30, 20), strict=False)]
        case _:
            parts = [shot[:100]]
    case = pile(parts, rng)
    return Case(encoded(case.frames), case.shots, case.places) if kind == "encoded" else case


def training_shot(
    shot: np.ndarray, rng: np.random.Generator, most: int = 110, damaged: float = 0.24
) -> list[np.ndarray]:
    """Some frames of `shot`, in order, as another camera might have taken them."""
    spacing = rng.choice(["even", "random", "few"], p=(0.5, 0.25, 0.25))
    if spacing == "even":
        stride = rng.choice([1, 2, 3, 5], p=(0.55, 0.3, 0.1, 0.05))
        places = stride * np.arange(rng.integers(most // 4, most))
    elif spacing == "random":
        gaps = rng.geometric(1 / rng.uniform(2, 9), rng.integers(8, max(9, most // 2)))
        places = np.cumsum([0, *gaps])
    else:
        places = np.cumsum([0, *rng.integers(1, 12, rng.integers(2, 8))])
    places = places[places < len(shot)]
    frames = shot[places + rng.integers(len(shot) - places[-1])]
    if rng.random() < 0.5:
        full = np.array(frames.shape[1:3])
        height, width = np.maximum(full * rng.uniform(0.5, 0.9, 2), 48).astype(int) // 2 * 2
        top, left = rng.integers(np.maximum(full - (height, width), 0) + 1)
        frames = frames[:, top : top + height, left : left + width]
    if rng.random() < 0.3:
        frames = frames.swapaxes(1, 2)
    frames = [np.ascontiguousarray(frame) for frame in frames]
    damage = rng.uniform(0, 1, 2) * (1 if spacing == "even" else 2.5)
    if damage[0] < damaged:
        frames = shaking(frames, rng, rng.uniform(0.3, 1.5))
    if damage[1] < damaged:
        frames = flickering(frames, rng, rng.uniform(0, 1.3), rng.uniform(0, 4))
    return frames


def training_case(shots: list[list[np.ndarray]], rng: np.random.Generator) -> Case:
    case = pile(shots, rng)
    if rng.random() > (0.45 if len(case.frames) > 20 else 0.1):
        return case
    codec = rng.choice(list(CODECS), p=(0.7, 0.1, 0.1, 0.1))
    quality = rng.integers(*CODECS[codec][1:])
    return Case(encoded(case.frames, codec, quality), case.shots, case.places)
