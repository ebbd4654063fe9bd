"""Nearest neighbours and spanning trees, checked against SciPy and NetworkX."""

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import KDTree

from framebridge.graphs import neighbours
from framebridge.graphs.neighbours import connected_pairs, nearest
from framebridge.graphs.pairs import unique_pairs
from framebridge.graphs.spanning import component_labels, spanning_tree


@pytest.fixture
def small_cells(monkeypatch):
    monkeypatch.setattr(neighbours, "MAX_EXACT_POINTS", 200)
    monkeypatch.setattr(neighbours, "_MAX_CELL_POINTS", 128)
    monkeypatch.setattr(neighbours, "_MAX_SCANNED_POINTS", 200)


def walks(count, steps):
    """Random walks from scattered starts, shuffled: this is what embeddings of shots look like."""
    rng = np.random.default_rng(0)
    points = 10 * rng.normal(size=(count, 1, 24)) + rng.normal(size=(count, steps, 24)).cumsum(1)
    return rng.permutation(points.reshape(-1, 24))


@pytest.mark.slow
def test_partitions_find_nearly_all_true_neighbours_and_always_the_same(small_cells):
    points = walks(30, 150)
    found, true = nearest(points, 6), KDTree(points).query(points, 7)[1][:, 1:]
    assert (found[:, :, None] == true[:, None]).any(axis=1).mean() >= 0.99
    assert (found == nearest(points, 6)).all()


@pytest.mark.parametrize("distinct", [1, 3, 900])
def test_equal_points_get_distinct_neighbours_other_than_themselves(small_cells, distinct):
    points = np.zeros((1000, 24))
    points[:distinct] = walks(1, distinct)
    for point, row in enumerate(nearest(points, 6).tolist()):
        assert len({point, *row}) == 7


@pytest.mark.slow
def test_the_work_grows_little_faster_than_the_points(small_cells, monkeypatch):
    compare, compared = neighbours._compare_all, []

    def counting(points, wanted):
        compared[-1] += len(points) ** 2
        return compare(points, wanted)

    monkeypatch.setattr(neighbours, "_compare_all", counting)
    for shots in (10, 100):
        compared.append(0)
        connected_pairs(walks(shots, 100), 6)
    assert compared[1] < 25 * compared[0]


def test_large_and_small_components_are_connected(small_cells):
    points = np.concatenate([walks(2, 600), walks(40, 10) * 30])
    graph = nx.Graph(connected_pairs(points, 6).tolist())
    assert len(graph) == len(points)
    assert nx.is_connected(graph)


@pytest.mark.parametrize("seed", range(12))
def test_spanning_trees_and_components_are_those_of_networkx(seed):
    rng = np.random.default_rng(seed)
    pairs = unique_pairs(rng.integers(0, 60, (20 * seed, 2)))
    costs = rng.integers(-2, 3, len(pairs)).astype(float)
    graph = nx.empty_graph(60)
    # The small term breaks ties in favour of the lower pair.
    graph.add_weighted_edges_from(zip(*pairs.T, costs + np.arange(len(pairs)) / 1e4, strict=True))
    expected = sorted(map(sorted, nx.minimum_spanning_tree(graph).edges))
    assert spanning_tree(60, pairs, costs).tolist() == expected
    labels = component_labels(60, pairs)
    parts = {frozenset(np.flatnonzero(labels == label).tolist()) for label in labels}
    assert parts == set(map(frozenset, nx.connected_components(graph)))
