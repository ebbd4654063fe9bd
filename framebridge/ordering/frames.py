"""All that ordering is told about the frames. It never learns the names of their files."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from framebridge.graphs.pairs import Floats, Indices
from framebridge.workers import FrameStack

WORKING_SIZE = 128
"""The side of the square frames that the cues, and the models fitted on them, expect."""


@dataclass(frozen=True, eq=False)
class Metadata:
    """What the files say of the frames. A prior may use it, as far as the pictures bear it out."""

    sizes: Indices
    """(frames, 2): each frame's own width and height."""
    capture_times: Floats
    """(frames,): seconds; NaN where unknown."""
    series: Indices
    """(frames,): a number for each frame's DICOM series; -1 where unknown."""
    is_one_video: bool
    """Whether one file holds them all, which makes its shots parts of one film."""
    is_in_order: bool = False
    """Whether the screen has found the frames to be plainly in order."""

    def is_thumbnail(self, representative: Indices) -> NDArray[np.bool_]:
        """(frames,): whether each is a duplicate of another size than its representative."""
        return np.asarray((self.sizes != self.sizes[representative]).any(axis=1))


@dataclass(frozen=True, eq=False)
class Frames:
    """Numbered in the input's order. The three grey stacks give lists of images."""

    squares: FrameStack
    """(frames, 128, 128, 3): the whole frames in RGB, squashed square."""
    lumas: FrameStack
    """The whole frames at their own aspect, and up to about 480 lines."""
    crops: FrameStack
    """The frames' middles: unscaled, on a codec's grid, about one centre."""
    mosaics: FrameStack
    """128×128 pixels of each: tiny unscaled tiles from all over it."""
    metadata: Metadata

    def __len__(self) -> int:
        return len(self.squares)
