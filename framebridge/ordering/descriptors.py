"""Describe: reduce each frame to a few short vectors, so that all frames can be compared
cheaply."""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering import settings
from framebridge.ordering.context import Context
from framebridge.ordering.frames import Frames
from framebridge.ordering.images import Pixels, blurred, grey, resized, unit_rows

_FRAMES_PER_TASK = 64


@dataclass(frozen=True)
class Descriptors:
    """Three descriptors, each (frames, values). Frames that look alike have close rows."""

    scene: Floats
    """The layout and the colour histogram, whatever the exposure. The squared distance between
    unrelated frames is about 2."""
    pixels: Floats
    """The frame at 32×32, scaled so that distances are RMS differences in grey levels."""
    detail: Floats
    """The high-pass filtered frame, which shows its edges, scaled to unit length."""

    def __getitem__(self, frames: Indices) -> "Descriptors":
        return Descriptors(self.scene[frames], self.pixels[frames], self.detail[frames])


def describe(frames: Frames, context: Context) -> Descriptors:
    starts = range(0, len(frames), _FRAMES_PER_TASK)
    chunks = np.split(np.arange(len(frames)), starts[1:])
    tasks = ((context.take(frames.squares, chunk),) for chunk in chunks)
    parts = context.run("Describing frames", _describe, tasks, len(chunks))
    return Descriptors(*(np.concatenate(kind) for kind in zip(*parts, strict=True)))


def _describe(squares: Pixels) -> list[Floats]:
    small = resized(squares, 32)
    scene = np.hstack([layouts(small, 16), palettes(small)])
    pixels = small.reshape(len(small), -1) / np.float32(small[0].size ** 0.5)
    greys = grey(small)
    detail = unit_rows(greys - blurred(greys, 2), 1)
    return [rows @ _random_directions(rows.shape[1]) for rows in (scene, pixels, detail)]


def layouts(squares: Pixels, side: int) -> Floats:
    """Each frame at `side`×`side`, less its mean colour and scaled to unit length. This shows where
    each colour is strong or weak, whatever the exposure."""
    small = resized(squares, side).astype(np.float32)
    return unit_rows(small - small.mean(axis=(1, 2), keepdims=True), 2)


def palettes(squares: Pixels, *, equal_exposure: bool = True) -> Floats:
    """Square roots of colour histograms, between which distances are Hellinger distances.

    Each pixel is shared between neighbouring bins. With hard bins, a flat colour that drifts into
    the next bin would look like a cut.
    """
    shares = np.maximum(0, 1 - abs(np.linspace(0, 6, 24)[:, None] - np.arange(7))).astype("f4")
    gains = 100 / (squares.mean(axis=(1, 2, 3)) + 4) if equal_exposure else np.ones(len(squares))
    exposed = (cv2.convertScaleAbs(f, alpha=gain) for f, gain in zip(squares, gains, strict=True))
    fine = np.array([cv2.calcHist([f], [0, 1, 2], None, [24] * 3, [0, 256] * 3) for f in exposed])
    for _ in range(3):
        fine = np.tensordot(fine, shares, (1, 0))
    return unit_rows(np.sqrt(fine), 0)


@cache
def _random_directions(size: int) -> Floats:
    """A fixed random projection. It keeps the small distances between neighbouring frames, which
    principal components would lose."""
    signs = np.random.PCG64(0).random_raw((size, settings.DESCRIPTOR_LENGTH)) % 2 * 2.0 - 1
    directions: Floats = (signs / np.sqrt(settings.DESCRIPTOR_LENGTH)).astype(np.float32)
    return directions
