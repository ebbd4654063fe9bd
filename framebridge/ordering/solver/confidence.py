"""How sure a path is: each of its joins, and the whole.

The constants are logistic regressions on piles that were ordered by fits which had not seen them.
"""

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, steps_of
from framebridge.ordering.log_odds import UNLIKELY, Links, chance

_OWN_WEIGHT, _RIVAL_WEIGHT, _BIAS = 0.665, -0.16, -0.67
_DOUBT_WEIGHT, _NEAR_DOUBT_WEIGHT = -0.29, -0.15
_LEAST_DOUBT = 0.003
_NEAR = np.array([1, 1, 1, 0, 1, 1, 1]) / 6
_LEAST_ODDS = -1.0
"""A join that the best path needs is hardly less likely for having lower odds than this."""
_MOST_RISE = 1.5
"""Log-odds that a sure path can lend a join. A jump between two sure runs is still a jump."""
_SEPARATE_DOUBTS = 0.68
"""Joins stand or fall together: a wrong turn spoils two, so their doubts count only in part."""
_FEWEST_SEPARATE = 0.4
"""But many doubts cannot all be the same one."""


def join_confidence(path: Indices, links: Links) -> Floats:
    """A join is less to be believed if it has a strong rival, or if others are in doubt.

    `path` holds each of the frames 0, 1, 2 and so on, by which `links` are numbered.
    """
    odds = links.odds_of(steps_of(path))
    doubts = chance(-odds)
    near_doubts = np.convolve(np.pad(doubts, len(_NEAR) // 2), _NEAR, "valid")
    fitted = (
        _OWN_WEIGHT * odds.clip(_LEAST_ODDS)
        + _RIVAL_WEIGHT * _strongest_rivals(path, links)
        + _DOUBT_WEIGHT * np.log(doubts.mean() + _LEAST_DOUBT)
        + _NEAR_DOUBT_WEIGHT * np.log(near_doubts + _LEAST_DOUBT)
        + _BIAS
    )
    return chance(np.minimum(fitted, odds + _MOST_RISE))


def _strongest_rivals(path: Indices, links: Links) -> Floats:
    """For each join, the best log-odds of a pair that the path left out at either of its frames."""
    places = np.argsort(path)[links.pairs]
    is_left_out = abs(places[:, 0] - places[:, 1]) > 1
    best = np.full(len(path), UNLIKELY)
    np.maximum.at(best, places[is_left_out].ravel(), np.repeat(links.odds[is_left_out], 2))
    rivals: Floats = np.maximum(best[:-1], best[1:]).clip(None, -UNLIKELY)
    return rivals


def exact_probability(confidence: Floats) -> float:
    """That every join is true: more than the product of their confidences."""
    nats = -np.log(confidence.clip(1e-12)).sum()
    bounds = 1 / (1 + _SEPARATE_DOUBTS * nats), np.exp(-_FEWEST_SEPARATE * nats)
    return float(min(*bounds, confidence.min(initial=1)))
