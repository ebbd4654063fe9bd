"""The exact minimum spanning tree of grid measures, from a few bridges for each.

Any potential f on a, with h = −log K(a·e^f), gives g(a, b) ≥ ⟨f, a⟩ + ⟨h, b⟩ for every b. So one
solve bounds two whole rows of the weight matrix. Take the lightest tree of solved edges. Once
every other pair's bound passes the heaviest edge on the tree's path between its ends, no other
tree can weigh less.
"""

import math
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framebridge.progress import Progress
from framebridge.transport.ascent import SemiDual
from framebridge.transport.checks import Array
from framebridge.transport.pyramid import Pyramid
from framebridge.transport.solver import Solver
from framebridge.trees.estimates import signature
from framebridge.trees.graph import Floats, squared_distances
from framebridge.trees.prufer import Edge, ordered
from framebridge.trees.shelf import Shelf, unpack
from framebridge.trees.spanning import dense_tree, heaviest_on_paths
from framebridge.trees.trials import Single, Trials
from framebridge.trees.weights import STAGE, batches

_GROUP = 48  # bridges whose bounds are worked out in one pass over the measures
_COLUMN_BLOCKS = 4


@dataclass(frozen=True, eq=False)
class Certificate:
    edges: list[Edge]
    bounds: Array
    """(n, n): a lower bound on every weight. The diagonal is each measure's weight to itself."""
    solved: NDArray[np.bool_]
    """(n, n): where the bound is the weight itself."""
    bridges: int
    """The solves between different measures, those that were stopped early included."""


def certify(shelf: Shelf, progress: Progress, *, debias: bool = False) -> Certificate:
    """The minimum tree under g, or under the debiased g. The bounds are always on g."""
    search = _Search(shelf, progress)
    own = search.bounds.diagonal()[search.twin]
    bias = np.add.outer(own, own) / 2
    offset = bias if debias else np.zeros_like(bias)
    guesses = search.estimates + bias
    first = {search.key(edge): math.inf for edge in dense_tree(guesses - offset)}
    search.solve(first, np.ones_like(search.solved))
    search.trials.settle()
    distinct = search.twin == np.arange(len(shelf))
    while True:
        bounds, solved = search.spread(search.bounds), search.spread(search.solved)
        weights = np.where(solved, bounds - offset, np.inf)
        edges = dense_tree(weights)
        cutoffs = heaviest_on_paths(edges, weights) + offset
        contending = ~solved & (bounds <= cutoffs) & np.outer(distinct, distinct)
        if not contending.any():
            return Certificate(edges, bounds, solved, search.bridges)
        chosen = _matching(contending, guesses - cutoffs)
        search.solve({edge: cutoffs[edge] for edge in chosen}, contending)


def _matching(contending: NDArray[np.bool_], rank: Array) -> list[Edge]:
    """Pairs with no end in common, lowest rank first: one solve often settles its whole row."""
    rank = np.where(contending, rank, np.inf)
    least = rank.min(axis=1)
    chosen = []
    for i in np.argsort(least, kind="stable")[: np.isfinite(least).sum()].tolist():
        j = int(rank[i].argmin())
        if rank[i, j] < np.inf:
            chosen.append(ordered(i, j))
            rank[[i, j]] = rank[:, [i, j]] = np.inf
    return chosen


def first_twins(masses: Iterable[Array]) -> NDArray[np.intp]:
    """For each measure, the index of the first that is identical to it."""
    seen: dict[int, list[tuple[int, Array]]] = {}
    twins = []
    for index, mass in enumerate(masses):
        alike = seen.setdefault(zlib.crc32(mass.sum(axis=1).tobytes()), [])
        twins.append(next((i for i, other in alike if np.array_equal(mass, other)), index))
        if twins[-1] == index:
            alike.append((index, mass))
    return np.array(twins)


class _Search:
    """The bounds so far. Identical measures share the row of the first, so their ties are exact."""

    def __init__(self, shelf: Shelf, progress: Progress) -> None:
        count = len(shelf)
        self.shelf, self.progress, self.bridges = shelf, progress, 0
        self.twin = first_twins(measure.mass for measure in shelf)
        self._masses = np.empty((count, shelf[0].mass.size))
        self.bounds = np.full((count, count), -np.inf)
        self.solved = np.eye(count, dtype=bool)
        tasks = ((shelf.solver, *shelf.pack(part)) for part in batches(range(count)))
        described: list[tuple[float, Single, Floats]] = []
        for found in chain.from_iterable(shelf.workers.map(_describe_batch, tasks)):
            self._masses[len(described)] = shelf[len(described)].mass.ravel()  # while they work
            described.append(found)
        own, potentials, signatures = zip(*described, strict=True)
        self.trials = Trials(potentials)
        np.fill_diagonal(self.bounds, own)
        estimates = squared_distances(np.array(signatures), overwrite=True)
        self.estimates = np.maximum(estimates, estimates.T)

    def key(self, edge: Edge) -> Edge:
        return ordered(int(self.twin[edge[0]]), int(self.twin[edge[1]]))

    def spread(self, matrix: np.ndarray) -> np.ndarray:
        return matrix[np.ix_(self.twin, self.twin)]

    def solve(self, cutoffs: dict[Edge, float], wanted: NDArray[np.bool_]) -> None:
        """Solve or rule out these pairs, and tighten the `wanted` bounds in their rows."""
        pairs = [pair for pair in cutoffs if not self.solved[pair]]
        edges = np.linspace(0, len(self._masses), _COLUMN_BLOCKS + 1).astype(int)
        blocks = [slice(*ends) for ends in pairwise(edges)]
        tasks = (
            (planes, self._masses[block], wanted[ends, block])
            for ends, planes in self._planes(pairs, cutoffs)
            for block in blocks
        )
        # The products need every measure, so they stay in this process.
        products = self.shelf.workers.nearby().map(_products, tasks)
        tighter = np.full_like(self.bounds, -np.inf)
        for start in range(0, len(pairs), _GROUP):
            rows = np.hstack(list(islice(products, _COLUMN_BLOCKS)))
            for vertex, row in zip(chain(*pairs[start : start + _GROUP]), rows, strict=True):
                np.maximum(tighter[vertex], row, out=tighter[vertex])
        np.maximum(self.bounds, np.maximum(tighter, tighter.T), out=self.bounds, where=~self.solved)

    def _planes(
        self, pairs: Sequence[Edge], cutoffs: dict[Edge, float]
    ) -> Iterator[tuple[list[int], Array]]:
        """Solve the pairs. For each group of them, give the ends and the ends' planes."""
        tasks = (
            (
                self.shelf.solver,
                [(*pair, cutoffs[pair], self.trials.potential(*pair)) for pair in part],
                *self.shelf.pack(chain(*part)),
            )
            for part in batches(pairs, 4)
        )
        results = chain.from_iterable(self.shelf.workers.map(_solve_batch, tasks))
        for start in range(0, len(pairs), _GROUP):
            group = pairs[start : start + _GROUP]
            planes = np.empty((len(group), 2, self._masses.shape[1]))
            for at, ((i, j), (value, both, ran)) in enumerate(zip(group, results, strict=False)):
                planes[at] = both
                self.bounds[i, j] = self.bounds[j, i] = value
                self.solved[i, j] = self.solved[j, i] = value <= cutoffs[i, j]
                self.bridges += ran
                self.trials.learn(i, j, f=both[1], h=both[0])
                self.progress(STAGE, self.bridges, None)
            yield list(chain(*group)), planes.reshape(2 * len(group), -1)


def _products(planes: Array, masses: Array, wanted: NDArray[np.bool_]) -> Array:
    """Each plane's bound on each measure, at least where it is wanted."""
    products = np.full(wanted.shape, -np.inf)
    if wanted.sum() > wanted.size / 20:  # about what one matrix product gains on separate ones
        return planes @ masses.T
    for row, column in np.argwhere(wanted).tolist():
        products[row, column] = planes[row] @ masses[column]
    return products


def _describe_batch(solver: Solver, *packed: Any) -> list[tuple[float, Single, Floats]]:
    """Each measure's weight and potential to itself, and its signature."""
    found = []
    for a in unpack(*packed).values():
        result = solver.solve(a, a)
        found.append((result.value, result.f.ravel().astype(np.float32), signature(a)))
    return found


def _solve_batch(
    solver: Solver, jobs: Sequence[tuple[int, int, float, Single | None]], *packed: Any
) -> list[tuple[float, Array, bool]]:
    """Each pair's value, a plane for each end, and whether it took a solve.

    A plane's product with any measure bounds that measure's weight to the end.
    """
    measures = unpack(*packed)
    found = []
    for i, j, cutoff, trial in jobs:
        a, b = measures[i], measures[j]
        assert isinstance(a, Pyramid)
        tried = None
        if trial is not None:
            tried = SemiDual(a.kernel, a.mass, b.mass).at(trial.reshape(a.mass.shape).astype(float))
        result = tried if tried and tried.value > cutoff else solver.solve(a, b, cutoff)
        planes = result.h + np.vdot(result.f, a.mass), result.next_f + np.vdot(result.h, b.mass)
        found.append((result.value, np.reshape(planes, (2, -1)), result is not tried))
    return found
