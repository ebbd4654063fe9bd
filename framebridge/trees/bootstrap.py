"""How often each edge comes back when the measures' points are resampled (Felsenstein, 1985)."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from framebridge.progress import Progress
from framebridge.transport.measures import PointMeasure
from framebridge.transport.solver import Solver
from framebridge.trees.bias import Correction
from framebridge.trees.measure_cache import MeasureCache
from framebridge.trees.prufer import Edge
from framebridge.trees.search import Search
from framebridge.trees.weights import COMPARISON_TOLERANCE
from framebridge.workers import open_workers


def edge_support(
    cache: MeasureCache,
    edges: Sequence[Edge],
    correction: Correction,
    replicates: int,
    progress: Progress,
) -> tuple[float, ...]:
    """For each edge, the share of the replicates whose tree holds it."""
    solver = replace(cache.solver, tolerance=max(cache.solver.tolerance or 0, COMPARISON_TOLERANCE))
    measures = cache.workers.share(list(cache))
    tasks = ((correction, solver, measures, seed) for seed in range(replicates))
    counts: Counter[Edge] = Counter()
    for done, found in enumerate(cache.workers.map(_replicate, tasks), 1):
        counts.update(found)
        progress("Resampling", done, replicates)
    return tuple(counts[edge] / replicates for edge in edges)


def _replicate(
    correction: Correction, solver: Solver, measures: Sequence[PointMeasure], seed: int
) -> tuple[Edge, ...]:
    rng = np.random.default_rng(seed)
    with open_workers(1) as workers:
        cache = MeasureCache([_resampled(m, rng) for m in measures], solver, workers)
        return tuple(Search(cache).tree(correction))


def _resampled(measure: PointMeasure, rng: np.random.Generator) -> PointMeasure:
    """Resample the points that have weight, with replacement. Each keeps its weight.

    A point that is drawn twice gets twice the weight, which gives the same g as two copies.
    """
    support = np.flatnonzero(measure.weights)
    draws = np.bincount(rng.choice(support, len(support)), minlength=len(measure.weights))
    return PointMeasure(measure.points, measure.weights * draws)
