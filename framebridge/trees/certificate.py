"""The exact minimum spanning tree of grid measures, from a few bridges for each measure.

Any dual potential f on a, with h = −log K(a·e^f), gives g(a, b) ≥ ⟨f, a⟩ + ⟨h, b⟩ for every b. That
lower bound is linear in b, so it is a cutting plane, and one solve bounds two whole rows of the
weight matrix. Take the lightest tree of solved edges. A pair's cutoff is the heaviest edge on the
tree's path between its ends. Once every other pair's bound passes its cutoff, no tree weighs less.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framebridge.graphs.pairs import Floats, squared_distances
from framebridge.graphs.spanning import dense_tree
from framebridge.progress import Progress
from framebridge.transport.checks import Array
from framebridge.transport.pyramid import Pyramid
from framebridge.transport.solver import Solver
from framebridge.trees.estimates import signature
from framebridge.trees.measure_cache import MeasureCache
from framebridge.trees.potential_guesses import PotentialGuesses, Single
from framebridge.trees.prufer import Edge, heaviest_on_paths, ordered
from framebridge.trees.weights import STAGE, batches

_PAIRS_PER_PASS = 48  # bridges whose bounds are computed in one pass over the measures
_COLUMN_BLOCKS = 4  # tasks into which such a pass is divided, so that threads can share it

_Plan = dict[Edge, float]
"""The pairs that a round solves, each with the weight above which it is of no interest."""


@dataclass(frozen=True, eq=False)
class Certificate:
    """A minimum spanning tree, with the lower bounds that prove it to be one."""

    edges: list[Edge]
    bounds: Array
    """(n, n): a lower bound on every weight. The diagonal is each measure's weight to itself."""
    solved: NDArray[np.bool_]
    """(n, n): where the bound is the weight itself."""
    bridges: int
    """The solves between different measures, those that were stopped early included."""


def certify(cache: MeasureCache, progress: Progress, *, debias: bool = False) -> Certificate:
    """The minimum tree under g, or under the debiased g. The bounds are always on g."""
    search = _Search(cache, progress)
    planner = _Planner(search, debias)
    search.begin(planner.first_round())
    search.finish(then={})
    search.guesses.accumulate()
    # Each round is planned while the one before is being solved, so that workers seldom wait.
    while (plan := planner.next_round()) or search.running:
        search.finish(then=plan)
    bounds, solved = search.expand(search.bounds), search.expand(search.solved)
    return Certificate(planner.edges, bounds, solved, search.bridges)


class _Planner:
    """Chooses pairs from finished rounds alone, so that no choice depends on workers' timing."""

    def __init__(self, search: "_Search", debias: bool) -> None:
        self._search = search
        self_weights = search.bounds.diagonal()[search.original]
        bias = np.add.outer(self_weights, self_weights) / 2
        self._offset = bias if debias else np.zeros_like(bias)
        self._estimates = search.estimates + bias
        distinct = search.original == np.arange(len(self_weights))
        self._distinct = np.outer(distinct, distinct)
        self.edges: list[Edge] = []
        self._cutoffs, self._solved_count = bias, 0

    def first_round(self) -> _Plan:
        guessed = map(self._search.key, dense_tree(self._estimates - self._offset))
        return {pair: math.inf for pair in guessed if pair[0] != pair[1]}

    def next_round(self) -> _Plan:
        """Pairs not yet ruled out, which share no end with each other or the running round."""
        search = self._search
        self._update_tree()
        unresolved = ~search.solved & (search.bounds <= self._cutoffs) & self._distinct
        rank = np.where(unresolved, self._estimates - self._cutoffs, np.inf)
        busy = list(chain(*search.running))
        rank[busy] = rank[:, busy] = np.inf
        chosen = _matching(rank)
        if not search.running:
            chosen = chosen[: (len(chosen) + 1) // 2]  # leaves ends for the round that follows
        return {pair: self._cutoffs[pair] for pair in chosen}

    def _update_tree(self) -> None:
        search = self._search
        if (count := int(search.solved.sum())) != self._solved_count:
            weights = search.expand(np.where(search.solved, search.bounds, np.inf)) - self._offset
            self.edges, self._solved_count = dense_tree(weights), count
            self._cutoffs = heaviest_on_paths(self.edges, weights) + self._offset


def _matching(rank: Array) -> list[Edge]:
    """A greedy matching, lowest rank first. One solve often rules out the rest of its two rows."""
    least = rank.min(axis=1)
    chosen = []
    for i in np.argsort(least, kind="stable")[: np.isfinite(least).sum()].tolist():
        j = int(rank[i].argmin())
        if rank[i, j] < np.inf:
            chosen.append(ordered(i, j))
            rank[[i, j]] = rank[:, [i, j]] = np.inf
    return chosen


def first_duplicates(masses: Iterable[Array]) -> NDArray[np.intp]:
    """For each measure, the index of the first that is identical to it."""
    first: dict[bytes, int] = {}
    return np.array([first.setdefault(mass.tobytes(), k) for k, mass in enumerate(masses)])


class _Search:
    """The lower bounds so far. Duplicates share their original's row, so that they tie exactly."""

    def __init__(self, cache: MeasureCache, progress: Progress) -> None:
        count = len(cache)
        self.cache, self.progress, self.bridges = cache, progress, 0
        self.original = first_duplicates(measure.mass for measure in cache)
        self._masses = np.array([measure.mass.ravel() for measure in cache])
        self.bounds = np.full((count, count), -np.inf)
        self.solved = np.eye(count, dtype=bool)
        self.running: _Plan = {}
        self._results: Iterator[tuple[float, Array, bool]] = iter(())
        tasks = ((cache.solver, cache.take(part)) for part in batches(range(count)))
        described = chain.from_iterable(cache.workers.map(_describe_batch, tasks))
        self_weights, potentials, signatures = zip(*described, strict=True)
        self.guesses = PotentialGuesses(potentials)
        np.fill_diagonal(self.bounds, self_weights)
        estimates = squared_distances(np.array(signatures), overwrite=True)
        self.estimates = np.maximum(estimates, estimates.T)

    def key(self, edge: Edge) -> Edge:
        """The pair of originals under which an edge's bound is stored."""
        return ordered(int(self.original[edge[0]]), int(self.original[edge[1]]))

    def expand(self, matrix: np.ndarray) -> np.ndarray:
        """Give each duplicate the row and the column of its original."""
        return matrix[np.ix_(self.original, self.original)]

    def begin(self, plan: _Plan) -> None:
        """Set the workers to solving, or ruling out, the plan's pairs."""

        def task(pairs: Sequence[Edge]) -> tuple[Any, ...]:
            jobs = [(*pair, plan[pair], self.guesses.potential(*pair)) for pair in pairs]
            return self.cache.solver, jobs, self.cache.take(chain(*pairs))

        results = self.cache.workers.map(_solve_batch, map(task, batches(list(plan), 4)))
        # `map` is lazy, so the first batch is taken here to set the workers going.
        self.running, self._results = plan, chain(next(results, []), chain.from_iterable(results))

    def finish(self, then: _Plan) -> None:
        """Take in the running round's weights and bounds, and begin the round `then`."""
        blocks = np.array_split(self._masses, _COLUMN_BLOCKS)
        tasks = ((planes, block.T) for planes in self._planes() for block in blocks)
        # Each plane is evaluated at every measure, so that work stays in this process.
        products = self.cache.workers.nearby().map(np.matmul, tasks)
        rows: list[Array] = []
        while parts := list(islice(products, _COLUMN_BLOCKS)):
            rows.extend(np.hstack(parts))
        ends = list(chain(*self.running))
        self.begin(then)
        tighter = np.full_like(self.bounds, -np.inf)
        for vertex, row in zip(ends, rows, strict=True):
            np.maximum(tighter[vertex], row, out=tighter[vertex])
        np.maximum(self.bounds, np.maximum(tighter, tighter.T), out=self.bounds, where=~self.solved)

    def _planes(self) -> Iterator[Array]:
        """Record each pair's result, and yield the cutting planes of the ends, a pass at a time."""
        results = zip(self.running.items(), self._results, strict=True)
        for _ in range(0, len(self.running), _PAIRS_PER_PASS):
            group = []
            for ((i, j), cutoff), (value, planes, ran) in islice(results, _PAIRS_PER_PASS):
                group.append(planes)
                self.bounds[i, j] = self.bounds[j, i] = value
                self.solved[i, j] = self.solved[j, i] = value <= cutoff
                self.bridges += ran
                self.guesses.record(i, j, f=planes[1], h=planes[0])
                self.progress(STAGE, self.bridges, None)
            yield np.concatenate(group)


def _describe_batch(
    solver: Solver, grids: dict[int, Pyramid]
) -> list[tuple[float, Single, Floats]]:
    """Each measure's weight and potential to itself, and its signature."""
    results = solver.solve_all([(a, a) for a in grids.values()])
    return [
        (result.value, result.f.ravel().astype(np.float32), signature(a))
        for a, result in zip(grids.values(), results, strict=True)
    ]


def _solve_batch(
    solver: Solver, jobs: Sequence[tuple[int, int, float, Single | None]], grids: dict[int, Pyramid]
) -> list[tuple[float, Array, bool]]:
    """Each pair's value, a cutting plane for each end, and whether it took a solve.

    A plane's dot product with any measure is a lower bound on that measure's weight to the end.
    A pair takes no solve if the bound from its guessed potential already passes its cutoff.
    """
    pairs, cutoffs = [(grids[i], grids[j]) for i, j, _, _ in jobs], [job[2] for job in jobs]
    guesses = {k: guess for k, (*_, guess) in enumerate(jobs) if guess is not None}
    tried = solver.sweep_all([pairs[k] for k in guesses], list(guesses.values()))
    results = {
        k: bound for k, bound in zip(guesses, tried, strict=True) if bound.value > cutoffs[k]
    }
    rest = [k for k in range(len(jobs)) if k not in results]
    solved = solver.solve_all([pairs[k] for k in rest], [cutoffs[k] for k in rest])
    results.update(zip(rest, solved, strict=True))
    found = []
    for k, (a, b) in enumerate(pairs):
        result, planes = results[k], np.empty((2, a.mass.size))
        np.add(result.h.ravel(), np.vdot(result.f, a.mass), out=planes[0])
        np.add(result.next_f.ravel(), np.vdot(result.h, b.mass), out=planes[1])
        found.append((result.value, planes, k in rest))
    return found
