"""What a tree's record says of its points, and of the trees that it might have been."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from framebridge.results.common import PlainValues

Edges = tuple[tuple[int, int], ...]

_STANDARD_ERRORS = 2.0  # in a margin that sampling is unlikely to undo
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Rival(PlainValues):
    """The lightest other pair that could take an edge's place."""

    edge: tuple[int, int]
    margin: float
    """How much heavier it is."""
    standard_error: float | None = None
    """Of the margin, from the sampling of the points' means. Only under squared distance."""

    @property
    def is_within_noise(self) -> bool:
        error = self.standard_error
        return error is not None and self.margin < _STANDARD_ERRORS * error + _ROUNDING

    def to_dict(self) -> dict[str, Any]:
        error = {} if self.standard_error is None else {"standard_error": self.standard_error}
        return {"source": self.edge[0], "target": self.edge[1], "margin": self.margin, **error}


@dataclass(frozen=True)
class Variant(PlainValues):
    """The tree of the same measures under other settings."""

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
