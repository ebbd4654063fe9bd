"""How likely a fault is before its own pictures are seen, beside what the network assumes.

Faults come together. So a video with no sure fault is judged strictly, and is left alone.
"""

from collections.abc import Iterable
from typing import NamedTuple

from framebridge.ordering.screening.detectors import Repair
from framebridge.results import FaultKind


class _Prior(NamedTuple):
    """Log-odds."""

    alone: float
    near_another: float


_DEFAULT_PRIOR = _Prior(0, 2.5)
_SWAP_PRIOR, _LOW_MOTION_SWAP_PRIOR = _Prior(-1, 0.7), _Prior(-2, -1.5)
"""Gate weave in old film, a shake and a repeated motion can all look like a swap."""
_MIN_VISIBLE_COST = 1.0
"""The cost of a step that a viewer would hardly see, so that little is lost by leaving it."""
_COMMON_KIND_PRIORS: dict[FaultKind, _Prior] = {"freeze": _Prior(2.5, 3.2), "gap": _Prior(1, 1.5)}
"""Videos that are otherwise right often have these, so they tell of no other kind."""
_CLUSTER_BONUS = 2.5
"""More log-odds, if a sure fault of the same kind lies close."""
_MAX_SWAP_FRAMES, _SAME_FAULT_FRAMES, _CLUSTER_FRAMES, _NEARBY_FRAMES = 8, 2, 50, 2000
"""Frames."""


def prior_log_odds(
    repair: Repair, frame: int, step: float, sure: Iterable[tuple[FaultKind, int]]
) -> float:
    """For a repair that starts at `frame`, and whose outer steps cost up to `step`.

    `sure` has the kind and the first frame of each fault that needs no help to be sure.
    """
    kind, prior = repair.kind, _COMMON_KIND_PRIORS.get(repair.kind, _DEFAULT_PRIOR)
    if kind == "misplaced" and repair.stop - repair.start <= _MAX_SWAP_FRAMES:
        prior = _SWAP_PRIOR if step > _MIN_VISIBLE_COST else _LOW_MOTION_SWAP_PRIOR
    relevant = (
        (other, abs(first - frame))
        for other, first in sure
        if other == kind or other not in _COMMON_KIND_PRIORS
    )
    others = [
        (other, distance)
        for other, distance in relevant
        if _SAME_FAULT_FRAMES < distance <= _NEARBY_FRAMES
    ]
    is_in_a_cluster = any(
        other == kind and distance <= _CLUSTER_FRAMES for other, distance in others
    )
    return (prior.near_another if others else prior.alone) + _CLUSTER_BONUS * is_in_a_cluster
