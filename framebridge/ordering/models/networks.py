"""The networks' forward passes. They take NumPy arrays here, and PyTorch tensors in the fit."""

from types import ModuleType
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from framebridge.ordering.models import Weights

Tensor = Any
Kind = TypeVar("Kind")


class LinkFeatures(NamedTuple, Generic[Kind]):
    """The input of a link network. A *matrix* holds one cue's distances within a block."""

    of_matrix: Kind
    """(matrices, features): how each matrix behaves in this block."""
    by_matrix: Kind
    """(pairs, matrices, features): how each pair fares in each matrix."""
    of_pair: Kind
    """(pairs, features): what is known of each pair apart from any one matrix."""


def perceptron(weights: Weights, rows: Tensor) -> Tensor:
    """Apply the layers "0", "1" and so on, with ReLU between. Each one's last row is its bias."""
    for depth in range(sum(name.isdecimal() for name in weights)):
        layer = weights[str(depth)]
        rows = (rows.clip(min=0) if depth else rows) @ layer[:-1] + layer[-1]
    return rows


def antisymmetric(weights: Weights, even: Tensor, odd: Tensor, library: ModuleType = np) -> Tensor:
    """A perceptron's output, less its output with time reversed, which negates the `odd` features.
    So the result changes its sign exactly when time is reversed."""
    forwards, backwards = (perceptron(weights, library.hstack([even, way])) for way in (odd, -odd))
    return (forwards - backwards)[:, 0]


def link_log_odds(
    weights: Weights,
    features: LinkFeatures[Tensor],
    matrices: Tensor,
    mask: Tensor = 0,
    library: ModuleType = np,
) -> Tensor:
    """The log-odds of each pair. One layer encodes the pair's features in each matrix, attention
    pools those over the matrices, and a perceptron reads the result.

    `matrices` has the numbers of the matrices that were measured, so that any choice of cues works.
    `mask` is added to the attention's logits, by which the fit drops matrices at random.
    """
    of_matrix = features.of_matrix @ weights["matrix"] + weights["embedding"][matrices]
    of_pair = (features.of_pair @ weights["context"])[:, None]
    values = (features.by_matrix @ weights["value"] + of_matrix + of_pair).clip(min=0)
    attention = library.exp((values @ weights["query"]).clip(-20, 20) + mask)
    pooled = (attention / attention.sum(1)[:, None]).swapaxes(1, 2) @ values
    rows = library.hstack([pooled.reshape(len(pooled), -1), features.of_pair])
    return perceptron(weights, rows)[:, 0]
