"""The frame store: all that later stages will ask of a frame, kept from its one decoding."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from framebridge.media.greys import THUMBNAIL_SIDE, Greys, budgeted, in_8_bits
from framebridge.media.intensity import ToneRange, in_rgb
from framebridge.media.scaling import Array
from framebridge.media.scratch import PixelStack, Slot, Spool
from framebridge.workers import FrameStack

GREY_BYTES_IN_MEMORY = 128 * 2**20
"""Enough for 300 frames of any size. Later ones wait on disk."""
_THUMBNAIL_BYTES_IN_MEMORY = 16 * 2**20


class TonedStack:
    """Filled frame by frame. Deep frames stay deep until the whole input's range is known."""

    def __init__(self, shape: tuple[int, ...], in_memory: int | None = None) -> None:
        self._new = partial(PixelStack, shape, in_memory)
        self._stack, self._blank, self._count = self._new(), np.zeros(shape, np.uint8), 0
        self._deep: dict[int, Slot] = {}
        self._spool = Spool(in_memory or GREY_BYTES_IN_MEMORY)

    def append(self, image: Array) -> None:
        if image.dtype != np.uint8:
            self._deep[self._count] = self._spool.put(image)
        self._stack.append(self._blank if self._count in self._deep else self._shaped(image))
        self._count += 1

    def finish(self, tone: ToneRange) -> FrameStack:
        stack = self._stack.finish()
        if not self._deep:
            return stack
        toned = self._new()
        for frame in range(self._count):
            deep = self._deep.get(frame)
            toned.append(
                self._shaped(tone.scaled(self._spool.get(deep), 8)) if deep else stack[frame]
            )
        return toned.finish()

    def _shaped(self, image: Array) -> Array:
        return in_rgb(image) if self._blank.ndim == 3 else image


def thumbnail_stack() -> TonedStack:
    return TonedStack((THUMBNAIL_SIDE,) * 2, _THUMBNAIL_BYTES_IN_MEMORY)


class FrameStore:
    """The working frames: a square in colour, and the grey views."""

    def __init__(self, side: int) -> None:
        self._squares = TonedStack((side, side, 3))
        self._greys: Greys[list[Slot]] = Greys([], [], [])
        self._spool = Spool(GREY_BYTES_IN_MEMORY)

    def add(self, square: Array, greys: Greys[Array] | None) -> None:
        self._squares.append(square)
        if greys:
            views = budgeted(greys, len(self._greys.luma))
            for slots, image in zip(self._greys, views, strict=True):
                slots.append(self._spool.put(image))

    def finish(self, tone: ToneRange) -> tuple[FrameStack, Greys[FrameStack]]:
        """All in 8 bits."""
        greys: Greys[FrameStack] = Greys(*(_Spooled(self._spool, s, tone) for s in self._greys))
        return self._squares.finish(tone), greys


@dataclass(frozen=True, eq=False)
class _Spooled:
    """Indexed by frame numbers, it gives a list of images, which may differ in size."""

    spool: Spool
    slots: list[Slot]
    tone: ToneRange

    def __len__(self) -> int:
        return len(self.slots)

    def __getitem__(self, frames: Iterable[int]) -> list[Array]:
        return [in_8_bits(self.spool.get(self.slots[frame]), self.tone) for frame in frames]
