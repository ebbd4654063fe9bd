"""The frames at several times the working size, in the places that change most."""

from collections.abc import Iterator

import cv2
import numpy as np

from framebridge.graphs.pairs import Floats, Indices, nearest_first, pairs_with, squared_distances
from framebridge.ordering.images import Pixels, blurred, tiled
from framebridge.ordering.matching.cues import tiles
from framebridge.ordering.matching.cues.scales import logarithm, partial_correlation
from framebridge.ordering.matching.cues.shifts import shift_distances

MATRICES = 5 + tiles.MATRICES
CLOSE_AREA = 640 * 360
"""The most pixels of a frame that a look at a larger size needs."""
_SIDE = 16
_BUSIEST_TILES, _LARGE_TILES = 160, 64
_CALMER_TILES = 160
"""As many more, from all over the frame, show a slow drift that a busy mover would hide."""
_DEAD_ZONES = (6, 14)
"""Grey levels by which a good encoder, and a poor one, may miss a pixel."""
_NEAREST = 14


def close_grey(frame: Pixels) -> Pixels:
    """A frame in grey, at no more than the size that these cues need."""
    grey = cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY) if frame.ndim == 3 else frame
    scale = min(1, np.sqrt(CLOSE_AREA / grey.size))
    size = [max(2 * _SIDE, int(side * scale)) for side in grey.shape[::-1]]
    return np.asarray(cv2.resize(grey, size, interpolation=cv2.INTER_AREA), np.uint8)


def at_one_size(greys: list[Pixels]) -> Pixels:
    size = sorted(greys, key=np.size)[len(greys) // 2].shape[::-1]
    return np.array([cv2.resize(grey, size, interpolation=cv2.INTER_AREA) for grey in greys])


def measure(greys: Pixels) -> Iterator[Floats]:
    """`greys` is (frames, height, width), in the input's order."""
    sharp, smooth = tiled(greys, _SIDE), blurred(greys, 1)
    busiest, calmer = np.split(_busiest_first(sharp), [_BUSIEST_TILES])
    sample = calmer[:: 1 + len(calmer) // _CALMER_TILES] if len(calmer) else busiest
    small = tiled(smooth, _SIDE)
    drift = shift_distances(small[sample].astype(np.float32))
    yield logarithm(drift + shift_distances(small[busiest].astype(np.float32)))
    yield logarithm(drift)

    busy = sharp[busiest].swapaxes(0, 1).reshape(len(greys), -1, _SIDE**2)
    rows = busy.reshape(len(greys), -1).astype(np.float32)
    whole = squared_distances(rows, overwrite=True) / _SIDE**2
    yield partial_correlation(whole)
    pairs = pairs_with(nearest_first(whole)[:, :_NEAREST])
    yield from map(logarithm, _beyond_dead_zones(busy, pairs))

    large = tiled(smooth, 2 * _SIDE)
    yield from tiles.measure(large[_busiest_first(large)[:_LARGE_TILES]].astype(np.float32))


def _busiest_first(cut: Pixels) -> Indices:
    stride = cut.shape[2] // 8
    unrest = cut[:, :: 1 + cut.shape[1] // 12, ::stride, ::stride].var(axis=1, dtype=np.float32)
    return np.argsort(-unrest.mean(axis=(1, 2)), kind="stable")


def _beyond_dead_zones(frames: Pixels, pairs: Indices) -> Floats:
    """Squared differences past each dead zone. Pairs not listed count as their frames' furthest."""
    distances = np.zeros((len(_DEAD_ZONES), len(frames), len(frames)), np.float32)
    for a, b in pairs.tolist():
        change = cv2.absdiff(frames[a], frames[b])
        for matrix, zone in zip(distances, _DEAD_ZONES, strict=True):
            beyond = cv2.subtract(change, np.array([float(zone)]))
            matrix[a, b] = matrix[b, a] = cv2.norm(beyond, cv2.NORM_L2SQR) + 100
    furthest = distances.max(axis=2, keepdims=True)
    unlisted = np.maximum(furthest, furthest.swapaxes(1, 2)) * (1 - np.eye(len(frames), dtype="f4"))
    return np.where(distances > 0, distances, unlisted)
