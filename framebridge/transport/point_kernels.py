"""Kernels between point clouds. They are computed in blocks of rows, to bound the memory."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from framebridge.errors import ArgumentError
from framebridge.transport.checks import Array, finite_array
from framebridge.transport.kernels import Indices, Kernel, draw_columns, log_sum_exp

Cost = str | Callable[[Array, Array], ArrayLike]
COST_NAMES = ("sqeuclidean", "euclidean")

_CACHE_ENTRIES = 2**18  # a block this small stays in the processor's cache
_MIN_ROWS, _MAX_ENTRIES = 64, 2**22  # a matrix product of fewer rows is slow
_MAX_EXPANDED_SQUARE = 1e5
"""Up to this |x|²/η, expanding |x − y|² as |x|² − 2xy + |y|² keeps ten decimals of log K."""


def cost_matrix(cost: Cost, x: Array, y: Array) -> Array:
    """(len(x), len(y)): the cost of moving a unit of mass from each of x to each of y."""
    if callable(cost):
        matrix = finite_array(cost(x, y), "what cost returns")
        if matrix.shape != (len(x), len(y)):
            raise ArgumentError(
                f"cost must return an array of shape {(len(x), len(y))}, not {matrix.shape}"
            )
        return matrix
    from scipy.spatial.distance import cdist

    distances: Array = cdist(x, y, cost)
    if not np.isfinite(distances.max()):
        raise ArgumentError("points lie so far apart that their squared distance overflows")
    return distances


def blocks(count: int, entries_each: int) -> list[slice]:
    """Slices that divide `count` rows of a matrix into blocks that are quick to work on."""
    step = max(_CACHE_ENTRIES // entries_each, min(_MIN_ROWS, _MAX_ENTRIES // entries_each), 1)
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]


class BlockKernel(Kernel):
    """A `Kernel` that can give any block of its matrix."""

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]:
        """The numbers of sources and of targets."""

    @property
    @abstractmethod
    def reverse(self) -> BlockKernel: ...

    @abstractmethod
    def log_block(self, targets: slice | Indices, offset: Array, out: Array | None = None) -> Array:
        """log K(x, y) + offset(x), with a row for each y of `targets`, in `out` or a new array."""

    @abstractmethod
    def subset(self, sources: Indices, targets: Indices) -> BlockKernel:
        """The kernel between some of the points."""

    @abstractmethod
    def with_scaled_eta(self, factor: float) -> BlockKernel:
        """The kernel for an η that is `factor` times as large."""

    def initial_potential(self, a: Array, b: Array) -> Array:
        """A guess at the potential on the sources, for these masses."""
        return np.zeros_like(a)

    def log_apply(self, values: Array) -> Array:
        parts = blocks(self.shape[1], self.shape[0])
        return np.concatenate([log_sum_exp(self.log_block(part, values), 1) for part in parts])

    def draw(self, log_scale: Array, sources: Indices, rng: np.random.Generator) -> Indices:
        back, parts = self.reverse, blocks(len(sources), self.shape[1])
        return np.concatenate(
            [draw_columns(back.log_block(sources[p], log_scale), rng) for p in parts]
        )


@dataclass(frozen=True, eq=False)
class DenseKernel(BlockKernel):
    """A kernel whose matrix exists already, such as one from a user's cost function."""

    log_matrix: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.log_matrix.shape

    @property
    def reverse(self) -> DenseKernel:
        return DenseKernel(self.log_matrix.T)

    def log_block(self, targets: slice | Indices, offset: Array, out: Array | None = None) -> Array:
        block: Array = np.add(self.log_matrix.T[targets], offset, out=out, order="C")
        return block

    def log_entries(self, sources: Indices, targets: Indices) -> Array:
        return self.log_matrix[sources, targets]

    def subset(self, sources: Indices, targets: Indices) -> DenseKernel:
        return DenseKernel(self.log_matrix[np.ix_(sources, targets)])

    def with_scaled_eta(self, factor: float) -> DenseKernel:
        return DenseKernel(self.log_matrix / factor)


@dataclass(frozen=True, eq=False)
class DistanceKernel(BlockKernel):
    """The kernel from the points x to the points y, under one of `COST_NAMES`."""

    x: Array
    y: Array
    cost: str
    eta: float

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.x), len(self.y)

    @property
    def reverse(self) -> DistanceKernel:
        return replace(self, x=self.y, y=self.x)

    def log_block(self, targets: slice | Indices, offset: Array, out: Array | None = None) -> Array:
        if self._factors is None:
            costs = cost_matrix(self.cost, self.y[targets], self.x)
            block: Array = np.divide(costs, -self.eta, out=out)
        else:
            block = np.matmul(self._factors[1][targets], self._factors[0], out=out)
        block += offset
        return block

    def log_entries(self, sources: Indices, targets: Indices) -> Array:
        squares = np.zeros(np.broadcast_shapes(np.shape(sources), np.shape(targets)))
        for axes in blocks(self.x.shape[1], max(squares.size, 1)):
            steps = self.x[sources, axes] - self.y[targets, axes]
            squares += np.einsum("...k,...k", steps, steps)
        return (np.sqrt(squares) if self.cost == "euclidean" else squares) / -self.eta

    def subset(self, sources: Indices, targets: Indices) -> DistanceKernel:
        return replace(self, x=self.x[sources], y=self.y[targets])

    def with_scaled_eta(self, factor: float) -> DistanceKernel:
        return replace(self, eta=self.eta * factor)

    def initial_potential(self, a: Array, b: Array) -> Array:
        """Under squared distance, the shift between the means adds a linear term to a potential."""
        if self.cost != "sqeuclidean":
            return np.zeros_like(a)
        mean = a @ self.x
        tilt: Array = (self.x - mean) @ (mean - b @ self.y) * (2 / self.eta)
        return tilt

    @cached_property
    def _factors(self) -> tuple[Array, Array] | None:
        """Two thin matrices whose product is log K, unless rounding would spoil it."""
        if self.cost != "sqeuclidean":
            return None
        with np.errstate(over="ignore", invalid="ignore"):
            centre = (self.x.mean(axis=0) + self.y.mean(axis=0)) / 2
            x, y = self.x - centre, self.y - centre
            of_x, of_y = (np.square(side).sum(axis=1) / -self.eta for side in (x, y))
        if not (of_x.min() > -_MAX_EXPANDED_SQUARE and of_y.min() > -_MAX_EXPANDED_SQUARE):
            return None
        return (
            np.vstack([x.T * (2 / self.eta), of_x, np.ones(len(x))]).copy(),
            np.column_stack([y, np.ones(len(y)), of_y]),
        )
