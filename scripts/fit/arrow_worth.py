"""Fit how frames came, and what a verdict is worth for each way.

Looks, verdicts and histories are (examples, readings, values).
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_softmax

from framebridge.ordering.direction.model import HISTORIES

HISTORY_PENALTY = 5e-3
TRACELESS_SHARE = 0.15
"""Photographs and renders never met a video encoder, yet may look as if they had."""
CAUTION = 0.85
"""Shrinks the odds, so that what passes 0.9 is right 97% of the time even where little is known."""


def fit_history(looks: np.ndarray, labels: np.ndarray) -> np.ndarray:
    rows = looks.reshape(-1, looks.shape[-1])
    mean, scale = rows.mean(axis=0), rows.std(axis=0) + 1e-3
    inputs = np.c_[(rows - mean) / scale, np.ones(len(rows))]
    wanted = np.eye(len(HISTORIES))[labels.repeat(looks.shape[1])]

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        logs = log_softmax(inputs @ flat.reshape(-1, len(HISTORIES)), axis=1)
        slope = (inputs.T @ (np.exp(logs) - wanted)).ravel() / len(rows) + HISTORY_PENALTY * flat
        return HISTORY_PENALTY * flat @ flat / 2 - np.sum(logs * wanted) / len(rows), slope

    start = np.zeros(inputs.shape[1] * len(HISTORIES))
    found = minimize(loss, start, jac=True, method="L-BFGS-B", tol=1e-6).x.reshape(
        -1, len(HISTORIES)
    )
    weights = found[:-1] / scale[:, None]
    return np.vstack([weights, found[-1] - mean @ weights])


def fit_worth(
    verdicts: np.ndarray, histories: np.ndarray, labels: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Logistic regression with no negative weight: a stronger verdict never counts for less."""
    # The whole reading, which comes first, weighs as much as the short ones together.
    by_reading = np.outer(weights, np.r_[verdicts.shape[1] - 1, np.ones(verdicts.shape[1] - 1)])
    rows = [(histories[..., None] * verdicts[..., None, :]).reshape(by_reading.size, -1)]
    shares = [by_reading.ravel()]
    # Frames whose trace is all but gone stand in for those with none, played both ways.
    wiped = labels >= HISTORIES.index("scaled")
    for label, history in enumerate(np.eye(len(HISTORIES))):
        share = TRACELESS_SHARE * weights[labels == label].sum() / weights[wiped].sum()
        traceless = (history[:, None] * verdicts[wiped][..., None, :]).reshape(-1, rows[0].shape[1])
        rows += [traceless, -traceless]
        shares += [share / 2 * by_reading[wiped].ravel()] * 2
    inputs, share_of = np.concatenate(rows), np.concatenate(shares) / by_reading.sum()

    def loss(worth: np.ndarray) -> tuple[float, np.ndarray]:
        odds = inputs @ worth
        return share_of @ np.logaddexp(0, -odds), -(share_of * expit(-odds)) @ inputs

    start = np.ones(inputs.shape[1])
    found = minimize(loss, start, jac=True, bounds=[(0, None)] * len(start)).x
    return CAUTION * found.reshape(len(HISTORIES), -1)
