"""Seeded measures, and POT's answer, for the tests of bridges and trees."""

import numpy as np
import ot
from scipy.ndimage import gaussian_filter
from scipy.spatial.distance import cdist
from scipy.special import rel_entr

import framebridge as fb


def random_grid(seed, shape=(9, 13), zeros=0.0):
    """White noise, in which about the fraction `zeros` of the pixels have no mass."""
    rng = np.random.default_rng(seed)
    return fb.GridMeasure((rng.random(shape) + 0.05) * (rng.random(shape) >= zeros))


def clip(seed, count, shape=(24, 32)):
    """Frames of a camera that wanders over a texture, shuffled."""
    rng = np.random.default_rng(seed)
    scene = np.exp(6 * gaussian_filter(rng.normal(size=(256, 256)), 3, mode="wrap"))
    frames = [
        np.roll(scene, place, (0, 1))[: shape[0], : shape[1]]
        for place in rng.integers(0, 3, (count, 2)).cumsum(axis=0)
    ]
    noisy = [frame * rng.uniform(0.98, 1.02, shape) for frame in frames]
    return [fb.GridMeasure(noisy[index]) for index in rng.permutation(count)]


def clouds(seed, sizes, dimensions=2):
    rng = np.random.default_rng(seed)
    return [
        fb.PointMeasure(
            rng.normal(rng.uniform(-2, 2, dimensions), 1, (size, dimensions)),
            rng.random(size) + 0.2,
        )
        for size in sizes
    ]


def blob(shape, centre, spread):
    y, x = np.indices(shape)
    return np.exp(-((y - centre[0]) ** 2 + (x - centre[1]) ** 2) / (2 * spread**2))


def as_points(grid):
    return fb.PointMeasure(np.indices(grid.mass.shape).reshape(2, -1).T, grid.mass.ravel())


def by_pot(a, b, eta, metric="sqeuclidean"):
    """The weight and the coupling of two point measures, by POT's dense log-domain solver."""
    cost = cdist(a.points, b.points, metric)
    with np.errstate(all="ignore"):
        plan = ot.sinkhorn(
            a.weights, b.weights, cost, eta, "sinkhorn_log", numItermax=100_000, stopThr=1e-11
        )
    return (cost * plan).sum() / eta + rel_entr(plan, np.outer(a.weights, b.weights)).sum(), plan
