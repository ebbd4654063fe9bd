"""From a shot's path to finished sequences: the last cuts, and the direction."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from framebridge.results import Direction, FrameSequence
from framebridge.trees.graph import Floats, Indices, pair_distances, steps_of

_SIDE = 10
"""The frames that it takes to show a shot of its own."""
_UNRELATED = 1.0
"""The squared distance between scene sketches past which two frames have little in common."""
_LEAST_AGREEMENT = 0.5


class Run(NamedTuple):
    path: Indices
    confidence: Floats
    in_order: bool
    """Whether the input had these frames mostly in order."""


def split_at_cuts(run: Run, scenes: Floats) -> Iterator[Run]:
    """Part the shots that were too alike to tell apart before their frames were in order."""
    cuts = [] if run.in_order else _leaps(run, scenes)
    for start, stop in pairwise([0, *(join + 1 for join in cuts), len(run.path)]):
        yield Run(run.path[start:stop], run.confidence[start : stop - 1], run.in_order)


def _leaps(run: Run, scenes: Floats) -> list[int]:
    """Unlikely joins of unrelated pictures, with a fairly sure stretch on both sides."""
    sure = run.confidence
    suspect = (sure < 0.1) & (pair_distances(scenes, steps_of(run.path)) > _UNRELATED)
    leaps = [-1]
    for join in np.flatnonzero(suspect[: 1 - _SIDE]).tolist():
        sides = sure[join + 1 - _SIDE : join], sure[join + 1 : join + _SIDE]
        if join - leaps[-1] >= _SIDE and min(side.mean() for side in sides) >= 0.75:
            leaps.append(join)
    return leaps[1:]


def as_sequence(run: Run, first: int | None, reverse: bool, capture_times: Floats) -> FrameSequence:
    backwards, known = _orientation(run, first, capture_times)
    way = -1 if backwards != reverse else 1
    direction: Direction = ("backward" if reverse else "forward") if known else "unknown"
    confidence = run.confidence.astype(np.float64).round(4)
    return FrameSequence(
        tuple(run.path[::way].tolist()), tuple(confidence[::way].tolist()), direction
    )


def _orientation(run: Run, first: int | None, capture_times: Floats) -> tuple[bool, bool]:
    """Whether the path runs backwards, and whether that is known. Frames alone never tell."""
    if run.path[0] == first:
        return False, True
    times = capture_times[run.path]
    trend = _trend(times[np.isfinite(times)])
    if abs(trend) >= _LEAST_AGREEMENT:
        return trend < 0, True
    # With no evidence either way will do, and this one leaves a short ordered input alone.
    trend = _trend(run.path)
    return trend < 0, run.in_order and abs(trend) >= _LEAST_AGREEMENT


def _trend(values: Floats | Indices) -> float:
    """From -1 if every step falls to 1 if every step rises."""
    signs = np.sign(np.diff(values))
    return float(signs.sum() / max(1, abs(signs).sum()))
