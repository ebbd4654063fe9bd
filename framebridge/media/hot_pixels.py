"""Removes hot and dead pixels from high-bit-depth frames.

Otherwise a single defect would set the intensity range of all frames, and could affect the order.
"""

import math

import cv2
import numpy as np

from framebridge.media.intensity import IntensityRange
from framebridge.media.scaling import Array

_OUTLIER_SHARE = 0.01
"""The share of a frame's values, at each end of its histogram, that may be defects."""
_MAX_DEFECT_WIDTH = 3
_MARGIN = 0.1
"""A value is no defect if it lies outside the picture's range by less than this share of it."""
_SAMPLED_VALUES = 2**16


def without_hot_pixels(image: Array) -> tuple[Array, IntensityRange]:
    """A frame of floats with its defects inpainted, and the range of the remaining values.

    A defect is both rare and small. A rare feature that is wider, such as a cell, is preserved.
    """
    whole, picture = IntensityRange.of(image), _percentile_range(image)
    if not math.isfinite(whole.span) or min(image.shape[:2]) < 4 * _MAX_DEFECT_WIDTH:
        return image, whole
    if whole not in picture.widened(_MARGIN):
        picture |= _range_of_features(image, picture)
    bounds = picture.widened(_MARGIN)
    if whole in bounds:
        return image, whole
    if not picture.span:
        return image, picture  # The frame shows only dots on a flat background, so they stay.
    inside = (image >= bounds.low) & (image <= bounds.high)
    low = image.min(where=inside, initial=picture.low)
    high = image.max(where=inside, initial=picture.high)
    return _inpainted(image.clip(low, high), inside), IntensityRange(float(low), float(high))


def _inpainted(image: Array, is_valid: Array) -> Array:
    """Replace each defect in place by the mean of its valid neighbours, from its edge inwards."""
    steps = np.indices((3, 3)).reshape(2, -1, 1) - 1
    for _ in range(math.ceil(_MAX_DEFECT_WIDTH / 2)):
        places = np.nonzero(~is_valid)
        rows, columns = ((places[k] + steps[k]).clip(0, image.shape[k] - 1) for k in range(2))
        around = rows, columns, *places[2:]
        counts = is_valid[around].sum(axis=0)
        means = (image[around] / np.maximum(counts, 1) * is_valid[around]).sum(axis=0)
        image[places] = np.where(counts, means, image[places])
        is_valid[places] = counts > 0
    return image


def _percentile_range(image: Array) -> IntensityRange:
    # An odd step does not fall in phase with a sensor's pattern, such as a Bayer mosaic.
    step = math.isqrt(image.size // _SAMPLED_VALUES) | 1
    values = image[::step, ::step].ravel()
    ends = [outliers := int(_OUTLIER_SHARE * len(values)), len(values) - 1 - outliers]
    return IntensityRange(*np.partition(values, ends)[ends].tolist())


def _range_of_features(image: Array, typical: IntensityRange) -> IntensityRange:
    """The range of the values that belong to features too large to be defects.

    A 3×3 median removes defects of up to 2×2. Wider ones lie in few rows, so the most extreme rows
    are ignored too.
    """
    limit = float(np.finfo(np.float32).max)
    shifted = (image - typical.low).clip(-limit, limit).astype(np.float32)
    rows = cv2.medianBlur(shifted, 3)[1:-1, 1:-1].reshape(len(image) - 2, -1)
    low = np.sort(rows.min(axis=1))[_MAX_DEFECT_WIDTH]
    high = np.sort(rows.max(axis=1))[-1 - _MAX_DEFECT_WIDTH]
    return IntensityRange(typical.low + float(low), typical.low + float(high))
