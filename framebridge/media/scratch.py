"""Storage for arrays that may outgrow memory, in temporary files that vanish with the process."""

import math
import os
import shutil
import tempfile
import threading
import warnings
import weakref
from collections.abc import Sequence
from itertools import pairwise
from typing import IO, Any, NamedTuple

import numpy as np

from framebridge.errors import FramebridgeWarning, OutputError
from framebridge.media.intensity import IntensityRange, in_rgb
from framebridge.media.scaling import Array
from framebridge.workers import FrameStack

IN_MEMORY_BYTES = 256 * 2**20
SPOOL_BYTES_IN_MEMORY = 128 * 2**20
"""Enough for the grey views of 300 frames of any size. Later ones wait on disk."""
MAX_SPOOLED_BYTES = 32 * 2**30


def scratch_folder() -> str:
    # /tmp is often held in memory, which /var/tmp never is.
    if "TMPDIR" not in os.environ and os.access("/var/tmp", os.W_OK):
        return "/var/tmp"
    return tempfile.gettempdir()


def allowance() -> int:
    """The bytes that full frames may take on disk: a third of the free space, up to a limit."""
    return min(MAX_SPOOLED_BYTES, shutil.disk_usage(scratch_folder()).free // 3)


def disk_batches(wanted: Sequence[tuple[str | None, int]], sizes: Sequence[int]) -> list[range]:
    """Split the wanted frames into batches, each of which takes one pass through the files.

    `wanted` has each frame's file and its number there, and a frame whose size is 0 needs no pass.
    A pass reads the files in the order of their first use. Frames that are read before they are due
    wait on disk, so a batch ends when those would exceed the allowance.
    """
    room, starts, taken = allowance(), [0], 0
    ranks, reached = dict[str | None, int](), (0, -1)
    for place, ((name, number), size) in enumerate(zip(wanted, sizes, strict=True)):
        if not size:
            continue
        position = ranks.setdefault(name, len(ranks)), number
        taken += size * (position <= reached)
        reached = max(reached, position)
        if taken > room:
            starts.append(place)
            taken, ranks, reached = 0, {name: 0}, (0, number)
    if len(starts) > 1 and room < MAX_SPOOLED_BYTES:
        warnings.warn(
            f"{scratch_folder()}: it has so little room that the input is read {len(starts):,}"
            " times; to save time, set TMPDIR to a folder with more room",
            FramebridgeWarning,
            stacklevel=2,
        )
    return [range(*ends) for ends in pairwise([*starts, len(sizes)])]


class Slot(NamedTuple):
    """Where a `Spool` has put an array."""

    offset: int
    """The offset in the file. Arrays that are held in memory are numbered -1, -2 and so on."""
    shape: tuple[int, ...]
    dtype: np.dtype[np.generic]


class Spool:
    """Arrays written one after another, and read back in any order."""

    def __init__(self, in_memory: int = 0) -> None:
        """The first arrays, up to `in_memory` bytes, never reach the disk."""
        self.bytes = 0
        self._room = in_memory
        self._held: list[Array] = []
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def put(self, array: Array) -> Slot:
        data = np.ascontiguousarray(array).reshape(-1).view(np.uint8).data
        with self._lock:
            if self._room and array.nbytes <= self._room:
                self._room -= array.nbytes
                self._held.append(array.copy())
                return Slot(-len(self._held), array.shape, array.dtype)
            slot = Slot(self.bytes, array.shape, array.dtype)
            try:
                file = self._opened()
                file.seek(self.bytes)
                while data:
                    data = data[file.write(data) :]
            except OSError as error:
                raise OutputError(
                    f"{scratch_folder()}: cannot keep working frames there ({error.strerror});"
                    " set TMPDIR to a folder with more room"
                ) from error
            self.bytes += array.nbytes
        return slot

    def get(self, slot: Slot) -> Array:
        if slot.offset < 0:
            return self._held[~slot.offset].copy()
        self.read_into(array := np.empty(slot.shape, slot.dtype), slot.offset)
        return array

    def read_into(self, array: Array, offset: int) -> None:
        with self._lock:
            file = self._opened()
            file.seek(offset)
            data = array.reshape(-1).view(np.uint8).data
            while data:
                data = data[file.readinto(data) :]  # type: ignore[attr-defined]

    def _opened(self) -> IO[bytes]:
        if self._file is None:
            self._file = tempfile.TemporaryFile(buffering=0, dir=scratch_folder())  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        return self._file


class DiskStack:
    """Frames of one shape in a spool. It is not memory-mapped, so that none stays resident."""

    def __init__(self, spool: Spool, count: int, shape: tuple[int, ...]) -> None:
        self._spool, self._numbers, self._shape = spool, np.arange(count), shape

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, frames: Any) -> Array:
        numbers, size = np.asarray(self._numbers[frames]), math.prod(self._shape)
        chosen = np.empty((numbers.size, *self._shape), np.uint8)
        # Frames that follow one another are read at once.
        starts = np.flatnonzero(np.diff(numbers.ravel(), prepend=-2) != 1).tolist()
        for start, stop in pairwise([*starts, numbers.size]):
            self._spool.read_into(chosen[start:stop], int(numbers.flat[start]) * size)
        return chosen.reshape(*numbers.shape, *self._shape)


class PixelStack:
    """Collects frames of one shape, in memory while they are few, and then on disk.

    Those of high bit depth are scaled to 8 bits at the end, when their range is known.
    """

    def __init__(self, shape: tuple[int, ...], in_memory: int | None = None) -> None:
        self._shape, self._in_memory = shape, in_memory or IN_MEMORY_BYTES
        self._held: list[Array] = []
        self._count = 0
        self._unscaled: dict[int, Slot] = {}
        self._spool, self._unscaled_spool = (
            Spool(),
            Spool(min(self._in_memory, SPOOL_BYTES_IN_MEMORY)),
        )

    def append(self, image: Array) -> None:
        if image.dtype != np.uint8:
            self._unscaled[self._count] = self._unscaled_spool.put(image)
            image = np.zeros(self._shape, np.uint8)
        self._count += 1
        self._held.append((in_rgb(image) if len(self._shape) == 3 else image).copy())
        if self._count * math.prod(self._shape) > self._in_memory:
            for held in self._held:
                self._spool.put(held)
            self._held.clear()

    def finish(self, value_range: IntensityRange) -> FrameStack:
        stack: FrameStack
        if self._spool.bytes:
            stack = DiskStack(self._spool, self._count, self._shape)
        else:
            stack = np.array(self._held, np.uint8).reshape(self._count, *self._shape)
        if not self._unscaled:
            return stack
        scaled = PixelStack(self._shape, self._in_memory)
        for frame in range(self._count):
            slot = self._unscaled.get(frame)
            scaled.append(
                value_range.scaled(self._unscaled_spool.get(slot), 8) if slot else stack[frame]
            )
        return scaled.finish(value_range)
