"""The corrections, and what a tree says of its own reliability."""

import warnings
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import framebridge as fb
from tests.measures import by_pot, clip, clouds

RECOMMENDED = {"eta": "auto", "debias": True, "correct_sizes": True}
LINE = tuple((k, k + 1) for k in range(4))


def line(spreads=(3,) * 5, sizes=(150,) * 5, step=3.0, seed=0):
    rng = np.random.default_rng(seed)
    return [
        fb.PointMeasure(rng.normal(0, spread, (size, 30)) + step * day * np.eye(30)[0])
        for day, (spread, size) in enumerate(zip(spreads, sizes, strict=True))
    ]


def quietly(*arguments, **options):
    with warnings.catch_warnings(action="ignore", category=fb.FramebridgeWarning):
        return fb.tree(*arguments, **options)


NARROW = line(spreads=(3, 3, 2.1, 3, 3))
SMALL = line(sizes=(200, 200, 20, 200, 200), step=3.5)


@pytest.mark.slow
@pytest.mark.parametrize(("measures", "options"), [(NARROW, {}), (SMALL, {"debias": True})])
def test_a_misled_tree_says_so_and_names_options_that_mend_it(measures, options):
    misled = quietly(measures, **options)
    assert misled.edges != LINE
    assert 'eta="auto", debias=True, correct_sizes=True' in misled.warnings[0]
    assert set(misled.doubtful_edges) >= set(misled.edges) - set(LINE)
    assert quietly(measures, **RECOMMENDED).edges == misled.self_check[0].edges == LINE
    unchecked = fb.tree(measures, self_check=False, **options)
    assert (unchecked.edges, unchecked.weights) == (misled.edges, misled.weights)
    assert not (unchecked.rivals or unchecked.self_check or unchecked.warnings)


def test_a_plain_tree_gets_no_warning_and_a_close_one_does():
    assert fb.tree(line(step=9)).doubtful_edges == ()
    with pytest.warns(fb.FramebridgeWarning, match="another sample of points"):
        fb.tree(line(step=0), **RECOMMENDED)
    assert len(quietly([NARROW[0]] * 4, **RECOMMENDED).doubtful_edges) == 3


@pytest.mark.parametrize("cost", ["sqeuclidean", "euclidean"])
@pytest.mark.parametrize("unit", [1e3, 1e-3])
def test_the_automatic_eta_makes_the_tree_independent_of_units(cost, unit):
    measures = clouds(0, (9, 14, 1, 20, 11), 3)
    scaled = [fb.PointMeasure(unit * m.points + 7, m.weights) for m in measures]
    first, second = (fb.optimal_tree(m, cost=cost, **RECOMMENDED) for m in (measures, scaled))
    assert (first.edges, first.weights) == (second.edges, approx(second.weights))


def test_single_points_and_grids_have_an_automatic_eta_too():
    diracs = [fb.PointMeasure([x]) for x in (0, 3e6, 1e6)]
    assert fb.optimal_tree(diracs, **RECOMMENDED).edges == ((0, 2), (1, 2))
    assert fb.optimal_tree(clip(0, 2, (64, 64)), eta="auto").eta == 4.5 / 4


def test_at_a_large_eta_the_corrected_weight_is_the_unbiased_distance_between_means():
    a, b = (measure.points for measure in SMALL[1:3])
    squared = np.square(a.mean(0) - b.mean(0)).sum()
    unbiased = squared - sum(x.var(0, ddof=1).sum() / len(x) for x in (a, b))
    tree = fb.optimal_tree(SMALL[1:3], eta=1e6, correct_sizes=True)
    assert 1e6 * tree.weights[0] == approx(unbiased, rel=1e-2)
    assert unbiased < squared / 2


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"debias": True}, {"cost": "euclidean"}])
@pytest.mark.parametrize("seed", range(3))
def test_rivals_and_the_matrix_are_those_of_brute_force(seed, options):
    measures = clouds(seed, (9, 14, 1, 20, 11, 30, 8), 3)
    cost = options.get("cost", "sqeuclidean")
    matrix = np.array([[by_pot(a, b, 20, cost)[0] for b in measures] for a in measures])
    if "debias" in options:
        matrix -= np.add.outer(matrix.diagonal(), matrix.diagonal()) / 2
    np.fill_diagonal(matrix, 0)
    tree = quietly(measures, eta=20, **options)
    assert tree.weight_matrix() == approx(matrix, abs=1e-8)
    for edge, rival in zip(tree.edges, tree.rivals, strict=True):
        rest = [other for other in tree.edges if other != edge]
        swaps = (p for p in combinations(range(7), 2) if p not in tree.edges)
        best = min((p for p in swaps if nx.is_forest(nx.Graph([*rest, p]))), key=matrix.__getitem__)
        assert (rival.edge, rival.margin) == (best, approx(matrix[best] - matrix[edge], abs=1e-6))


def test_the_rivals_of_frames_are_those_of_all_pairs():
    frames = [measure.mass / measure.mass.max() for measure in clip(1, 12, (16, 16))]
    tree, full = (fb.tree(frames, size=16, all_pairs=every) for every in (False, True))
    assert [r.edge for r in tree.rivals] == [r.edge for r in full.rivals] != []
    assert [r.margin for r in tree.rivals] == approx([r.margin for r in full.rivals], abs=1e-5)


@pytest.mark.slow
def test_a_standard_error_is_the_spread_of_the_margin_over_fresh_samples():
    found = []
    for seed in range(150):
        rng = np.random.default_rng(seed)
        measures = [fb.PointMeasure(rng.normal((x, 0), 1, (20, 2))) for x in (0, 4, 9)]
        found.append(fb.tree(measures, eta=50, correct_sizes=True).rivals[0])
    errors = [rival.standard_error for rival in found]
    assert np.mean(errors) == approx(np.std([rival.margin for rival in found]), rel=0.15)


def test_a_sweep_gives_the_tree_of_each_eta():
    measures = [fb.PointMeasure(x + s * np.arange(-3, 4)) for x, s in enumerate((1, 1, 0.4, 1, 1))]
    sweep = quietly(measures, sweep=True).sweep
    assert len(sweep) == 6 and len({variant.edges for variant in sweep}) > 1
    for variant in sweep:
        assert variant.edges == fb.optimal_tree(measures, eta=variant.eta).edges


def test_the_best_trees_and_the_pairs_left_out_are_those_of_brute_force():
    measures = clouds(0, (3, 4, 5, 2))
    every = [fb.tree_from_edges(measures, fb.from_prufer(c)) for c in product(range(4), repeat=2)]
    every.sort(key=lambda tree: tree.cost)
    tree = quietly(measures, best=5, left_out=True)
    assert [(t.edges, t.cost) for t in tree.best] == [(t.edges, approx(t.cost)) for t in every[:5]]
    assert [t.excess for t in tree.best] == approx([t.cost - tree.cost for t in every[:5]])
    assert tree.left_out == tuple(
        (i, j, approx(by_pot(measures[i], measures[j], 4.5)[0]))
        for i, j in combinations(range(4), 2)
        if (i, j) not in tree.edges
    )


def test_a_cost_for_each_edge():
    a, b, c = measures = clouds(2, (3, 4, 5))
    table = np.random.default_rng(0).random((5, 3))
    costs = {(0, 1): "euclidean", (2, 0): table, (1, 2): lambda x, y: np.full((4, 5), 9.0)}
    tree = fb.optimal_tree(measures, eta=1, cost=costs)
    by_table = fb.bridge(c, a, eta=1, cost=lambda x, y: table).weight
    assert tree.edges == ((0, 1), (0, 2))
    assert tree.weights == approx([by_pot(a, b, 1, "euclidean")[0], by_table])
    full = fb.multimarginal_bridge(measures, tree.edges, eta=1, cost=costs)
    assert (full.cost, full.tensor) == (
        approx(tree.cost),
        approx(tree.coupling().dense(), abs=1e-8),
    )

    named = {("abc"[i], "abc"[j]): cost for (i, j), cost in costs.items()}
    found = fb.tree(dict(zip("abc", measures, strict=True)), eta=1, cost=named, root="a")
    assert found.weights == tree.weights
    assert np.average(found.fates["b"][:3], weights=a.weights) == approx(4 / 9, abs=1e-5)
    for wrong, cause in [
        ({(0, 1): "euclidean"}, r"no entry for the pair of vertices \(0, 2\)"),
        ({**costs, (2, 0): table.T}, r"must have shape \(5, 3\)"),
        ({**costs, (0, 2): table.T}, "twice"),
    ]:
        with pytest.raises(fb.ArgumentError, match=cause):
            fb.optimal_tree(measures, cost=wrong)
