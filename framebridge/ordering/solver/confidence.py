"""Estimate the probability that each join of a path is true, and that all of them are.

Both are logistic regressions, fitted on paths whose link networks had not seen the footage.
"""

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, path_edges
from framebridge.ordering import settings
from framebridge.ordering.graph import Links
from framebridge.ordering.log_odds import sigmoid

_NEIGHBOUR_KERNEL = np.array([1, 1, 1, 0, 1, 1, 1]) / 6
"""Averages over the three joins on each side of a join."""
_ERROR_RATE_OFFSET = 0.003
"""Added before taking logarithms, so that error rates far below it all count as the same."""


def join_confidence(order: Indices, links: Links, weights: Floats | None) -> Floats:
    """The probability that each join of `order` is true.

    `order` is a permutation of the frames 0, 1, 2 and so on, by which `links` are numbered. Without
    `weights`, each join simply gets the probability of its link.
    """
    if weights is None:
        return sigmoid(links.at(path_edges(order)))
    fitted = join_features(order, links) @ weights
    return sigmoid(np.minimum(fitted, links.at(path_edges(order)) + settings.MAX_CONFIDENCE_GAIN))


def join_features(order: Indices, links: Links) -> Floats:
    """(joins, features). A join is less sure if it displaced a strong link, or if the joins around
    it are weak."""
    log_odds = links.at(path_edges(order))
    error_rates = sigmoid(-log_odds)
    padded = np.pad(error_rates, len(_NEIGHBOUR_KERNEL) // 2)
    around = np.convolve(padded, _NEIGHBOUR_KERNEL, "valid")
    columns = (
        # A join that the best path needs is about equally likely at any log-odds below -1.
        log_odds.clip(-1),
        _strongest_unused(order, links),
        np.log(error_rates.mean() + _ERROR_RATE_OFFSET),
        np.log(around + _ERROR_RATE_OFFSET),
        1,
    )
    return np.column_stack(np.broadcast_arrays(*columns))


def _strongest_unused(order: Indices, links: Links) -> Floats:
    """For each join, the best log-odds of a link that the path left out at either of its frames."""
    places = np.argsort(order)[links.pairs]
    is_unused = abs(places[:, 0] - places[:, 1]) > 1
    best = np.full(len(order), settings.UNLISTED_LOG_ODDS)
    np.maximum.at(best, places[is_unused].ravel(), np.repeat(links.log_odds[is_unused], 2))
    strongest: Floats = np.maximum(best[:-1], best[1:]).clip(None, -settings.UNLISTED_LOG_ODDS)
    return strongest


def exact_probability(confidence: Floats, weights: Floats) -> float:
    """The probability that every join is true.

    Errors come together, since one wrong turn spoils two joins. So this is more than the product of
    the joins' probabilities.
    """
    fitted = sigmoid(path_features(confidence) @ weights)
    return min(float(fitted), float(confidence.min())) if (confidence < 1).any() else 1.0


def path_features(confidence: Floats) -> Floats:
    """The features of a whole path. Many slightly doubtful joins matter less than one very doubtful
    join, so the sum of the squared doubts is a feature of its own."""
    doubts, nats = 1 - confidence, -np.log(confidence.clip(1e-12)).sum()
    return np.array([np.log(nats + 1e-4), min(nats, 20), np.log(doubts @ doubts + 1e-8) / 2, 1])
