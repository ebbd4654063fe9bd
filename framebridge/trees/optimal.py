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
    """The minimum spanning tree under the weight g: the graph of the optimal multimarginal bridge.

    `eta`, `cost` and `tolerance` are those of `bridge`. `debias` weighs an edge by
    g(a, b) − g(a, a)/2 − g(b, b)/2. On grids, lower bounds spare most pairs unless `all_pairs`
    is set. Past 2,000 measures only likely edges are weighed, and `exact` is False.
    Bridges are solved on `jobs` threads, or by `executor`; the result does not depend on either.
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
    """The `k` spanning trees of least cost, cheapest first, or all if there are fewer."""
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
    """The weights, cost and coupling of any given spanning tree."""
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
