"""Fit the models of an encoder's trace: the two networks that score blocks, the classifier of the
compression history, and the calibration from scores to log-odds.

Every example runs forwards. Each model changes its sign with time, and so needs no other label.
"""

from typing import NamedTuple

import numpy as np
import torch

from framebridge.ordering.direction.scores import (
    HISTORIES,
    TraceStatistics,
    history_probabilities,
    trace_log_odds,
)
from framebridge.ordering.models import Weights
from framebridge.ordering.models.networks import antisymmetric
from scripts.fit import training
from scripts.fit.footage import FOLDS
from scripts.fit.processing_chains import Example

_BATCH, _SHORT_RUNS = 512, 4
_TRACELESS_SHARE = 0.15
"""The weight of examples with no trace in the calibration. Photographs and renders never met a
video encoder, yet may look as if they had."""
_SHRINKAGE = 0.85
"""The log-odds are multiplied by this, so that a probability of 0.9 is right 97% of the time even
where little is known."""


class Role(NamedTuple):
    """A processing chain's compression history, and its weight in each of the three fits."""

    history: str
    fresh: float
    faint: float
    calibration: float


ROLES = {
    "frames": Role("decoded", 2, 0, 1),
    "thinned": Role("decoded", 1, 0, 0.5),
    "recoded": Role("decoded", 2, 0, 0.5),
    "jpegs": Role("photographic", 2, 0.5, 1),
    "scaled": Role("scaled", 1, 0, 1),
    "scaled-jpegs": Role("scaled", 0.3, 0, 0.5),
    "video": Role("encoded again", 0, 3, 3),
    "video-jpegs": Role("encoded again", 0, 2, 1),
    "fine-video": Role("encoded again", 0, 3, 1),
    "recoded-video": Role("encoded again", 0, 1, 0.5),
    "web-video-1": Role("encoded again", 0, 1, 0),
    "web-video-2": Role("encoded again", 0, 1, 0),
}


class TraceFit(NamedTuple):
    """The lists have a model without each fold in turn, and then one with all."""

    fresh: list[Weights]
    faint: list[Weights]
    regressions: list[Weights]
    log_odds: np.ndarray
    """(examples,): by the models that did not see each example's fold."""


def fit_trace(examples: list[Example]) -> TraceFit:
    roles = [ROLES[example.chain] for example in examples]
    histories, by_fresh, by_faint, calibration = map(np.array, zip(*roles, strict=True))
    labels, folds = np.array([*map(HISTORIES.index, histories)]), [e.fold for e in examples]
    used, blocks = np.arange(FOLDS + 1)[:, None] != folds, _Blocks(examples)
    fresh = training.in_parallel(
        lambda some: _fit_network(blocks, by_fresh * some, 2500, (48, 24), 1, 0.1), used
    )
    # The errors of a frame's blocks are correlated, which only a loss on many blocks at once can
    # take into account.
    faint = training.in_parallel(
        lambda some: _fit_network(blocks, by_faint * some, 3500, (32, 16), 64, 0.3), used
    )

    rng = np.random.default_rng(0)
    runs = [_statistics(e, fresh[e.fold], faint[e.fold], rng) for e in examples]
    even = np.array([[one.even for one in some] for some in runs])
    scores = np.array([[one.standardised for one in some] for some in runs])
    fits = [{"history": _fit_history(even[some], labels[some])} for some in used]
    found = np.array([history_probabilities(e, fits[f]) for e, f in zip(even, folds, strict=True)])
    for fit, some in zip(fits, used, strict=True):
        fit["trace"] = _fit_calibration(scores, found, labels, calibration * some)
    log_odds = [trace_log_odds(runs[k][0], found[k, 0], fits[f]) for k, f in enumerate(folds)]
    return TraceFit(fresh, faint, fits, np.array(log_odds))


class _Blocks:
    """The blocks of all examples in one table, and the scales that standardise their features."""

    def __init__(self, examples: list[Example]) -> None:
        self.even, self.odd = (training.joined(e.features[k] for e in examples) for k in (0, 1))
        self.counts = np.array([len(example.frames) for example in examples])
        self.starts = np.cumsum(self.counts) - self.counts
        even, odd = (kind[:: 1 + len(kind) // 20_000].float() for kind in (self.even, self.odd))
        self.mean = even.mean(0)
        self.scale = 1 / (torch.hstack([even - self.mean, odd]).square().mean(0).sqrt() + 0.01)

    def draw(self, examples: np.ndarray, rng: np.random.Generator) -> tuple:
        rows = self.starts[examples] + rng.integers(self.counts[examples])
        return self.even[rows].float(), self.odd[rows].float()


def _fit_network(
    blocks: _Blocks, rates: np.ndarray, steps: int, widths: tuple, bag: int, decay: float
) -> Weights:
    """Fit one network by a logistic loss on the summed scores of `bag` blocks of one example."""
    torch.manual_seed(0)
    rng, cumulative = np.random.default_rng(0), np.cumsum(rates)
    parameters = training.perceptron_parameters(len(blocks.scale), *widths, 1)

    def weights() -> Weights:
        slopes = parameters["0"][:-1] * blocks.scale[:, None]
        bias = parameters["0"][-1] - blocks.mean @ slopes[: len(blocks.mean)]
        return parameters | {"0": torch.vstack([slopes, bias])}

    def loss() -> torch.Tensor:
        drawn = training.draw(cumulative, _BATCH // bag, rng).repeat(bag)
        scores = antisymmetric(weights(), *blocks.draw(drawn, rng), torch)
        return torch.nn.functional.softplus(-scores.reshape(-1, bag).sum(1) / bag**0.5).mean()

    training.train(parameters, loss, steps, decay, rate=3e-3)
    return training.exported(weights())


def _statistics(example: Example, fresh: Weights, faint: Weights, rng) -> list[TraceStatistics]:
    """The statistics of all the example's frames, and then of a few shorter runs of them."""
    even, odd = (kind.astype(np.float32) for kind in example.features)
    scores = np.column_stack([antisymmetric(weights, even, odd) for weights in (fresh, faint)])
    places, found = np.unique(example.frames, return_inverse=True)[1], []
    for share in (1, *rng.random(_SHORT_RUNS) ** 2):
        count = max(1, round((places.max() + 1) * share))
        first = rng.integers(places.max() + 2 - count)
        chosen = (first <= places) & (places < first + count)
        found.append(TraceStatistics.of(scores[chosen], even[chosen], count))
    return found


def _fit_history(even: np.ndarray, labels: np.ndarray) -> np.ndarray:
    rows = torch.tensor(even).flatten(0, 1).double()
    truth = torch.tensor(labels.repeat(even.shape[1]))
    mean, scale = rows.mean(0), rows.std(0) + 1e-3
    inputs = torch.nn.functional.pad((rows - mean) / scale, (0, 1), value=1)
    found = training.minimised(
        lambda w: torch.nn.functional.cross_entropy(inputs @ w, truth) + 0.0025 * w.square().sum(),
        (inputs.shape[1], len(HISTORIES)),
    )
    slopes = found[:-1] / scale[:, None]
    return training.exported({"": torch.vstack([slopes, found[-1] - mean @ slopes])})[""]


def _fit_calibration(
    scores: np.ndarray, histories: np.ndarray, labels: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """(histories, 2): the log-odds for each unit of the two scores, under each history.

    `scores` and `histories` are (examples, runs, values).
    """
    # The whole shot, which comes first, weighs as much as its short runs together.
    by_run = np.outer(weights, [_SHORT_RUNS, *[1] * _SHORT_RUNS])
    rows = [(histories[..., None] * scores[..., None, :]).reshape(by_run.size, -1)]
    shares = [by_run.ravel()]
    # Frames whose trace is all but gone stand in for those with none, played both ways.
    is_traceless = labels >= HISTORIES.index("scaled")
    for label, history in enumerate(np.eye(len(HISTORIES))):
        share = _TRACELESS_SHARE * weights[labels == label].sum() / weights[is_traceless].sum()
        traceless = history[:, None] * scores[is_traceless][..., None, :]
        traceless = traceless.reshape(-1, rows[0].shape[1])
        rows += [traceless, -traceless]
        shares += [share / 2 * by_run[is_traceless].ravel()] * 2
    inputs, rates = np.concatenate(rows), np.concatenate(shares)
    found = training.logistic_regression(inputs, np.ones(len(inputs)), rates)
    # A stronger score never counts for less.
    return _SHRINKAGE * found.clip(0).reshape(len(HISTORIES), -1)
