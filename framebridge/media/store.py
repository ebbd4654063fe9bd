"""The frame store: all that later stages will ask of a frame, kept from its one decoding."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from framebridge.media.greys import Greys, budgeted, in_8_bits
from framebridge.media.scaling import Array
from framebridge.media.scratch import PixelStack, Slot, Spool
from framebridge.media.tone import ToneRange
from framebridge.workers import FrameStack

GREY_BYTES_IN_MEMORY = 128 * 2**20
"""Enough for 300 frames of any size. Later ones wait on disk."""


class FrameStore:
    """Filled frame by frame. Deep frames stay deep until the whole input's range is known."""

    def __init__(self, side: int) -> None:
        self._side, self._count = side, 0
        self._squares = PixelStack(side)
        self._deep_squares: dict[int, Slot] = {}
        self._greys: Greys[list[Slot]] = Greys([], [], [])
        self._spool = Spool(GREY_BYTES_IN_MEMORY)

    def add(self, square: Array, greys: Greys[Array] | None, *, is_deep: bool) -> None:
        if is_deep:
            self._deep_squares[self._count] = self._spool.put(square)
            square = np.zeros((self._side, self._side), np.uint8)
        self._squares.append(ToneRange().to_rgb8(square))
        if greys:
            for slots, image in zip(self._greys, budgeted(greys, self._count), strict=True):
                slots.append(self._spool.put(image))
        self._count += 1

    def finish(self, tone: ToneRange) -> tuple[FrameStack, Greys[FrameStack]]:
        """The square frames and their grey views, all in 8 bits."""
        squares = self._squares.finish()
        if self._deep_squares:
            toned = PixelStack(self._side)
            for frame in range(self._count):
                deep = self._deep_squares.get(frame)
                toned.append(tone.to_rgb8(self._spool.get(deep)) if deep else squares[frame])
            squares = toned.finish()
        return squares, Greys(*(_Spooled(self._spool, slots, tone) for slots in self._greys))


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
