"""Find the optimal tree, the cheapest few, or the cost of a given one."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import cast

from framebridge.errors import ArgumentError
from framebridge.progress import Progress, silent
from framebridge.transport.checks import whole_number
from framebridge.transport.measures import GridMeasure, Measure, PointMeasure
from framebridge.transport.solver import ETA, Solver
from framebridge.trees.bias import Correction
from framebridge.trees.bootstrap import edge_support
from framebridge.trees.edge_costs import Costs, checked_costs
from framebridge.trees.measure_cache import MeasureCache, checked_measures
from framebridge.trees.prufer import Edge, checked_tree
from framebridge.trees.ranking import trees_by_weight
from framebridge.trees.scale import Eta, auto_eta, is_auto
from framebridge.trees.search import Search
from framebridge.trees.tree import Tree, assemble
from framebridge.trees.weights import solve_weights
from framebridge.workers import open_workers

_MIN_THREADED_POINTS = 200  # On smaller clouds, threads would only wait for the GIL.


def optimal_tree(
    measures: Iterable[Measure],
    *,
    eta: Eta = ETA,
    cost: Costs = "sqeuclidean",
    tolerance: float | None = None,
    debias: bool = False,
    correct_sizes: bool = False,
    all_pairs: bool = False,
    bootstrap: int = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Tree:
    """Find the graph of the optimal multimarginal Schrödinger bridge between some measures.

    That graph is the minimum spanning tree in which an edge weighs g, the `Bridge.weight` of its
    two ends [1]_. Lower bounds rule most pairs out with little or no solving. Past 2,000 measures,
    only approximate nearest neighbours are solved, and the tree's `exact` is False.

    Parameters
    ----------
    measures : sequence of GridMeasure, or of PointMeasure
        Two or more. Past 2,000, a sequence is read as needed, so it may make its items on demand.
    eta : float or "auto", default 4.5
        As for `bridge`. "auto" sets it from the size of the grids or the spread of the clouds, so
        that the tree does not depend on their units.
    cost : str, callable or dict, default "sqeuclidean"
        As for `bridge`; a function gets the measure with the lower index first. A dict gives each
        pair (i, j) its own name, function, or matrix with a row for each point of i. Debiasing
        needs the pairs (i, i) too. With a function or a dict, every pair is solved.
    tolerance : float, optional
        As for `bridge`.
    debias : bool, default False
        Weigh an edge by g(a, b) − g(a, a)/2 − g(b, b)/2, which is the Sinkhorn divergence [2]_
        divided by η. Without this, a narrow cloud tends to become a hub.
    correct_sizes : bool, default False
        Debias, and also subtract the bias by which a small sample seems further from every other
        cloud. Use it with `eta="auto"`, since at a small η it removes only part of that bias.
    all_pairs : bool, default False
        Solve every pair in full, as Algorithm 1 of [1]_ does. The tree is the same.
    bootstrap : int, default 0
        The number of bootstrap replicates. Each resamples every cloud's points with replacement
        and finds the tree again, to give each edge its `support` [3]_. The seeds are fixed.
    jobs : int, optional
        The number of threads. The default is one for each core. The result does not depend on it.
    executor : concurrent.futures.Executor, optional
        Solves the bridges in place of those threads. See `connect`.
    progress : callable, optional
        Receives a stage's name, the steps done, and their total or None.

    Returns
    -------
    Tree

    References
    ----------
    .. [1] G. A. Bondar and A. Halder, "Optimal Multimarginal Schrödinger Bridge: Minimum Spanning
       Tree over Measure-valued Vertices", arXiv:2509.10626, 2025.
    .. [2] J. Feydy et al., "Interpolating between Optimal Transport and MMD using Sinkhorn
       Divergences", AISTATS, 2019.
    .. [3] J. Felsenstein, "Confidence Limits on Phylogenies: An Approach Using the Bootstrap",
       Evolution 39(4), 1985.
    """
    if progress and not callable(progress):
        raise ArgumentError(f"progress must be a function or None, not {progress!r}")
    correction = Correction.of(debias, correct_sizes)
    with searching(measures, eta, cost, tolerance, jobs, executor, progress or silent) as search:
        return minimum_tree(search, correction, all_pairs=all_pairs, bootstrap=bootstrap)


def cheapest_trees(
    measures: Iterable[Measure],
    k: int,
    *,
    eta: Eta = ETA,
    cost: Costs = "sqeuclidean",
    tolerance: float | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
) -> tuple[Tree, ...]:
    """List the `k` spanning trees of least cost. The bridge of every pair of measures is solved.

    Parameters
    ----------
    measures : sequence of GridMeasure, or of PointMeasure
        From 2 to 2,000.
    k : int
        How many trees to give.
    eta, cost, tolerance, jobs, executor
        As for `optimal_tree`.

    Returns
    -------
    tuple of Tree
        The cheapest first. All of them, if there are fewer than `k`.

    References
    ----------
    .. [1] H. N. Gabow, "Two Algorithms for Generating Weighted Spanning Trees in Order", SIAM
       Journal on Computing 6(1), 1977.
    """
    k = whole_number(k, "k", 1)
    with searching(measures, eta, cost, tolerance, jobs, executor) as search:
        matrix = search.weights(Correction.NONE, "cheapest_trees")
        return tuple(
            assemble(search, {edge: matrix[edge] for edge in edges}, Correction.NONE)
            for edges in islice(trees_by_weight(matrix), k)
        )


def tree_from_edges(
    measures: Iterable[Measure],
    edges: Iterable[Edge],
    *,
    eta: Eta = ETA,
    cost: Costs = "sqeuclidean",
    tolerance: float | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
) -> Tree:
    """Solve the bridges on the edges of a given spanning tree, to get its cost or its coupling.

    Parameters
    ----------
    measures : sequence of GridMeasure, or of PointMeasure
        Two or more.
    edges : array_like of shape (len(measures) − 1, 2)
        Pairs of indices that connect all the measures.
    eta, cost, tolerance, jobs, executor
        As for `optimal_tree`.

    Returns
    -------
    Tree

    References
    ----------
    .. [1] G. A. Bondar and A. Halder, "Optimal Multimarginal Schrödinger Bridge: Minimum Spanning
       Tree over Measure-valued Vertices", arXiv:2509.10626, 2025, section III-A.
    """
    with searching(measures, eta, cost, tolerance, jobs, executor) as search:
        pairs = checked_tree(edges, len(search.cache))
        weights = dict(zip(pairs, solve_weights(search.cache, pairs, silent), strict=True))
        return replace(assemble(search, weights, Correction.NONE), bridges_solved=len(pairs))


@contextmanager
def searching(
    measures: Iterable[Measure],
    eta: Eta,
    cost: Costs,
    tolerance: float | None,
    jobs: int | None,
    executor: Executor | None,
    progress: Progress = silent,
) -> Iterator[Search]:
    """Check the arguments, and keep the workers for as long as the search is needed."""
    measures = checked_measures(measures)
    costs = checked_costs(cost, len(measures))
    small = (isinstance(m, PointMeasure) and m.mass.size < _MIN_THREADED_POINTS for m in measures)
    if jobs is None and executor is None and all(small):
        jobs = 1
    with open_workers(jobs, executor) as workers:
        value = auto_eta(measures, costs) if is_auto(eta) else cast(float, eta)
        yield Search(MeasureCache(measures, Solver(value, costs, tolerance), workers), progress)


def minimum_tree(
    search: Search, correction: Correction, *, all_pairs: bool, bootstrap: int
) -> Tree:
    """The public `Tree` of a search, with its bootstrap if that is asked for."""
    cache, replicates = search.cache, whole_number(bootstrap, "bootstrap", 0)
    are_grids = isinstance(cache[0], GridMeasure)
    if replicates and are_grids:
        raise ArgumentError("bootstrap resamples points, so it cannot be used on grids")
    if correction is Correction.SIZE and (are_grids or not isinstance(cache.solver.cost, str)):
        raise ArgumentError("correct_sizes needs point clouds, and a sqeuclidean or euclidean cost")
    if all_pairs:
        search.weights(correction)  # This solves every pair, and the search keeps the results.
    tree = assemble(search, search.tree(correction), correction)
    if not replicates:
        return tree
    support = edge_support(cache, tree.edges, correction, replicates, search.progress)
    return replace(tree, support=support, bootstrap=replicates)
