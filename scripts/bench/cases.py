"""Piles as people bring them, each with its true order. Every draw is seeded by the clip's name."""

import zlib
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from random import Random

import av
import cv2
import numpy as np
from PIL import ExifTags, Image

from framebridge.truth.permutations import RULES
from scripts.fit import damage
from scripts.fit.footage import Clip, generator, without_held
from scripts.fit.piles import Pile

_FALSE_TIMES = ["untimed", "reset-clock", "two-cameras", "time-of-copying"]
CASES = {
    "shot": [
        *("frames", "jpegs", "mp4", "sparse", "groups", "timed", "fragments", "thumbnails"),
        *("ordered", *_FALSE_TIMES),
    ],
    "clip": ["dense", "encoded", "sixth", "five", "flicker", "shake", "intruders", "mixed"],
    "series": ["stills", "turned"],
    "film": ["film-untouched", *(f"film-{rule}" for rule in RULES)],
}
"""By the kind of clip that they are made from."""
KINDS = {case: kind for kind, cases in CASES.items() for case in cases}
_PAPERS_FRAMES = np.array([0, 2, 5, 15, 21])


def make_pile(case: str, clip: Clip, others: list[Clip], scratch: Path) -> Pile:
    """`others` are the other clips of its kind. Files go into `scratch`."""
    rng = np.random.default_rng(zlib.crc32(clip.name.encode()))
    if clip.kind == "series":
        series = damage.turned(clip.frames(), rng) if case == "turned" else clip.frames()
        return replace(Pile.of_shot(series), is_loop=clip.is_loop).shuffled(rng)
    if clip.kind == "film":
        return _of_film(case.removeprefix("film-"), clip, rng, scratch)
    if clip.kind == "clip":
        return _of_clip(case, clip, others, generator(case, clip.name))
    if case == "fragments":
        return _fragments([clip, *(others[k] for k in rng.permutation(len(others))[:2])], rng)
    return _of_shot(case, _shot(clip), rng, scratch)


def _of_shot(case: str, frames: list, rng: np.random.Generator, scratch: Path) -> Pile:
    if case == "ordered":
        return Pile.of_shot(frames[:60])
    if case == "sparse":
        kept = np.sort(rng.permutation(len(frames))[: max(8, len(frames) // 4)])
        return Pile.of_shot([frames[time] for time in kept][:60]).shuffled(rng)
    if case == "thumbnails":
        large, scale = frames[:30], 160 / max(frames[0].shape[:2])
        small = [
            cv2.resize(f, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA) for f in large
        ]
        pile = Pile.of_shot(large + small).shuffled(rng)
        return replace(pile, source=_as_jpegs(pile.source, scratch), times=pile.times % len(large))
    if case in ("frames", "jpegs", "mp4"):
        pile = Pile.of_shot(frames[:60]).shuffled(rng)
        write = {"jpegs": _as_jpegs, "mp4": _as_mp4}.get(case)
        return replace(pile, source=write(pile.source, scratch)) if write else pile
    pile = Pile.of_shot(frames[::3][:60]).shuffled(rng)
    if case == "groups":
        return pile.taken(np.argsort(pile.times // 3, kind="stable"))
    return replace(pile, source=_as_jpegs(pile.source, scratch, _seconds(case, pile.times)))


def _of_clip(case: str, clip: Clip, others: list[Clip], rng: np.random.Generator) -> Pile:
    frames, lent = _small(clip), (_small(other) for other in rng.permutation(others))
    if case == "sixth":
        span = min(len(frames), 300)
        frames = [frames[time] for time in np.sort(rng.permutation(span)[: max(8, span // 6)])]
    elif case == "five":
        start = rng.integers(len(frames) - _PAPERS_FRAMES[-1])
        frames = [frames[time] for time in start + _PAPERS_FRAMES]
    elif case in ("flicker", "shake"):
        frames = (damage.flickering if case == "flicker" else damage.shaking)(frames[:160:2], rng)
    if case == "mixed":
        return Pile.of_parts([frames[:40], next(lent)[:30], next(lent)[:20]], []).shuffled(rng)
    strangers = zip(range(8 * (case == "intruders")), lent, strict=False)
    foreign = [some[rng.integers(len(some))] for _, some in strangers]
    pile = Pile.of_parts([frames[:100]], foreign).shuffled(rng)
    return replace(pile, source=damage.encoded(pile.source)) if case == "encoded" else pile


def _of_film(rule: str, clip: Clip, rng: np.random.Generator, scratch: Path) -> Pile:
    film = _film(clip)
    if rule == "random":
        film = film.shuffled(rng)
    elif rule != "untouched":
        film = film.taken(np.array(RULES[rule](len(film.times), Random(clip.name))))
    return replace(film, source=_as_mp4(film.source, scratch))


@lru_cache(maxsize=1)
def _film(clip: Clip) -> Pile:
    return Pile.of_film(clip.frames(), clip.cuts)


@lru_cache(maxsize=1)
def _shot(clip: Clip) -> list[np.ndarray]:
    return without_held(clip.frames(skip=clip.lead_in()))


@lru_cache(maxsize=32)
def _small(clip: Clip) -> list[np.ndarray]:
    return without_held(clip.frames(320, most=400))


@lru_cache(maxsize=256)
def _small_start(clip: Clip) -> list[np.ndarray]:
    frames = _shot.__wrapped__(clip)[:40]
    return [cv2.resize(frame, (320, 240), interpolation=cv2.INTER_AREA) for frame in frames]


def _fragments(clips: list[Clip], rng: np.random.Generator) -> Pile:
    pile = Pile.of_parts([_small_start(clip) for clip in clips], [])
    runs = []
    for shot in range(len(clips)):
        frames = np.flatnonzero(pile.shots == shot)
        runs += np.split(frames, np.cumsum(rng.integers(2, 11, len(frames))))
    return pile.taken(np.concatenate([runs[k] for k in rng.permutation(len(runs))]))


def _seconds(case: str, times: np.ndarray) -> np.ndarray | None:
    count = len(times)
    return {
        "timed": times // 3,
        "untimed": None,
        "reset-clock": times + 7200 * (times < count // 2),
        "two-cameras": times + 3600 * (times % 2),
        "time-of-copying": np.arange(count) // 4,
    }[case]


def _as_jpegs(frames: list, scratch: Path, seconds: np.ndarray | None = None) -> Path:
    for number, frame in enumerate(frames):
        exif = Image.Exif()
        if seconds is not None:
            taken = str(np.datetime64("2020-06-01T12:00:00") + int(seconds[number]))
            stamp = taken.replace("-", ":").replace("T", " ")
            exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = stamp
        Image.fromarray(frame).save(scratch / f"{number:04}.jpg", quality=92, exif=exif)
    return scratch


def _as_mp4(frames: list, scratch: Path) -> Path:
    height, width = (side // 2 * 2 for side in frames[0].shape[:2])
    options = {"crf": "23", "preset": "veryfast", "x264-params": "threads=1:cpu-independent=1"}
    with av.open(scratch / "pile.mp4", "w") as video:
        stream = video.add_stream("libx264", 30, options, width=width, height=height)
        for frame in frames:
            video.mux(stream.encode(av.VideoFrame.from_ndarray(frame[:height, :width].copy())))
        video.mux(stream.encode())
    return scratch / "pile.mp4"
