"""Choose the frames of each path in which to look for its direction, so as to bound the cost."""

from collections.abc import Iterator, Sequence

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering import settings
from framebridge.ordering.direction.motion import MIN_FRAMES
from framebridge.ordering.direction.tracking import TRACK_RADIUS

_GOLDEN_RATIO = (1 + 5**0.5) / 2


def frame_budget(length: int, paths: int) -> int:
    """The number of frames in which to measure the trace, for one of `paths` paths."""
    share = settings.TOTAL_TRACE_FRAMES // paths
    least = np.clip(share, settings.MIN_TRACE_FRAMES, settings.USUAL_TRACE_FRAMES)
    return int(np.clip(length * settings.TRACE_FRAME_SHARE, least, settings.MAX_TRACE_FRAMES))


def confident_runs(path: Indices, confidence: Floats, sizes: Indices) -> list[Indices]:
    """Split the path at doubtful joins, and between frames of different sizes."""
    is_resized = np.diff(sizes[path], axis=0).any(axis=1)
    is_doubtful = confidence < settings.MIN_RUN_CONFIDENCE
    return np.split(path, np.flatnonzero(is_doubtful | is_resized) + 1)


def longest_runs(runs: Sequence[Indices], budget: int) -> Iterator[Indices]:
    """The runs in which to measure the camera's motion, with up to `budget` frames in all."""
    for run in sorted(runs, key=len, reverse=True):
        if len(run[:budget]) >= MIN_FRAMES:
            # A long run is split, so that several workers can share it.
            pieces = -(-len(run[:budget]) // (2 * settings.USUAL_TRACE_FRAMES))
            yield from np.array_split(run[:budget], pieces)
            budget -= len(run[:budget])


def trace_windows(runs: Sequence[Indices], budget: int) -> list[Indices]:
    """Pieces of the runs in which to measure the trace, spread along the path.

    Each has `TRACK_RADIUS` extra frames at both ends, into which its blocks are followed.
    """
    pieces = list(_pieces(runs, min(budget, settings.MAX_TRACE_FRAMES_PER_TASK)))
    lengths = np.array([len(piece) for piece in pieces], np.intp)
    # Long pieces come first, since they waste the smallest share on those extra frames. Pieces of
    # about one length are spread evenly by the golden-ratio sequence.
    spread = np.arange(1, len(pieces) + 1) * _GOLDEN_RATIO % 1
    priority = np.lexsort((spread, -(lengths // TRACK_RADIUS)))
    readable = budget + 2 * TRACK_RADIUS * -(-budget // settings.MAX_TRACE_FRAMES_PER_TASK)
    return [pieces[k] for k in priority[np.cumsum(lengths[priority]) <= readable]]


def _pieces(runs: Sequence[Indices], longest: int) -> Iterator[Indices]:
    for run in runs:
        inner = len(run) - 2 * TRACK_RADIUS
        count = -(-inner // longest)
        for k in range(count):
            yield run[k * inner // count : (k + 1) * inner // count + 2 * TRACK_RADIUS]


def input_direction(window: Indices) -> Indices:
    """For each frame: 1 if the frames around it follow the input's order, -1 if they run against
    it, and otherwise 0."""
    steps = np.diff(window)
    signs = np.where(abs(steps) <= 2, np.sign(steps), 0)
    net = np.convolve(signs, np.ones(2 * TRACK_RADIUS, np.intp))
    around = net[TRACK_RADIUS - 1 : TRACK_RADIUS - 1 + len(window)]
    return np.where(abs(around) >= TRACK_RADIUS, np.sign(around), 0)
