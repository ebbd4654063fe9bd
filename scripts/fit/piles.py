"""Make varied training piles from each clip. A *pile* is a set of frames out of order, together
with their true order.

The piles differ from the clips in order, frame rate, crop, noise, codec and editing.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from random import Random as PythonRandom

import cv2
import numpy as np

from framebridge.graphs.pairs import nearest_first, squared_distances
from framebridge.media import read_footage
from framebridge.media.scaling import resized
from framebridge.truth.permutations import RULES, ties
from scripts.fit import damage
from scripts.fit.footage import Clip, generator, picture_numbers, within, without_held
from scripts.fit.screen_recordings import screen_recording

FOREIGN = -1
"""The shot number of a frame that belongs to no shot of the pile."""
_LONG_SIDE = 854
_KINDS_MADE_ONCE = ("mixed", "edited", "tied")
_KINDS_REPEATED_WHILE_HARD = (
    ["few"] * 5 + ["sparse"] * 3 + ["encoded"] * 2 + ["by-rule"] * 2 + ["damaged", "dense"]
)
_MAX_ROUNDS = 4
_FRAMES_PER_WINDOW = 14
"""A film gives one pile for every this many of its frames."""
_FRAMES_PER_SCREEN_RECORDING = 220
"""A clip of this many frames always gives a screen recording, and a shorter one does so in
proportion."""
_SHARE_SPINNING = 0.45
_MISTAKES = {
    **{"jitter": 36, "decode": 24, "segments": 8, "in-order": 6, "burst": 8, "ties": 5},
    **{"repeating": 4, "woven": 3, "stride": 3, "text": 2, "rollover": 1},
}
"""The relative frequency of each mistake. Those that must be undone frame by frame from the
pictures teach the most, and so are drawn most often."""

Random = np.random.Generator


@dataclass(frozen=True)
class Pile:
    source: list[np.ndarray] | Path
    times: np.ndarray
    """Each frame's true place in its shot. Frames that show one picture share one."""
    shots: np.ndarray
    """Which shot each frame is from, or FOREIGN."""
    is_loop: bool = False
    takes: np.ndarray | None = None
    """Each frame's true place among all frames. It is given only if several can share a time."""

    @classmethod
    def of_film(cls, frames: list[np.ndarray], cuts: tuple[int, ...] = ()) -> "Pile":
        """A pile in order, whose times run on across its cuts."""
        takes = np.arange(len(frames))
        shots = np.searchsorted(cuts, takes, "right")
        return cls(frames, picture_numbers(frames, shots), shots, takes=takes)

    @classmethod
    def of_shot(cls, frames: list[np.ndarray]) -> "Pile":
        return cls(frames, np.arange(len(frames)), np.zeros(len(frames), int))

    @classmethod
    def of_parts(cls, shots: list[list[np.ndarray]], foreign: list[np.ndarray]) -> "Pile":
        """A pile in order of several shots and foreign frames, all at the first frame's size."""
        size, lengths = shots[0][0].shape[1::-1], [*map(len, shots), len(foreign)]
        frames = [resized(frame, size) for part in (*shots, foreign) for frame in part]
        numbers = np.repeat([*range(len(shots)), FOREIGN], lengths)
        return cls(frames, np.arange(len(frames)), numbers)

    def taken(self, chosen: np.ndarray) -> "Pile":
        frames = [self.source[k] for k in chosen]
        takes = None if self.takes is None else self.takes[chosen]
        return Pile(frames, self.times[chosen], self.shots[chosen], self.is_loop, takes)

    def shuffled(self, rng: Random) -> "Pile":
        return self.taken(rng.permutation(len(self.times)))

    def mistaken(self, rng: Random) -> "Pile":
        """The pile after one of `_MISTAKES`, drawn at random."""
        rates, order = np.array([*_MISTAKES.values()]), np.arange(len(self.times))
        mistake = rng.choice([*_MISTAKES], p=rates / rates.sum())
        if mistake == "burst":
            for _ in range(rng.integers(1, 4)):
                rng.shuffle(order[rng.integers(len(order)) :][: rng.choice([2, 2, 3, 6, 12, 24])])
        elif mistake != "in-order":
            order = np.array(RULES[mistake](len(order), PythonRandom(rng.random())))
        return self.taken(order)


def training_piles(clip: Clip, others: list[Clip], scratch: Path) -> Iterator[tuple[str, Pile]]:
    """Yield each pile with its kind. Foreign frames come from `others`, and files go in `scratch`.

    Most shots are easy and teach little, so a kind of pile is made again only while plain pixel
    difference finds that kind hard on this shot.
    """
    if clip.kind == "film":
        yield from _film_windows(clip, scratch)
        return
    frames = _frames_of(clip)
    for number, kind in enumerate(_KINDS_MADE_ONCE):
        yield kind, _pile(frames, kind, others, generator(clip.sha256, number), scratch)[0]
    if clip.kind != "series":
        rng = generator(clip.sha256, "screen")
        if rng.random() < len(frames) / _FRAMES_PER_SCREEN_RECORDING:
            screen = Pile.of_film(screen_recording(frames[0], rng))
            yield _scrambled_and_encoded("screen", screen, rng, scratch)
        if (rng := generator(clip.sha256, "spinning")).random() < _SHARE_SPINNING:
            yield "spinning", _pile(frames, "spinning", others, rng, scratch)[0]
    missed = dict.fromkeys(_KINDS_REPEATED_WHILE_HARD, 0.0)
    for turn in range(_MAX_ROUNDS):
        hard = [kind for kind in _KINDS_REPEATED_WHILE_HARD if missed[kind] >= 0.12 * turn]
        for number, kind in enumerate(hard):
            rng = generator(clip.sha256, turn, number)
            pile, misses = _pile(frames, kind, others, rng, scratch)
            missed[kind] += misses / _KINDS_REPEATED_WHILE_HARD.count(kind)
            yield kind, pile


def _frames_of(clip: Clip) -> list[np.ndarray]:
    if clip.kind != "series":
        return without_held(clip.frames(_LONG_SIDE, most=300))
    footage = read_footage(clip.frames(), jobs=1, greys=False)
    frames = [within(frame, _LONG_SIDE) for frame in footage.rgb(range(len(footage)))]
    return [resized(frame, frames[0].shape[1::-1]) for frame in frames]


@lru_cache(maxsize=64)
def _start_of(clip: Clip) -> list[np.ndarray]:
    return without_held(clip.frames(320, most=40))


def _film_windows(clip: Clip, scratch: Path) -> Iterator[tuple[str, Pile]]:
    film = Pile.of_film(clip.frames(_LONG_SIDE), clip.cuts)
    count = len(film.times)
    for number in range(count // _FRAMES_PER_WINDOW):
        rng = generator(clip.sha256, number)
        length = min(count, rng.integers(45, 100))
        window = film.taken(np.arange(length) + rng.integers(count - length + 1))
        window = replace(window, source=_reframed(window.source, rng))
        yield _scrambled_and_encoded("film", window, rng, scratch)


def _scrambled_and_encoded(kind: str, pile: Pile, rng: Random, scratch: Path) -> tuple[str, Pile]:
    is_by_a_rule = rng.random() < 0.8
    pile = pile.mistaken(rng) if is_by_a_rule else pile.shuffled(rng)
    pile = _encoded(pile, rng, scratch) if rng.random() < 0.9 else pile
    return f"{kind}-by-rule" if is_by_a_rule else kind, pile


def _pile(frames, kind: str, others: list[Clip], rng: Random, scratch: Path) -> tuple[Pile, float]:
    """A pile of the given kind, and the share of its neighbours that pixel difference misses."""
    chosen = _reframed([frames[time] for time in _chosen_times(len(frames), kind, rng)], rng)
    if rng.random() < (1 if kind == "damaged" else 0.06):
        chosen = _damaged(chosen, rng)
    if kind == "spinning":
        still = damage.flickering(chosen[:1] * len(chosen), rng, 0, rng.uniform(0, 2))
        pile = Pile.of_shot(damage.spinning(still if rng.random() < 0.4 else chosen, rng))
    elif kind == "edited":
        pile = _edited(chosen, _start_of(rng.choice(others)), rng)
    elif kind == "mixed" or (kind == "few" and rng.random() < 0.1):
        pile = _mixed(chosen, others, rng)
    else:
        pile = Pile.of_shot(chosen)
    is_by_a_rule = kind == "by-rule" or (
        kind in ("dense", "damaged", "edited") and rng.random() < 0.3
    )
    if kind == "tied":
        pile = pile.taken(np.array(ties(len(chosen), PythonRandom(rng.random()))))
    else:
        pile = pile.mistaken(rng) if is_by_a_rule else pile.shuffled(rng)
    misses = _missed_by_difference(pile)
    if rng.random() < {"encoded": 1, "by-rule": 0.95, "edited": 0.7, "mixed": 0.3}.get(kind, 0.06):
        return _encoded(pile, rng, scratch), misses
    if rng.random() < 0.12:
        quality = rng.integers(70, 96)
        pile = replace(pile, source=[damage.as_jpeg(frame, quality) for frame in pile.source])
    return pile, misses


def _chosen_times(count: int, kind: str, rng: Random) -> np.ndarray:
    if kind == "sparse" or (kind == "mixed" and rng.random() < 0.3):
        span = min(count, rng.integers(40, 300))
        times = np.sort(rng.permutation(span)[: np.clip(int(span / rng.uniform(2.5, 7)), 8, 90)])
    elif kind == "tied":
        times = rng.integers(2, 5) * np.arange(rng.integers(12, 40))
    elif kind == "few":
        times = np.cumsum([0, *rng.integers(1, 12, rng.integers(2, 8))])
    else:
        is_strided = kind in ("damaged", "dense") and rng.random() < 0.6
        stride = rng.choice([2, 3, 5], p=(0.55, 0.35, 0.1)) if is_strided else 1
        longest = rng.choice([66, 110], p=(0.88, 0.12))
        times = stride * np.arange(rng.integers(longest // 2, longest))
    times = times[times < count] if (times < count).sum() >= 3 else np.arange(3)
    return times + rng.integers(count - times[-1])


def _reframed(frames, rng: Random) -> list:
    if rng.random() < 0.45:
        full = np.array(frames[0].shape[:2])
        height, width = np.maximum(full * rng.uniform(0.45, 0.9, 2), 48).astype(int) // 2 * 2
        top, left = rng.integers(np.maximum(full - (height, width), 0) + 1)
        frames = [frame[top : top + height, left : left + width] for frame in frames]
    elif rng.random() < 0.35:
        frames = [within(frame, 320) for frame in frames]
    return [cv2.transpose(frame) for frame in frames] if rng.random() < 0.3 else frames


def _damaged(frames, rng: Random) -> list:
    side = rng.choice([320, 480])
    harm = rng.choice(["shake", "flicker", "both"], p=(0.4, 0.45, 0.15))
    frames = [within(frame, side) for frame in frames]
    if harm != "flicker":
        frames = damage.shaking(frames, rng, rng.uniform(0.3, 1.5))
    if harm != "shake":
        # At night, much of a picture is noise.
        exposure = rng.choice([1, rng.uniform(0.15, 0.6)], p=(0.7, 0.3))
        frames = [cv2.convertScaleAbs(frame, alpha=exposure) for frame in frames]
        frames = damage.flickering(frames, rng, rng.uniform(0.3, 1.3), rng.uniform(0.5, 4))
    return frames


def _mixed(frames, others: list[Clip], rng: Random) -> Pile:
    """Mix the frames with foreign frames or other shots, or split them into two shots by a jump cut
    or by two different crops."""
    borrowed = [_start_of(other) for other in rng.permutation(others)[: rng.integers(1, 9)]]
    kind = rng.choice(["foreign", "shots", "jump", "views"], p=(0.45, 0.2, 0.25, 0.1))
    if kind == "shots":
        return Pile.of_parts([frames, *(some[: rng.integers(4, 30)] for some in borrowed[:2])], [])
    if kind == "foreign" or len(frames) < 35:
        return Pile.of_parts([frames], [some[rng.integers(len(some))] for some in borrowed])
    if kind == "jump":
        side = len(frames) // 4
        return Pile.of_parts([frames[:side], frames[-side:]], [])
    half, third = len(frames) // 2, frames[0].shape[1] // 3
    views = [f[:, third:] for f in frames[:half]], [f[:, :-third] for f in frames[half:]]
    return Pile.of_parts(list(views), [])


def _edited(frames, other, rng: Random) -> Pile:
    """Add a dissolve, a fade, a flash or held frames, none of which is a cut."""
    kind = rng.choice(["dissolve", "fade", "flash", "held"], p=(0.3, 0.3, 0.15, 0.25))
    count, size = len(frames), frames[0].shape[1::-1]
    if kind == "held":
        repeats = rng.choice([1, 2, 3, 12], count, p=(0.5, 0.42, 0.06, 0.02))
        return Pile.of_film([frames[time] for time in np.repeat(range(count), repeats)[:90]])
    length = rng.integers(1, 4) if kind == "flash" else rng.integers(4, 20)
    past_the_middle = (np.arange(count) - rng.integers(count)) / length
    if kind == "dissolve":
        shares = (past_the_middle + 0.5).clip(0, 1)
        ticks = (shares > 0).cumsum().clip(None, len(other)) - 1
        covers = [resized(other[tick], size) for tick in ticks]
        frames = frames[: max(3, (ticks < len(other) - 1).sum())]
    else:
        shares = (1 - abs(past_the_middle)).clip(0, 1) * (0.6 if kind == "flash" else 0.97)
        covers = [np.full_like(frames[0], 255 * (kind == "flash"))] * count
    mixed = zip(frames, covers, shares, strict=False)
    return Pile.of_shot([cv2.addWeighted(f, 1 - share, c, share, 0) for f, c, share in mixed])


def _encoded(pile: Pile, rng: Random, scratch: Path) -> Pile:
    codec = str(rng.choice(list(damage.CODECS), p=(0.82, 0.05, 0.05, 0.08)))
    preset = "veryfast" if rng.random() < 0.88 else "medium"
    options = {"preset": preset} if codec == "libx264" else {}
    video = damage.as_video(pile.source, codec, rng.integers(*damage.CODECS[codec][1:]), **options)
    (scratch / "pile.mkv").write_bytes(video)
    return replace(pile, source=scratch / "pile.mkv")


def _missed_by_difference(pile: Pile) -> float:
    """The share of each frame's two nearest that are not its neighbours."""
    rows = np.array([resized(frame[::2, ::2], (32, 32)).ravel() for frame in pile.source], "f4")
    nearest = nearest_first(squared_distances(rows))[:, :2]
    # Each end has only one neighbour, which matters among a few frames.
    misses = (abs(pile.times[nearest] - pile.times[:, None]) > 1).sum() - 2
    return max(0, misses) / nearest.size
