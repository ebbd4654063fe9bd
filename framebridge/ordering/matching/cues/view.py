"""A stack of frames, and the forms of it that several cues read."""

from functools import cached_property

import numpy as np

from framebridge.graphs.pairs import Floats
from framebridge.ordering.images import Pixels, blurred, grey, resized
from framebridge.ordering.matching.stabilise import steadied


class View:
    """The frames as given, or steadied.

    A steadied view is blurred a little, since warping softens each frame by a different amount.
    """

    def __init__(self, pixels: Pixels, *, steady: bool) -> None:
        self.pixels = steadied(pixels) if steady else pixels
        self.steady = steady

    @cached_property
    def grey(self) -> Floats:
        return blurred(grey(self.pixels), 0.7) if self.steady else grey(self.pixels)

    @cached_property
    def levelled(self) -> Floats:
        """In colour at half the size, with every frame at the same mean brightness."""
        half = resized(self.pixels, self.pixels.shape[1] // 2).astype(np.float32)
        half *= 100 / (half.mean(axis=(1, 2, 3), keepdims=True) + 2)
        return blurred(half, 0.6) if self.steady else half
