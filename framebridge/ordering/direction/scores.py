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
"""The compression histories, which say what has happened to the frames since their first encoding:
nothing, saving as JPEG, scaling, or shuffling and encoding again."""


def block_scores(features: BlockFeatures, models: Models) -> Floats:
    """(blocks, 2): the scores of the network for a fresh trace and of that for a faint one. A
    positive score means forwards."""
    networks = models.fresh_trace, models.faint_trace
    return np.column_stack([antisymmetric(weights, *features) for weights in networks])


class TraceStatistics(NamedTuple):
    """A summary of the blocks in some frames."""

    means: Floats
    """The mean of each of the two scores."""
    spreads: Floats
    """The root mean square of each score."""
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
        """Both means, scaled like z-scores, so that their size by chance is about the same for any
        footage and any number of frames."""
        frames = min(self.frames, settings.USUAL_TRACE_FRAMES)
        scale: Floats = np.sqrt(frames / (self.spreads + 0.05))
        return scale * self.means


def history_probabilities(even: Floats, weights: Weights) -> Floats:
    """The probability of each of `HISTORIES`, by a softmax regression whose last row is
    the bias."""
    logs = even @ weights["history"][:-1] + weights["history"][-1]
    probabilities: Floats = np.exp(logs - np.logaddexp.reduce(logs, axis=-1, keepdims=True))
    return probabilities


def trace_log_odds(statistics: TraceStatistics, history: Floats, weights: Weights) -> float:
    """The log-odds that the frames play forwards, given the probability of each history.

    The histories' probabilities of the direction are averaged, and not their log-odds, so that an
    uncertain history gives an uncertain direction.
    """
    most = np.array(settings.MAX_TRACE_LOG_ODDS)
    log_odds = (weights["trace"] @ statistics.standardised).clip(-most, most)
    return float(2 * np.arctanh(history @ np.tanh(log_odds / 2)))
