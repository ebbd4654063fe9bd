"""What a video's packets tell without decoding: its frames, their times, and where to cut it."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from framebridge.media.readers.packets import Packets


@dataclass(frozen=True, eq=False)
class PacketIndex:
    """Arrays have an entry for each packet, in stored order. Frames count in the order shown."""

    format: Packets
    tick: Fraction
    stamps: NDArray[np.int64]
    """When each is shown, in ticks."""
    sizes: NDArray[np.int64]
    is_shown: NDArray[np.bool_]
    """False for one that is only there to be referred to."""
    is_whole: NDArray[np.bool_]
    """Whether it is known to give its frame, all of it, and without damage."""
    is_key: NDArray[np.bool_]
    is_fresh_start: NDArray[np.bool_]
    """Whether the decoder forgets everything here, so that another video may come before."""
    restarts: tuple[int, ...]
    """The packets at which the clock goes back, as it does where recordings lie end to end."""
    has_stamps: bool
    packets: NDArray[np.intp]
    """The packet of each frame."""
    seconds: list[float]
    """The time of each frame, from the first."""

    @cached_property
    def frames(self) -> NDArray[np.intp]:
        """The frame of each packet, or -1."""
        frames = np.full(len(self.stamps), -1)
        frames[self.packets] = np.arange(len(self.packets))
        return frames

    @cached_property
    def names_frames(self) -> bool:
        """Whether a decoded frame can be known by its timestamp."""
        return self.has_stamps and len(np.unique(self.stamps)) == len(self.stamps) > 0

    def leading(self, key: int) -> int:
        """How many packets after a key frame are shown before it."""
        frames, stamps, last = self.frames, self.stamps, key + 1
        while last < len(frames) and (
            frames[last] < frames[key] if frames[last] >= 0 else stamps[last] < stamps[key]
        ):
            last += 1
        return last - key - 1

    def longest_copy(self, packets: NDArray[np.intp], frames: range) -> int:
        """How many of these packets, from a key frame on, give just the first of these frames.

        A B-frame needs a later frame, so the last few frames may not be among them.
        """
        is_usable = self.is_whole[packets]
        if (replaced_at := self.format.replaced_at) is not None:
            is_usable = is_usable & (packets < replaced_at)
        stored = self.frames[packets] - frames.start
        is_usable = is_usable & (stored >= 0) & (stored < len(frames))
        highest = np.maximum.accumulate(np.where(is_usable, stored, len(stored)))
        return int(np.flatnonzero(highest == np.arange(len(stored))).max(initial=-1)) + 1

    def stretches(self, frames: NDArray[np.intp]) -> Iterator[tuple[range, list[int]]]:
        """The packets that these frames, in rising order, need; and the frames that each gives."""
        # A key frame serves the frames that are shown after it, wherever they are stored.
        keys = np.flatnonzero(self.is_key & self.is_shown)
        firsts = np.r_[0, keys][np.searchsorted(self.frames[keys], frames, side="right")]
        start, stop, members = 0, 0, list[int]()
        for frame, first in zip(frames.tolist(), firsts.tolist(), strict=True):
            if first > stop or not members:
                if members:
                    yield range(start, stop), members
                start, members = first, []
            stop = max(stop, int(self.packets[frame]) + 1)
            members.append(frame)
        if members:
            yield range(start, stop), members
