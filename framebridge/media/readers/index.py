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

    def whole_frames(self, start: int, stop: int) -> int:
        """How many of the frames from `start` to `stop` can be cut out as the packets they are.

        A B-frame needs a later frame, so the last few may not. It is 0 if the first needs others.
        """
        first = self.packets[start]
        if not self.is_fresh_start[first]:
            return 0
        stored = self.frames[first : first + stop - start] - start
        highest = np.maximum.accumulate(np.where(stored < 0, len(stored), stored))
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
