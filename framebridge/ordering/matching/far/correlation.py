"""Correlate frames at their best rotation and shift, since microscope sections lie at any angle."""

import cv2
import numpy as np

from framebridge.graphs.pairs import Floats
from framebridge.ordering.images import Pixels, blurred, unit_rows

_DISC_WIDTH = 40
"""The width in pixels of the disc that is compared."""
_ANGLES = 64
"""The number of rotations that are tried. One step moves the disc's rim by two pixels."""


def detail_disc(grey: Pixels) -> Floats:
    """The middle of a frame as a small disc, high-pass filtered and with its contrast
    normalised."""
    height, width = grey.shape
    side = min(height, width)
    square = grey[(height - side) // 2 :, (width - side) // 2 :][:side, :side].astype(np.float32)
    shape, centre = (_DISC_WIDTH, _DISC_WIDTH), _DISC_WIDTH / 2
    small = np.asarray(cv2.resize(square, shape, interpolation=cv2.INTER_AREA))[None]
    detail = small - blurred(small, 1.8)
    radius = np.hypot(*(np.indices(shape) + 0.5 - centre)) / centre
    disc = detail / np.sqrt(blurred(detail**2, 4) + 4) * np.clip(8 * (0.97 - radius), 0, 1)
    return unit_rows(disc.astype(np.float32), 0.01).reshape(shape)


def best_correlations(discs: Floats) -> Floats:
    """(frames, frames): the highest correlation of two discs over all turns and shifts."""
    from scipy.fft import irfft2, rfft2

    centre = ((_DISC_WIDTH - 1) / 2,) * 2
    rotations = [cv2.getRotationMatrix2D(centre, 360 * k / _ANGLES, 1) for k in range(_ANGLES)]
    spectra, best = rfft2(discs), np.zeros((len(discs), len(discs)))
    for b, disc in enumerate(discs):
        rotated = rfft2(np.array([cv2.warpAffine(disc, m, disc.shape) for m in rotations])).conj()
        for a in range(b):
            best[a, b] = best[b, a] = irfft2(rotated * spectra[a]).max()
    return best
