"""An index of a video's packets, which gives its frames, times and cut points without decoding."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from framebridge.media.readers.packets import Packets


@dataclass(frozen=True, eq=False)
class PacketIndex:
    """Packets are numbered in stored order, and frames in presentation order.

    The arrays have one entry for each packet, except for `packets` and `seconds`.
    """

    format: Packets
    tick: Fraction
    stamps: NDArray[np.int64]
    """The presentation timestamp (PTS), in ticks."""
    sizes: NDArray[np.int64]
    is_shown: NDArray[np.bool_]
    """False for a packet that gives no frame, such as one that only serves as a reference."""
    is_whole: NDArray[np.bool_]
    """Whether the packet is known to hold one complete, undamaged frame."""
    is_key: NDArray[np.bool_]
    is_idr: NDArray[np.bool_]
    """Whether the decoder resets here, as at an IDR picture, so that any video may come before."""
    restarts: tuple[int, ...]
    """The packets at which the timestamps go back, as they do in concatenated recordings."""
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
    def has_unique_stamps(self) -> bool:
        """Whether every packet has a unique timestamp, which then identifies its decoded frame."""
        return self.has_stamps and len(np.unique(self.stamps)) == len(self.stamps) > 0

    def leading(self, key: int) -> int:
        """The number of leading pictures, stored after this key frame but shown before it."""
        frames, stamps, last = self.frames, self.stamps, key + 1
        while last < len(frames) and (
            frames[last] < frames[key] if frames[last] >= 0 else stamps[last] < stamps[key]
        ):
            last += 1
        return last - key - 1

    def longest_copy(self, packets: NDArray[np.intp], frames: range) -> int:
        """The longest prefix of `packets` that decodes to exactly a prefix of `frames`, as a count.

        `packets` starts at a key frame. A B-frame needs a later frame, so the last few of `frames`
        may be left over.
        """
        is_usable = self.is_whole[packets]
        if (replaced_at := self.format.replaced_at) is not None:
            is_usable = is_usable & (packets < replaced_at)
        stored = self.frames[packets] - frames.start
        is_usable = is_usable & (stored >= 0) & (stored < len(frames))
        highest = np.maximum.accumulate(np.where(is_usable, stored, len(stored)))
        return int(np.flatnonzero(highest == np.arange(len(stored))).max(initial=-1)) + 1

    def stretches(self, frames: NDArray[np.intp]) -> Iterator[tuple[range, list[int]]]:
        """The runs of packets that these ascending frames need, and the frames of each."""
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
