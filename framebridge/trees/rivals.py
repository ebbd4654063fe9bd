"""Each tree edge's replacement edge, which the results call its "rival".

Removing an edge cuts the tree in two. Its replacement is the lightest other pair across that cut.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from framebridge.results.tree_parts import Rival
from framebridge.transport.checks import Array
from framebridge.transport.measures import PointMeasure
from framebridge.trees.bias import Correction
from framebridge.trees.measure_cache import MeasureCache
from framebridge.trees.point_search import unresolved_pairs
from framebridge.trees.prufer import Edge, heaviest_on_paths, ordered, walk
from framebridge.trees.search import Search
from framebridge.trees.weights import COMPARISON_TOLERANCE, solve_weights

_MAX_GRIDS = 40  # For 200 frames, this search can take twenty times as long as the tree did.
_RELATIVE_TIE = 1e-7  # Closer weights count as equal, so many duplicates need not all be solved.


def nearest_rivals(
    search: Search, edges: Sequence[Edge], correction: Correction
) -> tuple[Rival, ...]:
    """The replacement for each edge of a tree that `search` found.

    Empty if the tree is not exact, has one edge, or is of many grids with pairs still unsolved.
    """
    if search.known is None or len(edges) < 2:
        return ()
    are_many_grids = not isinstance(search.cache[0], PointMeasure) and len(edges) >= _MAX_GRIDS
    if are_many_grids and not search.has_solved_all:
        return ()
    cache, offsets = search.cache, search.offsets(correction)
    solver = replace(cache.solver, tolerance=max(cache.solver.tolerance or 0, COMPARISON_TOLERANCE))
    offset = np.add.outer(offsets, offsets)
    bounds, solved = search.known.bounds - offset, search.known.solved.copy()
    # The least bound of each cut is solved first. Then so is any pair that might still beat it.
    rivals = _lightest_across(edges, bounds)
    cutoffs = dict.fromkeys((pair for pair in rivals if not solved[pair]), np.inf)
    max_pairs = max(1, len(edges) // 4)
    while cutoffs:
        pairs = sorted(cutoffs)
        limits = [cutoffs[pair] + offset[pair] for pair in pairs]
        values = solve_weights(
            cache, pairs, search.progress, "Checking", solver=solver, cutoffs=limits
        )
        for (i, j), value, limit in zip(pairs, values, limits, strict=True):
            bounds[i, j] = bounds[j, i] = value - offset[i, j]
            solved[i, j] = solved[j, i] = value <= limit
        rivals = _lightest_across(edges, np.where(solved, bounds, np.inf))
        to_beat = np.zeros_like(bounds)
        for (i, j), rival in zip(edges, rivals, strict=True):
            to_beat[i, j] = to_beat[j, i] = bounds[rival]
        to_beat = heaviest_on_paths(edges, to_beat)
        is_unresolved = ~solved & (bounds + _RELATIVE_TIE * (1 + np.abs(bounds + offset)) < to_beat)
        # A lighter replacement rules out other pairs, so the likeliest are solved first. Doubling
        # their number keeps the rounds few.
        max_pairs *= 2
        chosen = unresolved_pairs(np.where(is_unresolved, bounds - to_beat, np.inf), max_pairs)
        cutoffs = {pair: to_beat[pair] for pair in chosen}
    return tuple(
        Rival(rival, max(0.0, bounds[rival] - bounds[edge]), _standard_error(cache, edge, rival))
        for edge, rival in zip(edges, rivals, strict=True)
    )


def _lightest_across(edges: Sequence[Edge], weights: Array) -> list[Edge]:
    """For each edge, the lightest pair off the tree with an end on either side of it."""
    count = len(weights)
    # Row v comes to hold the least weight from the subtree of v to each vertex, and its source.
    least, inside = weights.copy(), np.eye(count, dtype=bool)
    sources = np.repeat(np.arange(count)[:, None], count, axis=1)
    for i, j in edges:
        least[i, j] = least[j, i] = np.inf
    found = {}
    for parent, child in reversed(walk(edges, count, 0)):
        target = int(np.where(inside[child], np.inf, least[child]).argmin())
        found[ordered(parent, child)] = ordered(int(sources[child, target]), target)
        is_less = least[child] < least[parent]
        least[parent, is_less] = least[child, is_less]
        sources[parent, is_less] = sources[child, is_less]
        inside[parent] |= inside[child]
    return [found[edge] for edge in edges]


def _standard_error(cache: MeasureCache, edge: Edge, rival: Edge) -> float | None:
    """The margin's standard error by the delta method, from the sampling of the means alone.

    Under squared distance, a weight is that between the centred clouds plus |Δ mean|²/η.
    """
    clouds = {v: m for v in (*edge, *rival) if isinstance(m := cache[v], PointMeasure)}
    if not clouds or cache.solver.cost != "sqeuclidean":
        return None
    means = {vertex: cloud.weights @ cloud.points for vertex, cloud in clouds.items()}
    slopes = {vertex: np.zeros_like(mean) for vertex, mean in means.items()}
    for sign, (i, j) in ((-1, edge), (1, rival)):
        slope = 2 * sign * (means[i] - means[j]) / cache.solver.eta
        slopes[i] += slope
        slopes[j] -= slope
    variance = 0.0
    for vertex, cloud in clouds.items():
        influence = cloud.weights * ((cloud.points - means[vertex]) @ slopes[vertex])
        variance += float(influence @ influence / (1 - cloud.weights @ cloud.weights or 1))
    return float(np.sqrt(variance))
