"""Fit an `OddNetwork` by Adam. Every example runs forwards: the network is its own mirror."""

from collections.abc import Sequence

import cv2
import numpy as np

from framebridge.ordering.direction.cues import Cues
from framebridge.ordering.direction.network import OddNetwork

BATCH = 512


class Blocks:
    """The blocks of all examples in one table, to draw batches from."""

    def __init__(self, examples: Sequence[Cues]) -> None:
        self.even, self.odd = map(np.concatenate, zip(*examples, strict=True))
        self.counts = np.array([len(example.odd) for example in examples])
        self.starts = np.cumsum(self.counts) - self.counts

    def draw(self, examples: np.ndarray, rng: np.random.Generator) -> Cues:
        return self._take(self.starts[examples] + rng.integers(self.counts[examples]))

    def of(self, example: int) -> Cues:
        return self._take(self.starts[example] + np.arange(self.counts[example]))

    def _take(self, rows: np.ndarray) -> Cues:
        # OpenCV widens half floats many times faster than NumPy.
        return Cues(*(cv2.add(kind[rows], 0, dtype=cv2.CV_32F) for kind in (self.even, self.odd)))


def fit_network(
    blocks: Blocks,
    weights: np.ndarray,
    *,
    steps: int,
    widths: tuple[int, int],
    bag: int,
    decay: float,
    rate: float = 3e-3,
    seed: int = 0,
) -> OddNetwork:
    """Examples are drawn by `weights`. The loss is logistic, on `bag` blocks of one example."""
    rng, shares = np.random.default_rng(seed), weights / weights.sum()
    sample = blocks.draw(rng.choice(len(shares), 20_000, p=shares), rng)
    mean = sample.even.mean(axis=0)
    even_scale = 1 / (sample.even.std(axis=0) + 1e-2)
    odd_scale = 1 / (np.sqrt(np.mean(sample.odd**2, axis=0)) + 1e-2)

    def random(gain: float, *shape: int) -> np.ndarray:
        return rng.standard_normal(shape, np.float32) * (gain / shape[0] ** 0.5)

    first, second = widths
    network = OddNetwork(
        random(0.5, len(even_scale), first),
        random(0.5, len(odd_scale), first),
        random(0, first),
        random(1, first, second),
        random(0, second),
        random(0.1, second),
    )
    moments = [(np.zeros_like(array), np.zeros_like(array)) for array in network]
    for step, bags in enumerate(rng.choice(len(shares), (steps, BATCH // bag), p=shares), 1):
        even, odd = blocks.draw(bags.repeat(bag), rng)
        slopes = _slopes(network, Cues((even - mean) * even_scale, odd * odd_scale), bag)
        pace = rate * min(step / 50, 1) * (1 - step / steps)
        for array, slope, (average, square) in zip(network, slopes, moments, strict=True):
            average += 0.1 * (slope - average)
            square += 0.01 * (slope**2 - square)
            array *= 1 - pace * decay
            array -= pace * (1 - 0.99**step) ** 0.5 * average / (np.sqrt(square) + 1e-8)

    even_weights = network.even_weights * even_scale[:, None]
    return network._replace(
        even_weights=even_weights,
        odd_weights=network.odd_weights * odd_scale[:, None],
        first_bias=network.first_bias - mean @ even_weights,
    )


def _slopes(network: OddNetwork, cues: Cues, bag: int) -> OddNetwork:
    first, second, scores = network.layers(cues)
    odds = scores.reshape(-1, bag).sum(axis=1) / bag**0.5
    by_score = (np.tanh(odds / 2) - 1).repeat(bag) / (2 * len(scores))
    by_output = np.concatenate([by_score, -by_score])
    by_second = np.outer(by_output, network.last_weights) * (second > 0)
    forwards, backwards = np.split(by_second @ network.second_weights.T * (first > 0), 2)
    return OddNetwork(
        cues.even.T @ (forwards + backwards),
        cues.odd.T @ (forwards - backwards),
        (forwards + backwards).sum(axis=0),
        first.T @ by_second,
        by_second.sum(axis=0),
        by_output @ second,
    )
