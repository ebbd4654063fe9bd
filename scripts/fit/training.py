"""What all fits share: PyTorch parameters as the package's weights, and the training loop."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch

from framebridge.ordering.models import Weights
from framebridge.ordering.models.networks import perceptron
from framebridge.workers import one_thread_each, usable_cores

_inherited: list = []


def in_parallel(function: Callable, items: Sequence) -> list:
    """Map `function` over `items`. The workers are forked, so only the results are copied."""
    _inherited[:] = function, items
    with one_thread_each, ProcessPoolExecutor(usable_cores(), get_context("fork")) as processes:
        results = list(processes.map(_call_inherited, range(len(items))))
    _inherited.clear()
    return results


def _call_inherited(number: int) -> object:
    function, items = _inherited
    return function(items[number])


def perceptron_parameters(*widths: int) -> Weights:
    """For `networks.perceptron`: a layer between each two widths, with its bias as the last row."""
    return {
        str(depth): (2 * torch.rand(inputs + 1, outputs) - 1) / inputs**0.5
        for depth, (inputs, outputs) in enumerate(pairwise(widths))
    }


def train(
    parameters: Weights, loss: Callable[[], torch.Tensor], steps: int, decay: float, rate=4e-3
) -> None:
    """Minimise `loss`, which draws a new batch at each call, by AdamW with a one-cycle schedule."""
    tensors = [tensor.requires_grad_() for tensor in parameters.values()]
    optimiser = torch.optim.AdamW(tensors, weight_decay=decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, steps, pct_start=0.1)
    for _ in range(steps):
        optimiser.zero_grad()
        loss().backward()
        optimiser.step()
        schedule.step()


def fit_perceptron(
    rows: np.ndarray, truth: np.ndarray, batch: Callable, hidden: tuple, steps: int, noise: float
) -> Weights:
    """Fit a classifier on the rows that `batch()` draws. The `noise` that is added to them keeps it
    from leaning on any one feature."""
    torch.manual_seed(0)
    inputs, wanted = torch.from_numpy(rows), torch.from_numpy(truth).float()
    parameters = perceptron_parameters(rows.shape[1], *hidden, 1)

    def loss() -> torch.Tensor:
        drawn = batch()
        noisy = inputs[drawn] + noise * torch.randn(len(drawn), rows.shape[1])
        return cross_entropy(perceptron(parameters, noisy)[:, 0], wanted[drawn])

    train(parameters, loss, steps, decay=0.2)
    return exported(parameters)


def exported(parameters: Weights) -> Weights:
    """The parameters as NumPy arrays, rounded to half floats as in the file of weights."""
    return {name: tensor.detach().half().float().numpy() for name, tensor in parameters.items()}


def save(models: NamedTuple, probe: Weights, path: Path) -> None:
    """Write the file that `read_weights` reads. `probe` comes from `scripts.fit.probe`."""
    arrays = {
        f"{model}/{name}": array.astype(np.float16)
        for model, weights in (models._asdict() | {"probe": probe}).items()
        for name, array in weights.items()
    }
    np.savez_compressed(path, **arrays)


def logistic_regression(
    rows: np.ndarray, truth: np.ndarray, weights: np.ndarray | None = None, ridge: float = 1e-4
) -> np.ndarray:
    inputs, wanted = torch.tensor(rows).double(), torch.tensor(truth).double()
    shares = None if weights is None else torch.tensor(weights / weights.mean())
    found = minimised(
        lambda w: cross_entropy(inputs @ w, wanted, shares) + ridge * w.square().sum(),
        rows.shape[1:],
    )
    return exported({"": found})[""]


def minimised(function: Callable[[torch.Tensor], torch.Tensor], shape: tuple) -> torch.Tensor:
    """The minimum of a smooth, convex function, found by L-BFGS."""
    point = torch.zeros(shape, dtype=torch.double, requires_grad=True)
    optimiser = torch.optim.LBFGS([point], max_iter=200, line_search_fn="strong_wolfe")

    def loss() -> torch.Tensor:
        optimiser.zero_grad()
        (value := function(point)).backward()
        return value

    optimiser.step(loss)
    return point.detach()


def draw(cumulative: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draw `count` row numbers, by the weights whose running sum is `cumulative`."""
    return cumulative.searchsorted(cumulative[-1] * rng.random(count))


def joined(arrays: Iterable[np.ndarray]) -> torch.Tensor:
    return torch.from_numpy(np.concatenate(list(arrays)))


cross_entropy = torch.nn.functional.binary_cross_entropy_with_logits
