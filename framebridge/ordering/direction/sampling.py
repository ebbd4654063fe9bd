"""Which frames of each path are looked at. The cost has a bound for each path."""

from collections.abc import Iterator, Sequence

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering import settings
from framebridge.ordering.direction.motion import MIN_FRAMES
from framebridge.ordering.direction.tracking import TRACK_RADIUS

_GOLDEN_RATIO = (1 + 5**0.5) / 2


def frame_budget(length: int, paths: int) -> int:
    """How many frames to judge in a path of this length."""
    least = np.clip(
        settings.TOTAL_TRACE_FRAMES // paths, settings.MIN_TRACE_FRAMES, settings.USUAL_TRACE_FRAMES
    )
    return int(np.clip(length * settings.TRACE_FRAME_SHARE, least, settings.MAX_TRACE_FRAMES))


def confident_runs(path: Indices, confidence: Floats, sizes: Indices) -> list[Indices]:
    """The path, parted at doubtful joins and between frames of different sizes."""
    is_resized = np.diff(sizes[path], axis=0).any(axis=1)
    is_doubtful = confidence < settings.MIN_RUN_CONFIDENCE
    return np.split(path, np.flatnonzero(is_doubtful | is_resized) + 1)


def longest_runs(runs: Sequence[Indices], budget: int) -> Iterator[Indices]:
    """In which to follow the camera, up to `budget` frames in all."""
    for run in sorted(runs, key=len, reverse=True):
        if len(run[:budget]) >= MIN_FRAMES:
            # In pieces, so that workers can share a long one.
            pieces = -(-len(run[:budget]) // (2 * settings.USUAL_TRACE_FRAMES))
            yield from np.array_split(run[:budget], pieces)
            budget -= len(run[:budget])


def trace_windows(runs: Sequence[Indices], budget: int) -> list[Indices]:
    """In which to read the trace: pieces of the runs, spread along the path."""
    pieces = list(_pieces(runs, min(budget, settings.MAX_TRACE_FRAMES_PER_TASK)))
    lengths = np.array([len(piece) for piece in pieces], np.intp)
    # Long pieces judge the most frames for each that is read. Among them, go to and fro.
    priority = np.lexsort(
        (np.arange(1, len(pieces) + 1) * _GOLDEN_RATIO % 1, -(lengths // TRACK_RADIUS))
    )
    readable = budget + 2 * TRACK_RADIUS * -(-budget // settings.MAX_TRACE_FRAMES_PER_TASK)
    return [pieces[k] for k in priority[np.cumsum(lengths[priority]) <= readable]]


def _pieces(runs: Sequence[Indices], longest: int) -> Iterator[Indices]:
    for run in runs:
        inner = len(run) - 2 * TRACK_RADIUS
        count = -(-inner // longest)
        for k in range(count):
            yield run[k * inner // count : (k + 1) * inner // count + 2 * TRACK_RADIUS]


def input_direction(window: Indices) -> Indices:
    """For each frame: 1 where the frames round it follow the input's order, -1 against it, or 0."""
    steps = np.diff(window)
    net = np.convolve(
        np.where(abs(steps) <= 2, np.sign(steps), 0), np.ones(2 * TRACK_RADIUS, np.intp)
    )
    around = net[TRACK_RADIUS - 1 : TRACK_RADIUS - 1 + len(window)]
    return np.where(abs(around) >= TRACK_RADIUS, np.sign(around), 0)
