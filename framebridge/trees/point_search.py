"""The exact minimum spanning tree of point clouds, with only its own edges solved in full.

Every iterate of a solve is a lower bound on the weight, and so is a formula in the clouds' means
and their weights to themselves. A minimum tree of lower bounds is the true one once the bound on
each of its edges is the weight itself.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from framebridge.graphs.spanning import dense_tree
from framebridge.progress import Progress
from framebridge.transport.checks import MAX_POINT_PAIRS, Array
from framebridge.transport.measures import PointMeasure
from framebridge.transport.point_kernels import DistanceKernel
from framebridge.trees.certificate import Certificate
from framebridge.trees.measure_cache import MeasureCache
from framebridge.trees.prufer import Edge, heaviest_on_paths
from framebridge.trees.weights import COMPARISON_TOLERANCE, solve_weights

_RANKING_TOLERANCE = 3e-2  # At this marginal error, a pair's lower bound is good enough to rank it.
_RELATIVE_ROUNDING = 1e-9  # Bounds are lowered by this, so that a tight one cannot break a tie.


def search_points(
    cache: MeasureCache,
    progress: Progress,
    *,
    offsets: Array | None = None,
    self_weights: Array | None = None,
    known: Certificate | None = None,
) -> Certificate:
    """The minimum tree under g less the `offsets` of its ends, for a built-in cost.

    The caller may pass each cloud's weight to itself, and what is `known` from an earlier search.
    """
    count, done, coarse_solver = len(cache), 0, cache.solver
    # At a looser tolerance than this, one solve is quicker than two.
    if (cache.solver.tolerance or 0) < COMPARISON_TOLERANCE:
        coarse_solver = replace(coarse_solver, tolerance=_RANKING_TOLERANCE)

    def report(stage: str, steps: int, total: int | None) -> None:
        """Count on across the rounds. There is no total, as their number is not known."""
        nonlocal done
        progress(stage, done + steps, None)
        done += steps if steps == total else 0

    has_self_weight = np.full(count, self_weights is not None)
    self_weights = np.zeros(count) if self_weights is None else self_weights
    offset = np.zeros((count, count)) if offsets is None else np.add.outer(offsets, offsets)
    bounds = _lower_bounds(cache, self_weights)
    # The identity coupling weighs a cloud's entropy, so its weight to itself is at most that. These
    # are therefore the best bounds that solving the weights to themselves could give.
    best_bounds = _lower_bounds(cache, np.array([measure.entropy for measure in cache]))
    np.fill_diagonal(bounds, self_weights)
    solved = np.eye(count, dtype=bool)
    if known is not None:
        solved = known.solved.copy()
        bounds = np.where(solved, known.bounds, np.maximum(bounds, known.bounds))
    tried, cutoffs = solved.copy(), np.full_like(bounds, math.inf)
    pairs = [pair for pair in dense_tree(bounds - offset) if not tried[pair]]
    while True:
        if pairs:
            limits = [cutoffs[pair] for pair in pairs]
            values = solve_weights(cache, pairs, report, solver=coarse_solver, cutoffs=limits)
            are_solved = (values <= limits) & (coarse_solver is cache.solver)
            values = np.where(are_solved, values, _lowered_for_rounding(values))
            for (i, j), value, is_solved in zip(pairs, values, are_solved, strict=True):
                bounds[i, j] = bounds[j, i] = value if is_solved else max(bounds[i, j], value)
                solved[i, j] = solved[j, i] = is_solved
                tried[i, j] = tried[j, i] = True
        edges = dense_tree(np.where(tried, bounds - offset, math.inf))
        cutoffs = heaviest_on_paths(edges, bounds - offset) + offset
        avoidable = ~tried & (bounds <= cutoffs) & (cutoffs < best_bounds)
        if needed := [i for i in _worth_a_self_bridge(cache, avoidable) if not has_self_weight[i]]:
            loops = [(i, i) for i in needed]
            self_weights[needed] = solve_weights(cache, loops, report, solver=coarse_solver)
            has_self_weight[needed] = True
            np.maximum(bounds, _lower_bounds(cache, self_weights), out=bounds, where=~solved)
        # Each round doubles the pairs tried. So rounds are few, yet each uses the latest cutoffs.
        if pairs := unresolved_pairs(np.where(tried, math.inf, bounds - cutoffs), tried.sum() // 2):
            continue
        if not (unsolved := [edge for edge in edges if not solved[edge]]):
            return Certificate(edges, bounds, solved, int(np.triu(tried, 1).sum()))
        for (i, j), weight in zip(unsolved, solve_weights(cache, unsolved, report), strict=True):
            bounds[i, j] = bounds[j, i] = weight
            solved[i, j] = solved[j, i] = True


def _worth_a_self_bridge(cache: MeasureCache, avoidable: NDArray[np.bool_]) -> list[int]:
    """The clouds whose bridge to themselves is less than half the work that it may avoid."""
    sizes = np.array([measure.mass.size for measure in cache])
    is_worthwhile = (2 * sizes < avoidable @ sizes) & (sizes**2 <= MAX_POINT_PAIRS)
    return [int(i) for i in np.flatnonzero(is_worthwhile)]


def _lower_bounds(cache: MeasureCache, self_weights: Array) -> Array:
    """g(a, b) is at least the mean of their `self_weights`, and the cost between their means.

    The first holds since the Sinkhorn divergence is never negative (Feydy et al., 2019), and the
    second by Jensen's inequality. Under squared distance they add up, since centring both clouds
    takes exactly the second off g.
    """
    means = np.array([m.weights @ m.points for m in cache if isinstance(m, PointMeasure)])
    kernel = DistanceKernel(means, means, str(cache.solver.cost), cache.solver.eta)
    apart = -kernel.log_block(slice(None), np.zeros(len(means)))
    bias, adds_up = np.add.outer(self_weights, self_weights) / 2, cache.solver.cost == "sqeuclidean"
    return _lowered_for_rounding(apart + bias if adds_up else np.maximum(apart, bias))


def _lowered_for_rounding(bounds: Array) -> Array:
    lowered: Array = bounds - _RELATIVE_ROUNDING * (1 + np.abs(bounds))
    return lowered


def unresolved_pairs(excess: Array, max_pairs: int) -> list[Edge]:
    """Pairs whose bound does not pass their cutoff, the furthest below it first."""
    pairs = np.argwhere(np.triu(excess <= 0, 1))
    ranked = pairs[np.argsort(excess[tuple(pairs.T)], kind="stable")[:max_pairs]]
    return [(i, j) for i, j in ranked.tolist()]
