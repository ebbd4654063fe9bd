"""A clip, and the thumbnails by which it is placed. Nothing here knows a file."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from framebridge.graphs.pairs import Floats, Indices
from framebridge.results import FrameSequence

Thumbnails = NDArray[np.uint8]
"""(frames, side, side), in grey."""
Reader = Callable[[Sequence[Indices]], Iterator[Thumbnails]]
"""Gives the thumbnails of each list of frames."""

END = 12
"""How many frames are compared at each end of a clip."""
CODING_NOISE = 1.8
"""The usual distance between two encodings of one frame."""


@dataclass(frozen=True, eq=False)
class Clip:
    """Frames that are in order, as far as is known."""

    sequence: FrameSequence
    key_frames: Sequence[int] = ()
    """The places from which reading is quick."""
    recorded: tuple[float, float] | None = None
    """When it began and ended, in seconds."""
    is_video: bool = True
    """False for a stack or a still, whose order says less."""

    def __len__(self) -> int:
        return len(self.sequence)

    @cached_property
    def frames(self) -> Indices:
        return np.array(self.sequence.frames, np.intp)


@dataclass(frozen=True, eq=False)
class Ends:
    """A clip with its first and last few frames."""

    clip: Clip
    head: Thumbnails
    tail: Thumbnails

    def flipped(self) -> "Ends":
        clip = replace(self.clip, sequence=self.clip.sequence.flipped())
        return Ends(clip, self.tail[::-1], self.head[::-1])

    @cached_property
    def head_steps(self) -> Floats:
        return steps(self.head)

    @cached_property
    def tail_steps(self) -> Floats:
        return steps(self.tail)

    @cached_property
    def across(self) -> float:
        """How far the clip gets from one end to the other."""
        both_ways = distances(self.head, self.tail[-1:]), distances(self.tail, self.head[:1])
        return float(np.median(np.concatenate(both_ways)))


def distances(these: Thumbnails, those: Thumbnails) -> Floats:
    """(these, those): mean squared differences, in grey levels."""
    # Once centred, what all frames share costs no precision.
    a, b = ((x.astype(np.float32) - these[0]).reshape(len(x), -1) for x in (these, those))
    lengths = np.einsum("ij,ij->i", a, a)[:, None] + np.einsum("ij,ij->i", b, b)
    squares: Floats = np.maximum(lengths - 2 * (a @ b.T), 0) / a.shape[1]
    return squares


def steps(frames: Thumbnails) -> Floats:
    """The distance from each frame to the next. A single frame takes one step of nothing."""
    changes = np.diff(frames.astype(np.float32), axis=0)
    return np.square(changes).mean(axis=(1, 2)) if len(changes) else np.zeros(1)


def coarse(frames: Thumbnails) -> Thumbnails:
    """A quarter as wide, for comparing everything with everything."""
    count, side, _ = frames.shape
    rows = frames.reshape(count, side // 4, 4, side).sum(axis=2, dtype=np.uint16)
    sums = rows[..., 0::4] + rows[..., 1::4] + rows[..., 2::4] + rows[..., 3::4]
    return np.asarray(sums // 16, np.uint8)
