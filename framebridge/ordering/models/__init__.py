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
    """The network that gives a pair's log-odds from its features."""
    refinement: Weights
    """The network that revises them, given the latest log-odds of the pairs around it."""
    cuts: Weights
    """The network for the log-odds that two frames belong to different shots."""
    confidence: Weights
    """Regressions for the probability that a join of a path is true, and that all of them are."""
    rules: Weights
    """The network for the log-odds that a step of a rule's order is true."""
    fresh_trace: Weights
    """The network for a block's direction in time, if the frames were encoded as video
    only once."""
    faint_trace: Weights
    """The network for the same, if the frames were shuffled and encoded again."""
    direction: Weights
    """Regressions for the compression history, and for the log-odds that the encoder's trace and
    the camera's motion give."""


@cache
def load_models(path: Path = SHIPPED) -> Models:
    return Models(*map(read_weights(path).__getitem__, Models._fields))


def read_weights(path: Path) -> dict[str, Weights]:
    """The arrays in a file, by model. The entry "probe" is no model, but a record of the features
    on which the others were fitted."""
    models: dict[str, Weights] = defaultdict(dict)
    with np.load(path, allow_pickle=False) as file:
        for key, array in file.items():
            model, name = key.split("/")
            models[model][name] = array.astype(np.float32)
    return models
