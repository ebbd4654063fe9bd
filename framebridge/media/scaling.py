"""Resizing, and turning a picture upright by its EXIF orientation."""

from fractions import Fraction
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Size = tuple[int, int]
"""Width and height."""

UPRIGHT = 1
"""The EXIF orientation of a picture that is stored as it is shown."""

_RESIZABLE = (np.uint8, np.uint16, np.int16, np.float32, np.float64)


def size_of(image: Array) -> Size:
    return image.shape[1], image.shape[0]


def halved(image: Array) -> Array:
    """Half the size. OpenCV averages blocks of 2×2 many times faster than any other area."""
    width, height = (side // 2 for side in size_of(image))
    even = image[: 2 * height, : 2 * width]
    return cv2.resize(even, (width, height), interpolation=cv2.INTER_AREA)


def resized(image: Array, size: Size) -> Array:
    """Resized by area averaging, so that it does not alias."""
    while image.shape[1] >= 4 * size[0] and image.shape[0] >= 4 * size[1]:
        image = halved(image)
    width, height = size_of(image)
    # OpenCV averages areas only when neither side grows, so shrink first.
    for step in ((min(width, size[0]), min(height, size[1])), size):
        if step != size_of(image):
            image = cv2.resize(image, step, interpolation=cv2.INTER_AREA)
    return image


def stretched(image: Array, size: Size) -> Array:
    """Resized for display: bicubic if a side grows, and by area averaging otherwise."""
    if image.dtype not in _RESIZABLE:
        image = image.astype(np.float64)
    if size[0] > image.shape[1] or size[1] > image.shape[0]:
        return cv2.resize(image, size, interpolation=cv2.INTER_CUBIC)
    return resized(image, size)


def in_square_pixels(size: Size, aspect: Fraction | float) -> Size:
    """The size in square pixels. One side grows, to an even length, so that no detail is lost."""
    width, height = size
    if aspect > 1:
        width = 2 * round(width * aspect / 2)
    elif aspect < 1:
        height = 2 * round(height / aspect / 2)
    return width, height


def fitted(size: Size, box: Size) -> Size:
    """The largest size of the same shape inside `box`."""
    scale = min(box[0] / size[0], box[1] / size[1])
    return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))


def letterboxed(rgb: Array, size: Size) -> Array:
    """`rgb` as large as fits, in the middle of a black or clear picture of `size`."""
    if size_of(rgb) == size:
        return rgb
    width, height = fitted(size_of(rgb), size)
    left, top = (size[0] - width) // 2, (size[1] - height) // 2
    canvas = np.zeros((size[1], size[0], *rgb.shape[2:]), rgb.dtype)
    canvas[top : top + height, left : left + width] = stretched(rgb, (width, height))
    return canvas


def turned(size: Size, orientation: int) -> Size:
    """`size` with its sides swapped, if this EXIF orientation is sideways."""
    return (size[1], size[0]) if orientation in (5, 6, 7, 8) else size


def upright(image: Array, orientation: int) -> Array:
    """`image` as it is shown, given its EXIF orientation."""
    if orientation in (5, 6, 7, 8):
        image = image.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        image = image[:, ::-1]
    if orientation in (3, 4, 7, 8):
        image = image[::-1]
    return image
