import numpy as np
import ot
import pytest
from pytest import approx
from scipy.spatial.distance import cdist

import framebridge as fb
from tests.measures import by_pot, clouds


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
