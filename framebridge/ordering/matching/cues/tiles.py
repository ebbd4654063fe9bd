"""Matrices of the `close` cue that withstand an encoder which was given shuffled frames.

Such an encoder copies what it can from a frame's neighbours in the file, which show other moments.
Large tiles are compared, each on its own scale, and those that look copied count for less. A pair's
distance within the block stands in for its distance in the file, which is never smaller.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from framebridge.graphs.pairs import Floats, squared_distances
from framebridge.ordering.images import Pixels
from framebridge.ordering.matching.cues.distances import typical_step
from framebridge.ordering.settings import ENCODER_REFERENCE_RANGE

_COPIED_TILE_MSE = 4.0
"""The mean squared difference at which a tile is as likely to have been copied as not."""
_MIN_FRAMES_FOR_DISTANT_PAIRS = 4 * ENCODER_REFERENCE_RANGE
"""Fewer frames have too few pairs that are far apart in the file to estimate a typical
step from."""


def measure(tiles: Pixels) -> Iterator[Floats]:
    """Five matrices from `tiles`, which is (tiles, frames, side, side).

    Each constant that is added before a logarithm is a noise floor, in grey levels squared.
    """
    count, side = tiles.shape[1:3]
    mean_tiles = tiles.mean(axis=1, dtype=np.float32)
    changes = (tiles - mean_tiles[:, None]).reshape(len(tiles), count, -1)
    changes /= side
    products = changes @ changes.swapaxes(1, 2)
    lengths = np.einsum("tii->ti", products)
    distances = (lengths[:, :, None] + lengths[:, None] - 2 * products).clip(0)
    gaps = abs(np.subtract.outer(*2 * [np.arange(count)]))
    is_near = (gaps > 0) & (gaps <= ENCODER_REFERENCE_RANGE)

    yield _without_copied_tiles(distances, is_near)
    yield np.tensordot(_decorrelation_weights(products), np.log(distances + 16), 1)
    # A distance below the tile's typical step may come from an encoder's copy, so it is raised to
    # that step.
    has_distant_pairs = count >= _MIN_FRAMES_FOR_DISTANT_PAIRS
    distant_only = np.where(is_near & has_distant_pairs, 1e6, distances)
    yield np.log(np.maximum(distances, typical_step(distant_only, 3)) + 4).mean(axis=0)
    yield np.log(squared_distances(_principal_components(changes, products)) + 8).mean(axis=0)
    yield np.log(squared_distances(_shifts(changes, mean_tiles)) + 1).mean(axis=0)


def _without_copied_tiles(distances: Floats, is_near: NDArray[np.bool_]) -> Floats:
    """The mean log distance, in which a tile hardly counts for a pair if either frame seems to have
    copied it from a neighbour in the file."""
    novelty = np.where(is_near, distances, np.inf).min(axis=2)
    fresh = novelty / (novelty + _COPIED_TILE_MSE) + 0.01
    logs = np.log(distances + (0.1 * distances.mean(axis=(1, 2), keepdims=True) + 1))
    logs -= logs.mean(axis=(1, 2), keepdims=True)
    mean: Floats = np.einsum("ta,tb,tab->ab", fresh, fresh, logs) / (fresh.T @ fresh)
    return mean


def _decorrelation_weights(products: Floats) -> Floats:
    """(tiles,): weights that add up to one, and are low for a tile that correlates with the next
    two frames in the file."""
    own, *autocovariances = (products.diagonal(gap, 1, 2).mean(axis=1) for gap in range(3))
    weights = (1 - (np.mean(autocovariances, axis=0) / (own + 1e-3)).clip(0, 0.9)) ** 4
    shares: Floats = weights / weights.sum()
    return shares


def _principal_components(changes: Floats, products: Floats) -> Floats:
    """(tiles, frames, 2): the changes along each tile's first two principal components, which are
    found by subspace iteration."""
    mixtures = products[..., :: max(1, products.shape[1] // 3)][..., :2]
    for _ in range(3):
        mixtures = products @ np.linalg.qr(mixtures)[0]
    main: Floats = changes @ np.linalg.qr(changes.swapaxes(1, 2) @ mixtures)[0]
    return main


def _shifts(changes: Floats, mean_tiles: Floats) -> Floats:
    """(tiles, frames, 2): each frame's change from the mean tile, projected on an orthonormal basis
    of that tile's two gradients."""
    slopes = [np.gradient(mean_tiles, axis=k).reshape(len(mean_tiles), -1) for k in (1, 2)]
    gradients = np.stack(slopes, axis=2)
    normal = gradients.swapaxes(1, 2) @ gradients + np.eye(2) * 2 * changes.shape[2]
    basis = gradients @ np.linalg.cholesky(np.linalg.inv(normal)).astype(np.float32)
    shifts: Floats = changes @ basis
    return shifts
