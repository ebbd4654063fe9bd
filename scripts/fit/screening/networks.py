"""Train the screen's networks."""

import numpy as np
import torch

from framebridge.ordering.screening.networks import (
    ScreenModels,
    disorder_log_odds,
    repair_log_odds,
    seam_logits,
)
from scripts.fit.screening.examples import Examples
from scripts.fit.training import cross_entropy, draw, exported, perceptron_parameters, train

_JOIN, _STEP = 48, 32
"""The widths of what describes a join, and a sampled step."""
_REPAIR_STEPS, _DISORDER_STEPS = 20_000, 6_000
_FAULT_PRIOR, _DISORDER_PRIOR = -1.5, -2.0
"""Log-odds. Far more is wrong with the training videos than with those that users have."""


def fit_screen(examples: Examples) -> ScreenModels:
    torch.manual_seed(0)
    rng, rng_of_videos = np.random.default_rng(0), np.random.default_rng(1)
    models = ScreenModels(
        perceptron_parameters(examples.of_join.shape[1], 96, _JOIN),
        perceptron_parameters(6 * _JOIN + examples.of_repair.shape[1], 160, 64, 1),
        perceptron_parameters(_JOIN, 32, 3),
        perceptron_parameters(examples.of_step.shape[-1], 64, _STEP),
        perceptron_parameters(2 * _STEP + examples.of_video.shape[1], 48, 1),
    )
    shares = np.cumsum(np.where(examples.is_right, 2.0, 1.0))

    def of_repairs() -> torch.Tensor:
        rows = draw(shares, 256, rng)
        used, joins = np.unique(examples.joins[rows], return_inverse=True)
        joins = np.where(examples.joins[rows] < 0, -1, joins.reshape(len(rows), 3, -1))
        features = (
            _tensor(examples.of_join[used]),
            torch.tensor(joins),
            _tensor(examples.of_repair[rows]),
        )
        log_odds = repair_log_odds(models, *features, torch) + np.log(2)
        seams = rng.integers(len(examples.of_seam), size=32)
        of_seams = torch.nn.functional.cross_entropy(
            seam_logits(models, _tensor(examples.of_seam[seams])),
            torch.tensor(examples.seam_classes[seams]),
        )
        truth = torch.tensor(examples.is_right[rows]).float()
        return cross_entropy(log_odds - _FAULT_PRIOR, truth) + of_seams / 10

    def of_videos() -> torch.Tensor:
        rows = rng_of_videos.integers(len(examples.of_video), size=64)
        features = _tensor(examples.of_step[rows]), _tensor(examples.of_video[rows])
        log_odds = disorder_log_odds(models, *features, torch) - _DISORDER_PRIOR
        return cross_entropy(log_odds, torch.tensor(examples.is_scrambled[rows]).float())

    for networks, loss, steps in (
        (models[:3], of_repairs, _REPAIR_STEPS),
        (models[3:], of_videos, _DISORDER_STEPS),
    ):
        layers = (layer for network in networks for layer in network.values())
        train(dict(enumerate(layers)), loss, steps, decay=0.1)
    return ScreenModels(*map(exported, models))


def _tensor(features: np.ndarray) -> torch.Tensor:
    return torch.from_numpy(features).float()
