"""A tree's coupling, checked against the multimarginal Sinkhorn recursion on the full tensor."""

from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import framebridge as fb
from tests.measures import clip, clouds, random_grid

EDGES = [(0, 2), (1, 2), (1, 3)]
PROBLEMS = {
    "points": clouds(0, (3, 5, 4, 2)),
    "grids with zeros": [random_grid(seed, (2, 3), zeros=0.3) for seed in range(4)],
}


@pytest.mark.slow
def test_global_and_edgewise_costs_agree_on_all_125_trees():
    measures = clouds(3, (4, 5, 3, 5, 4))
    trees = [fb.from_prufer(code) for code in product(range(5), repeat=3)]
    globally = [fb.multimarginal_bridge(measures, edges).cost for edges in trees]
    assert [fb.tree_from_edges(measures, e).cost for e in trees] == approx(globally, abs=1e-8)
    assert trees[np.argmin(globally)] == fb.optimal_tree(measures).edges


@pytest.mark.slow
def test_the_recursion_copes_with_a_kernel_that_underflows():
    measures = [
        fb.PointMeasure([0, 30, 60], weights) for weights in ([1, 2, 9], [9, 2, 2], [1, 5, 1])
    ]
    edges = [(0, 1), (1, 2)]
    expected = fb.tree_from_edges(measures, edges, eta=1).cost
    assert fb.multimarginal_bridge(measures, edges, eta=1).cost == approx(expected, abs=1e-7)


def test_no_graph_with_a_cycle_beats_the_tree():
    measures = PROBLEMS["points"]
    graphs = [g for size in (4, 5, 6) for g in combinations(combinations(range(4), 2), size)]
    assert all(nx.cycle_basis(nx.Graph(list(graph))) for graph in graphs)
    best = min(fb.multimarginal_bridge(measures, graph).cost for graph in graphs)
    assert fb.optimal_tree(measures).cost < best


@pytest.mark.slow
@pytest.mark.parametrize("kind", PROBLEMS)
def test_coupling_is_the_recursions_tensor(kind):
    measures = PROBLEMS[kind]
    coupling = fb.tree_from_edges(measures, EDGES, eta=2, tolerance=1e-11).coupling()
    tensor = fb.multimarginal_bridge(measures, EDGES, eta=2, tolerance=1e-11).tensor
    assert coupling.dense() == approx(tensor, abs=1e-10)
    drawn = coupling.sample(40_000, seed=0)
    assert np.array_equal(drawn, coupling.sample(40_000, seed=0))
    assert coupling.log_probability(drawn[:99]) == approx(np.log(tensor[tuple(drawn[:99].T)]))
    for i, j in combinations(range(4), 2):
        joint = np.einsum(tensor, range(4), [i, j])
        assert coupling.joint(i, j) == approx(joint, abs=1e-10)
        assert coupling.joint(j, i).sum(0) == approx(measures[i].mass.ravel(), abs=1e-10)
        assert coupling.push(measures[j].mass, j, i) == approx(measures[i].mass, abs=1e-10)
        seen = np.zeros_like(joint)
        np.add.at(seen, (drawn[:, i], drawn[:, j]), 1 / len(drawn))
        assert (abs(seen - joint) <= 4.5 * np.sqrt(joint / len(drawn))).all()


@pytest.mark.slow
def test_full_size_frames_are_sampled_but_never_written_out():
    measures = clip(0, 3, (128, 128))
    coupling = fb.optimal_tree(measures).coupling()
    drawn = coupling.sample(20_000, seed=1)
    assert np.isfinite(coupling.log_probability(drawn)).all()
    for pixels, measure in zip(drawn.T, measures, strict=True):
        columns = np.bincount(pixels % 128, minlength=128) / len(pixels)
        assert columns == approx(measure.mass.sum(0), abs=0.004)
    for dense in (coupling.dense, lambda: coupling.joint(0, 2)):
        with pytest.raises(fb.ArgumentError, match="past the limit"):
            dense()
