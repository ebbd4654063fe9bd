"""The fitted networks of the screening. They run on NumPy's arrays, and on PyTorch's in the fit."""

from functools import cache
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import numpy as np

from framebridge.ordering.models import SHIPPED, Weights, read_weights
from framebridge.ordering.models.networks import Tensor, perceptron


class ScreenModels(NamedTuple):
    """The weights of five small multilayer perceptrons. The names are keys of the fitted file."""

    joins: Weights
    """Embeds the features of a join, as the input of `repairs` and `seams`."""
    repairs: Weights
    """Gives the log-odds that a repair is right."""
    seams: Weights
    """Tells whether a clip's first frame follows another's last, is a copy of it, or neither."""
    steps: Weights
    """Embeds the features of a sampled step, as the input of `disorder`."""
    disorder: Weights
    """Gives the log-odds that a video is out of order throughout."""


SCREENING = SHIPPED.with_name("screening.npz")
"""The file of weights that is loaded. A benchmark replaces it by that of a held-out fit."""


def load_screen_models() -> ScreenModels:
    return _loaded(SCREENING)


@cache
def _loaded(path: Path) -> ScreenModels:
    return ScreenModels(*map(read_weights(path).__getitem__, ScreenModels._fields))


def _embed(weights: Weights, features: Tensor) -> Tensor:
    return perceptron(weights, features).clip(min=0)


def repair_log_odds(
    models: ScreenModels,
    per_join: Tensor,
    rows: Tensor,
    per_repair: Tensor,
    library: ModuleType = np,
) -> Tensor:
    """The log-odds that each repair is right, from the three arrays of `RepairFeatures`."""
    joins = _embed(models.joins, per_join)[rows] * (rows >= 0)[..., None]
    pooled = library.concatenate([joins.mean(-2), library.amax(joins, -2)], -1)
    inputs = library.hstack([pooled.reshape(len(rows), -1), per_repair])
    return perceptron(models.repairs, inputs)[:, 0]


def seam_logits(models: ScreenModels, per_join: Tensor) -> Tensor:
    """(joins, 3): the logits that the frame after a join is the next, the same, or any other."""
    return perceptron(models.seams, _embed(models.joins, per_join))


def disorder_log_odds(
    models: ScreenModels, per_step: Tensor, per_video: Tensor, library: ModuleType = np
) -> Tensor:
    """The log-odds that each of a batch of videos is out of order throughout."""
    pooled = _embed(models.steps, per_step).mean(-2).reshape(len(per_video), -1)
    return perceptron(models.disorder, library.hstack([pooled, per_video]))[:, 0]
