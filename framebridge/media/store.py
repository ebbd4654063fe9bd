"""Stores the working frames and the grey views, so that later stages need not decode again."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from framebridge.media.greys import THUMBNAIL_SIDE, GreyViews, in_8_bits, within_budget
from framebridge.media.intensity import IntensityRange, in_rgb
from framebridge.media.scaling import Array
from framebridge.media.scratch import PixelStack, Slot, Spool
from framebridge.workers import FrameStack

GREY_BYTES_IN_MEMORY = 128 * 2**20
"""Enough for 300 frames of any size. Later ones wait on disk."""
_THUMBNAIL_BYTES_IN_MEMORY = 16 * 2**20


class NormalisedStack:
    """Collects frames, and scales those of high bit depth to 8 bits once their range is known."""

    def __init__(self, shape: tuple[int, ...], in_memory: int | None = None) -> None:
        self._new = partial(PixelStack, shape, in_memory)
        self._stack, self._blank, self._count = self._new(), np.zeros(shape, np.uint8), 0
        self._unscaled: dict[int, Slot] = {}
        self._spool = Spool(in_memory or GREY_BYTES_IN_MEMORY)

    def append(self, image: Array) -> None:
        if image.dtype != np.uint8:
            self._unscaled[self._count] = self._spool.put(image)
        self._stack.append(self._blank if self._count in self._unscaled else self._shaped(image))
        self._count += 1

    def finish(self, value_range: IntensityRange) -> FrameStack:
        stack = self._stack.finish()
        if not self._unscaled:
            return stack
        normalised = self._new()
        for frame in range(self._count):
            slot = self._unscaled.get(frame)
            normalised.append(
                self._shaped(value_range.scaled(self._spool.get(slot), 8)) if slot else stack[frame]
            )
        return normalised.finish()

    def _shaped(self, image: Array) -> Array:
        return in_rgb(image) if self._blank.ndim == 3 else image


def thumbnail_stack() -> NormalisedStack:
    return NormalisedStack((THUMBNAIL_SIDE,) * 2, _THUMBNAIL_BYTES_IN_MEMORY)


class FrameStore:
    """Collects each frame's square working frame and its grey views."""

    def __init__(self, side: int) -> None:
        self._squares = NormalisedStack((side, side, 3))
        self._greys: GreyViews[list[Slot]] = GreyViews([], [], [])
        self._spool = Spool(GREY_BYTES_IN_MEMORY)

    def add(self, square: Array, greys: GreyViews[Array] | None) -> None:
        self._squares.append(square)
        if greys:
            views = within_budget(greys, len(self._greys.luma))
            for slots, image in zip(self._greys, views, strict=True):
                slots.append(self._spool.put(image))

    def finish(self, value_range: IntensityRange) -> tuple[FrameStack, GreyViews[FrameStack]]:
        """The stack of working frames and the stacks of grey views, all in 8 bits."""
        greys: GreyViews[FrameStack] = GreyViews(
            *(_SpooledImages(self._spool, s, value_range) for s in self._greys)
        )
        return self._squares.finish(value_range), greys


@dataclass(frozen=True, eq=False)
class _SpooledImages:
    """Indexed by frame numbers, it gives a list of images, which may differ in size."""

    spool: Spool
    slots: list[Slot]
    value_range: IntensityRange

    def __len__(self) -> int:
        return len(self.slots)

    def __getitem__(self, frames: Iterable[int]) -> list[Array]:
        return [in_8_bits(self.spool.get(self.slots[frame]), self.value_range) for frame in frames]
