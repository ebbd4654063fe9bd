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
    beside_another: float


_USUAL = _Prior(0, 2.5)
_OF_A_SWAP, _OF_A_FAINT_SWAP = _Prior(-1, 0.7), _Prior(-2, -1.5)
"""Gate weave in old film, a shake and a repeated motion can all look like a swap."""
_FAINT = 1.0
"""The cost of a step that a viewer would hardly see, so that little is lost by leaving it."""
_COMMON: dict[FaultKind, _Prior] = {"freeze": _Prior(2.5, 3.2), "gap": _Prior(1, 1.5)}
"""Videos that are otherwise right often have these, so they tell of no other kind."""
_IN_A_CLUSTER = 2.5
"""More log-odds, if a sure fault of the same kind lies close."""
_MAX_SWAP, _ITSELF, _CLOSE, _NEARBY = 8, 2, 50, 2000
"""Frames."""


def prior_log_odds(
    repair: Repair, frame: int, step: float, sure: Iterable[tuple[FaultKind, int]]
) -> float:
    """For a repair that starts at `frame`, and whose outer steps cost up to `step`.

    `sure` has the kind and the first frame of each fault that needs no help to be sure.
    """
    kind, prior = repair.kind, _COMMON.get(repair.kind, _USUAL)
    if kind == "misplaced" and repair.stop - repair.start <= _MAX_SWAP:
        prior = _OF_A_SWAP if step > _FAINT else _OF_A_FAINT_SWAP
    telling = (
        (other, abs(place - frame))
        for other, place in sure
        if other == kind or other not in _COMMON
    )
    others = [(other, apart) for other, apart in telling if _ITSELF < apart <= _NEARBY]
    is_in_a_cluster = any(other == kind and apart <= _CLOSE for other, apart in others)
    return (prior.beside_another if others else prior.alone) + _IN_A_CLUSTER * is_in_a_cluster
