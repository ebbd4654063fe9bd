"""All that ordering is told about the frames. It never learns which files they came from."""

from dataclasses import dataclass

from framebridge.graphs.pairs import Floats, Indices
from framebridge.workers import FrameStack

WORKING_SIZE = 128
"""The side of the square frames that the cues, and the model fitted on them, expect."""


@dataclass(frozen=True, eq=False)
class Pile:
    pixels: FrameStack
    """(frames, 128, 128, 3): the working frames, RGB, in the input's order."""
    mosaics: FrameStack
    """For each frame, 128×128 grey pixels: tiny unscaled tiles from all over it."""
    sizes: Indices
    """(frames, 2): each frame's own width and height."""
    capture_times: Floats
    """(frames,): seconds; NaN where unknown."""
    lumas: FrameStack
    """Gives lists of the whole frames in grey, at several times the working size."""
    crops: FrameStack | None = None
    """Gives lists of the frames' middles: grey, unscaled, on a codec's grid, about one centre."""

    def __len__(self) -> int:
        return len(self.pixels)
