"""Fit the link networks: the first on each pair's features, the second on the first's output."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import torch

from framebridge.graphs.pairs import pair_keys, path_edges
from framebridge.ordering import settings
from framebridge.ordering.graph import Links
from framebridge.ordering.log_odds import sigmoid
from framebridge.ordering.matching.candidates import Neighbours
from framebridge.ordering.matching.cues import MATRICES
from framebridge.ordering.matching.features import (
    NamedFeatures,
    pair_features,
    refined_features,
    stacked,
)
from framebridge.ordering.models import Weights
from framebridge.ordering.models.networks import LinkFeatures, link_log_odds
from framebridge.ordering.options import CUE_NAMES
from scripts.fit import training
from scripts.fit.footage import FOLDS, generator
from scripts.fit.measured import MeasuredPile
from scripts.fit.piles import FOREIGN, Random

STEPS = 8000
_BATCH, _DECAY, _RATE = 256, 0.06, 0.012
_VALUES, _HEADS, _HIDDEN = 32, 4, (64, 32)
_GAPS = np.array([1, 2, 4, 8, 16])
"""The widest gap in each bin of pairs. One more bin holds all wider gaps."""
_CUE_OF_MATRIX = torch.tensor([CUE_NAMES.index(name) for _, name in MATRICES])


@dataclass(frozen=True)
class Example:
    """One block of frames, with the matrices that have been measured by the end of some pass."""

    fold: int
    distances: np.ndarray
    """All of `MATRICES`, of which the example uses those numbered in `matrices`."""
    matrices: np.ndarray
    pairs: np.ndarray
    truth: np.ndarray
    prior: np.ndarray
    """The log-odds that the fit adds to each pair, which `_log_prior` explains."""
    features: NamedFeatures


def true_links(measured: MeasuredPile) -> np.ndarray:
    """The pair keys of the representatives that follow each other in a shot."""
    pile, shots = measured.pile, measured.pile.shots
    steps = path_edges(np.lexsort((pile.times if pile.takes is None else pile.takes, shots)))
    steps = steps[np.equal(*shots[steps.T]) & (shots[steps[:, 0]] != FOREIGN)]
    return pair_keys(measured.groups.representative[steps])


def examples_of(measured: MeasuredPile, kept: np.ndarray) -> Iterator[Example]:
    """For each block, one example with all passes, and one that ends at a random earlier pass."""
    true = true_links(measured)
    for block in measured.blocks:
        rng, frames = generator(measured.pile.times.tolist()), block.block.frames
        *earlier, last = block.passes(kept)
        # Some examples lack positions, as when the user gives `--ignore input-order`.
        positions = block.positions if rng.random() < 0.93 else None
        for distances, numbers in [last, *earlier[rng.integers(max(1, len(earlier))) :][:1]]:
            neighbours = Neighbours(distances, positions)
            pairs = neighbours.candidates()
            named = pair_features(neighbours, pairs)
            features = LinkFeatures(*({k: v.astype("f2") for k, v in n.items()} for n in named))
            truth = np.isin(pair_keys(frames[pairs]), true)
            prior = _log_prior(neighbours.input_gaps, pairs, truth)
            yield Example(measured.fold, block.distances, numbers, pairs, truth, prior, features)


def _log_prior(input_gaps: np.ndarray, pairs: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """The log of how much likelier than in a shuffle each pair's gap makes it, in this pile.

    Adding this to the output during the fit is called logit adjustment. The network then learns
    what an encoder does to frames that are near in its file, but not that such frames are often
    true neighbours. That is left to the priors.
    """
    gaps = input_gaps[tuple(pairs.T)]
    if not truth.any() or np.median(gaps[truth]) > min(len(input_gaps) / 6, _GAPS[-1]):
        return np.zeros(len(pairs), "f4")
    every = np.bincount(_GAPS.searchsorted(input_gaps[input_gaps > 0]), minlength=len(_GAPS) + 1)
    found = np.bincount(_GAPS.searchsorted(gaps[truth]), minlength=len(_GAPS) + 1)
    ratios = (found + 2) / (every * found.sum() / every.sum() + 2)
    return np.log(ratios, dtype="f4")[_GAPS.searchsorted(gaps)]


def fit_links(examples: list[Example]) -> tuple[list[Weights], list[Weights]]:
    """Fit both networks, without each fold in turn and then with all.

    The second learns from log-odds that came from networks which had not seen the footage.
    """
    first = _fit_folds(_first_sample, examples, STEPS, FOLDS + 1)
    rough = _fit_folds(partial(_refined_sample, first, None), examples[::3], STEPS // 6, FOLDS)
    return first, _fit_folds(partial(_refined_sample, first, rough), examples, STEPS, FOLDS + 1)


def _first_sample(example: Example, rng: Random) -> "_Sample":
    # Before there is a network, a pair's rank tells whether it is worth learning from.
    guess = 9 * (0.9 - example.features.by_matrix["rank, lesser"].mean(0, "f4"))
    return _sampled(example, stacked(example.features), guess, rng)


def _refined_sample(
    first: list[Weights], rough: list[Weights] | None, example: Example, rng: Random
) -> "_Sample | None":
    log_odds = link_log_odds(first[example.fold], stacked(example.features), example.matrices)
    kept = np.flatnonzero(log_odds > settings.MIN_REFINED_LOG_ODDS)
    if not len(kept):
        return None
    distances = example.distances[example.matrices].astype("f4")
    given = example.features, distances, Links(example.pairs, log_odds), kept
    features = stacked(refined_features(*given))
    # Half of the blocks are seen after one round, since the network runs on its own output.
    if rough and rng.random() < 0.5:
        log_odds[kept] = link_log_odds(rough[example.fold], features, example.matrices)
        features = stacked(refined_features(*given))
    example = replace(example, truth=example.truth[kept], prior=example.prior[kept])
    return _sampled(example, features, log_odds[kept], rng)


def _fit_folds(sample: Callable, examples: list[Example], steps: int, fits: int) -> list[Weights]:
    tables = _tables(sample, examples)
    return training.in_parallel(partial(_fit, tables, steps), range(fits))


def _tables(sample: Callable, examples: list[Example]) -> list["_Table"]:
    by_pass = defaultdict(list)
    samples = training.in_parallel(
        lambda number: sample(examples[number], generator(number)), range(len(examples))
    )
    for one in filter(None, samples):
        by_pass[len(one.matrices)].append(one)
    del samples
    return [_Table(by_pass.pop(key)) for key in sorted(by_pass)]


def _fit(tables: list["_Table"], steps: int, left_out: int) -> Weights:
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    cumulative = [np.cumsum(table.rate * (table.fold != left_out)) for table in tables]
    shares = np.cumsum([running[-1] for running in cumulative])
    of_matrix, by_matrix, of_pair = (kind.shape[-1] for kind in tables[0].features)
    parameters = {
        "value": 0.2 * torch.randn(by_matrix, _VALUES),
        "matrix": 0.1 * torch.randn(of_matrix, _VALUES),
        "embedding": 0.1 * torch.randn(len(MATRICES), _VALUES),
        "context": 0.05 * torch.randn(of_pair, _VALUES),
        "query": 0.1 * torch.randn(_VALUES, _HEADS),
        **training.perceptron_parameters(_HEADS * _VALUES + of_pair, *_HIDDEN, 1),
    }

    def loss() -> torch.Tensor:
        table = tables[number := training.draw(shares, 1, rng)[0]]
        rows = training.draw(cumulative[number], _BATCH, rng)
        mask = -30 * _dropped(table.matrices)[..., None]
        log_odds = link_log_odds(parameters, table.batch(rows), table.matrices, mask, torch)
        truth, prior, importance = table.labels[rows].T
        return training.cross_entropy(log_odds + prior, truth, importance)

    training.train(parameters, loss, steps, _DECAY, _RATE)
    return training.exported(parameters)


def _dropped(matrices: torch.Tensor) -> torch.Tensor:
    """A random mask of single matrices and whole cues to drop. This stops the network from relying
    on any one of them, and so lets `--cues` choose any."""
    cues = (torch.rand(_BATCH, len(CUE_NAMES)) < 0.6) & (torch.rand(_BATCH, 1) < 0.08)
    return cues[:, _CUE_OF_MATRIX[matrices]] | (torch.rand(_BATCH, len(matrices)) < 0.12)


class _Sample(NamedTuple):
    """A sample of an example's pairs."""

    fold: int
    matrices: np.ndarray
    features: LinkFeatures
    labels: np.ndarray
    """(pairs, 3): the truth, the prior and the weight in the loss."""
    rate: np.ndarray
    """The relative rate at which each pair is drawn into a batch."""


def _sampled(example: Example, features: LinkFeatures, guess: np.ndarray, rng: Random) -> _Sample:
    """Importance sampling: pairs that the log-odds in `guess` already get right are kept and drawn
    less often, and weigh more in the loss when they are."""
    need = 0.05 + np.sqrt(sigmoid(np.where(example.truth, -guess, guess)))
    share = (need / 0.3).clip(None, 1)
    kept = rng.random(len(need)) < share
    # A short pile has few pairs but matters as much to its owner, so they are drawn more often.
    rate = (need / share)[kept] * (30 / example.distances.shape[1]) ** 0.5
    arrays = features.of_matrix[None], features.by_matrix[kept], features.of_pair[kept]
    halved = LinkFeatures(*(np.ascontiguousarray(array, "f2") for array in arrays))
    labels = np.column_stack([example.truth, example.prior, 0.3 / need])[kept].astype("f4")
    return _Sample(example.fold, example.matrices, halved, labels, rate)


class _Table:
    """The sampled pairs of examples that have the same matrices."""

    def __init__(self, samples: list[_Sample]) -> None:
        folds, matrices, features, labels, rates = zip(*samples, strict=True)
        self.matrices = torch.from_numpy(matrices[0])
        self.example = np.repeat(np.arange(len(samples)), [*map(len, labels)])
        self.fold = np.array(folds)[self.example]
        self.features = LinkFeatures(*map(training.joined, zip(*features, strict=True)))
        self.labels, self.rate = training.joined(labels), np.concatenate(rates)

    def batch(self, rows: np.ndarray) -> LinkFeatures:
        of_matrix, by_matrix, of_pair = self.features
        chosen = of_matrix[self.example[rows]], by_matrix[rows], of_pair[rows]
        return LinkFeatures(*(kind.float() for kind in chosen))
