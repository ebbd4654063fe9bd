"""The networks of `framebridge.ordering.model`, in PyTorch, and the loop that fits them."""

from collections.abc import Callable, Iterator

import numpy as np
import torch
from torch import nn

from framebridge.ordering.matching.cues import MATRICES, NAMES
from framebridge.ordering.model import LinkNetwork, Network

TRAITS, UNITS = 12, 128
_GAIN = 4.0
"""Readings are means over the matrices, and would start too small without this."""
_CUE_OF_MATRIX = torch.tensor([NAMES.index(name) for name, _ in MATRICES])


class Head(nn.Module):
    def __init__(self, *widths: int) -> None:
        super().__init__()
        self.layers = nn.ModuleList(map(nn.Linear, widths, [*widths[1:], 1]))

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        for depth, layer in enumerate(self.layers):
            rows = layer(rows.relu() if depth else rows)
        return rows[:, 0]

    def exported(self) -> Network:
        return Network(tuple(map(_with_bias, self.layers)))


class Links(nn.Module):
    """All matrices are read by shared weights, and each by a smaller share of its own."""

    def __init__(self, names: tuple[list[str], ...]) -> None:
        super().__init__()
        of_matrix, by_matrix, of_pair = map(len, names)
        self.names = names
        self.traits = nn.Parameter(0.3 * torch.randn(of_matrix + 1, TRAITS))
        self.own_traits = nn.Parameter(0.1 * torch.randn(len(MATRICES), TRAITS))
        self.shared = nn.Parameter(0.05 * torch.randn(by_matrix, UNITS))
        self.own = nn.Parameter(torch.zeros(len(MATRICES), by_matrix, UNITS))
        self.context = nn.Linear(of_pair + TRAITS, UNITS)
        self.head = Head(UNITS, 64)

    def readings(self) -> torch.Tensor:
        return _GAIN * (self.shared + self.own)

    def forward(self, of_matrix, by_matrix, of_pair) -> torch.Tensor:
        """The inputs hold the first so many of all matrices."""
        rows, count = of_matrix.shape[:2]
        traits = torch.tanh(of_matrix @ self.traits[:-1] + self.own_traits[:count])
        scores = traits @ self.traits[-1]
        if self.training:
            scores = scores - 30 * _left_out(rows, count)
        says = scores.softmax(dim=1)[..., None]
        units = (by_matrix * says).flatten(1) @ self.readings()[:count].flatten(0, 1)
        units = units + self.context(torch.cat([of_pair, (says * traits).sum(dim=1)], dim=1))
        return self.head(units.relu())

    def exported(self) -> LinkNetwork:
        weights = (w.detach().numpy() for w in (self.traits, self.own_traits, self.readings()))
        return LinkNetwork(self.names, *weights, _with_bias(self.context), self.head.exported())


def _left_out(rows: int, count: int) -> torch.Tensor:
    """Leaving matrices out at random stops the model leaning on one, and lets `--cues` work."""
    cues = (torch.rand(rows, len(NAMES)) < 0.6) & (torch.rand(rows, 1) < 0.08)
    return cues[:, _CUE_OF_MATRIX[:count]] | (torch.rand(rows, count) < 0.12)


def _with_bias(layer: nn.Linear) -> np.ndarray:
    return torch.vstack([layer.weight.T, layer.bias]).detach().numpy()


def train(network: nn.Module, batches: Callable[[], Iterator], steps: int, decay: float) -> None:
    """`batches` gives (inputs, truth, weights) for ever."""
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=decay)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, steps, pct_start=0.1)
    for _, (inputs, truth, weights) in zip(range(steps), batches(), strict=False):
        loss = nn.functional.binary_cross_entropy_with_logits(network(*inputs), truth, weights)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    network.eval()
