"""Distances between thumbnails: a quick one for searching, and several more for scoring."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from framebridge.graphs.pairs import Floats, Indices, squared_distances
from framebridge.ordering.images import Pixels, resized, tiled, unit_rows
from framebridge.workers import FrameStack

SIDE = 64
"""The width and height of the grey thumbnails, in pixels. The fitted models expect this size."""
METRIC_COUNT = 6
"""The number of distances that `Thumbnails.compare` gives for each pair."""
_GRID_SIDE = 8
"""A thumbnail is divided into this many tiles along each side."""
_TILE_NOISE = 0.3
"""Squared grey levels that are added to each tile's difference, so that noise counts for little."""
_BLOCK_FRAMES = 256
_BATCH_SIZE = 64
"""This many frames or pairs are processed together, because they fit in the processor's cache."""
_TILE_SIDE = SIDE // _GRID_SIDE
_POOLING = np.eye(_GRID_SIDE, dtype=np.float32).repeat(_TILE_SIDE, axis=0) / _TILE_SIDE
"""Multiplying by this matrix averages the pixels of each tile along one axis."""


@dataclass(frozen=True, eq=False)
class Thumbnails:
    """Some of a video's thumbnails, ready to be compared. Its methods take rows, not frames."""

    frames: Indices
    """The number of each row's frame in its stack."""
    pixels: Pixels
    """(frames, SIDE, SIDE)"""
    vectors: Floats
    """(frames, d): the pixels at half the size, scaled so that the squared distance between two
    rows is the mean squared difference in grey levels."""
    squared_norms: Floats

    @classmethod
    def of(cls, stack: FrameStack, frames: Indices) -> "Thumbnails":
        pixels = stack[frames]
        vectors = np.empty((len(pixels), SIDE**2 // 4), np.float32)
        for start in range(0, len(pixels), _BATCH_SIZE):
            part = resized(pixels[start : start + _BATCH_SIZE].astype(np.float32), SIDE // 2)
            vectors[start : start + _BATCH_SIZE] = (part.reshape(len(part), -1) - 128) * 2 / SIDE
        return cls(frames, pixels, vectors, np.einsum("ij,ij->i", vectors, vectors))

    @classmethod
    def of_distinct(cls, stack: FrameStack, frames: ArrayLike) -> tuple["Thumbnails", Indices]:
        """Read each frame only once. Also return the row of each, in the shape of `frames`."""
        distinct, rows = np.unique(frames, return_inverse=True)
        return cls.of(stack, distinct), rows

    def squared_distances(self, these: Indices, those: Indices) -> Floats:
        a, b = (rows.ravel() for rows in np.broadcast_arrays(these, those))
        found = np.empty(len(a), np.float32)
        for start in range(0, len(a), _BATCH_SIZE):
            part = slice(start, start + _BATCH_SIZE)
            change = self.vectors[a[part]] - self.vectors[b[part]]
            found[part] = np.einsum("ij,ij->i", change, change)
        return found.reshape(np.broadcast(these, those).shape)

    def cross_distances(self, others: "Thumbnails", rows: Indices | slice = slice(None)) -> Floats:
        """(rows, frames of `others`): the squared distance between every pair."""
        distances: Floats = self.vectors[rows] @ others.vectors.T
        distances *= -2
        distances += self.squared_norms[rows, None]
        distances += others.squared_norms
        return np.abs(distances, out=distances)  # Rounding can make them negative.

    def band(self, rows: Indices, width: int) -> Floats:
        """(rows, width): the squared distance from each of these frames to the next few of them."""
        band = np.empty((len(rows), width), np.float32)
        for start in range(0, len(rows), _BATCH_SIZE):
            own, near = band[start : start + _BATCH_SIZE], rows[start : start + _BATCH_SIZE + width]
            square = np.full((len(near), len(near) + width), np.inf, np.float32)
            square[:, : len(near)] = squared_distances(self.vectors[near], overwrite=True)
            first = np.arange(len(own))[:, None]
            own[:] = square[first, first + np.arange(1, width + 1)]
        return band

    def tile_distances(self, rows: Indices) -> Floats:
        """(rows, rows): the mean of the tiles' distances, which one large mover cannot dominate."""
        tiles = tiled(self.vectors[rows].reshape(-1, SIDE // 2, SIDE // 2), SIDE // 8)
        tiles = 4 * tiles.reshape(*tiles.shape[:2], -1)
        tiles -= 0.8 * tiles.mean(axis=2, keepdims=True)  # Discounts flicker.
        distances: Floats = np.sqrt(squared_distances(tiles) + _TILE_NOISE).mean(axis=0)
        return distances

    def compare(self, these: Indices, those: Indices) -> tuple[Floats, Floats]:
        """For each pair of rows, the logarithms of six distances and of each tile's difference.

        The distances are the mean, the geometric mean and the maximum of the tiles' differences;
        the differences in coarse structure and in brightness; and the difference between the edges.
        """
        keys = np.minimum(these, those) * len(self.pixels) + np.maximum(these, those)
        distinct, which = np.unique(keys, return_inverse=True)
        rows, pairs = np.unique(np.divmod(distinct, len(self.pixels)), return_inverse=True)
        vectors = self.vectors[rows].reshape(-1, SIDE // 2, SIDE // 2)
        gradients = 2 * vectors[:, 1:, 1:] - vectors[:, :-1, 1:] - vectors[:, 1:, :-1]
        edges = unit_rows(gradients, 2 / SIDE)
        coarse = resized(vectors, SIDE // 8).reshape(len(rows), -1)
        tiles = np.empty((len(distinct), _GRID_SIDE**2), np.float32)
        of_edges = np.empty(len(distinct), np.float32)
        for start in range(0, len(distinct), _BATCH_SIZE):
            a, b = pairs[:, start : start + _BATCH_SIZE]
            tiles[start : start + _BATCH_SIZE] = _tile_changes(*self.pixels[rows[[a, b]]])
            change = edges[a] - edges[b]
            of_edges[start : start + _BATCH_SIZE] = np.einsum("ij,ij->i", change, change)
        change = (coarse[pairs[0]] - coarse[pairs[1]]) * SIDE / 2
        log_tiles = np.log(tiles + _TILE_NOISE)
        metrics = (
            np.log(tiles.mean(axis=1) + 0.1),
            log_tiles.mean(axis=1),
            log_tiles.max(axis=1),
            np.log(change.var(axis=1) + 0.003),
            np.log(np.square(change.mean(axis=1)) + 0.03),
            np.log(of_edges + 1e-4),
        )
        return np.column_stack(metrics)[which], log_tiles[which]


def in_blocks(stack: FrameStack, overlap: int = 0) -> Iterator[Thumbnails]:
    """Yield all the thumbnails a block at a time, so that memory stays bounded."""
    frames = np.arange(len(stack))
    for start in range(0, len(frames) - overlap, _BLOCK_FRAMES):
        yield Thumbnails.of(stack, frames[start : start + _BLOCK_FRAMES + overlap])


def best_matches(
    queries: Thumbnails, stack: FrameStack, min_lags: Sequence[int] = (0,)
) -> tuple[Floats, Indices]:
    """Two arrays (lags, queries): the distance to each query's best match, and that frame.

    A match must be at least the lag away from the query. If none is, the query is its own match.
    """
    found = np.tile(queries.frames, (len(min_lags), 1))
    lowest = np.full(found.shape, np.inf)
    for block in in_blocks(stack):
        is_allowed = abs(queries.frames[:, None] - block.frames) >= np.reshape(min_lags, (-1, 1, 1))
        distances = np.where(is_allowed, queries.cross_distances(block), np.inf)
        is_nearer = distances.min(axis=2) < lowest
        found = np.where(is_nearer, block.frames[distances.argmin(axis=2)], found)
        lowest = np.minimum(lowest, distances.min(axis=2))
    return lowest, found


def embedding_of(stack: FrameStack, count: int, side: int) -> Floats:
    """(count, side²): the first frames, scaled down so that distances are in grey levels."""
    blocks = (stack[k : min(count, k + _BLOCK_FRAMES)] for k in range(0, count, _BLOCK_FRAMES))
    scaled = [resized(block.astype(np.float32), side) for block in blocks]
    embedding: Floats = np.concatenate(scaled).reshape(count, -1) / side
    return embedding


def _tile_changes(these: NDArray[np.uint8], those: NDArray[np.uint8]) -> Floats:
    """(pairs, tiles): the mean squared difference in each tile."""
    squares = (np.maximum(these, those) - np.minimum(these, those)).astype(np.float32)
    squares *= squares
    rows = (squares.reshape(-1, SIDE) @ _POOLING).reshape(-1, SIDE, _GRID_SIDE)
    changes: Floats = (_POOLING.T @ rows).reshape(len(these), -1)
    return changes
