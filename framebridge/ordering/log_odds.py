"""Log-odds, probabilities, and the rule that a frame has two neighbours."""

from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, values_at

UNLIKELY = -9.0
"""The log-odds of a pair that no cue proposed."""
ANSWERED = 1000.0
"""Only the user's answers give log-odds beyond this, either way."""
_BALANCING_ROUNDS = 12
_OPEN_END = (0.02, 0.98)
"""The least and most chance that a frame has a neighbour fewer than its pairs can offer."""


class Links(NamedTuple):
    """Pairs of frames that may be neighbours."""

    pairs: Indices
    """(pairs, 2): sorted, each (a, b) with a < b."""
    odds: Floats

    def odds_of(self, wanted: Indices) -> Floats:
        return values_at(wanted, self.pairs, self.odds, UNLIKELY)


def surprise(odds: Floats) -> Floats:
    """Minus the logarithm of the probability."""
    nats: Floats = np.logaddexp(0, -odds)
    return nats


def chance(odds: Floats) -> Floats:
    probability: Floats = np.exp(-surprise(odds))
    return probability


def log_odds(probability: Floats) -> Floats:
    inside = np.clip(probability, 1e-12, 1 - 1e-12)
    odds: Floats = np.log(inside) - np.log1p(-inside)
    return odds


def neighbour_counts(count: int, pairs: Indices, chances: Floats) -> Floats:
    """How many neighbours each of `count` frames can expect among these pairs."""
    return np.bincount(pairs.ravel(), np.repeat(chances, 2), count).astype(np.float64)


def balanced(count: int, links: Links, added: Floats) -> Floats:
    """`links.odds + added`, shifted frame by frame until each frame again expects two neighbours.

    Evidence for one join is evidence against its rivals. As in Sinkhorn's iteration, every frame
    has a potential, which is added to the odds of all its pairs.
    """
    pairs, odds = links.pairs, links.odds + added
    missing = 2 - neighbour_counts(count, pairs, chance(links.odds))
    open_end = log_odds(missing.clip(*_OPEN_END))
    wanted = 2 - missing + chance(open_end)
    wanted = wanted.clip(None, 2 + _OPEN_END[0])
    potential = np.zeros(count)
    for _ in range(_BALANCING_ROUNDS):
        joined = chance(odds + potential[pairs[:, 0]] + potential[pairs[:, 1]])
        ended = chance(open_end + potential)
        expected = neighbour_counts(count, pairs, joined) + ended
        slope = neighbour_counts(count, pairs, joined * (1 - joined)) + ended * (1 - ended)
        # Half a Newton step, since both frames of a pair move at once.
        potential += ((wanted - expected) / (2 * slope + 0.02)).clip(-1.5, 1.5)
    shifted: Floats = odds + potential[pairs].sum(axis=1)
    return shifted


def ramp(values: Floats, low: float, high: float) -> Floats:
    """0 up to `low`, 1 from `high` on, and a straight line between."""
    rising: Floats = np.clip((values - low) / (high - low), 0, 1)
    return rising
