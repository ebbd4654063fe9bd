"""The `far` cue, for frames that hardly overlap: panoramas, walks, and sections at any angle.

Comparing such frames pixel by pixel says little. So matched keypoints, and correlation at the best
rotation, each give links of their own, which are averaged with those of the networks.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import (
    Floats,
    Indices,
    nearest_first,
    pairs_with,
    squared_distances,
    unique_pairs,
    without_self,
)
from framebridge.ordering import settings
from framebridge.ordering.context import Context
from framebridge.ordering.descriptors import Descriptors
from framebridge.ordering.frames import Frames
from framebridge.ordering.graph import Links, balanced
from framebridge.ordering.grouping import Groups
from framebridge.ordering.log_odds import sigmoid
from framebridge.ordering.matching.candidates import log_odds_by_margin
from framebridge.ordering.matching.far.correlation import best_correlations, detail_disc
from framebridge.ordering.matching.far.keypoints import find_keypoints, match_counts


class FarMatches(NamedTuple):
    overlaps: Indices
    """(pairs, 2): frames that surely show one place."""
    links: tuple[Links, ...] = ()


def match_far(
    frames: Frames, descriptors: Descriptors, groups: Groups, cues: Sequence[str], context: Context
) -> FarMatches:
    """Links and overlaps by the far cue. It is skipped if the frames are close, or too many."""
    chosen = np.unique(groups.representative)
    is_wanted = "far" in cues and 3 <= len(chosen) <= settings.MAX_FAR_FRAMES
    if not (
        is_wanted and _nearest_distance(descriptors.detail[chosen]) > settings.MIN_FAR_DISTANCE
    ):
        return FarMatches(np.empty((0, 2), np.intp))
    lumas = frames.lumas[chosen]
    keypoints = context.run("Finding keypoints", find_keypoints, zip(lumas), len(lumas))
    matches = context.call(match_counts, keypoints)
    correlations = context.call(best_correlations, np.array([detail_disc(luma) for luma in lumas]))
    by_chance = np.median(correlations[np.triu_indices(len(chosen), 1)]) + 1e-3
    are_sure = (
        matches >= settings.MIN_OVERLAP_INLIERS,
        correlations >= settings.MIN_OVERLAP_CORRELATION_RATIO * by_chance,
    )
    # These factors make a true neighbour lead the next frame by about as much as in the other cues.
    distances = -3 * np.log(matches + 10), -2 * np.log(correlations.clip(0.01))
    links = tuple(
        _links(chosen, matrix)
        for matrix, is_sure in zip(distances, are_sure, strict=True)
        if is_sure.any(axis=1).mean() > settings.MIN_FAR_COVERAGE
    )
    return FarMatches(chosen[np.argwhere(np.triu(are_sure[0] | are_sure[1], 1))], links)


def _nearest_distance(points: Floats) -> float:
    return float(np.median(without_self(squared_distances(points)).min(axis=1)))


def _links(frames: Indices, log_distances: Floats) -> Links:
    pairs = pairs_with(nearest_first(log_distances)[:, : settings.FAR_CANDIDATES])
    return Links(frames[pairs], log_odds_by_margin(pairs, log_distances[tuple(pairs.T)]))


def pooled(count: int, by_networks: Links, far: Sequence[Links]) -> Links:
    """A weighted mean of all the log-odds, in which the source that leaves the fewest links in
    doubt has by far the most weight."""
    if not far:
        return by_networks
    pairs = unique_pairs(by_networks.pairs, *(links.pairs for links in far))
    log_odds = np.array([links.at(pairs) for links in (by_networks, *far)])
    log_odds = log_odds.clip(settings.MIN_POOLED_LOG_ODDS)
    probabilities = sigmoid(
        np.array([balanced(count, Links(pairs, own), 0 * own) for own in log_odds])
    )
    weights = ((probabilities**2).sum(axis=1) / probabilities.sum(axis=1)) ** settings.POOLING_POWER
    weights[0] *= settings.NETWORK_POOLING_WEIGHT
    return Links(pairs, weights @ log_odds / weights.sum())
