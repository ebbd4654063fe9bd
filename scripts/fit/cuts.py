"""Fit the network that tells a cut between shots from a step within one."""

from functools import partial

import numpy as np

from framebridge.ordering import Context
from framebridge.ordering.graph import Links
from framebridge.ordering.matching.shots import possible_cuts
from framebridge.ordering.models import Weights
from scripts.fit import training
from scripts.fit.footage import FOLDS
from scripts.fit.measured import MeasuredPile
from scripts.fit.piles import FOREIGN


def fit_cuts(matched: list[tuple[MeasuredPile, Links]]) -> list[Weights]:
    """Fit the cut network without each fold in turn, and then with all."""
    examples = filter(None, training.in_parallel(lambda pair: _example(*pair), matched))
    rows, are_cuts, rates, folds = map(np.concatenate, zip(*examples, strict=True))

    def fit(fold: int) -> Weights:
        cumulative = np.cumsum(rates * (folds != fold))
        batch = partial(training.draw, cumulative, 256, np.random.default_rng(0))
        return training.fit_perceptron(rows, are_cuts, batch, (64, 24), steps=4000, noise=0.2)

    return training.in_parallel(fit, range(FOLDS + 1))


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
