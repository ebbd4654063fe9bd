"""The frames at several times the working size, in the places that change most."""

from collections.abc import Iterator

import cv2
import numpy as np

from framebridge.ordering.evidence.pictures.cues.motion import shift_distances
from framebridge.ordering.evidence.pictures.cues.scales import logarithm, partial_correlation
from framebridge.ordering.evidence.pictures.rivals import NEAR_IN_FILE
from framebridge.ordering.images import Pixels, blurred, tiled
from framebridge.trees.graph import Floats, Indices, nearest_first, pairs_with, squared_distances

MATRICES = 7
_AREA = 640 * 360
_SIDE = 16
_BUSIEST_TILES = 160
_CALMER_TILES = 160
"""As many more, from all over the frame, show a slow drift that a busy mover would hide."""
_DEAD_ZONES = (6, 14)
"""Grey levels by which a good encoder, and a poor one, may miss a pixel."""
_NEAREST = 14


def close_grey(frame: Pixels) -> Pixels:
    """An RGB frame in grey, at no more than the size that these cues need."""
    grey = cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY)
    while grey.size >= 4 * _AREA:
        grey = cv2.resize(grey, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    scale = min(1, np.sqrt(_AREA / grey.size))
    size = [max(2 * _SIDE, int(side * scale)) for side in grey.shape[::-1]]
    return np.asarray(cv2.resize(grey, size, interpolation=cv2.INTER_AREA), np.uint8)


def at_one_size(greys: list[Pixels]) -> Pixels:
    size = sorted(greys, key=np.size)[len(greys) // 2].shape[::-1]
    return np.array([cv2.resize(grey, size, interpolation=cv2.INTER_AREA) for grey in greys])


def measure(greys: Pixels) -> Iterator[Floats]:
    """`greys` is (frames, height, width), in the input's order."""
    tiles = tiled(greys, _SIDE)
    unrest = tiles[:, :: 1 + len(greys) // 12, ::2, ::2].var(axis=1, dtype=np.float32)
    ranked = np.argsort(-unrest.mean(axis=(1, 2)), kind="stable")
    busiest, calmer = ranked[:_BUSIEST_TILES], ranked[_BUSIEST_TILES:]
    busy = tiles[busiest].reshape(len(busiest), len(greys), -1)

    smooth = tiled(blurred(greys, 1), _SIDE)
    sample = calmer[:: 1 + len(calmer) // _CALMER_TILES] if len(calmer) else busiest
    drift = shift_distances(smooth[sample].astype(np.float32))
    yield logarithm(drift + shift_distances(smooth[busiest].astype(np.float32)))
    yield logarithm(drift)

    by_tile = squared_distances(busy.astype(np.float32), overwrite=True) / _SIDE**2
    whole = by_tile.sum(axis=0)
    yield partial_correlation(whole)
    pairs = pairs_with(nearest_first(whole)[:, :_NEAREST])
    yield from map(logarithm, _beyond_dead_zones(busy, pairs))
    yield np.log(by_tile + 64).mean(axis=0)
    yield _of_fresh_tiles(by_tile)


def _beyond_dead_zones(tiles: Pixels, pairs: Indices) -> Floats:
    """Squared differences past each dead zone. Pairs not listed count as their frames' furthest."""
    frames = np.ascontiguousarray(tiles.swapaxes(0, 1))
    distances = np.zeros((len(_DEAD_ZONES), len(frames), len(frames)), np.float32)
    for a, b in pairs.tolist():
        change = cv2.absdiff(frames[a], frames[b])
        for matrix, zone in zip(distances, _DEAD_ZONES, strict=True):
            beyond = cv2.subtract(change, np.array([float(zone)]))
            matrix[a, b] = matrix[b, a] = cv2.norm(beyond, cv2.NORM_L2SQR) + 100
    furthest = distances.max(axis=2, keepdims=True)
    unlisted = np.maximum(furthest, furthest.swapaxes(1, 2)) * (1 - np.eye(len(frames), dtype="f4"))
    return np.where(distances > 0, distances, unlisted)


def _of_fresh_tiles(by_tile: Floats) -> Floats:
    """Leaves out the tiles that an encoder copied from a neighbour in the file: another moment.

    Gaps in the block stand in for those in the file, which are never narrower.
    """
    gaps = abs(np.subtract.outer(*2 * [np.arange(by_tile.shape[1])]))
    novelty = np.where((gaps > 0) & (gaps <= NEAR_IN_FILE), by_tile, np.inf).min(axis=2)
    fresh = novelty / (novelty + 16) + 0.01
    logs = np.log(by_tile + (0.1 * by_tile.mean(axis=(1, 2), keepdims=True) + 1))
    logs -= logs.mean(axis=(1, 2), keepdims=True)
    mean: Floats = np.einsum("ta,tb,tab->ab", fresh, fresh, logs) / (fresh.T @ fresh)
    return mean
