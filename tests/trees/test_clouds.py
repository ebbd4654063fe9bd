"""Trees of point clouds: the lower bounds that skip pairs, and the bootstrap."""

from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import framebridge as fb
from framebridge.progress import silent
from framebridge.transport.solver import Solver
from framebridge.trees.measure_cache import MeasureCache
from framebridge.trees.point_search import search_points
from framebridge.workers import open_workers
from tests.measures import by_pot, clouds, random_grid


@pytest.mark.slow
@pytest.mark.parametrize("cost", ["sqeuclidean", "euclidean"])
def test_bounds_never_pass_the_weights_of_pot_and_networkx_agrees(cost):
    measures, pairs = clouds(0, (9, 14, 1, 20, 11, 90, 8), 3), list(combinations(range(7), 2))
    weights = [by_pot(measures[i], measures[j], 2, cost)[0] for i, j in pairs]
    with open_workers(1) as workers:
        found = search_points(MeasureCache(measures, Solver(2, cost), workers), silent)
    assert (found.bounds[np.triu_indices(7, 1)] <= np.add(weights, 1e-8)).all()
    graph = nx.Graph((*pair, {"weight": w}) for pair, w in zip(pairs, weights, strict=True))
    assert found.edges == sorted(tuple(sorted(e)) for e in nx.minimum_spanning_tree(graph).edges)
    expected = [graph.edges[edge]["weight"] for edge in found.edges]
    assert fb.optimal_tree(measures, eta=2, cost=cost).weights == approx(expected, abs=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("debias", [False, True])
@pytest.mark.parametrize(("dimensions", "eta"), [(1, 1), (2, 0.05), (30, 4.5)])
def test_skipping_pairs_gives_the_all_pairs_tree(dimensions, eta, debias):
    measures = clouds(dimensions, range(10, 22), dimensions)
    tree, full = (
        fb.optimal_tree(measures, eta=eta, debias=debias, all_pairs=every, jobs=2 - every)
        for every in (False, True)
    )
    assert (tree.edges, tree.weights, tree.cost) == (full.edges, full.weights, full.cost)


def test_clouds_that_lie_apart_need_one_bridge_for_each_edge():
    rng = np.random.default_rng(0)
    tree = fb.optimal_tree([fb.PointMeasure(rng.normal(3 * k, 1, (50, 2))) for k in range(20)])
    assert tree.edges == tuple((k, k + 1) for k in range(19))
    assert tree.bridges_solved == 19


@pytest.mark.parametrize(("dimensions", "are_worthwhile"), [(3, True), (50, False)])
def test_self_bridges_are_solved_only_where_they_can_spare_others(
    monkeypatch, dimensions, are_worthwhile
):
    rng, solve_all, to_itself = np.random.default_rng(0), Solver.solve_all, []

    def counted(solver, pairs, cutoffs):
        to_itself.extend(a is b for a, b in pairs)
        return solve_all(solver, pairs, cutoffs)

    monkeypatch.setattr(Solver, "solve_all", counted)
    # In 50 dimensions a bridge weighs about 18, and no cloud's own weight can pass log 30.
    measures = [fb.PointMeasure(rng.normal(k / 10, 1, (30, dimensions))) for k in range(10)]
    fb.optimal_tree(measures, jobs=1)
    assert any(to_itself) == are_worthwhile


@pytest.mark.slow
def test_support_is_the_share_of_resamples_that_hold_an_edge():
    # The third cloud is nearer to the second only if its point at 14 is drawn both times.
    measures = [fb.PointMeasure(points) for points in ([0], [10], [-12, 14])]
    tree = fb.optimal_tree(measures, bootstrap=200)
    assert (tree.edges, tree.bootstrap) == (((0, 1), (0, 2)), 200)
    assert tree.support == (1, approx(3 / 4, abs=0.08))


def test_the_bootstrap_does_not_depend_on_the_workers():
    rng = np.random.default_rng(1)
    measures = [fb.PointMeasure(rng.normal(size=(12, 2))) for _ in range(4)]
    alone = fb.optimal_tree(measures, bootstrap=12, jobs=1)
    with ThreadPoolExecutor(3) as executor:
        assert fb.optimal_tree(measures, bootstrap=12, executor=executor) == alone
    assert 0 < min(alone.support) < 1
    assert fb.optimal_tree(measures).support == ()


def test_grids_have_no_points_to_resample():
    with pytest.raises(fb.ArgumentError, match="bootstrap resamples points"):
        fb.optimal_tree([random_grid(0), random_grid(1)], bootstrap=5)
