"""Fit the network that tells a cut between shots from a step within one."""

import numpy as np
import torch

from framebridge.ordering import Context
from framebridge.ordering.graph import Links
from framebridge.ordering.matching.shots import possible_cuts
from framebridge.ordering.models import Weights
from framebridge.ordering.models.networks import perceptron
from scripts.fit import training
from scripts.fit.footage import FOLDS
from scripts.fit.measured import MeasuredPile
from scripts.fit.piles import FOREIGN

_STEPS, _BATCH = 4000, 256


def fit_cuts(matched: list[tuple[MeasuredPile, Links]]) -> list[Weights]:
    """Fit the cut network without each fold in turn, and then with all."""
    examples = filter(None, training.in_parallel(lambda pair: _example(*pair), matched))
    rows, are_cuts, rates, folds = map(np.concatenate, zip(*examples, strict=True))
    return training.in_parallel(
        lambda fold: _fit(rows, are_cuts, rates * (folds != fold)), range(FOLDS + 1)
    )


def _example(measured: MeasuredPile, links: Links) -> tuple | None:
    """One pile's possible cuts: their features, labels, sampling rates and fold."""
    given = measured.frames, measured.descriptors, measured.groups, links
    with Context.open() as context:
        tree, edges, rows = possible_cuts(*given, context)
    if not (count := len(edges)):
        return None
    one, other = measured.pile.shots[tree[edges].T]
    # A pile in which every edge might be a cut must not outweigh the others.
    rates = np.full(count, min(1, 8 / count) ** 0.5)
    return rows, (one != other) | (one == FOREIGN), rates, np.full(count, measured.fold)


def _fit(rows: np.ndarray, are_cuts: np.ndarray, rates: np.ndarray) -> Weights:
    torch.manual_seed(0)
    rng, cumulative = np.random.default_rng(0), np.cumsum(rates)
    inputs, truth = torch.from_numpy(rows), torch.from_numpy(are_cuts).float()
    parameters = training.perceptron_parameters(rows.shape[1], 64, 24, 1)

    def loss() -> torch.Tensor:
        drawn = training.draw(cumulative, _BATCH, rng)
        # Noise keeps the network from leaning on any one feature.
        noisy = inputs[drawn] + 0.2 * torch.randn(_BATCH, rows.shape[1])
        return training.cross_entropy(perceptron(parameters, noisy)[:, 0], truth[drawn])

    training.train(parameters, loss, _STEPS, decay=0.2)
    return training.exported(parameters)
