"""How likely a fault is before its own pictures are seen, beside what the network assumes.

Faults come together. So a video with no sure fault is judged strictly, and is left alone.
"""

from collections.abc import Iterable

from framebridge.results import FaultKind

_COMMON: dict[FaultKind, float] = {"freeze": 2.0, "gap": 1.0}
"""Log-odds. Videos that are otherwise right often have these, so they tell of no other kind."""
_BESIDE_ANOTHER: dict[FaultKind, float] = {"misplaced": 0.7, "freeze": 0.5, "gap": 0.5}
_USUALLY_BESIDE_ANOTHER = 2.5
"""Log-odds, with a sure fault nearby. Repeated motion looks misplaced, so that kind gains less."""
_IN_A_CLUSTER = 2.0
"""More log-odds, if that fault is of the same kind and lies close."""
_ITSELF, _CLOSE, _NEARBY = 2, 50, 2000
"""Frames."""


def prior_log_odds(kind: FaultKind, frame: int, sure: Iterable[tuple[FaultKind, int]]) -> float:
    """`sure` has the kind and the first frame of each fault that needs no help to be sure."""
    others = [
        (other == kind, abs(place - frame))
        for other, place in sure
        if other == kind or other not in _COMMON
    ]
    is_beside = any(_ITSELF < apart <= _NEARBY for _, apart in others)
    is_in_a_cluster = any(is_alike and _ITSELF < apart <= _CLOSE for is_alike, apart in others)
    beside = _BESIDE_ANOTHER.get(kind, _USUALLY_BESIDE_ANOTHER)
    return _COMMON.get(kind, 0) + beside * is_beside + _IN_A_CLUSTER * is_in_a_cluster
