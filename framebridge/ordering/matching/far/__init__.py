"""The `far` cue, for frames that hardly overlap: panoramas, walks, and sections at any angle.

Comparing such frames pixel by pixel says little. So matched keypoints, and correlation at the best
rotation, each give links of their own, which are averaged with those of the networks.
"""

from collections.abc import Sequence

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


def with_far_cue(
    links: Links,
    frames: Frames,
    descriptors: Descriptors,
    groups: Groups,
    cues: Sequence[str],
    context: Context,
) -> tuple[Links, Indices]:
    """The networks' `links` pooled with the far cue's, and the pairs of frames that surely show one
    place. The cue is skipped if the frames are close, or too many."""
    chosen = np.unique(groups.representative)
    is_wanted = "far" in cues and 3 <= len(chosen) <= settings.MAX_FAR_FRAMES
    if not (is_wanted and _hardly_overlap(descriptors.detail[chosen])):
        return links, np.empty((0, 2), np.intp)
    lumas = frames.lumas[chosen]
    keypoints = context.run("Finding keypoints", find_keypoints, zip(lumas), len(lumas))
    matches = context.call(match_counts, keypoints)
    correlations = context.call(best_correlations, np.array([detail_disc(luma) for luma in lumas]))
    by_chance = np.median(correlations[np.triu_indices(len(chosen), 1)]) + 1e-3
    by_keypoints = matches >= settings.MIN_OVERLAP_INLIERS
    by_correlation = correlations >= settings.MIN_OVERLAP_CORRELATION_RATIO * by_chance
    far = []
    # The factors make a true neighbour lead the next frame by about as much as in the other cues.
    if by_keypoints.any(axis=1).mean() > settings.MIN_FAR_COVERAGE:
        far.append(_links(chosen, -3 * np.log(matches + 10)))
    if by_correlation.any(axis=1).mean() > settings.MIN_FAR_COVERAGE:
        far.append(_links(chosen, -2 * np.log(correlations.clip(0.01))))
    overlaps = chosen[np.argwhere(np.triu(by_keypoints | by_correlation, 1))]
    return (_pooled(len(frames), [links, *far]) if far else links), overlaps


def _hardly_overlap(details: Floats) -> bool:
    to_nearest = without_self(squared_distances(details)).min(axis=1)
    return float(np.median(to_nearest)) > settings.MIN_FAR_DISTANCE


def _links(frames: Indices, log_distances: Floats) -> Links:
    pairs = pairs_with(nearest_first(log_distances)[:, : settings.FAR_CANDIDATES])
    return Links(frames[pairs], log_odds_by_margin(pairs, log_distances[tuple(pairs.T)]))


def _pooled(count: int, sources: list[Links]) -> Links:
    """A weighted mean of the log-odds, in which the source that leaves the fewest links in doubt
    has by far the most weight. The first source is the networks."""
    pairs = unique_pairs(*(links.pairs for links in sources))
    log_odds = np.array([links.at(pairs) for links in sources]).clip(settings.MIN_POOLED_LOG_ODDS)
    probabilities = np.array([sigmoid(balanced(count, Links(pairs, x), 0 * x)) for x in log_odds])
    weights = ((probabilities**2).sum(axis=1) / probabilities.sum(axis=1)) ** settings.POOLING_POWER
    weights[0] *= settings.NETWORK_POOLING_WEIGHT
    return Links(pairs, weights @ log_odds / weights.sum())
