"""Cheap estimates of which measures are close. They only choose which pairs are solved."""

import numpy as np

from framebridge.graphs.neighbours import connected_pairs
from framebridge.graphs.pairs import Floats
from framebridge.progress import Progress
from framebridge.transport.linearised import linearised
from framebridge.transport.measures import PointMeasure
from framebridge.transport.solver import Prepared
from framebridge.trees.measure_cache import MeasureCache
from framebridge.trees.prufer import Edge

_FREQUENCIES = 32  # along each axis
_NEIGHBOURS = 4
_DIMENSIONS = 256


def signature(measure: Prepared) -> Floats:
    """A vector such that squared distances approximate the debiased weights of close measures."""
    if isinstance(measure, PointMeasure):
        # Means and standard deviations, which may suit a custom cost badly.
        mean = measure.weights @ measure.points
        return np.concatenate([mean, np.sqrt(measure.weights @ (measure.points - mean) ** 2)])
    return linearised(measure.mass[None], measure.eta, _FREQUENCIES).ravel()


def candidate_edges(cache: MeasureCache, progress: Progress) -> list[Edge]:
    """The nearest-neighbour graph of the signatures, with short edges added to connect it."""
    rows = []
    for measure in cache:
        rows.append(signature(cache.solver.prepare(measure)))
        progress("Finding candidates", len(rows), len(cache))
    points = np.array(rows)
    points -= points.mean(axis=0)
    principal_axes = np.linalg.eigh(points.T @ points)[1][:, -_DIMENSIONS:]
    return [(i, j) for i, j in connected_pairs(points @ principal_axes, _NEIGHBOURS).tolist()]
