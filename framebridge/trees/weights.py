"""Exact weights of chosen pairs, in parallel."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import repeat
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from framebridge.progress import Progress, silent
from framebridge.transport.checks import Array
from framebridge.transport.measures import Measure
from framebridge.transport.solver import Prepared, Solver
from framebridge.trees.measure_cache import MeasureCache
from framebridge.trees.prufer import Edge
from framebridge.workers import Workers

Item = TypeVar("Item")

STAGE = "Solving bridges"
COMPARISON_TOLERANCE = 1e-4
"""The marginal error for weights that are only compared. A weight's error is about its square."""


def pair_weights(
    measures: Sequence[Measure],
    pairs: ArrayLike,
    *,
    workers: Workers,
    progress: Progress = silent,
) -> Array:
    """g at the default η for each row (i, j) of `pairs`, even if i = j. `measures` may be lazy."""
    edges = [(i, j) for i, j in np.asarray(pairs, dtype=np.intp).reshape(-1, 2).tolist()]
    return solve_weights(MeasureCache(measures, Solver(), workers), edges, progress)


def solve_weights(
    cache: MeasureCache,
    pairs: Sequence[Edge],
    progress: Progress,
    stage: str = STAGE,
    *,
    solver: Solver | None = None,
    cutoffs: Sequence[float] | None = None,
) -> Array:
    """g for each pair, or a lower bound that passes the pair's cutoff."""
    jobs = list(zip(pairs, cutoffs or repeat(math.inf), strict=False))
    tasks = (
        (solver or cache.solver, part, cache.take(end for pair, _ in part for end in pair))
        for part in batches(jobs)
    )
    weights: list[float] = []
    for found in cache.workers.map(_solve_weight_batch, tasks):
        weights += found
        progress(stage, len(weights), len(pairs))
    return np.array(weights)


def batches(items: Sequence[Item], max_size: int = 8) -> Iterator[Sequence[Item]]:
    """Split the items into batches that shrink towards the end, so that workers finish together.

    They do not depend on the number of workers, so neither does any rounding.
    """
    start = 0
    while start < len(items):
        size = min(max_size, 1 + (len(items) - start) // 8)
        yield items[start : start + size]
        start += size


def _solve_weight_batch(
    solver: Solver, jobs: Sequence[tuple[Edge, float]], measures: dict[int, Prepared]
) -> list[float]:
    if isinstance(solver.cost, Mapping):
        return [solver.for_edge(i, j).solve(measures[i], measures[j]).value for (i, j), _ in jobs]
    pairs = [(measures[i], measures[j]) for (i, j), _ in jobs]
    return [result.value for result in solver.solve_all(pairs, [cutoff for _, cutoff in jobs])]
