"""The bridge between grids, linearised around a uniform image, which makes it Euclidean.

The debiased weight of two close measures is the squared distance between the cosine transforms of
√μ, with weight 2λ/(1 − λ²) on a frequency at which the normalised kernel has eigenvalue λ.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framebridge.transport.measures import BLACK_MASS
from framebridge.transport.solver import ETA

Floats = NDArray[np.floating[Any]]


def linearised(masses: Floats, eta: float, frequencies: int) -> Floats:
    """Embed each of `masses`, of shape (count, height, width), as a row. They need not sum to 1.

    Only the lowest `frequencies` along each axis are kept. The rows have the type of `masses`.
    """
    down, across, weights = _transform(masses.shape[1:], eta, frequencies, masses.dtype)
    totals = masses.sum(axis=(1, 2), keepdims=True)
    rows: Floats = down @ np.sqrt(masses) @ across.T * weights / np.sqrt(totals)
    return rows.reshape(len(masses), -1)


def bridge_embedding(greys: Floats, frequencies: int) -> Floats:
    """`linearised` for frames of grey levels from 0 to 255, at the default η."""
    return linearised(greys + np.float32(255 * BLACK_MASS), ETA, frequencies)


@lru_cache(maxsize=8)
def _transform(
    shape: tuple[int, ...], eta: float, frequencies: int, kind: np.dtype[Any]
) -> tuple[Floats, Floats, Floats]:
    """The cosine waves down and across the grid, and the weight of each pair of them."""
    waves, rates = [], []
    for length in shape:
        rate = np.pi * np.arange(min(frequencies, length)) / length
        wave = (np.cos(np.outer(rate, np.arange(length) + 0.5)) * np.sqrt(2 / length)).astype(kind)
        wave[0] /= np.sqrt(2)
        waves.append(wave)
        rates.append(rate)
    decay = np.add.outer(rates[0] ** 2, rates[1] ** 2) * eta / 4
    decay[0, 0] = np.inf  # the total mass never changes
    weights = np.sqrt(2 * np.exp(-decay) / -np.expm1(-2 * decay))
    return waves[0], waves[1], weights.astype(kind)
