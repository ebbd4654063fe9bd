"""The bias that a measure's spread and sample size add to the weight of each of its edges."""

from enum import IntEnum

import numpy as np

from framebridge.progress import Progress
from framebridge.transport.checks import Array
from framebridge.transport.solver import Prepared, Solver
from framebridge.trees.measure_cache import MeasureCache
from framebridge.trees.weights import batches


class Correction(IntEnum):
    """Which biases are taken off the weights. Each level includes the one before."""

    NONE = 0
    """The paper's weight g."""
    SPREAD = 1
    """Half of each end's weight to itself is taken off, which gives the Sinkhorn divergence."""
    SIZE = 2
    """Each end's expected divergence from the population that it samples is taken off too."""

    @classmethod
    def of(cls, debias: bool, correct_sizes: bool) -> "Correction":
        return cls.SIZE if correct_sizes else cls.SPREAD if debias else cls.NONE


def self_weights_and_biases(cache: MeasureCache, progress: Progress) -> tuple[Array, Array]:
    """Each measure's weight g(a, a) to itself, and its sampling bias (0 for a grid)."""
    tasks = ((cache.solver, cache.take(part)) for part in batches(range(len(cache))))
    found: list[tuple[float, float]] = []
    for part in cache.workers.map(_self_weight_batch, tasks):
        found += part
        progress("Debiasing", len(found), len(cache))
    own, bias = np.array(found).T
    return own, bias


def _self_weight_batch(solver: Solver, measures: dict[int, Prepared]) -> list[tuple[float, float]]:
    found = []
    for index, a in measures.items():
        solved = solver.for_edge(index, index).solve(a, a)
        bias = 0.0
        if hasattr(a, "points") and isinstance(solver.cost, str):
            bias = _sampling_bias(a.mass, solved.f + solved.h)
        found.append((solved.value, bias))
    return found


def _sampling_bias(mass: Array, log_density: Array) -> float:
    """Estimate how much further away a cloud seems for being a finite sample.

    To first order in 1/η, this is what a U-statistic leaves out: each point's pairing with itself.

    `log_density` is that of the measure's coupling to itself on the diagonal, against a⊗a. For n
    equal points and a large η, the result is their variance over η(n − 1).
    """
    if (others := 1 - mass @ mass) <= 0:
        return 0.0
    on_diagonal = np.exp(log_density + 2 * np.log(mass)).sum()
    return float((on_diagonal - mass @ mass) / (2 * others))
