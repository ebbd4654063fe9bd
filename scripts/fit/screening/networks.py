"""Train the screening's networks."""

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

_JOIN_WIDTH = 48
"""The length of the embedding of a join. The next is that of a sampled step."""
_STEP_WIDTH = 32
_REPAIR_STEPS, _DISORDER_STEPS = 20_000, 6_000
_FAULT_PRIOR = -1.5
"""These log-odds shift the outputs, since the training videos have far more faults than real
ones."""
_DISORDER_PRIOR = -2.0


def fit_screen(examples: Examples) -> ScreenModels:
    torch.manual_seed(0)
    rng, rng_of_videos = np.random.default_rng(0), np.random.default_rng(1)
    models = ScreenModels(
        perceptron_parameters(examples.per_join.shape[1], 96, _JOIN_WIDTH),
        perceptron_parameters(6 * _JOIN_WIDTH + examples.per_repair.shape[1], 160, 64, 1),
        perceptron_parameters(_JOIN_WIDTH, 32, 3),
        perceptron_parameters(examples.per_step.shape[-1], 64, _STEP_WIDTH),
        perceptron_parameters(2 * _STEP_WIDTH + examples.per_video.shape[1], 48, 1),
    )
    shares = np.cumsum(np.where(examples.is_right, 2.0, 1.0))

    def repair_loss() -> torch.Tensor:
        rows = draw(shares, 256, rng)
        used, joins = np.unique(examples.joins[rows], return_inverse=True)
        joins = np.where(examples.joins[rows] < 0, -1, joins.reshape(len(rows), 3, -1))
        per_join, per_repair = _tensor(examples.per_join[used]), _tensor(examples.per_repair[rows])
        log_odds = repair_log_odds(models, per_join, torch.tensor(joins), per_repair, torch)
        seams = rng.integers(len(examples.per_seam), size=32)
        seam_loss = torch.nn.functional.cross_entropy(
            seam_logits(models, _tensor(examples.per_seam[seams])),
            torch.tensor(examples.seam_classes[seams]),
        )
        truth = torch.tensor(examples.is_right[rows]).float()
        return cross_entropy(log_odds + np.log(2) - _FAULT_PRIOR, truth) + seam_loss / 10

    def disorder_loss() -> torch.Tensor:
        rows = rng_of_videos.integers(len(examples.per_video), size=64)
        features = _tensor(examples.per_step[rows]), _tensor(examples.per_video[rows])
        log_odds = disorder_log_odds(models, *features, torch) - _DISORDER_PRIOR
        return cross_entropy(log_odds, torch.tensor(examples.is_scrambled[rows]).float())

    for networks, loss, steps in (
        (models[:3], repair_loss, _REPAIR_STEPS),
        (models[3:], disorder_loss, _DISORDER_STEPS),
    ):
        layers = (layer for network in networks for layer in network.values())
        train(dict(enumerate(layers)), loss, steps, decay=0.1)
    return ScreenModels(*map(exported, models))


def _tensor(features: np.ndarray) -> torch.Tensor:
    return torch.from_numpy(features).float()
