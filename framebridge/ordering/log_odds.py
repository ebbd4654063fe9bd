"""Convert between log-odds and probabilities without overflow."""

import numpy as np

from framebridge.graphs.pairs import Floats


def softplus(values: Floats) -> Floats:
    """`softplus(-log_odds)` is minus the logarithm of the probability."""
    result: Floats = np.logaddexp(0, values)
    return result


def sigmoid(log_odds: Floats | float) -> Floats:
    probability: Floats = np.exp(-np.logaddexp(0, np.negative(log_odds)))
    return probability


def logit(probability: Floats | float) -> Floats:
    inside = np.clip(probability, 1e-12, 1 - 1e-12)
    log_odds: Floats = np.log(inside) - np.log1p(-inside)
    return log_odds
