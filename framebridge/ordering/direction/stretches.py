"""Which frames of each path are looked at. The cost has a bound for each path."""

from collections.abc import Iterator, Sequence

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering.direction.tracking import REACH

SURE_JOIN = 0.5
"""Past a join that is likelier false than true, time may run the other way."""

_LONGEST_STRETCH = 28
"""Frames judged in one task, which also reads `REACH` more at each end."""
_FEWEST, _USUAL, _MOST = 12, 56, 224
"""Frames judged in a path: one of very many, any other, and a long one."""
_JUDGED_IN_A_PILE = 1000
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_ONE_FRAME_IN = 6
"""In a long path. It keeps the cost a small share of what ordering the path took."""


def allowance(length: int, paths: int) -> int:
    """How many frames to judge in a path of this length."""
    least = min(max(_JUDGED_IN_A_PILE // paths, _FEWEST), _USUAL)
    return min(max(length // _ONE_FRAME_IN, least), _MOST)


def stretches(path: Indices, confidence: Floats, sizes: Indices, allowed: int) -> list[Indices]:
    """Runs of sure joins between frames of one size, spread along the path."""
    broken = (confidence < SURE_JOIN) | (sizes[path[1:]] != sizes[path[:-1]]).any(axis=1)
    runs = np.split(path, np.flatnonzero(broken) + 1)
    pieces = list(_pieces(runs, min(allowed, _LONGEST_STRETCH)))
    lengths = np.array([len(piece) for piece in pieces], np.intp)
    # Long pieces judge the most frames for each that is read. Among them, go to and fro.
    turns = np.lexsort((np.arange(1, len(pieces) + 1) * _GOLDEN_RATIO % 1, -(lengths // REACH)))
    readable = allowed + 2 * REACH * -(-allowed // _LONGEST_STRETCH)
    return [pieces[k] for k in turns[np.cumsum(lengths[turns]) <= readable]]


def _pieces(runs: Sequence[Indices], longest: int) -> Iterator[Indices]:
    for run in runs:
        inner = len(run) - 2 * REACH
        count = -(-inner // longest)
        for k in range(count):
            yield run[k * inner // count : (k + 1) * inner // count + 2 * REACH]


def input_drift(stretch: Indices) -> Indices:
    """For each frame: 1 where the frames round it follow the input's order, -1 against it, or 0."""
    steps = np.diff(stretch)
    net = np.convolve(np.where(abs(steps) <= 2, np.sign(steps), 0), np.ones(2 * REACH, np.intp))
    around = net[REACH - 1 : REACH - 1 + len(stretch)]
    return np.where(abs(around) >= REACH, np.sign(around), 0)
