"""Parts of each frame, grey and never scaled, so that an encoder's trace stays in them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from framebridge.media.scaling import Array, Size
from framebridge.media.scratch import Slot, Spool
from framebridge.media.tone import ToneRange

CROP_SIZE = (512, 320)
CROP_BYTES_IN_MEMORY = 32 * 2**20
_SMALLEST_CROP = (128, 96)
_FRAMES_WITH_FULL_CROPS = 1000
_CODEC_BLOCK = 16
_TILES, _TILE_SIDE = 32, 4
"""Along each side of a mosaic. The `grain` cue cuts it apart by the same measure."""


def middle(image: Array, size: Size = CROP_SIZE) -> Array:
    """At most `size`, on the grid of a codec's blocks. Crops of all sizes share one centre."""
    spans = []
    for whole, wanted in zip(image.shape[1::-1], size, strict=True):
        centre, reach = (
            side // (2 * _CODEC_BLOCK) * _CODEC_BLOCK for side in (whole, min(whole, wanted))
        )
        spans.append(slice(centre - reach, centre + reach))
    return image[spans[1], spans[0]]


def mosaic(image: Array) -> Array:
    """128×128 pixels: tiny tiles from all over the image, on the grid of a codec's blocks."""
    rows, columns = map(_lattice, image.shape[:2])
    tiles: Array = image[rows].take(columns, axis=1)
    return tiles


@lru_cache(maxsize=64)
def _lattice(length: int) -> Array:
    starts = (2 * np.arange(_TILES) + 1) * (length // _TILE_SIDE) // (2 * _TILES) * _TILE_SIDE
    places: Array = np.minimum(starts[:, None] + np.arange(_TILE_SIDE), length - 1).ravel()
    return places


def crop_size(frame: int) -> Size:
    """Crops shrink as frames multiply, until they take a quarter of the working frames' room."""
    scale = min(1, math.sqrt(_FRAMES_WITH_FULL_CROPS / (frame + 1)))
    width, height = (round(side * scale) for side in CROP_SIZE)
    return max(width, _SMALLEST_CROP[0]), max(height, _SMALLEST_CROP[1])


def shallow(crop: Array, tone: ToneRange) -> Array:
    return crop if crop.dtype == np.uint8 else tone.scaled(crop, 8)


@dataclass(frozen=True, eq=False)
class SpooledCrops:
    """Indexed by frame numbers, it gives a list of crops in 8 bits."""

    spool: Spool
    slots: list[Slot]
    tone: ToneRange

    def __len__(self) -> int:
        return len(self.slots)

    def __getitem__(self, frames: Iterable[int]) -> list[Array]:
        return [shallow(self.spool.get(self.slots[frame]), self.tone) for frame in frames]
