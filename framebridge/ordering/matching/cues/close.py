"""The `close` cue, which compares frames at several times the working size, in the tiles that
change most. It sees motion that is too fine for the square frames."""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from framebridge.graphs.pairs import Floats, Indices, nearest_first, pairs_with, squared_distances
from framebridge.ordering.images import Pixels, blurred, tile_grid, tiled
from framebridge.ordering.matching.cues import tiles
from framebridge.ordering.matching.cues.distances import logarithm, partial_correlation
from framebridge.ordering.matching.cues.view import View

_SIDE = 16
_BUSIEST_TILES, _LARGE_TILES = 160, 64
_CALMER_TILES = 160
"""Up to this many more tiles, from all over the frame, show a slow drift that a busy moving object
would hide."""
_DEAD_ZONES = (6, 14)
"""The grey levels by which a good encoder, and a poor one, may get a pixel wrong."""
_NEAREST = 14


def _at_one_size(lumas: Sequence[Pixels]) -> Pixels:
    """Resize all frames to the median frame's size, or to the least size that holds a
    large tile."""
    size = [max(2 * _SIDE, side) for side in sorted(lumas, key=np.size)[len(lumas) // 2].shape]
    return np.array([cv2.resize(luma, size[::-1], interpolation=cv2.INTER_AREA) for luma in lumas])


def measure(view: View) -> Iterator[Floats]:
    """Yield the cue's matrices. Each step frees its tiles before the next starts, since they are
    the largest arrays of a run."""
    greys = _at_one_size(view.lumas)
    busiest, calmer = np.split(_by_falling_variance(greys, _SIDE), [_BUSIEST_TILES])
    busy = tiled(greys, _SIDE, busiest).swapaxes(0, 1).reshape(len(greys), -1, _SIDE**2)
    greys = blurred(greys, 1)
    yield from _by_shifts(greys, busiest, calmer)
    yield from _by_differences(busy)
    large = tiled(greys, 2 * _SIDE, _by_falling_variance(greys, 2 * _SIDE)[:_LARGE_TILES])
    del greys, busy
    yield from tiles.measure(large)


def _by_shifts(smooth: Pixels, busiest: Indices, calmer: Indices) -> Iterator[Floats]:
    sample = calmer[:: 1 + len(calmer) // _CALMER_TILES] if len(calmer) else busiest
    drift = shift_distances(tiled(smooth, _SIDE, sample))
    yield logarithm(drift + shift_distances(tiled(smooth, _SIDE, busiest)))
    yield logarithm(drift)


def shift_distances(smooth: Pixels) -> Floats:
    """(frames, frames) squared distances, from `smooth` tiles of shape (tiles, frames, side, side).

    In each tile, the change from one frame to another is projected on the first one's gradients.
    That keeps only the part which a small shift explains, and which noise and blur hardly affect.
    """
    count = smooth.shape[1]
    total = np.zeros((count, count), np.float32)
    for part in np.array_split(smooth, 1 + len(smooth) // 16):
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


def _by_differences(busy: Pixels) -> Iterator[Floats]:
    rows = busy.reshape(len(busy), -1).astype(np.float32)
    whole = squared_distances(rows, overwrite=True) / _SIDE**2
    yield partial_correlation(whole)
    pairs = pairs_with(nearest_first(whole)[:, :_NEAREST])
    yield from map(logarithm, _beyond_dead_zones(busy, pairs))


def _by_falling_variance(greys: Pixels, side: int) -> Indices:
    """The numbers of all tiles, starting with the one that varies most over the frames."""
    sample = tile_grid(greys[:: 1 + len(greys) // 12], side)[..., :: side // 8, :: side // 8]
    variance = sample.reshape(-1, *sample.shape[2:]).var(axis=1, dtype=np.float32)
    return np.argsort(-variance.mean(axis=(1, 2)), kind="stable")


def _beyond_dead_zones(frames: Pixels, pairs: Indices) -> Floats:
    """For each dead zone, the sum of the squared pixel differences that exceed it.

    Only `pairs` are measured. Any other pair gets the largest distance at either of its frames.
    """
    distances = np.zeros((len(_DEAD_ZONES), len(frames), len(frames)), np.float32)
    for a, b in pairs.tolist():
        change = cv2.absdiff(frames[a], frames[b])
        for matrix, zone in zip(distances, _DEAD_ZONES, strict=True):
            beyond = cv2.subtract(change, np.array([float(zone)]))
            matrix[a, b] = matrix[b, a] = cv2.norm(beyond, cv2.NORM_L2SQR) + 100
    furthest = distances.max(axis=2, keepdims=True)
    unlisted = np.maximum(furthest, furthest.swapaxes(1, 2)) * (1 - np.eye(len(frames), dtype="f4"))
    return np.where(distances > 0, distances, unlisted)
