"""Convert between log-odds and probabilities without overflow."""

import numpy as np

from framebridge.graphs.pairs import Floats


def softplus(values: Floats) -> Floats:
    """`softplus(-log_odds)` is minus the logarithm of the probability."""
    return np.logaddexp(0, values)


def sigmoid(log_odds: Floats | float) -> Floats:
    return np.exp(-np.logaddexp(0, np.negative(log_odds)))


def logit(probability: Floats | float) -> Floats:
    inside = np.clip(probability, 1e-12, 1 - 1e-12)
    log_odds: Floats = np.log(inside) - np.log1p(-inside)
    return log_odds
