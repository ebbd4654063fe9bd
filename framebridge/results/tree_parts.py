"""The parts of a `FrameTree` that describe alternatives to it: other edges and other trees."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from framebridge.results.common import PlainValues

Edges = tuple[tuple[int, int], ...]

_STANDARD_ERRORS = 2.0  # Another sample is unlikely to undo a margin of this many.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Rival(PlainValues):
    """A tree edge's replacement: the lightest other pair that would reconnect the tree."""

    edge: tuple[int, int]
    margin: float
    """How much heavier the replacement is than the tree's edge."""
    standard_error: float | None = None
    """The margin's, from the sampling of the clouds' means. None except under squared distance."""

    @property
    def is_within_noise(self) -> bool:
        """Whether the margin is under two standard errors, so another sample might reverse it."""
        error = self.standard_error
        return error is not None and self.margin < _STANDARD_ERRORS * error + _ROUNDING

    def to_dict(self) -> dict[str, Any]:
        error = {} if self.standard_error is None else {"standard_error": self.standard_error}
        return {"source": self.edge[0], "target": self.edge[1], "margin": self.margin, **error}


@dataclass(frozen=True)
class Variant(PlainValues):
    """The tree of the same measures under another `eta`, or with other corrections."""

    eta: float
    debiased: bool
    sizes_corrected: bool
    edges: Edges

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "edges": [list(edge) for edge in self.edges]}


@dataclass(frozen=True)
class RankedTree(PlainValues):
    """One of the lightest spanning trees."""

    edges: Edges
    cost: float
    excess: float
    """How much more its edges weigh than those of the lightest."""

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "edges": [list(edge) for edge in self.edges]}
