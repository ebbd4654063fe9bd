"""From the features of an encoder's trace to the log-odds that frames play forwards."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats
from framebridge.ordering import settings
from framebridge.ordering.direction.trace import BlockFeatures
from framebridge.ordering.models import Models, Weights
from framebridge.ordering.models.networks import antisymmetric

HISTORIES = ("decoded", "photographic", "scaled", "encoded again")
"""Compression histories. Since the first encoder: nothing, JPEG, scaling, or a shuffled video."""


def block_scores(features: BlockFeatures, models: Models) -> Floats:
    """(blocks, 2): by the networks for a fresh trace and for a faint one. Positive is forwards."""
    networks = models.fresh_trace, models.faint_trace
    return np.column_stack([antisymmetric(weights, *features) for weights in networks])


class TraceStatistics(NamedTuple):
    """Of the blocks of some frames."""

    means: Floats
    """Of the two scores."""
    spreads: Floats
    """Their root mean squares."""
    even: Floats
    """The mean of the even features, which show the compression history."""
    frames: int

    @classmethod
    def of(cls, scores: Floats, even: Floats, frames: int) -> "TraceStatistics":
        spreads = np.sqrt(np.mean(scores**2, axis=0))
        return cls(scores.mean(axis=0), spreads, even.mean(axis=0), frames)

    @classmethod
    def pooled(cls, parts: Sequence["TraceStatistics"]) -> "TraceStatistics":
        means, spreads, even, frames = map(np.array, zip(*parts, strict=True))
        shares = frames / frames.sum()
        return cls(shares @ means, np.sqrt(shares @ spreads**2), shares @ even, frames.sum())

    @property
    def standardised(self) -> Floats:
        """Both means, scaled so that chance makes them about as large for any frames."""
        scale: Floats = np.sqrt(
            min(self.frames, settings.USUAL_TRACE_FRAMES) / (self.spreads + 0.05)
        )
        return scale * self.means


def history_probabilities(even: Floats, weights: Weights) -> Floats:
    """Of each of `HISTORIES`, by a softmax regression whose last row is the bias."""
    logs = even @ weights["history"][:-1] + weights["history"][-1]
    probabilities: Floats = np.exp(logs - np.logaddexp.reduce(logs, axis=-1, keepdims=True))
    return probabilities


def trace_log_odds(statistics: TraceStatistics, history: Floats, weights: Weights) -> float:
    """Probabilities are averaged, not log-odds: doubt of the history is doubt of the direction."""
    most = np.array(settings.MAX_TRACE_LOG_ODDS)
    log_odds = (weights["trace"] @ statistics.standardised).clip(-most, most)
    return float(2 * np.arctanh(history @ np.tanh(log_odds / 2)))
