"""How often each edge comes back when the measures' points are resampled (Felsenstein, 1985)."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from framebridge.progress import Progress
from framebridge.transport.measures import PointMeasure
from framebridge.transport.solver import Solver
from framebridge.trees.prufer import Edge
from framebridge.trees.shelf import Shelf
from framebridge.trees.tree import Tree
from framebridge.workers import open_workers

_TOLERANCE = 1e-4  # resampling moves a weight far more than this does


def edge_support(
    shelf: Shelf,
    edges: Sequence[Edge],
    find: Callable[[Shelf], Tree],
    replicates: int,
    progress: Progress,
) -> tuple[float, ...]:
    """For each edge, the share of the replicates in which `find` gives a tree that holds it."""
    solver = replace(shelf.solver, tolerance=max(shelf.solver.tolerance or 0, _TOLERANCE))
    measures = shelf.workers.share(list(shelf))
    tasks = ((find, solver, measures, seed) for seed in range(replicates))
    counts: Counter[Edge] = Counter()
    for done, found in enumerate(shelf.workers.map(_replicate, tasks), 1):
        counts.update(found)
        progress("Resampling", done, replicates)
    return tuple(counts[edge] / replicates for edge in edges)


def _replicate(
    find: Callable[[Shelf], Tree], solver: Solver, measures: Sequence[PointMeasure], seed: int
) -> tuple[Edge, ...]:
    rng = np.random.default_rng(seed)
    with open_workers(1) as workers:
        return find(Shelf([_resampled(m, rng) for m in measures], solver, workers)).edges


def _resampled(measure: PointMeasure, rng: np.random.Generator) -> PointMeasure:
    """As many points as hold weight, drawn from those with replacement. Each keeps its weight.

    A point that is drawn twice gets twice the weight, which gives the same g as two copies.
    """
    held = np.flatnonzero(measure.weights)
    draws = np.bincount(rng.choice(held, len(held)), minlength=len(measure.weights))
    return PointMeasure(measure.points, measure.weights * draws)
