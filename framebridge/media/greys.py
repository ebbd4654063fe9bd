"""The three greyscale views of a frame that ordering reads, besides its working frame."""

import math
from functools import lru_cache
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from framebridge.media.intensity import IntensityRange
from framebridge.media.scaling import Array, Size, halved

THUMBNAIL_SIDE = 64
"""The side of the grey thumbnails in which videos are screened for faults."""
LUMA_AREA = 460_000
"""The most pixels in a luma view. At this limit 480p stays as it is, and 720p is halved once."""
CROP_SIZE = (512, 320)
_MIN_CROP = (128, 96)
_FRAMES_WITH_FULL_CROPS = 1000
_FRAMES_THAT_HALVE_LUMAS = (4000, 32_000)
"""From each of these frame numbers on, luma views are halved again, to save disk space."""
_CODEC_BLOCK = 16
_TILES, _TILE_SIDE = 32, 4
"""The tiles along each side of a mosaic, and their side in pixels. The `grain` cue assumes both."""

View = TypeVar("View")


class GreyViews(NamedTuple, Generic[View]):
    """The views of one frame, or stacks of them. They are as stored, so they may be sideways."""

    luma: View
    """The whole frame, halved until it has at most `LUMA_AREA` pixels."""
    crop: View
    """The centre, unscaled so that compression artefacts survive. Empty if a side is under 32."""
    mosaic: View
    """128×128 pixels, made of tiny unscaled tiles from all over the frame."""


def halved_to_area(image: Array, area: int = LUMA_AREA) -> Array:
    while image.shape[0] * image.shape[1] > area and min(image.shape[:2]) > 1:
        image = halved(image)
    return image


def middle(image: Array, size: Size = CROP_SIZE) -> Array:
    """A centre crop of at most `size`, aligned to codec blocks. All sizes share one centre."""
    spans = []
    for whole, wanted in zip(image.shape[1::-1], size, strict=True):
        centre, reach = (
            side // (2 * _CODEC_BLOCK) * _CODEC_BLOCK for side in (whole, min(whole, wanted))
        )
        spans.append(slice(centre - reach, centre + reach))
    return image[spans[1], spans[0]]


def mosaic(image: Array) -> Array:
    """128×128 pixels: tiny tiles from all over the image, on the grid of a codec's blocks."""
    rows, columns = map(_tile_indices, image.shape[:2])
    tiles: Array = image[rows].take(columns, axis=1)
    return tiles


@lru_cache(maxsize=64)
def _tile_indices(length: int) -> Array:
    starts = (2 * np.arange(_TILES) + 1) * (length // _TILE_SIDE) // (2 * _TILES) * _TILE_SIDE
    places: Array = np.minimum(starts[:, None] + np.arange(_TILE_SIDE), length - 1).ravel()
    return places


def within_budget(greys: GreyViews[Array], frame: int) -> GreyViews[Array]:
    """The views as they are kept for this frame number. Later frames get smaller ones."""
    area = LUMA_AREA // 4 ** sum(frame >= start for start in _FRAMES_THAT_HALVE_LUMAS)
    scale = min(1, math.sqrt(_FRAMES_WITH_FULL_CROPS / (frame + 1)))
    width, height = np.maximum(np.rint(np.multiply(CROP_SIZE, scale)), _MIN_CROP).astype(int)
    return GreyViews(
        halved_to_area(greys.luma, area), middle(greys.crop, (width, height)), greys.mosaic
    )


def in_8_bits(grey: Array, value_range: IntensityRange) -> Array:
    return grey if grey.dtype == np.uint8 else value_range.scaled(grey, 8)
