"""The prior log-odds of a fault, which are added to those that the network gives.

A video that has one fault tends to have more. So a repair is trusted more near a sure fault, and a
video with no sure fault is scored strictly and is usually left alone.
"""

from collections.abc import Iterable
from typing import NamedTuple

from framebridge.ordering.screening.detectors import Repair
from framebridge.results import FaultKind


class _Prior(NamedTuple):
    """The log-odds of a fault without a sure fault nearby, and with one."""

    alone: float
    near_another: float


_DEFAULT_PRIOR = _Prior(0, 2.5)
_SWAP_PRIOR = _Prior(-1, 0.7)
"""A swap is trusted less, because gate weave in old film, a shake or a repeated motion can all look
like one."""
_LOW_MOTION_SWAP_PRIOR = _Prior(-2, -1.5)
"""A viewer would hardly see a swap whose steps cost `_MIN_VISIBLE_COST` or less, so little is lost
by leaving it."""
_MIN_VISIBLE_COST = 1.0
_COMMON_KIND_PRIORS: dict[FaultKind, _Prior] = {"freeze": _Prior(2.5, 3.2), "gap": _Prior(1, 1.5)}
"""Videos that are otherwise right often have these kinds, so they are no evidence of others."""
_CLUSTER_BONUS = 2.5
"""The log-odds that are added if a sure fault of the same kind lies within `_CLUSTER_FRAMES`."""
_MAX_SWAP_PRIOR_FRAMES = 8
_SAME_FAULT_FRAMES = 2
"""A sure fault that starts this close is the repair's own, and so is no evidence for it."""
_CLUSTER_FRAMES = 50
_NEARBY_FRAMES = 2000


def prior_log_odds(
    repair: Repair, frame: int, step: float, sure: Iterable[tuple[FaultKind, int]]
) -> float:
    """The prior of a repair that starts at `frame`, and whose two outer steps cost up to `step`.

    `sure` has the kind and the first frame of each fault that is sure even without a prior.
    """
    kind, prior = repair.kind, _COMMON_KIND_PRIORS.get(repair.kind, _DEFAULT_PRIOR)
    if kind == "misplaced" and repair.stop - repair.start <= _MAX_SWAP_PRIOR_FRAMES:
        prior = _SWAP_PRIOR if step > _MIN_VISIBLE_COST else _LOW_MOTION_SWAP_PRIOR
    others = [
        (other, distance)
        for other, first in sure
        if other == kind or other not in _COMMON_KIND_PRIORS
        if _SAME_FAULT_FRAMES < (distance := abs(first - frame)) <= _NEARBY_FRAMES
    ]
    is_clustered = any(other == kind and distance <= _CLUSTER_FRAMES for other, distance in others)
    return (prior.near_another if others else prior.alone) + _CLUSTER_BONUS * is_clustered
