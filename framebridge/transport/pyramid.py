"""A grid measure at several resolutions, with what the solver needs of each, computed on demand."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from framebridge.transport.checks import Array
from framebridge.transport.kernels import GridKernel
from framebridge.transport.measures import log_of

Value = TypeVar("Value")

_COARSEST_SIDE = 16
MAX_NODES = 32
"""The most nodes along a side of the Laplacian's grid."""
WARM_START_TOLERANCE = 3e-3
"""The marginal error at which a coarser level's solution is good enough as a warm start."""
COARSE_ETA = 4.5  # a Gaussian of σ = 1.5 px, wide enough that the grid is almost continuous


class Pyramid:
    """One level of a measure's pyramid. `cached(coarsened)` gives the next."""

    def __init__(self, mass: Array, eta: float) -> None:
        self.mass, self.eta = mass, eta
        self.kernel = GridKernel(mass.shape, eta)
        self._cache: dict[Callable[[Pyramid], Any], Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Pyramid, (self.mass, self.eta)

    def cached(self, make: Callable[[Pyramid], Value]) -> Value:
        """`make(self)`, computed once. Two threads may both compute it, which is harmless."""
        if make not in self._cache:
            self._cache[make] = make(self)
        value: Value = self._cache[make]
        return value


def coarsened(level: Pyramid) -> Pyramid | None:
    """The next coarser level, if any. It has twice the η if η is small, and else half the size."""
    if level.eta < COARSE_ETA / 2:
        return Pyramid(level.mass, level.eta * 2)
    if max(level.mass.shape) <= _COARSEST_SIDE:
        return None
    height, width = level.mass.shape
    even = np.pad(level.mass, ((0, height % 2), (0, width % 2)))
    rows = even[::2] + even[1::2]
    return Pyramid(rows[:, ::2] + rows[:, 1::2], max(level.eta / 4, COARSE_ETA))


def self_potential(level: Pyramid) -> Array:
    """An approximation to the dual potential of the bridge from the measure to itself."""
    log_mass = log_of(level.mass)
    f = level.kernel.log_apply(log_mass) / -2
    for _ in range(4):
        f = (f - level.kernel.log_apply(f + log_mass)) / 2
    return f if level.mass.all() else -level.kernel.log_apply(f + log_mass)


def upsampled(values: Array, shape: tuple[int, ...]) -> Array:
    """A function on the half-size grid, interpolated at the full size."""
    return _doubling(shape[0]) @ values @ _doubling(shape[1]).T


class Laplacian:
    """Solves (η/2)·div(a grad f) = −gradient on a coarse grid: Newton's step for smooth errors.

    The matrix is block tridiagonal, one block for each row of nodes.
    """

    def __init__(self, level: Pyramid) -> None:
        self._rows, self._columns = (hat_functions(side) for side in level.mass.shape)
        across, self._down, diagonals = conductances(level)
        self._inverses = np.empty((*diagonals.shape, diagonals.shape[1]))
        for row, diagonal in enumerate(diagonals):
            block = np.diag(diagonal) - np.diag(across[row], 1) - np.diag(across[row], -1)
            if row:
                down = self._down[row - 1]
                block -= down[:, None] * self._inverses[row - 1] * down
            self._inverses[row] = np.linalg.inv(block)

    def __call__(self, gradient: Array) -> Array:
        nodes = self._rows.T @ gradient @ self._columns
        nodes[0] = self._inverses[0] @ nodes[0]
        for row in range(1, len(nodes)):
            nodes[row] = self._inverses[row] @ (nodes[row] + self._down[row - 1] * nodes[row - 1])
        for row in reversed(range(len(nodes) - 1)):
            nodes[row] += self._inverses[row] @ (self._down[row] * nodes[row + 1])
        step: Array = self._rows @ (nodes - nodes.mean()) @ self._columns.T
        return step


def conductances(level: Pyramid) -> tuple[Array, Array, Array]:
    """The Laplacian's weights across and down between nodes, and its diagonal."""
    rows, columns = (hat_functions(side) for side in level.mass.shape)
    mass = rows.T @ level.mass @ columns
    # A little mass everywhere connects a support that is in pieces. This is only a preconditioner,
    # so it changes the steps and not the solution.
    mass = (mass + 1e-4 / mass.size) * max(level.eta, 1) / 2
    per_row, per_column = (max(h.shape[1] - 1, 1) / max(len(h) - 1, 1) for h in (rows, columns))
    across = (mass[:, 1:] + mass[:, :-1]) / 2 * per_column**2
    down = (mass[1:] + mass[:-1]) / 2 * per_row**2
    diagonal = mass * 1e-8
    diagonal[:, 1:] += across
    diagonal[:, :-1] += across
    diagonal[1:] += down
    diagonal[:-1] += down
    return across, down, diagonal


@lru_cache(maxsize=32)
def hat_functions(length: int) -> Array:
    """(pixels, nodes): linear interpolation from evenly spaced nodes."""
    nodes = min(MAX_NODES, length)
    places = np.linspace(0, nodes - 1, length)
    result: Array = np.maximum(0, 1 - abs(places[:, None] - np.arange(nodes)))
    return result


@lru_cache(maxsize=32)
def _doubling(length: int) -> Array:
    """The matrix that upsamples to `length` by a parabola through the 3 nearest coarse pixels."""
    half = (length + 1) // 2
    count = min(3, half)
    matrix = np.zeros((length, half))
    for pixel, row in enumerate(matrix):
        first = min(max(pixel // 2 - 1, 0), half - count)
        powers = np.vander(np.arange(first, first + count) - (pixel - 0.5) / 2, increasing=True)
        row[first : first + count] = np.linalg.inv(powers)[0]
    return matrix
