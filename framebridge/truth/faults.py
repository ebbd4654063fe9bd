"""Synthetic faults that change one stretch of a video, and leave the rest in order.

Each function takes a rough length in frames and a seeded `random.Random`. It returns the frames
that come in place of the stretch, numbered from its start, and the length of that stretch.
"""

from collections.abc import Callable, Iterable, Sequence
from random import Random
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from framebridge.results import FaultKind

FOREIGN = -(10**9)
"""The frame number that stands for a picture from elsewhere."""
_MARGIN = 10
"""This many frames stay right on each side of a fault, so that faults can be scored apart."""
_PLACES_TRIED = 200

Stretch = tuple[list[int], int]
"""The new frames, where -1 is the frame before the stretch, and how many old ones they replace."""


def swap(length: int, rng: Random) -> Stretch:
    """Two frames, at most three apart, change places."""
    between = rng.choice([0, 0, 0, 1, 2])
    return [between + 1, *range(1, between + 1), 0], between + 2


def burst(length: int, rng: Random) -> Stretch:
    """Frames come in the order in which 3 to 8 parallel workers finished them."""
    length, workers = 2 * length + 8, rng.randint(3, 8)
    return sorted(range(length), key=lambda frame: frame + rng.uniform(0, workers)), length


def moved(length: int, rng: Random) -> Stretch:
    """Two stretches that follow each other change places."""
    other = rng.randint(3, 2 * length + 3)
    first = rng.choice([length, other])
    return [*range(first, length + other), *range(first)], length + other


def reversed_stretch(length: int, rng: Random) -> Stretch:
    return list(range(length + 3))[::-1], length + 3


def replay(length: int, rng: Random) -> Stretch:
    return 2 * list(range(length + 1)), length + 1


def stale(length: int, rng: Random) -> Stretch:
    """A copy of an earlier frame, or sometimes of a later one, takes a frame's place."""
    return [rng.choice([-1, -1, 1]) * (length + 1)], 1


def foreign(length: int, rng: Random) -> Stretch:
    return [FOREIGN], 1


def freeze(length: int, rng: Random) -> Stretch:
    return [-1] * (1 + length // 8), 1 + length // 8


def gap(length: int, rng: Random) -> Stretch:
    return [], 3 + min(length // 2, 15)


FAULTS: dict[str, tuple["FaultKind", Callable[[int, Random], Stretch]]] = {
    "swap": ("misplaced", swap),
    "burst": ("misplaced", burst),
    "moved": ("misplaced", moved),
    "reversed": ("reversed", reversed_stretch),
    "replay": ("replay", replay),
    "stale": ("stale", stale),
    "foreign": ("foreign", foreign),
    "freeze": ("freeze", freeze),
    "gap": ("gap", gap),
}
"""For each name, the kind that `check` should report and the function that makes the fault."""
LOCAL_FAULTS = {
    **{name: (name,) for name in FAULTS},
    "misplaced": ("swap", "burst", "moved"),
    "timestamps": ("timestamps",),
    "faults": tuple(FAULTS),
}
"""What `shuffle --as` takes, and the faults that it then makes in turn."""


class Placed(NamedTuple):
    name: str
    frames: range
    """The fault's frames in the new video. A gap has none."""
    stretch: range
    """The frames of the original that they replace."""


def with_faults(
    is_suitable: Sequence[bool], faults: Iterable[tuple[str, Stretch]], rng: Random
) -> tuple[list[int], list[Placed]]:
    """Place the faults at random, and pass over those for which there is no room.

    Returns each new frame's number in the original, and the faults that were placed.
    `is_suitable` says of each step whether a fault may begin or end there.
    """
    count, chosen = len(is_suitable) + 1, dict[int, tuple[str, Stretch]]()
    is_free = [True] * count
    for name, (frames, length) in sorted(faults, key=lambda fault: -fault[1][1]):
        starts = range(_MARGIN, count - length - _MARGIN)
        for start in rng.sample(starts, min(len(starts), _PLACES_TRIED)):
            around = slice(start - _MARGIN, start + length + _MARGIN)
            exist = all(frame == FOREIGN or 0 <= start + frame < count for frame in frames)
            ends = is_suitable[start - 1], is_suitable[start + length - 1]
            if exist and all(ends) and all(is_free[around]):
                chosen[start] = name, (frames, length)
                is_free[start : start + length] = [False] * length
                break
    sources, placed, done = list[int](), [], 0
    for start, (name, (frames, length)) in sorted(chosen.items()):
        sources += range(done, start)
        done = start + length
        placed.append(
            Placed(name, range(len(sources), len(sources) + len(frames)), range(start, done))
        )
        sources += [frame if frame == FOREIGN else start + frame for frame in frames]
    return [*sources, *range(done, count)], placed
