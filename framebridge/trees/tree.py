"""A spanning tree over measures, with its weights and its cost."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field

from framebridge.transport.ascent import Iterate
from framebridge.transport.bridges import bridge_from
from framebridge.transport.checks import Array
from framebridge.transport.measures import Measure
from framebridge.transport.solver import Prepared, Solver
from framebridge.trees.bias import Correction
from framebridge.trees.coupling import TreeCoupling
from framebridge.trees.measure_cache import MeasureCache
from framebridge.trees.prufer import Edge, to_prufer
from framebridge.trees.search import Search
from framebridge.workers import open_workers


@dataclass(frozen=True)
class Tree:
    """A spanning tree over measures, as `optimal_tree` gives it. `write` and `plot` take it.

    Attributes
    ----------
    edges : tuple of (int, int)
        Sorted pairs (i, j) with i < j, which index the measures.
    weights : tuple of float
        Each edge's weight g (see `Bridge.weight`), less any bias that `debiased` and
        `sizes_corrected` say was subtracted.
    cost : float
        KL(M ‖ K) of the tree's coupling: Σ g − Σ H, with g not debiased and H each measure's
        entropy. The paper's objective is η times this.
    eta : float
        The entropic regularisation η that was used.
    bridges_solved : int
        How many bridges between different measures were solved, including those stopped early.
    debiased : bool
        Whether each weight is g(a, b) − g(a, a)/2 − g(b, b)/2, the Sinkhorn divergence over η.
    exact : bool
        False if only approximate nearest neighbours were solved, so that a lighter tree may exist.
    support : tuple of float
        For each edge, the fraction of the bootstrap trees that have it. Empty without a bootstrap.
    bootstrap : int
        The number of bootstrap replicates.
    sizes_corrected : bool
        Whether the bias that comes from each cloud's size was taken off its edges too.
    """

    edges: tuple[Edge, ...]
    weights: tuple[float, ...]
    cost: float
    eta: float
    bridges_solved: int
    debiased: bool
    exact: bool
    _measures: Sequence[Measure] = field(repr=False, compare=False)
    _solver: Solver = field(repr=False, compare=False)
    support: tuple[float, ...] = ()
    bootstrap: int = 0
    sizes_corrected: bool = False
    _matrix: Array | None = field(default=None, repr=False, compare=False)
    """Kept if the search solved every pair."""

    @property
    def prufer(self) -> tuple[int, ...]:
        """The tree's Prüfer code, counting vertices from zero."""
        return to_prufer(self.edges)

    def coupling(
        self, *, jobs: int | None = None, executor: Executor | None = None
    ) -> TreeCoupling:
        """Return the joint law of all the measures. This solves the tree's edges again.

        Parameters
        ----------
        jobs, executor
            As for `optimal_tree`.

        Returns
        -------
        TreeCoupling
        """
        measures = tuple(self._measures)
        with open_workers(jobs, executor) as workers:
            cache = MeasureCache(measures, self._solver, workers)
            tasks = ((self._solver.for_edge(*edge), cache.take(edge)) for edge in self.edges)
            bridges = {
                (i, j): bridge_from(self._solver.for_edge(i, j), measures[i], measures[j], solved)
                for (i, j), solved in zip(self.edges, workers.map(_solve, tasks), strict=True)
            }
        return TreeCoupling(measures, bridges)

    def weight_matrix(self, *, jobs: int | None = None, executor: Executor | None = None) -> Array:
        """Return the weight of every pair of up to 2,000 measures, solving them if necessary.

        Parameters
        ----------
        jobs, executor
            As for `optimal_tree`.

        Returns
        -------
        ndarray of shape (vertices, vertices)
            Corrected as `weights` are, with zeros on the diagonal.
        """
        if self._matrix is not None:
            return self._matrix.copy()
        correction = Correction.of(self.debiased, self.sizes_corrected)
        with open_workers(jobs, executor) as workers:
            search = Search(MeasureCache(self._measures, self._solver, workers))
            return search.weights(correction, "weight_matrix()")


def assemble(search: Search, weights: dict[Edge, float], correction: Correction) -> Tree:
    """The tree with these edges, each given with its plain g."""
    cache, edges, offsets = search.cache, sorted(weights), search.offsets(correction)
    shown = [weights[i, j] - (offsets[i] + offsets[j]) for i, j in edges]
    return Tree(
        edges=tuple(edges),
        weights=tuple(map(float, shown)),
        cost=math.fsum(weights.values()) - math.fsum(measure.entropy for measure in cache),
        eta=cache.solver.eta,
        bridges_solved=search.bridges,
        debiased=bool(correction),
        exact=search.is_exact,
        _measures=cache.measures,
        _solver=cache.solver,
        sizes_corrected=correction is Correction.SIZE,
        _matrix=search.weights(correction) if search.has_solved_all else None,
    )


def _solve(solver: Solver, ends: dict[int, Prepared]) -> Iterate:
    return solver.solve(*ends.values())
