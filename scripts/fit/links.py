"""Fit the link networks: the first on each pair's features, the second on the first's output."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import torch

from framebridge.graphs.pairs import pair_keys, steps_of
from framebridge.ordering import settings
from framebridge.ordering.graph import Links
from framebridge.ordering.log_odds import sigmoid
from framebridge.ordering.matching.candidates import Neighbours
from framebridge.ordering.matching.cues import MATRICES
from framebridge.ordering.matching.features import Named, pair_features, refined_features, stacked
from framebridge.ordering.models import Weights
from framebridge.ordering.models.networks import LinkFeatures, link_log_odds
from framebridge.ordering.options import CUE_NAMES
from scripts.fit import training
from scripts.fit.footage import FOLDS, generator
from scripts.fit.measured import Measured
from scripts.fit.piles import FOREIGN

STEPS = 4000
_BATCH, _DECAY = 512, 0.1
_KEYS, _HIDDEN = 12, (128, 64)
_GAIN = 4.0
"""Values are averaged over the matrices, and would start too small without this."""
_CUE_OF_MATRIX = torch.tensor([CUE_NAMES.index(name) for _, name in MATRICES])


@dataclass(frozen=True)
class Example:
    """A block as one pass sees it."""

    fold: int
    distances: np.ndarray
    """Of all matrices, of which the pass has those numbered in `matrices`."""
    matrices: np.ndarray
    pairs: np.ndarray
    truth: np.ndarray
    features: Named


def true_links(measured: Measured) -> np.ndarray:
    """The pair keys of the representatives that follow each other in a shot."""
    times, shots = measured.pile.times, measured.pile.shots
    steps = steps_of(np.lexsort((times, shots)))
    steps = steps[np.equal(*shots[steps.T]) & (shots[steps[:, 0]] != FOREIGN)]
    return pair_keys(measured.groups.representative[steps])


def examples_of(measured: Measured, kept: np.ndarray) -> Iterator[Example]:
    """Each block as the last pass sees it, and as one of the earlier ones does."""
    true = true_links(measured)
    for block in measured.blocks:
        rng, frames = generator(measured.pile.times.tolist()), block.block.frames
        *earlier, last = block.passes(kept)
        positions = block.positions if rng.random() < 0.9 else None
        for distances, numbers in [last, *earlier[rng.integers(max(1, len(earlier))) :][:1]]:
            neighbours = Neighbours(distances, positions)
            pairs = neighbours.candidates()
            named = pair_features(neighbours, pairs)
            features = LinkFeatures(*({k: v.astype("f2") for k, v in n.items()} for n in named))
            truth = np.isin(pair_keys(frames[pairs]), true)
            yield Example(measured.fold, block.distances, numbers, pairs, truth, features)


def fit_links(examples: list[Example]) -> tuple[list[Weights], list[Weights]]:
    """Both networks, without each fold in turn and then with all.

    The second learns from log-odds that came from networks which had not seen the footage.
    """
    # Before there is a network, a pair's rank tells whether it is worth learning from.
    guesses = (9 * (0.9 - e.features.by_matrix["rank, lesser"].mean(0, "f4")) for e in examples)
    rows = ((e, stacked(e.features), guess) for e, guess in zip(examples, guesses, strict=True))
    first = _fit_folds(rows, STEPS, FOLDS + 1)
    log_odds = [link_log_odds(first[e.fold], stacked(e.features), e.matrices) for e in examples]
    second = _fit_folds(_refined(examples[::3], log_odds[::3], None), STEPS // 3, FOLDS)
    # Half of the blocks are seen again after one round, since the network runs on its own output.
    return first, _fit_folds(_refined(examples, log_odds, second), STEPS, FOLDS + 1)


def _refined(examples: list[Example], log_odds: list, earlier: list | None) -> Iterator[tuple]:
    for number, (example, own) in enumerate(zip(examples, log_odds, strict=True)):
        kept, own = np.flatnonzero(own > settings.LEAST_REFINED_LOG_ODDS), own.copy()
        if not len(kept):
            continue
        distances = example.distances[example.matrices].astype("f4")
        given = example.features, distances, Links(example.pairs, own), kept
        features = stacked(refined_features(*given))
        if earlier and number % 4 < 2:
            own[kept] = link_log_odds(earlier[example.fold], features, example.matrices)
            features = stacked(refined_features(*given))
        yield replace(example, truth=example.truth[kept]), features, own[kept]


def _fit_folds(rows: Iterator[tuple], steps: int, fits: int) -> list[Weights]:
    rng, by_pass = np.random.default_rng(0), defaultdict(list)
    for row in rows:
        by_pass[len(row[0].matrices)].append(_sampled(*row, rng))
    tables = [_Table(by_pass.pop(key)) for key in sorted(by_pass)]
    return [_fit(tables, left_out, steps) for left_out in range(fits)]


def _fit(tables: list["_Table"], left_out: int, steps: int) -> Weights:
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    cumulative = [np.cumsum(table.rate * (table.fold != left_out)) for table in tables]
    shares = np.cumsum([running[-1] for running in cumulative])
    of_matrix, by_matrix, of_pair = (kind.shape[-1] for kind in tables[0].features)
    parameters = {
        "key": 0.3 * torch.randn(of_matrix, _KEYS),
        "embedding": 0.1 * torch.randn(len(MATRICES), _KEYS),
        "query": 0.3 * torch.randn(_KEYS),
        # All matrices are read by shared weights, and each by a smaller share of its own.
        "shared": 0.05 * torch.randn(by_matrix, _HIDDEN[0]),
        "own": torch.zeros(len(MATRICES), by_matrix, _HIDDEN[0]),
        "context": 0.1 * torch.randn(_KEYS, _HIDDEN[0]),
        "pair": 0.1 * torch.randn(of_pair, _HIDDEN[0]),
        "bias": torch.zeros(_HIDDEN[0]),
        **training.perceptron_parameters(*_HIDDEN, 1),
    }

    def weights() -> Weights:
        rest = {name: p for name, p in parameters.items() if name not in ("shared", "own")}
        return rest | {"value": _GAIN * (parameters["shared"] + parameters["own"])}

    def loss() -> torch.Tensor:
        table = tables[number := training.draw(shares, 1, rng)[0]]
        features, truth, importance = table.batch(training.draw(cumulative[number], _BATCH, rng))
        mask = -30 * _dropped(table.matrices)
        log_odds = link_log_odds(weights(), features, table.matrices, mask, torch)
        return training.cross_entropy(log_odds, truth, importance)

    training.train(parameters, loss, steps, _DECAY)
    return training.exported(weights())


def _dropped(matrices: torch.Tensor) -> torch.Tensor:
    """Dropout of matrices and of cues stops a network leaning on one, and lets `--cues` work."""
    cues = (torch.rand(_BATCH, len(CUE_NAMES)) < 0.6) & (torch.rand(_BATCH, 1) < 0.08)
    return cues[:, _CUE_OF_MATRIX[matrices]] | (torch.rand(_BATCH, len(matrices)) < 0.12)


def _sampled(example: Example, features: LinkFeatures, guess: np.ndarray, rng) -> tuple:
    """Pairs that a guess finds easy are kept and drawn less often, and weigh more when they are."""
    need = 0.05 + np.sqrt(sigmoid(np.where(example.truth, -guess, guess)))
    share = (need / 0.3).clip(None, 1)
    kept = rng.random(len(need)) < share
    # A short pile matters as much to its owner as a long one.
    rate = (need / share)[kept] * (30 / example.distances.shape[1]) ** 0.5
    arrays = features.of_matrix[None], features.by_matrix[kept], features.of_pair[kept]
    halved = [np.ascontiguousarray(array, "f2") for array in arrays]
    return example, *halved, example.truth[kept], 0.3 / need[kept], rate


class _Table:
    """The sampled pairs of examples that have the same matrices."""

    def __init__(self, samples: list[tuple]) -> None:
        examples, *features, truth, importance, rates = zip(*samples, strict=True)
        self.matrices = torch.from_numpy(examples[0].matrices)
        self.example = np.repeat(np.arange(len(examples)), [*map(len, truth)])
        self.fold = np.array([example.fold for example in examples])[self.example]
        self.features = LinkFeatures(*map(training.joined, features))
        self.truth, self.importance = (training.joined(c).float() for c in (truth, importance))
        self.rate = np.concatenate(rates)

    def batch(self, rows: np.ndarray) -> tuple:
        of_matrix, by_matrix, of_pair = self.features
        chosen = of_matrix[self.example[rows]], by_matrix[rows], of_pair[rows]
        return LinkFeatures(*(c.float() for c in chosen)), self.truth[rows], self.importance[rows]
