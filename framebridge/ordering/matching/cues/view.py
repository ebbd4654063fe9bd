"""The frames of a block, with cached conversions of them that several cues read."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from framebridge.graphs.pairs import Floats
from framebridge.ordering.images import Pixels, blurred, grey, resized


@dataclass
class View:
    """The input of every cue in one pass.

    Stabilised frames are blurred a little, since warping softens each by a different amount.
    """

    squares: Pixels
    mosaics: Sequence[Pixels]
    lumas: Sequence[Pixels]
    is_stabilised: bool

    @cached_property
    def grey(self) -> Floats:
        return blurred(grey(self.squares), 0.7) if self.is_stabilised else grey(self.squares)

    @cached_property
    def brightness_normalised(self) -> Floats:
        """The frames in colour at half the size, all scaled to the same mean brightness."""
        half = resized(self.squares, self.squares.shape[1] // 2).astype(np.float32)
        half *= 100 / (half.mean(axis=(1, 2, 3), keepdims=True) + 2)
        return blurred(half, 0.6) if self.is_stabilised else half
