"""Making measures, and the errors for bad arguments to bridges and trees."""

import numpy as np
import pytest
from PIL import Image
from pytest import approx

import framebridge as fb

GRID, LINE = fb.GridMeasure(np.ones((3, 4))), fb.PointMeasure([0, 1])


def test_mass_is_normalised_and_the_input_is_untouched():
    mass = np.array([[0.0, 1], [3, 0]])
    assert fb.GridMeasure(mass).mass == approx(mass / 4)
    assert mass.sum() == 4
    assert GRID.entropy == approx(np.log(12))


def test_every_form_of_an_image_gives_one_measure():
    grey = np.random.default_rng(0).integers(0, 256, (8, 12), np.uint8)
    expected = grey.reshape(4, 2, 4, 3).mean((1, 3)) / 255 + 0.05
    forms = [grey, grey / 255, grey.astype(np.uint16) * 257, np.dstack([grey] * 3)]
    for image in (*forms, Image.fromarray(grey).convert("P")):
        assert fb.GridMeasure.from_image(image, size=4).mass == approx(expected / expected.sum())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fb.GridMeasure([[1, np.nan]]), "mass must be finite"),
        (lambda: fb.GridMeasure([[1, -1]]), "mass must not be negative"),
        (lambda: fb.GridMeasure([[0, 0]]), "mass must not be empty or all zero"),
        (lambda: fb.GridMeasure([1, 2]), "mass must be a 2-D"),
        (lambda: fb.GridMeasure([[1], [1, 2]]), "mass must be an array"),
        (lambda: fb.GridMeasure.from_image(np.ones((4, 4, 7))), "rgb must"),
        (lambda: fb.GridMeasure.from_image(np.ones((4, 4)), size=0), "size must"),
        (lambda: fb.PointMeasure([np.inf]), "points must be finite"),
        (lambda: fb.PointMeasure([]), "points must have shape"),
        (lambda: fb.PointMeasure([1, 2], [1]), "weights must have shape"),
        (lambda: fb.PointMeasure([1, 2], [0, 0]), "weights must not be"),
        (lambda: fb.bridge(GRID, LINE), "b is .* the same kind"),
        (lambda: fb.bridge(GRID, fb.GridMeasure(np.ones((4, 3)))), "b is .* the same shape"),
        (lambda: fb.bridge(LINE, fb.PointMeasure([[0, 1]])), "b is .* the same dimension"),
        (lambda: fb.bridge(GRID.mass, GRID), "a must be a GridMeasure"),
        (lambda: fb.bridge(GRID, GRID, eta=0), "eta must"),
        (lambda: fb.bridge(GRID, GRID, eta=np.nan), "eta must"),
        (lambda: fb.bridge(GRID, GRID, cost="euclidean"), "cost must"),
        (lambda: fb.bridge(LINE, LINE, cost="taxi"), "cost must"),
        (lambda: fb.bridge(LINE, LINE, cost=lambda x, y: x - y), "cost must return"),
        (lambda: fb.bridge(LINE, LINE).interpolate(2), "t must"),
        (lambda: fb.bridge(LINE, LINE).push([1, 2, 3]), "mass must have shape"),
        (lambda: fb.optimal_tree([GRID]), "measures must hold at least two"),
        (lambda: fb.optimal_tree([GRID, GRID, LINE]), r"measures\[2\]"),
        (lambda: fb.optimal_tree([GRID, GRID], jobs=0), "jobs must"),
        (lambda: fb.cheapest_trees([LINE] * 3, 0), "k must"),
        (lambda: fb.tree_from_edges([LINE] * 3, [(0, 1)]), "edges must connect"),
        (lambda: fb.tree_from_edges([LINE] * 3, [(0, 1), (1, 2), (0, 2)]), "edges must form"),
        (lambda: fb.from_prufer([3]), "code must"),
        (lambda: fb.multimarginal_bridge([GRID] * 8, fb.from_prufer([0] * 6)), "past the limit"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(fb.ArgumentError, match=message):
        call()
