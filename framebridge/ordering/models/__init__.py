"""The fitted weights, as plain arrays. `scripts.fit` makes them, and README.md describes them."""

from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

SHIPPED = Path(__file__).with_name("weights.npz")

Weights = dict[str, Any]
"""One model's arrays, by name. They are PyTorch's during the fit."""


class Models(NamedTuple):
    links: Weights
    """From the features of a pair to its log-odds."""
    refinement: Weights
    """The same, given the last log-odds of the pairs around it."""
    cuts: Weights
    """The log-odds that two frames are of different shots."""
    confidence: Weights
    """The probability that a join of a path is true, and that all are."""
    rules: Weights
    """The log-odds that a step of a rule's order is true."""
    fresh_trace: Weights
    """Which way a block runs, if no video encoder has touched it since its own."""
    faint_trace: Weights
    """The same, if it was shuffled and encoded again."""
    direction: Weights
    """Regressions: the compression history, and the log-odds of the trace and of the motion."""


@cache
def load_models(path: Path = SHIPPED) -> Models:
    return Models(*map(read_weights(path).__getitem__, Models._fields))


def read_weights(path: Path) -> dict[str, Weights]:
    """By model. Under "probe" is a record of the features on which they were fitted."""
    models: dict[str, Weights] = defaultdict(dict)
    with np.load(path, allow_pickle=False) as file:
        for key, array in file.items():
            model, name = key.split("/")
            models[model][name] = array.astype(np.float32)
    return models
