"""Bridges between point clouds, checked against POT and closed forms."""

import math
import tracemalloc

import numpy as np
import ot
import pytest
from pytest import approx
from scipy.spatial.distance import cdist
from scipy.special import rel_entr

import framebridge as fb
from framebridge.transport import newton, point_kernels, point_solver, scaled_dual
from tests.measures import by_pot, clouds


@pytest.mark.slow
@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean", "cityblock"])
@pytest.mark.parametrize(("sizes", "eta"), [((7, 12), 1), ((30, 4), 0.2), ((1, 5), 4.5)])
def test_agrees_with_pot(metric, sizes, eta):
    a, b = clouds(0, sizes, 3)
    cost = (lambda x, y: cdist(x, y, metric)) if metric == "cityblock" else metric
    weight, plan = by_pot(a, b, eta, metric)
    joined = fb.bridge(a, b, eta=eta, cost=cost)
    assert joined.weight == approx(weight, abs=1e-8)
    assert joined.coupling() == approx(plan, abs=1e-8)
    divergence = (plan * (np.log(plan) + cdist(a.points, b.points, metric) / eta)).sum()
    assert joined.value == approx(divergence, abs=1e-8)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("eta", [1e-2, 1e-4])
def test_small_eta_approaches_unregularised_transport(seed, eta):
    a, b = clouds(seed, (25, 25 + seed))
    if seed % 2 == 0:
        a, b = fb.PointMeasure(a.points), fb.PointMeasure(b.points)
    least = ot.emd2(a.weights, b.weights, cdist(a.points, b.points, "sqeuclidean"))
    joined = fb.bridge(a, b, eta=eta)
    assert least <= eta * joined.weight <= least + eta * a.entropy + 1e-9
    assert abs(joined.coupling().sum(1) - a.weights).sum() < 2e-9


def test_diracs_zero_weights_and_interpolation():
    a, b = fb.PointMeasure([[0, 0], [50, 50]], [2, 0]), fb.PointMeasure([[3, 4]])
    joined = fb.bridge(a, b, eta=0.5, cost="euclidean")
    assert joined.weight == approx(10)
    assert joined.coupling() == approx(np.array([[1], [0]]))
    assert joined.interpolate(0.5).points == approx(np.array([[1.5, 2]]))


def test_far_from_the_origin():
    a, b = clouds(1, (6, 6))
    far = (fb.PointMeasure(m.points + 1e7, m.weights) for m in (a, b))
    assert fb.bridge(*far).weight == approx(fb.bridge(a, b).weight, abs=1e-7)


@pytest.mark.parametrize("cost", ["sqeuclidean", "whole matrix"])
def test_points_of_no_weight_keep_their_rows_and_can_still_be_pushed(cost):
    a, b = clouds(2, (9, 7))
    rows, columns = np.arange(9) % 3 > 0, np.arange(7) % 2 == 0
    weight, plan = by_pot(
        fb.PointMeasure(a.points[rows], a.weights[rows]),
        fb.PointMeasure(b.points[columns], b.weights[columns]),
        1,
        "sqeuclidean",
    )
    a, b = (
        fb.PointMeasure(a.points, a.weights * rows),
        fb.PointMeasure(b.points, b.weights * columns),
    )
    matrix = cdist(a.points, b.points, "sqeuclidean")
    options = {"eta": 1, "cost": cost if cost == "sqeuclidean" else lambda x, y: matrix}
    joined, expected = fb.bridge(a, b, **options), np.zeros((9, 7))
    expected[np.ix_(rows, columns)] = plan
    assert joined.weight == approx(weight, abs=1e-8)
    assert joined.coupling() == approx(expected, abs=1e-8)
    pushed = joined.push(np.eye(9)[0])
    assert (pushed[columns].sum(), pushed[~columns].sum()) == approx((1, 0))
    assert fb.optimal_tree([a, b], **options).weights == approx([weight], abs=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean"])
def test_a_kernel_past_the_memory_budget_gives_the_same_bridge(monkeypatch, metric):
    a, b = clouds(3, (150, 130), 4)
    weight, plan = by_pot(a, b, 1, metric)
    monkeypatch.setattr(point_kernels, "_CACHE_ENTRIES", 1)
    monkeypatch.setattr(point_kernels, "_MIN_ROWS", 16)
    monkeypatch.setattr(scaled_dual, "_MIN_COMPILED_ENTRIES", 1)
    for module in (scaled_dual, newton):
        monkeypatch.setattr(module, "MAX_DENSE_ENTRIES", 5000)
    joined = fb.bridge(a, b, eta=1, cost=metric)
    assert joined.weight == approx(weight, abs=1e-8)
    assert joined.coupling() == approx(plan, abs=1e-8)
    assert joined.push(a.mass) == approx(b.mass, abs=1e-8)


@pytest.mark.slow
def test_no_whole_matrix_is_made_past_the_budget(monkeypatch):
    a, b = clouds(0, (3000, 3000))
    for module in (scaled_dual, newton):
        monkeypatch.setattr(module, "MAX_DENSE_ENTRIES", 2**19)
    fb.bridge(*clouds(0, (1024, 1024)), tolerance=1)  # Numba's own memory is not the solver's
    tracemalloc.start()
    fb.bridge(a, b, eta=50, tolerance=1e-3).push(a.mass)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3000 * 3000 * 8 / 4


def test_sparse_newton_steps_solve_wide_clusters(monkeypatch):
    rng = np.random.default_rng(0)
    centres = rng.normal(0, 8, (4, 10))
    a, b = (fb.PointMeasure(rng.normal(centres[rng.integers(0, 4, n)], 3)) for n in (420, 500))
    monkeypatch.setattr(newton, "_MAX_DENSE_POINTS", 0)
    monkeypatch.setattr(point_solver, "_PATIENCE_AFTER_NEWTON", 0)
    joined = fb.bridge(a, b)
    # A coupling whose cost equals a dual value is the optimum.
    plan, cost = joined.coupling(), cdist(a.points, b.points, "sqeuclidean")
    primal = (plan * cost).sum() / 4.5 + rel_entr(plan, np.outer(a.mass, b.mass)).sum()
    assert abs(plan.sum(1) - a.mass).sum() + abs(plan.sum(0) - b.mass).sum() < 2e-9
    assert joined.weight == approx(primal, abs=1e-6)


def test_vanishingly_small_masses():
    line = np.linspace(-30, 30, 121)
    a, b = (fb.PointMeasure(line, np.exp(-((line - mean) ** 2) / 2)) for mean in (-2, 3))
    # Between normal laws of variance 1, the coupling's correlation r has 1 − r² = ηr/2.
    r = math.sqrt(1 + (4.5 / 4) ** 2) - 4.5 / 4
    assert fb.bridge(a, b).weight == approx((25 + 2 - 2 * r) / 4.5 - math.log(1 - r * r) / 2)


def test_clouds_past_the_limit_are_refused_at_once():
    large, small = fb.PointMeasure(np.arange(60_000)), fb.PointMeasure([0])
    with pytest.raises(fb.ArgumentError, match="60,000 points is past the limit of 50,000"):
        fb.bridge(large, large)
    with pytest.raises(fb.ArgumentError, match="past the limit"):
        fb.optimal_tree([small, large, small, large])
    assert fb.optimal_tree([small, large]).weights == approx([np.mean(large.points**2) / 4.5])


def test_sampled_and_barycentric_interpolation_follow_the_coupling_of_pot():
    a, b = clouds(3, (1500, 40))
    plan, link = by_pot(a, b, 2)[1], fb.bridge(a, b, eta=2)
    partners = plan @ b.points / a.weights[:, None]
    mean = link.interpolate(0.25, method="barycentric")
    assert mean.points == approx(0.75 * a.points + 0.25 * partners, abs=1e-6)
    assert mean.weights == approx(a.weights)

    def covariance(measure):
        return np.cov(measure.points.T, aweights=measure.weights)

    half, end = (link.interpolate(t, method="sampled") for t in (0.5, 1))
    assert half.points == approx((a.points + end.points) / 2)
    assert cdist(end.points, b.points).min(axis=1).max() == 0
    assert covariance(half) == approx(covariance(link.interpolate(0.5)), abs=0.06)


def test_an_interpolation_that_cannot_fit_in_memory_names_the_other_methods(monkeypatch):
    link = fb.bridge(*clouds(0, (100, 100), 30))
    monkeypatch.setattr("framebridge.transport.interpolation._physical_memory", lambda: 1e6)
    with pytest.raises(fb.ArgumentError, match=r"10,000 pairs.*method='sampled'"):
        link.interpolate(0.5)
    assert link.interpolate(0.5, method="sampled").points.shape == (100, 30)
