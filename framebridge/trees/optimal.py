"""Find the optimal tree, the cheapest few, or the cost of a given one."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import combinations, islice

import numpy as np

from framebridge.errors import ArgumentError
from framebridge.graphs.spanning import dense_tree, spanning_tree
from framebridge.progress import Progress, silent
from framebridge.transport.checks import Array, whole
from framebridge.transport.measures import GridMeasure, Measure, PointMeasure
from framebridge.transport.point_kernels import Cost
from framebridge.transport.solver import ETA, Solver
from framebridge.trees.bootstrap import edge_support
from framebridge.trees.certificate import certify, first_twins
from framebridge.trees.estimates import candidate_edges
from framebridge.trees.point_search import search_points
from framebridge.trees.prufer import Edge, checked_tree, ordered
from framebridge.trees.ranking import trees_by_weight
from framebridge.trees.shelf import KEPT_MEASURES, Shelf, checked_measures
from framebridge.trees.tree import Tree, assemble
from framebridge.trees.weights import self_weights, weigh
from framebridge.workers import open_workers

EXACT_LIMIT = KEPT_MEASURES
"""The most measures for which a matrix of all weights or bounds is made."""

_SMALL_CLOUD = 200  # points; threads only queue for the interpreter on smaller ones


def optimal_tree(
    measures: Iterable[Measure],
    *,
    eta: float = ETA,
    cost: Cost = "sqeuclidean",
    tolerance: float | None = None,
    debias: bool = False,
    all_pairs: bool = False,
    bootstrap: int = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Tree:
    """Find the graph of the optimal multimarginal bridge: the minimum spanning tree under g.

    Lower bounds rule most pairs out with little or no solving. Past 2,000 measures only likely
    edges are weighed, and the tree says that it is not `exact`.

    Parameters
    ----------
    measures : sequence of GridMeasure, or of PointMeasure
        Two or more. Past 2,000, a sequence is read as needed, so it may make its items on demand.
    eta, cost, tolerance
        As for `bridge`. With a cost function every pair is solved, the lower index first.
    debias : bool, default False
        Weigh an edge by g(a, b) − g(a, a)/2 − g(b, b)/2, the Sinkhorn divergence [2]_ over η.
    all_pairs : bool, default False
        Solve every pair in full, as Algorithm 1 of [1]_ does. The tree is the same.
    bootstrap : int, default 0
        Find the tree this many times more, from each measure's points drawn with replacement, to
        give each edge its `support` [3]_. The draws are the same in every run.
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
    progress, replicates = progress or silent, whole(bootstrap, "bootstrap", 0)
    find = partial(_search, debias=bool(debias), all_pairs=bool(all_pairs))
    with _shelved(measures, Solver(eta, cost, tolerance), jobs, executor) as shelf:
        if replicates and isinstance(shelf[0], GridMeasure):
            raise ArgumentError("bootstrap resamples points, so it cannot be used on grids")
        tree = find(shelf, progress=progress)
        if not replicates:
            return tree
        support = edge_support(shelf, tree.edges, find, replicates, progress)
        return replace(tree, support=support, bootstrap=replicates)


def cheapest_trees(
    measures: Iterable[Measure],
    k: int,
    *,
    eta: float = ETA,
    cost: Cost = "sqeuclidean",
    tolerance: float | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
) -> tuple[Tree, ...]:
    """List the spanning trees of least cost, without costing them all. Every pair is solved.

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
    k = whole(k, "k", 1)
    with _shelved(measures, Solver(eta, cost, tolerance), jobs, executor) as shelf:
        matrix, bridges = _all_weights(shelf, "cheapest_trees", False, silent)
        return tuple(
            assemble(shelf, {edge: matrix[edge] for edge in edges}, bridges)
            for edges in islice(trees_by_weight(matrix), k)
        )


def tree_from_edges(
    measures: Iterable[Measure],
    edges: Iterable[Edge],
    *,
    eta: float = ETA,
    cost: Cost = "sqeuclidean",
    tolerance: float | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
) -> Tree:
    """Weigh a given spanning tree, for its cost or its coupling.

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
    with _shelved(measures, Solver(eta, cost, tolerance), jobs, executor) as shelf:
        pairs = checked_tree(edges, len(shelf))
        weights = weigh(shelf, pairs, silent)
        return assemble(shelf, dict(zip(pairs, weights, strict=True)), len(pairs))


@contextmanager
def _shelved(
    measures: Iterable[Measure], solver: Solver, jobs: int | None, executor: Executor | None
) -> Iterator[Shelf]:
    measures = checked_measures(measures)
    small = (isinstance(m, PointMeasure) and m.mass.size < _SMALL_CLOUD for m in measures)
    if jobs is None and executor is None and all(small):
        jobs = 1
    with open_workers(jobs, executor) as workers:
        yield Shelf(measures, solver, workers)


def _search(shelf: Shelf, *, debias: bool, all_pairs: bool, progress: Progress = silent) -> Tree:
    if len(shelf) > EXACT_LIMIT and not all_pairs:
        return _likely_tree(shelf, debias, progress)
    if all_pairs or callable(shelf.solver.cost):  # Nothing is known of a user's cost.
        matrix, bridges = _all_weights(shelf, "all_pairs", debias, progress)
        edges = dense_tree(matrix - np.add.outer(matrix.diagonal(), matrix.diagonal()) / 2)
    else:
        search = certify if isinstance(shelf[0], GridMeasure) else search_points
        certificate = search(shelf, progress, debias=debias)
        matrix, edges, bridges = certificate.bounds, certificate.edges, certificate.bridges
    own = matrix.diagonal().tolist() if debias else None
    return assemble(shelf, {edge: matrix[edge] for edge in edges}, bridges, own=own)


def _all_weights(shelf: Shelf, asker: str, diagonal: bool, progress: Progress) -> tuple[Array, int]:
    """The weight matrix, with zeros on its diagonal unless asked, and the bridges solved."""
    count = len(shelf)
    if count > EXACT_LIMIT:
        raise ArgumentError(f"{asker} takes at most {EXACT_LIMIT:,} measures, not {count:,}")
    pairs = list(combinations(range(count), 2))
    solved_as = pairs
    if isinstance(shelf[0], GridMeasure):
        # Solved as the certificate solves them, so that identical frames tie in the same way.
        twin = first_twins(measure.mass for measure in shelf).tolist()
        solved_as = [ordered(twin[i], twin[j]) for i, j in pairs]
    matrix = np.zeros((count, count))
    matrix[np.triu_indices(count, 1)] = weigh(shelf, solved_as, progress)
    matrix += matrix.T
    if diagonal:
        np.fill_diagonal(matrix, self_weights(shelf, progress))
    return matrix, len(pairs)


def _likely_tree(shelf: Shelf, debias: bool, progress: Progress) -> Tree:
    pairs = candidate_edges(shelf, progress)
    raw = weigh(shelf, pairs, progress)
    own = self_weights(shelf, progress) if debias else np.zeros(len(shelf))
    ends = np.array(pairs)
    edges = spanning_tree(len(shelf), ends, raw - own[ends].mean(axis=1))
    weights = dict(zip(pairs, raw, strict=True))
    return assemble(
        shelf,
        {(i, j): weights[i, j] for i, j in edges.tolist()},
        len(pairs),
        own=own.tolist() if debias else None,
        exact=False,
    )
