"""The options of `tree` that apply to both frames and point clouds."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal

from framebridge.errors import ArgumentError


@dataclass(frozen=True, eq=False, kw_only=True)
class TreeOptions:
    """The arguments of `framebridge.tree` that have these names."""

    root: str | float | None
    bootstrap: int
    eta: float | Literal["auto"]
    cost: Any
    debias: bool
    correct_sizes: bool
    self_check: bool
    sweep: bool
    best: int
    left_out: bool
    all_pairs: bool
    jobs: int | None
    executor: Executor | None = None

    def __post_init__(self) -> None:
        _check_eta(self.eta)
        if not (isinstance(self.best, Integral) and self.best >= 0):
            raise ArgumentError(f"best must be a whole number of at least 0, not {self.best!r}")
        if self.sweep and not isinstance(self.cost, str):
            raise ArgumentError(
                "sweep needs the cost 'sqeuclidean' or 'euclidean', since the range of eta to try"
                " is not known for a cost of your own"
            )


def _check_eta(eta: float | str) -> None:
    if not (
        eta == "auto" if isinstance(eta, str) else isinstance(eta, Real) and 0 < eta < math.inf
    ):
        raise ArgumentError(f"eta must be a finite number above 0, or auto, not {eta}")
