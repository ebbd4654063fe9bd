"""A few hundred numbers for each frame: all that the stages which see every frame keep of it."""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering.images import Pixels, blurred, grey, resized, unit_rows
from framebridge.progress import Progress
from framebridge.transport.linearised import bridge_embedding
from framebridge.workers import FrameStack, Workers

_CHUNK = 64
_DIMENSIONS = 192


@dataclass(frozen=True)
class Sketch:
    """Three sets of points, one a frame, in which close frames are close."""

    scene: Floats
    bridge: Floats
    detail: Floats

    def __getitem__(self, frames: Indices) -> "Sketch":
        return Sketch(self.scene[frames], self.bridge[frames], self.detail[frames])


def sketch_frames(pixels: FrameStack, workers: Workers, progress: Progress) -> Sketch:
    chunks = np.split(np.arange(len(pixels)), range(_CHUNK, len(pixels), _CHUNK))
    tasks = ((workers.take(pixels, chunk),) for chunk in chunks)
    parts = []
    for chunk, part in zip(chunks, workers.map(_sketch_chunk, tasks), strict=True):
        parts.append(part)
        progress("Sketching frames", int(chunk[-1]) + 1, len(pixels))
    return Sketch(*(np.concatenate(kind) for kind in zip(*parts, strict=True)))


def _sketch_chunk(frames: Pixels) -> tuple[Floats, Floats, Floats]:
    small = resized(frames, 32)
    scene = np.hstack([layouts(small, 16), palettes(small)])
    greys = grey(small)
    detail = unit_rows(greys - blurred(greys, 2), 1)
    return _projected(scene), bridge_embedding(grey(frames), 16), _projected(detail)


def layouts(pixels: Pixels, side: int) -> Floats:
    """Where each colour is strong or weak, whatever the exposure."""
    small = resized(pixels, side).astype(np.float32)
    return unit_rows(small - small.mean(axis=(1, 2), keepdims=True), 2)


def palettes(pixels: Pixels, *, levelled: bool = True) -> Floats:
    """Root histograms of colour, if `levelled` at a common exposure.

    Each pixel is shared between bins: a flat colour that crosses a hard edge would look like a cut.
    """
    shares = np.maximum(0, 1 - abs(np.linspace(0, 6, 24)[:, None] - np.arange(7))).astype(
        np.float32
    )
    gains = 100 / (pixels.mean(axis=(1, 2, 3)) + 4) if levelled else np.ones(len(pixels))
    exposed = (cv2.convertScaleAbs(f, alpha=gain) for f, gain in zip(pixels, gains, strict=True))
    fine = np.array([cv2.calcHist([f], [0, 1, 2], None, [24] * 3, [0, 256] * 3) for f in exposed])
    for _ in range(3):
        fine = np.tensordot(fine, shares, (1, 0))
    return unit_rows(np.sqrt(fine), 0)


def _projected(rows: Floats) -> Floats:
    return rows @ _directions(rows.shape[1])


@cache
def _directions(size: int) -> Floats:
    """Seeded random directions keep small distances, which principal components would lose."""
    signs = np.random.PCG64(0).random_raw((size, _DIMENSIONS)) % 2 * 2.0 - 1
    directions: Floats = (signs / np.sqrt(_DIMENSIONS)).astype(np.float32)
    return directions
