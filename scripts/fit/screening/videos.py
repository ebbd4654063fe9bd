"""Training videos: real footage that is edited, given known faults, encoded and decoded."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from random import Random

import av
import cv2
import numpy as np

from framebridge.media.readers import read_frames
from framebridge.media.readers.source import Source
from framebridge.media.readers.video import frames_in
from framebridge.truth.faults import FAULTS, FOREIGN, Stretch, with_faults
from framebridge.truth.permutations import RULES
from scripts.fit.damage import CODECS, as_video, flickering
from scripts.fit.footage import Clip
from scripts.fit.screening.editing import edited, framed, log_uniform

_SIZES = [(480, 270), (320, 240), (256, 144), (144, 256), (160, 120), (160, 120), (96, 64)]
_CASES = {"right": 2, "faulty": 11, "scrambled": 2, "clips": 1}
"""The relative frequency of each case."""
_AUGMENTATION_FACTOR = 70
"""The number of training frames that are made for each frame of the real footage."""
_VERSIONS_PER_FILM = 3


@dataclass
class Video:
    case: str
    """One of `_CASES`."""
    thumbnails: np.ndarray
    moments: np.ndarray
    """Each frame's number in the film before the faults were put in."""
    pictures: np.ndarray
    """The number of the distinct picture that each frame shows. Frames that are held share one."""
    faults: np.ndarray
    """The kind of fault that each frame is part of, or ""; a gap marks the frame after it."""
    seams: tuple[int, ...] = ()
    """The frames at which a separately encoded clip starts."""


def videos_of(clips: list[Clip], seed: str) -> Iterator[Video]:
    """Yield each clip as its maker encoded it, and then many videos made from the clips."""
    rng, shots = Random(seed), []
    for clip in clips:
        own = [f.thumbnail() for f in read_frames(Source(clip.path))]
        yield Video("right", np.array(own), *[np.arange(len(own))] * 2, np.full(len(own), ""))
        shots.append([cv2.cvtColor(f, cv2.COLOR_RGB2GRAY) for f in clip.frames(480)])
    left = _AUGMENTATION_FACTOR * sum(map(len, shots))
    while left > 0:
        size, count = rng.choice(_SIZES), rng.choice([1, 1, 2, 3, 4, 6])
        chosen = rng.choices(shots, [len(shot) ** 0.5 for shot in shots], k=count)
        film = edited([framed(_part(shot, rng), size, rng) for shot in chosen], rng)[:700]
        other = framed([rng.choice(rng.choice(shots))], size, rng)[0]
        for case in rng.choices(list(_CASES), list(_CASES.values()), k=_VERSIONS_PER_FILM):
            is_cut_short = case in ("right", "scrambled") and rng.random() < 0.25
            part = film[: log_uniform(rng, 8, 60)] if is_cut_short else film
            if len(part) >= 10:
                yield _make_video(part, case, other, rng)
                left -= len(part)


def _part(shot: list, rng: Random) -> list:
    length = rng.choice([len(shot), len(shot), log_uniform(rng, 12, 200)])
    start = rng.randint(0, max(0, len(shot) - length))
    return shot[start : start + length][:: rng.choice([1, 1, -1])]


def _make_video(film: list, case: str, other: np.ndarray, rng: Random) -> Video:
    scaled = np.array([cv2.resize(f, (96, 64), interpolation=cv2.INTER_AREA) for f in film], "i2")
    changes = abs(np.diff(scaled, axis=0))
    steps = changes.mean(axis=(1, 2))
    usual = np.array([np.quantile(steps[max(0, k - 10) : k + 11], 0.75) for k in range(len(steps))])
    moves = (steps > 0.15 * usual) & (changes.max(axis=(1, 2)) > 4)
    pictures = np.cumsum([0, *moves])
    originals, seams = list(range(len(film))), [0]
    if case == "scrambled":
        originals = RULES[rng.choice([*RULES, "stride", "decode", "jitter"])](len(film), rng)
    elif case == "clips":
        originals, seams = _in_clips(len(film), rng)
    kinds = np.full(len(originals), "", "U9")
    if case == "faulty":
        originals, kinds = _with_faults(moves & (steps > rng.choice([0, 0.15, 0.3, 0.5])), rng)
    if case == "faulty" and rng.random() < 0.3:
        # Pieces that were encoded one by one have a key frame, and new noise, at the join.
        seams += (np.flatnonzero(np.diff((kinds == "replay").astype(int)) > 0) + 1).tolist()
    foreign = rng.choice([other, other, other, rng.choice(film)[::-1, ::-1].copy(), 0 * other])
    frames = [foreign if frame == FOREIGN else film[frame] for frame in originals]
    if rng.random() < 0.2:
        frames = flickering(frames, np.random.default_rng(rng.getrandbits(32)), 0, 4 * rng.random())
    codec = rng.choice(["libx264"] * 12 + ["mpeg4", "mpeg4", "libvpx-vp9", None])
    quality = codec and rng.randint(*CODECS[codec][1:])
    if codec == "libx264":  # A small picture stands in for a larger one, whose noise averages out.
        quality -= rng.randint(0, 12 if film[0].size < 50_000 else 4)
    options = {"g": str(rng.choice([12, 30, 60, 250]))}
    if codec == "libx264":
        options["preset"] = rng.choice(["ultrafast", "superfast", *["veryfast"] * 3, "faster"])
    parts = (frames[start:stop] for start, stop in pairwise([*seams, len(frames)]))
    thumbnails = [one for part in parts for one in _thumbnails(part, codec, quality, options)]
    shown = np.array([FOREIGN if frame == FOREIGN else pictures[frame] for frame in originals])
    return Video(case, np.array(thumbnails), np.array(originals), shown, kinds, tuple(seams[1:]))


def _in_clips(count: int, rng: Random) -> tuple[list[int], list[int]]:
    """Cut a film into clips that meet, overlap or leave gaps. Return the frames and clip starts."""
    originals, seams, start = [], [], 0
    while start < count - 6:
        stop = min(count, start + log_uniform(rng, 9, 30))
        seams.append(len(originals))
        originals += range(start, stop)
        gaps = log_uniform(rng, 1, 40), log_uniform(rng, 8, 60)
        start = stop + rng.choice([0, 0, 0, 0, -1, -1, -1, -2, *gaps])
    return originals, seams


def _with_faults(moves: np.ndarray, rng: Random) -> tuple[list[int], np.ndarray]:
    names = rng.choices([*FAULTS, "stale", "swap"], k=1 + len(moves) // log_uniform(rng, 12, 90))
    if rng.random() < 0.15:  # One cause makes one kind of fault, many times.
        names = names[:1] * len(names)
    originals, placed = with_faults(moves.tolist(), [(n, _fault(n, rng)) for n in names], rng)
    kinds = np.full(len(originals), "", "U9")
    for name, frames, stretch in placed:
        own = np.arange(frames.start, max(frames.stop, frames.start + 1))
        if name == "stale":
            own = own[np.array(originals)[own] != np.array(stretch)]
        elif name == "replay":
            own = own[len(stretch) :]
        kinds[own] = FAULTS[name][0]
    # A fault may also be at the very start or end.
    first, last = 0, len(originals)
    if placed and rng.random() < 0.2:
        first = max(0, placed[0].frames.start - rng.choice([0, 0, 2, 4]))
    elif placed and rng.random() < 0.2:
        last = placed[-1].frames.stop + rng.choice([0, 0, 2, 4])
    return (originals[first:last], kinds[first:last]) if last - first > 20 else (originals, kinds)


def _fault(name: str, rng: Random) -> Stretch:
    """Make a fault of a random length, in more varieties than `shuffle` makes."""
    length = log_uniform(rng, 1, rng.choice([12, 50, 50, 200]))
    variety = rng.random()
    if name == "stale" and variety < 0.45:  # Several within a second.
        frames = list(range(30))
        for position in rng.sample(range(30), rng.randint(2, 5)):
            frames[position] -= rng.randint(2, 9)
        return frames, len(frames)
    if name in ("stale", "foreign") and variety > 0.85:  # Several in a row.
        [frame], _ = FAULTS[name][1](length + 12, rng)
        count = log_uniform(rng, 2, 10 if name == "stale" else 3)
        return [frame + k * (name == "stale") for k in range(count)], count
    if name == "replay" and variety < 0.15:  # The stretch played a while ago.
        length, ago = log_uniform(rng, 3, 40), log_uniform(rng, 3, 100)
        return [*range(-length - ago, -ago)], 0
    if name == "freeze" and variety < 0.15:  # A frame is shown twice, and none is lost.
        return [-1], 0
    if name == "burst" and variety < 0.2:
        length = log_uniform(rng, 5, 60)
        return RULES[rng.choice(["random", "decode", "repeating"])](length, rng), length
    return FAULTS[name][1](min(length, 50) if name == "burst" else length, rng)


def _thumbnails(frames: list, codec: str | None, quality: int, options: dict[str, str]) -> list:
    if codec is None:
        return [cv2.resize(frame, (64, 64), interpolation=cv2.INTER_AREA) for frame in frames]
    coloured = [cv2.cvtColor(frame, cv2.COLOR_GRAY2RGB) for frame in frames]
    data = as_video(coloured, codec, quality, **options)
    with av.open(io.BytesIO(data)) as video:
        return [frame.thumbnail() for frame in frames_in(video, Source(None), data=data)]
