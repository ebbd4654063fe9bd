"""The networks' forward passes. They take NumPy's arrays here, and PyTorch's in the fit."""

from types import ModuleType
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from framebridge.ordering.models import Weights

Tensor = Any
Kind = TypeVar("Kind")


class LinkFeatures(NamedTuple, Generic[Kind]):
    """A *matrix* is one cue's distances between all frames of a block."""

    of_matrix: Kind
    """(matrices, features): how each matrix behaves in this block."""
    by_matrix: Kind
    """(pairs, matrices, features): how each pair fares in each matrix."""
    of_pair: Kind
    """(pairs, features)"""


def perceptron(weights: Weights, rows: Tensor) -> Tensor:
    """The layers "0", "1" and so on, with ReLU between them. The last row of each is its bias."""
    for depth in range(sum(name.isdecimal() for name in weights)):
        layer = weights[str(depth)]
        rows = (rows.clip(min=0) if depth else rows) @ layer[:-1] + layer[-1]
    return rows


def antisymmetric(weights: Weights, even: Tensor, odd: Tensor, library: ModuleType = np) -> Tensor:
    """A perceptron on a row, less the same with its `odd` features negated by reversing time."""
    forwards, backwards = (perceptron(weights, library.hstack([even, way])) for way in (odd, -odd))
    return (forwards - backwards)[:, 0]


def link_log_odds(
    weights: Weights,
    features: LinkFeatures[Tensor],
    matrices: Tensor,
    mask: Tensor = 0,
    library: ModuleType = np,
) -> Tensor:
    """Attention over the matrices, by how each behaves in this block, and then a perceptron.

    `matrices` numbers those that were measured, so any choice of cues will do. `mask` is added to
    the attention's logits.
    """
    keys = library.tanh(features.of_matrix @ weights["key"] + weights["embedding"][matrices])
    attention = library.exp(keys @ weights["query"] + mask)
    attention = (attention / attention.sum(-1)[..., None])[..., None]
    attended = (features.by_matrix * attention).reshape(len(features.of_pair), -1)
    hidden = attended @ weights["value"][matrices].reshape(attended.shape[1], -1)
    hidden = hidden + (attention * keys).sum(-2) @ weights["context"]
    hidden = hidden + features.of_pair @ weights["pair"] + weights["bias"]
    return perceptron(weights, hidden.clip(min=0))[:, 0]
