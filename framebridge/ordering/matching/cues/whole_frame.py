"""Cues that compare whole square frames."""

from collections.abc import Iterator

import cv2
import numpy as np

from framebridge.graphs.pairs import Floats, squared_distances, without_self
from framebridge.ordering.images import resized
from framebridge.ordering.matching.cues.distances import logarithm, partial_correlation
from framebridge.ordering.matching.cues.view import View
from framebridge.transport.linearised import bridge_embedding

_BRIDGE_FREQUENCIES = 48
_MOVER_CONTRAST = 12
"""A pixel is foreground if it differs from the background by more grey levels than this. An
encoder's errors are smaller."""
_BACKGROUND_SAMPLES = 15


def bridge(view: View) -> Iterator[Floats]:
    """The debiased Schrödinger bridge, linearised."""
    parts = np.array_split(view.grey, 1 + len(view.grey) // 8)  # Small enough for the cache.
    rows = np.concatenate([bridge_embedding(part, _BRIDGE_FREQUENCIES) for part in parts])
    yield logarithm(squared_distances(rows, overwrite=True))


def pixels(view: View) -> Iterator[Floats]:
    """Squared differences, both plain and whitened so that pixels which vary a lot count
    for less."""
    frames = view.brightness_normalised
    plain = squared_distances(frames.reshape(len(frames), -1))
    step = frames - frames[without_self(plain).argmin(axis=1)]
    variance = cv2.GaussianBlur(np.einsum("i...,i...->...", step, step) / len(frames), (0, 0), 1)
    whitened = frames / np.sqrt(variance + 0.05 * variance.mean() + 1e-6)
    for distances in (plain, squared_distances(whitened.reshape(len(frames), -1))):
        yield logarithm(distances)
        yield partial_correlation(distances)


def movers(view: View) -> Iterator[Floats]:
    """Compare only the moving objects, which are found by subtracting the median background."""
    frames = view.squares
    frames = resized(frames, frames.shape[1] // 2) if view.is_stabilised else frames
    sample = frames[:: -(-len(frames) // _BACKGROUND_SAMPLES)]
    background = np.sort(sample, axis=0)[len(sample) // 2].astype(np.float32)
    low, high = background - _MOVER_CONTRAST, background + _MOVER_CONTRAST
    foreground = frames.astype(np.float32)
    for frame in foreground:
        frame -= cv2.min(cv2.max(frame, low), high) * 0.95
    distances = squared_distances(foreground.reshape(len(frames), -1), overwrite=True)
    yield logarithm(distances)
    yield partial_correlation(distances)


def detail(view: View) -> Iterator[Floats]:
    """Edges after local contrast normalisation, which withstands changing light."""
    details = np.empty_like(view.grey)
    for frame, normalised in zip(view.grey, details, strict=True):
        edges = frame - cv2.blur(frame, (7, 7))
        np.divide(edges, np.sqrt(cv2.blur(edges * edges, (11, 11)) + 8**2), out=normalised)
    distances = squared_distances(details.reshape(len(details), -1), overwrite=True)
    yield logarithm(distances)
    yield partial_correlation(distances)
