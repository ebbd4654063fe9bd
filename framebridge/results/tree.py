"""`FrameTree`, the result of `tree`: a minimum spanning tree of frames or of point clouds."""

from __future__ import annotations

import math
from collections import Counter
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import Any

from framebridge.results.common import (
    FORMAT_VERSION,
    FrameRef,
    Origin,
    PlainValues,
    ShownInNotebooks,
    Unreadable,
)
from framebridge.results.tree_parts import RankedTree, Rival, Variant

TREE_FORMAT = "framebridge.tree"

_MIN_SUPPORT = 0.95  # An edge with less bootstrap support than this is doubtful.


@dataclass(frozen=True)
class PointSource(PlainValues):
    """How the measures of a tree were taken from tables, so that they can be read again."""

    sizes: tuple[int, ...]
    """The number of points of each measure."""
    coordinates: tuple[str, ...] = ()
    """The columns that were used as coordinates. The next four are the arguments of `tree`."""
    by: str | None = None
    columns: tuple[str, ...] | None = None
    weights: str | None = None
    basis: str | None = None
    over: tuple[str, ...] | None = None
    """The embedding to draw the tree over: its key, or its two columns."""
    checksum: str | None = None
    """The CRC-32 of the points in row order, if the tree has a value for each row."""

    def to_dict(self) -> dict[str, Any]:
        given = {key: value for key, value in vars(self).items() if value is not None}
        return {key: list(v) if isinstance(v, tuple) else v for key, v in given.items()}


@dataclass(frozen=True)
class FrameTree(PlainValues, ShownInNotebooks):
    """The minimum spanning tree of frames or of point clouds, as `tree` and `load` give it.

    Attributes
    ----------
    frames : tuple of FrameRef
        For each vertex, its file, and its index among that file's frames or groups.
    edges : tuple of (int, int)
        Sorted pairs (i, j) with i < j, which index `frames` and `labels`.
    weights : tuple of float
        Each edge's weight g (see `Bridge.weight`), less any bias that `debiased` and
        `sizes_corrected` say was subtracted.
    eta : float
        The entropic regularisation η that was used.
    cost : float
        KL(M ‖ K) of the tree's coupling: the sum of the edges' g, less the measures' entropies.
    bridges_solved : int
        How many bridges between different measures were solved, including those stopped early.
    debiased : bool
        Whether each weight is g(a, b) − g(a, a)/2 − g(b, b)/2, the Sinkhorn divergence over η.
    exact : bool
        False if only approximate nearest neighbours were solved, so that a lighter tree may exist.
    unreadable : tuple of Unreadable
        The files that were left out, with the reasons.
    warnings : tuple of str
        What was skipped or guessed in reading the input, and any doubts from the self-check.
    labels : tuple of str
        Each vertex's name, such as its group. Empty if the tree was saved without them.
    support : tuple of float
        For each edge, the fraction of the bootstrap trees that have it. Empty without a bootstrap.
    bootstrap : int
        The number of bootstrap replicates.
    points : PointSource or None
        For point clouds, their `sizes`, their `coordinates` and the options that chose them.
    sizes_corrected : bool
        Whether the bias that comes from each cloud's size was taken off its edges too.
    ground_cost : {"sqeuclidean", "euclidean", "custom"}
        The cost between points.
    rivals : tuple of Rival
        For each edge, its replacement: the lightest other `edge` that would reconnect the tree, the
        `margin` by which that is heavier, and the margin's `standard_error`. Empty without the
        self-check. For over 40 frames, it is also empty unless every pair was solved.
    self_check : tuple of Variant
        For point clouds, the tree that the recommended options give (`eta="auto"`, `debias` and
        `correct_sizes`). If this tree has other corrections, the one with those at that η follows.
    sweep : tuple of Variant
        If `sweep` was asked for, the tree at each of several values of η.
    best : tuple of RankedTree
        The lightest trees, this one first, each with its `edges`, `cost` and `excess` weight.
    left_out : tuple of (int, int, float)
        If `left_out` was asked for, (i, j, weight) for every pair that is not an edge.
    root : int or None
        The vertex from which `parents`, `distances` and `lineages` start.
    pseudotime : tuple of float
        With a root, how far each row lies along the tree, from 0 to 1. The rows are those of the
        table, or of one table after another.
    fates : dict from str to tuple of float
        With a root, for each leaf's label, the probability that each row ends in that leaf.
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
    sizes_corrected: bool = False
    ground_cost: str = "sqeuclidean"
    rivals: tuple[Rival, ...] = ()
    self_check: tuple[Variant, ...] = ()
    sweep: tuple[Variant, ...] = ()
    best: tuple[RankedTree, ...] = ()
    left_out: tuple[tuple[int, int, float], ...] = field(default=(), repr=False)
    root: int | None = None
    pseudotime: tuple[float, ...] = field(default=(), repr=False)
    _fates: tuple[tuple[float, ...], ...] = field(default=(), repr=False)

    @property
    def fates(self) -> dict[str, tuple[float, ...]]:
        """For each leaf's label, the probability that each row ends in that leaf."""
        leaves = (self.labels[lineage[-1]] for lineage in self.lineages)
        return dict(zip(leaves, self._fates, strict=False))

    @property
    def parents(self) -> tuple[int | None, ...]:
        """Each vertex's neighbour towards the root, which itself has None. Empty without a root."""
        return tuple(parent for parent, _ in self._parents_and_distances)

    @property
    def distances(self) -> tuple[float, ...]:
        """The sum of the weights from the root to each vertex. A negative weight counts as 0."""
        return tuple(distance for _, distance in self._parents_and_distances)

    @property
    def lineages(self) -> tuple[tuple[int, ...], ...]:
        """The vertices on the way from the root to each leaf."""
        parents, found = self.parents, []
        for leaf in sorted(set(range(len(parents))) - set(parents)):
            path = [leaf]
            while (parent := parents[path[-1]]) is not None:
                path.append(parent)
            found.append(tuple(reversed(path)))
        return tuple(found)

    @property
    def forks(self) -> tuple[int, ...]:
        """The vertices with three neighbours or more, and a root with two or more."""
        ends = Counter([*(end for edge in self.edges for end in edge), self.root])
        return tuple(vertex for vertex in range(len(self.frames)) if ends[vertex] > 2)

    @property
    def doubtful_edges(self) -> tuple[tuple[int, int], ...]:
        """The edges that the recommended options, or another sample of points, might not give.

        Empty without the self-check.
        """
        kept = set(self.self_check[0].edges if self.self_check else self.edges)
        kept -= set(self._uncertain_edges)
        return tuple(edge for edge in self.edges if edge not in kept)

    @property
    def _uncertain_edges(self) -> list[tuple[int, int]]:
        """The edges that another sample might change: by the bootstrap, or else by their margin."""
        return [
            self.edges[k]
            for k, rival in enumerate(self.rivals)
            if (self.support[k] < _MIN_SUPPORT if self.support else rival.is_within_noise)
        ]

    @cached_property
    def _parents_and_distances(self) -> list[tuple[int | None, float]]:
        if self.root is None:
            return []
        neighbours: list[list[tuple[int, float]]] = [[] for _ in self.frames]
        for (i, j), weight in zip(self.edges, self.weights, strict=True):
            neighbours[i].append((j, weight))
            neighbours[j].append((i, weight))
        found: dict[int, tuple[int | None, float]] = {self.root: (None, 0.0)}
        reached = [self.root]
        for parent in reached:
            for child, weight in neighbours[parent]:
                if child not in found:
                    found[child] = parent, found[parent][1] + max(weight, 0.0)
                    reached.append(child)
        return [found[vertex] for vertex in range(len(found))]

    def coupling(self, *, jobs: int | None = None, executor: Executor | None = None) -> Any:
        """Return the joint law of all the measures, a `TreeCoupling`, as `Tree.coupling` does.

        A tree of point clouds that was loaded or unpickled reads its tables again. A tree of frames
        cannot, so call `tree` again for it.
        """
        return self._solved().coupling(jobs=jobs, executor=executor)

    def weight_matrix(self, *, jobs: int | None = None, executor: Executor | None = None) -> Any:
        """Return every pair's weight in the order of `labels`, as `Tree.weight_matrix` does."""
        if len(self.edges) + len(self.left_out) < math.comb(len(self.frames), 2):
            return self._solved().weight_matrix(jobs=jobs, executor=executor)
        import numpy as np

        matrix = np.zeros((len(self.frames), len(self.frames)))
        edges = ((*edge, weight) for edge, weight in zip(self.edges, self.weights, strict=True))
        for i, j, weight in (*edges, *self.left_out):
            matrix[i, j] = matrix[j, i] = weight
        return matrix

    def _solved(self) -> Any:
        # Imported by name, because results must not depend on the layers that read and solve.
        return import_module("framebridge.api.measures").solved_tree(self)

    def to_dict(self) -> dict[str, Any]:
        """The tree as its JSON file holds it, with the sources spelt as they are here."""
        edges: list[dict[str, Any]] = [
            {"source": source, "target": target, "weight": weight}
            for (source, target), weight in zip(self.edges, self.weights, strict=True)
        ]
        for edge, share in zip(edges, self.support, strict=False):
            edge["support"] = share
        for edge, rival in zip(edges, self.rivals, strict=False):
            edge["rival"] = rival.to_dict()
        optional = {
            "sizes_corrected": self.sizes_corrected,
            "ground_cost": self.ground_cost != "sqeuclidean" and self.ground_cost,
            "self_check": [variant.to_dict() for variant in self.self_check],
            "sweep": [variant.to_dict() for variant in self.sweep],
            "best": [tree.to_dict() for tree in self.best],
            "left_out": [{"source": i, "target": j, "weight": w} for i, j, w in self.left_out],
        }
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
            **{key: value for key, value in optional.items() if value},
            **({} if self.root is None else self._rooted_parts()),
            "unreadable": [file.to_dict() for file in self.unreadable],
            "warnings": list(self.warnings),
        }

    def _rooted_parts(self) -> dict[str, Any]:
        of_points = {
            "pseudotime": list(self.pseudotime),
            "fates": {leaf: list(shares) for leaf, shares in self.fates.items()},
        }
        return {
            "root": self.root,
            "parents": list(self.parents),
            "distances": list(self.distances),
            "lineages": [list(lineage) for lineage in self.lineages],
            **(of_points if self.pseudotime else {}),
        }
