"""A tree of frames."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from framebridge.results.common import (
    FORMAT_VERSION,
    FrameRef,
    Origin,
    ShownInNotebooks,
    Unreadable,
)

TREE_FORMAT = "framebridge.tree"


@dataclass(frozen=True)
class FrameTree(ShownInNotebooks):
    """The spanning tree of some frames, as `framebridge tree` saves and draws it."""

    frames: tuple[FrameRef, ...]
    edges: tuple[tuple[int, int], ...]
    weights: tuple[float, ...]
    eta: float
    cost: float
    bridges_solved: int
    debiased: bool = False
    exact: bool = True
    unreadable: tuple[Unreadable, ...] = ()
    warnings: tuple[str, ...] = field(default=(), compare=False)
    _origin: Origin = field(default_factory=Origin, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": TREE_FORMAT,
            "version": FORMAT_VERSION,
            "frames": [frame.to_dict() for frame in self.frames],
            "eta": self.eta,
            "cost": self.cost,
            "edges": [
                {"source": source, "target": target, "weight": weight}
                for (source, target), weight in zip(self.edges, self.weights, strict=True)
            ],
            "bridges_solved": self.bridges_solved,
            "debiased": self.debiased,
            "exact": self.exact,
            "unreadable": [file.to_dict() for file in self.unreadable],
            "warnings": list(self.warnings),
        }
