"""The screen's networks. They take NumPy's arrays here, and PyTorch's in the fit."""

from functools import cache
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import numpy as np

from framebridge.ordering.models import SHIPPED, Weights, read_weights
from framebridge.ordering.models.networks import Tensor, perceptron


class ScreenModels(NamedTuple):
    joins: Weights
    """Describes a join, for the next two."""
    repairs: Weights
    """The log-odds that a repair is right."""
    seams: Weights
    """Whether one clip's first frame follows another's last, is a copy of it, or neither."""
    steps: Weights
    """Describes a sampled step, for the next."""
    disorder: Weights
    """The log-odds that a video is out of order throughout."""


SCREENING = SHIPPED.with_name("screening.npz")
"""The file that is used. A benchmark puts that of a held-out fit in its place."""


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
    """By the joins that a repair breaks, those that it makes, and those between copies."""
    joins = _embed(models.joins, per_join)[rows] * (rows >= 0)[..., None]
    pooled = library.concatenate([joins.mean(-2), library.amax(joins, -2)], -1)
    inputs = library.hstack([pooled.reshape(len(rows), -1), per_repair])
    return perceptron(models.repairs, inputs)[:, 0]


def seam_logits(models: ScreenModels, per_join: Tensor) -> Tensor:
    """(joins, 3): the frame after the join is the next one, the same one, or any other."""
    return perceptron(models.seams, _embed(models.joins, per_join))


def disorder_log_odds(
    models: ScreenModels, per_step: Tensor, per_video: Tensor, library: ModuleType = np
) -> Tensor:
    """For a batch of videos."""
    pooled = _embed(models.steps, per_step).mean(-2).reshape(len(per_video), -1)
    return perceptron(models.disorder, library.hstack([pooled, per_video]))[:, 0]
