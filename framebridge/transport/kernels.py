"""The Gibbs kernel K = exp(−C/η) between two supports, applied in the log domain.

Everything above this module sees only the `Kernel` protocol.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from framebridge.transport.checks import Array

Indices = NDArray[np.intp]

_LOG_ZERO = -1e200  # stands for log 0 where subtracting −inf from itself would give NaN
_WORK_ENTRIES = 2**20  # the size of a temporary array


class Kernel(Protocol):
    """Sources are x and targets are y. An index counts pixels row by row, or points."""

    @property
    def reverse(self) -> Kernel:
        """The same kernel, from y to x."""

    def log_apply(self, values: Array) -> Array:
        """log Σ_x K(x, y) exp(values(x)), for each y. Values may be −inf."""

    def log_entries(self, sources: Indices, targets: Indices) -> Array:
        """log K(x, y), broadcast over the two index arrays."""

    def draw(self, log_scale: Array, sources: Indices, rng: np.random.Generator) -> Indices:
        """For each x, one y with probability in proportion to K(x, y) exp(log_scale(y))."""


@dataclass(frozen=True)
class GridKernel:
    """Squared distance between pixels. It factors by axis, so the full matrix never exists."""

    shape: tuple[int, ...]
    eta: float

    @property
    def reverse(self) -> GridKernel:
        return self

    def log_apply(self, values: Array) -> Array:
        # Two matrix products are enough while float64 holds the range. Clipping the values and the
        # kernel changes a result by less than exp(top − 650), so one above exp(top − 600) is exact.
        top = values.max()
        scaled = values - (top - 650)
        np.exp(np.maximum(scaled, 0, out=scaled), out=scaled)
        down, across = (_axis_kernel(length, self.eta) for length in self.shape)
        blurred: Array = np.matmul(down @ scaled, across, out=scaled)
        if blurred.min() > math.exp(50):
            blurred *= math.exp(-650)
            np.log(blurred, out=blurred)
            blurred += top
            return blurred
        return np.ascontiguousarray(self._along_rows(self._along_rows(values).T).T)

    def log_entries(self, sources: Indices, targets: Indices) -> Array:
        width = self.shape[1]
        down, across = sources // width - targets // width, sources % width - targets % width
        entries: Array = (down**2 + across**2) / -self.eta
        return entries

    def draw(self, log_scale: Array, sources: Indices, rng: np.random.Generator) -> Indices:
        height, width = self.shape
        by_row = self._along_rows(log_scale).T
        drawn = []
        for part in _split(sources, max(self.shape)):
            row, column = np.divmod(part, width)
            down, across = row[:, None] - np.arange(height), column[:, None] - np.arange(width)
            new_row = draw_columns(by_row[column] - down**2 / self.eta, rng)
            new_column = draw_columns(log_scale[new_row] - across**2 / self.eta, rng)
            drawn.append(new_row * width + new_column)
        return np.concatenate(drawn)

    def _along_rows(self, values: Array) -> Array:
        """`log_apply` along each row, for values of any range, with nothing truncated.

        With i and j measured from the centres of two tiles that lie D apart,
        −(D + j − i)² = (2Di − i²) + 2ij − (D + j)². Only the middle term couples the two, and
        the tiles are narrow enough for float64 to hold its exponential.
        """
        length = values.shape[1]
        before, coupled, after = _tiling(length, self.eta)
        tiles, _, width = before.shape
        padded = np.full((len(values), tiles * width), _LOG_ZERO)
        np.maximum(values, _LOG_ZERO, out=padded[:, :length])
        results = []
        for rows in _split(padded, before.size):
            tilted = rows.reshape(-1, tiles, 1, width) + before
            top = tilted.max(axis=-1, keepdims=True)
            tilted -= top
            np.maximum(tilted, -940, out=tilted)
            tilted += 245
            parts = np.log(np.exp(tilted, out=tilted).reshape(-1, width) @ coupled)
            parts = parts.reshape(tilted.shape) + (top - 245) + after
            results.append(log_sum_exp(parts, axis=1).reshape(len(rows), -1))
        return np.concatenate(results)[:, :length]


def log_sum_exp(values: Array, axis: int) -> Array:
    top = np.maximum(values.max(axis=axis, keepdims=True), _LOG_ZERO)
    # The floor keeps exp off its slow path for subnormal results.
    terms = np.exp(np.maximum(values - top, -700))
    result: Array = np.log(terms.sum(axis=axis)) + top.squeeze(axis)
    return result


def draw_columns(log_odds: Array, rng: np.random.Generator) -> Indices:
    """Draw one column for each row, with probability in proportion to exp(log_odds)."""
    running = np.exp(log_odds - log_odds.max(axis=1, keepdims=True)).cumsum(axis=1)
    chosen: Indices = (running <= rng.random((len(running), 1)) * running[:, -1:]).sum(axis=1)
    return chosen


def _split(array: np.ndarray, entries_each: int) -> list[np.ndarray]:
    step = max(1, _WORK_ENTRIES // entries_each)
    return [array[start : start + step] for start in range(0, len(array), step)]


@lru_cache(maxsize=32)
def _axis_kernel(length: int, eta: float) -> Array:
    places = np.arange(length)
    exponent = (places[:, None] - places) ** 2 / -eta
    return np.where(exponent > -650, np.exp(np.maximum(exponent, -650)), 0)


@lru_cache(maxsize=32)
def _tiling(length: int, eta: float) -> tuple[Array, Array, Array]:
    """The three terms of `_along_rows`; the outer two are (source tile, target tile, place)."""
    tiles = math.ceil(length / int(min(length, 1 + math.sqrt(890 * eta))))
    width = math.ceil(length / tiles)
    place = np.arange(width) - (width - 1) / 2
    apart = width * (np.arange(tiles) - np.arange(tiles)[:, None])[..., None]
    return (
        (2 * apart - place) * place / eta,
        np.exp(2 * np.outer(place, place) / eta),
        (apart + place) ** 2 / -eta,
    )
