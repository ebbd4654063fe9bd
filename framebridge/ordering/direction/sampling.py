"""Which frames of each path are looked at. The cost has a bound for each path."""

from collections.abc import Iterator, Sequence

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering import settings
from framebridge.ordering.direction.motion import MIN_FRAMES
from framebridge.ordering.direction.tracking import REACH

_GOLDEN_RATIO = (1 + 5**0.5) / 2


def allowance(length: int, paths: int) -> int:
    """How many frames to judge in a path of this length."""
    least = np.clip(
        settings.TOTAL_TRACE_FRAMES // paths, settings.MIN_TRACE_FRAMES, settings.USUAL_TRACE_FRAMES
    )
    return int(np.clip(length * settings.TRACE_FRAME_SHARE, least, settings.MAX_TRACE_FRAMES))


def sure_runs(path: Indices, confidence: Floats, sizes: Indices) -> list[Indices]:
    """The path, parted at doubtful joins and between frames of different sizes."""
    is_resized = np.diff(sizes[path], axis=0).any(axis=1)
    is_doubtful = confidence < settings.MIN_RUN_CONFIDENCE
    return np.split(path, np.flatnonzero(is_doubtful | is_resized) + 1)


def longest_runs(runs: Sequence[Indices], allowed: int) -> Iterator[Indices]:
    """In which to follow the camera, up to `allowed` frames in all."""
    for run in sorted(runs, key=len, reverse=True):
        if len(run[:allowed]) >= MIN_FRAMES:
            # In pieces, so that workers can share a long one.
            pieces = -(-len(run[:allowed]) // (2 * settings.USUAL_TRACE_FRAMES))
            yield from np.array_split(run[:allowed], pieces)
            allowed -= len(run[:allowed])


def stretches(runs: Sequence[Indices], allowed: int) -> list[Indices]:
    """In which to read the trace: pieces of the runs, spread along the path."""
    pieces = list(_pieces(runs, min(allowed, settings.MAX_TRACE_FRAMES_PER_TASK)))
    lengths = np.array([len(piece) for piece in pieces], np.intp)
    # Long pieces judge the most frames for each that is read. Among them, go to and fro.
    turns = np.lexsort((np.arange(1, len(pieces) + 1) * _GOLDEN_RATIO % 1, -(lengths // REACH)))
    readable = allowed + 2 * REACH * -(-allowed // settings.MAX_TRACE_FRAMES_PER_TASK)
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
