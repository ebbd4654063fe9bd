"""A tree of frames, or of point clouds."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from framebridge.results.common import (
    FORMAT_VERSION,
    FrameRef,
    Origin,
    PlainValues,
    ShownInNotebooks,
    Unreadable,
)

TREE_FORMAT = "framebridge.tree"


@dataclass(frozen=True)
class PointSource(PlainValues):
    """How the measures of a tree were taken from tables, so that they can be read again."""

    sizes: tuple[int, ...]
    """The number of points of each measure."""
    coordinates: tuple[str, ...] = ()
    """The columns that place the points."""
    by: str | None = None
    columns: tuple[str, ...] | None = None
    weights: str | None = None
    basis: str | None = None

    def to_dict(self) -> dict[str, Any]:
        given = {key: value for key, value in vars(self).items() if value is not None}
        return {key: list(v) if isinstance(v, tuple) else v for key, v in given.items()}


@dataclass(frozen=True)
class FrameTree(PlainValues, ShownInNotebooks):
    """The minimum spanning tree of frames or of point clouds, as `tree` and `load` give it.

    Attributes
    ----------
    frames : tuple of FrameRef
        For each vertex, its file and its number among that file's frames or measures.
    edges : tuple of (int, int)
        Sorted pairs (i, j) with i < j, which index `frames` and `labels`.
    weights : tuple of float
        Each edge's weight g, or its debiased weight if `debiased`.
    eta : float
        The regularisation.
    cost : float
        KL(M ‖ K) of the tree's coupling: the edges' g, less the measures' entropies.
    bridges_solved : int
        The bridges between different measures that the search began.
    debiased : bool
        Whether half of each end's weight to itself was taken off each edge.
    exact : bool
        False if only likely edges were weighed, so that a lighter tree may exist.
    unreadable : tuple of Unreadable
        The files that were left out, with the reasons.
    warnings : tuple of str
        What was lost or left out in reading.
    labels : tuple of str
        A text for each vertex. Empty if the tree was saved without them.
    support : tuple of float
        For each edge, the share of the resampled trees that hold it. Empty without a bootstrap.
    bootstrap : int
        The number of resampled trees.
    points : PointSource or None
        For point clouds, their `sizes`, their `coordinates` and the options that chose them.

    See Also
    --------
    Tree : What `optimal_tree` gives, which also has the coupling.
    """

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
    labels: tuple[str, ...] = ()
    support: tuple[float, ...] = ()
    bootstrap: int = 0
    points: PointSource | None = None

    def to_dict(self) -> dict[str, Any]:
        """The tree as its JSON file holds it, with the sources spelt as they are here."""
        edges = [
            {"source": source, "target": target, "weight": weight}
            for (source, target), weight in zip(self.edges, self.weights, strict=True)
        ]
        for edge, share in zip(edges, self.support, strict=False):
            edge["support"] = share
        return {
            "format": TREE_FORMAT,
            "version": FORMAT_VERSION,
            "frames": [frame.to_dict() for frame in self.frames],
            **({"labels": list(self.labels)} if self.labels else {}),
            "eta": self.eta,
            "cost": self.cost,
            "edges": edges,
            "bridges_solved": self.bridges_solved,
            "debiased": self.debiased,
            "exact": self.exact,
            **({"bootstrap": self.bootstrap} if self.bootstrap else {}),
            **({"points": self.points.to_dict()} if self.points else {}),
            "unreadable": [file.to_dict() for file in self.unreadable],
            "warnings": list(self.warnings),
        }
