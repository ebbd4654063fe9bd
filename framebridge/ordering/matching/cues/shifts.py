"""Measure only the part of a change that a small shift explains, which noise and blur hardly
affect."""

import numpy as np

from framebridge.graphs.pairs import Floats
from framebridge.ordering.images import Pixels


def shift_distances(tiles: Pixels) -> Floats:
    """(frames, frames) squared distances, from `tiles` of shape (tiles, frames, side, side).

    In each tile, the change from one frame to another is projected on the first one's gradients.
    """
    count = tiles.shape[1]
    total = np.zeros((count, count), np.float32)
    for part in np.array_split(tiles, 1 + len(tiles) // 16):
        some = part.astype(np.float32)
        inner = some[..., 1:-1, 1:-1].reshape(len(some), count, -1)
        across = (some[..., 1:-1, 2:] - some[..., 1:-1, :-2]).reshape(inner.shape)
        down = (some[..., 2:, 1:-1] - some[..., :-2, 1:-1]).reshape(inner.shape)
        changes = (inner - inner[:, :1]).swapaxes(1, 2)
        for gradients in (across, down):
            # The constant keeps flat tiles, whose gradients are noise, from counting.
            lengths = np.einsum("tfi,tfi->tf", gradients, gradients) + 2 * inner.shape[2]
            along = gradients @ changes
            along -= np.einsum("tff->tf", along)[..., None].copy()
            total += np.einsum("tab,tab,ta->ab", along, along, 1 / lengths)
    return total + total.T


def least_squares_shifts(changes: Floats, mean_tiles: Floats) -> Floats:
    """(tiles, frames, 2): each frame's change from the mean tile, projected on an orthonormal basis
    of that tile's two gradients."""
    gradients = np.stack(
        [np.gradient(mean_tiles, axis=k).reshape(len(mean_tiles), -1) for k in (1, 2)], 2
    )
    normal = gradients.swapaxes(1, 2) @ gradients + np.eye(2) * 2 * changes.shape[2]
    basis = gradients @ np.linalg.cholesky(np.linalg.inv(normal)).astype(np.float32)
    shifts: Floats = changes @ basis
    return shifts
