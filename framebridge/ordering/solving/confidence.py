"""How sure a path is: each of its joins, and the whole.

The constants are logistic regressions on piles that were ordered by fits which had not seen them.
"""

import numpy as np

from framebridge.ordering.chances import chance
from framebridge.trees.graph import Floats

_OWN_WEIGHT, _DOUBT_WEIGHT, _BIAS = 0.62, -0.57, -0.6
_LEAST_DOUBT = 0.003
_LEAST_ODDS = -1.0
"""A join that the best path needs is hardly less likely for having lower odds than this."""
_MOST_RISE = 1.5
"""Log-odds that a sure path can lend a join. A jump between two sure runs is still a jump."""
_SEPARATE_DOUBTS = 0.68
"""Joins stand or fall together: a wrong turn spoils two, so their doubts count only in part."""
_FEWEST_SEPARATE = 0.4
"""But many doubts cannot all be the same one."""


def join_confidence(odds: Floats) -> Floats:
    """From the log-odds of a path's joins. One is less to be believed where many are in doubt."""
    doubt = np.log(chance(-odds).mean() + _LEAST_DOUBT)
    fitted = _OWN_WEIGHT * odds.clip(_LEAST_ODDS) + _DOUBT_WEIGHT * doubt + _BIAS
    return chance(np.minimum(fitted, odds + _MOST_RISE))


def exact_probability(confidence: Floats) -> float:
    """That every join is true: more than the product of their confidences."""
    nats = -np.log(confidence.clip(1e-12)).sum()
    bounds = 1 / (1 + _SEPARATE_DOUBTS * nats), np.exp(-_FEWEST_SEPARATE * nats)
    return float(min(*bounds, confidence.min(initial=1)))
