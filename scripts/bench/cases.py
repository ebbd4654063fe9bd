"""Piles as people bring them, each with its true order. Every draw is seeded by the shot's name."""

import zlib
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice, pairwise
from pathlib import Path

import av
import cv2
import numpy as np
from PIL import ExifTags, Image

from scripts.fit import damage
from scripts.fit.shots import Shot

AS_THEY_ARRIVE = "frames jpegs mp4 sparse groups timed fragments thumbnails"
FALSE_TIMES = "untimed reset-clock two-cameras time-of-copying"
DAMAGED = "dense encoded flicker shake intruders"
CASES = f"{AS_THEY_ARRIVE} {FALSE_TIMES} ordered {DAMAGED} stills turned".split()
FOREIGN = -1


@dataclass(frozen=True)
class Case:
    source: list[np.ndarray] | Path
    places: np.ndarray
    """Each frame's place within its shot. Copies share one."""
    shots: np.ndarray | int = 0
    """Which shot each frame is from, or FOREIGN."""
    is_loop: bool = False


def make_case(kind: str, shot: Shot, everything: list[Shot], folder: Path) -> Case:
    """Files go into `folder`."""
    rng = np.random.default_rng(zlib.crc32(shot.name.encode()))
    others = [other for other in everything if other != shot]
    if kind in ("stills", "turned"):
        series = [_as_array(Image.open(path)) for path in sorted(shot.path.iterdir())]
        series = damage.turned(series, rng) if kind == "turned" else series
        return replace(_shuffled(series, rng), is_loop=shot.is_loop)
    if kind == "fragments":
        return _fragments([shot, *(others[k] for k in rng.permutation(len(others))[:2])], rng)
    if kind in DAMAGED.split():
        return _damaged(kind, shot, others, rng)
    frames = _frames_of(shot)
    if kind == "ordered":
        return Case(frames[:60], np.arange(len(frames[:60])))
    if kind == "sparse":
        kept = np.sort(rng.permutation(len(frames))[: max(8, len(frames) // 4)])
        return _shuffled([frames[place] for place in kept][:60], rng)
    if kind == "thumbnails":
        large = frames[:30]
        case = _shuffled(large + [_thumbnail(frame) for frame in large], rng)
        return Case(_as_jpegs(case.source, folder), case.places % len(large))
    if kind in ("frames", "jpegs", "mp4"):
        case = _shuffled(frames[:60], rng)
        write = {"jpegs": _as_jpegs, "mp4": _as_mp4}.get(kind)
        return replace(case, source=write(case.source, folder)) if write else case
    case = _shuffled(frames[::3][:60], rng)
    if kind == "groups":
        by_group = np.argsort(case.places // 3, kind="stable")
        return Case([case.source[k] for k in by_group], case.places[by_group])
    return replace(case, source=_as_jpegs(case.source, folder, _seconds(kind, case.places)))


@lru_cache(maxsize=3)
def _frames_of(shot: Shot) -> list[np.ndarray]:
    """Without held frames, or the first few: a key frame would show where the shot starts."""
    start = shot.start + 3 + zlib.crc32(shot.name.encode()) % 6
    with av.open(shot.path) as clip:
        decoded = islice(clip.decode(video=0), start, shot.stop)
        frames = [frame.to_ndarray(format="rgb24") for frame in decoded]
    changes = [cv2.absdiff(a[::2, ::2], b[::2, ::2]).mean() for a, b in pairwise(frames)]
    least = 0.15 * np.quantile(changes, 0.75)
    return [f for f, change in zip(frames, [np.inf, *changes], strict=True) if change > least]


@lru_cache(maxsize=256)
def _small_start(shot: Shot) -> list[np.ndarray]:
    return [cv2.resize(f, (320, 240), interpolation=cv2.INTER_AREA) for f in _frames_of(shot)[:40]]


def _shuffled(frames: list[np.ndarray], rng: np.random.Generator) -> Case:
    places = rng.permutation(len(frames))
    return Case([frames[place] for place in places], places)


def _fragments(shots: list[Shot], rng: np.random.Generator) -> Case:
    runs = []
    for number, shot in enumerate(shots):
        count = len(_small_start(shot))
        labels = np.column_stack([np.full(count, number), np.arange(count)])
        runs += np.split(labels, np.cumsum(rng.integers(2, 11, count)))
    labels = np.concatenate([runs[k] for k in rng.permutation(len(runs))])
    return Case([_small_start(shots[n])[place] for n, place in labels], labels[:, 1], labels[:, 0])


def _damaged(kind: str, shot: Shot, others: list[Shot], rng: np.random.Generator) -> Case:
    frames = shot.read(320)
    if kind in ("flicker", "shake"):
        harm = damage.flickering if kind == "flicker" else damage.shaking
        return _shuffled(harm(frames[:160:2], rng), rng)
    frames = frames[:100]
    if kind == "intruders":
        size, count = frames[0].shape[1::-1], len(frames)
        strangers = (_small_start(others[k]) for k in rng.permutation(len(others))[:8])
        case = _shuffled(
            frames + [cv2.resize(s[rng.integers(len(s))], size) for s in strangers], rng
        )
        return replace(case, shots=np.where(case.places < count, 0, FOREIGN))
    case = _shuffled(frames, rng)
    return replace(case, source=damage.encoded(case.source)) if kind == "encoded" else case


def _seconds(kind: str, places: np.ndarray) -> np.ndarray | None:
    count = len(places)
    return {
        "timed": places // 3,
        "untimed": None,
        "reset-clock": places + 7200 * (places < count // 2),
        "two-cameras": places + 3600 * (places % 2),
        "time-of-copying": np.arange(count) // 4,
    }[kind]


def _as_array(image: Image.Image) -> np.ndarray:
    return np.asarray(image.convert("RGBA") if image.mode in ("P", "LA") else image)


def _thumbnail(frame: np.ndarray) -> np.ndarray:
    scale = 160 / max(frame.shape[:2])
    return cv2.resize(frame, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)


def _as_jpegs(frames: list[np.ndarray], folder: Path, seconds: np.ndarray | None = None) -> Path:
    for number, frame in enumerate(frames):
        exif = Image.Exif()
        if seconds is not None:
            taken = str(np.datetime64("2020-06-01T12:00:00") + int(seconds[number]))
            stamp = taken.replace("-", ":").replace("T", " ")
            exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = stamp
        Image.fromarray(frame).save(folder / f"{number:04}.jpg", quality=92, exif=exif)
    return folder


def _as_mp4(frames: list[np.ndarray], folder: Path) -> Path:
    height, width = (side // 2 * 2 for side in frames[0].shape[:2])
    options = {"crf": "23", "preset": "veryfast", "x264-params": "threads=1:cpu-independent=1"}
    with av.open(folder / "pile.mp4", "w") as video:
        stream = video.add_stream("libx264", 30, options, width=width, height=height)
        for frame in frames:
            video.mux(stream.encode(av.VideoFrame.from_ndarray(frame[:height, :width].copy())))
        video.mux(stream.encode())
    return folder / "pile.mp4"
