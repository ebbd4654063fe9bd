"""The input of ordering: the frames at several sizes, and their metadata.

File names are left out on purpose, so that no stage can take the order from them.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from framebridge.graphs.pairs import Floats, Indices
from framebridge.workers import FrameStack

WORKING_SIZE = 128
"""The side of the square frames that the cues, and the models fitted on them, expect."""


@dataclass(frozen=True, eq=False)
class Metadata:
    """What the files say about the frames. A prior uses it only as far as the pictures agree."""

    sizes: Indices
    """(frames, 2): each frame's own width and height."""
    capture_times: Floats
    """(frames,): seconds; NaN where unknown."""
    series: Indices
    """(frames,): a number for each frame's DICOM series; -1 where unknown."""
    is_one_video: bool
    """Whether all frames come from one video file, so that their shots are parts of one film."""
    is_in_order: bool = False
    """Whether screening, the quick check for faults, found the frames to be plainly in order."""

    def is_thumbnail(self, representative: Indices) -> NDArray[np.bool_]:
        """(frames,): whether each is a duplicate of another size than its representative."""
        return np.asarray((self.sizes != self.sizes[representative]).any(axis=1))


@dataclass(frozen=True, eq=False)
class Frames:
    """The frames, numbered in the input's order. Indexing a grey stack gives a list of images,
    since their sizes may differ."""

    squares: FrameStack
    """(frames, 128, 128, 3): the whole frames in RGB, squashed square."""
    lumas: FrameStack
    """The whole frames in grey, at their own aspect ratio and up to about 480 lines high."""
    crops: FrameStack
    """The middle of each frame in grey, unscaled and aligned with a codec's grid of blocks. Crops
    of different sizes have the same centre."""
    mosaics: FrameStack
    """For each frame, a grey 128×128 mosaic of tiny unscaled tiles from all over it, which keeps
    the grain that scaling would remove."""
    metadata: Metadata

    def __len__(self) -> int:
        return len(self.squares)
