"""A frame's pixel format and colour tags, which a faithful output has to preserve."""

from enum import Enum, IntEnum
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from framebridge.media.scaling import UPRIGHT, Array

# These are FFmpeg's codes. All but the ranges are also those of ITU-T H.273.
UNSPECIFIED = 2
RGB_MATRIX, BT709, BT2020, DISPLAY_P3 = 0, 1, 9, 12
SRGB_TRANSFER, PQ, HLG = 13, 16, 18
LIMITED_RANGE, FULL_RANGE = 1, 2

GREY, RGB = "grey", "rgb"
CHROMAS = ("420", "422", "444")
"""The kinds of chroma subsampling, coarsest first."""
WIDE_SAMPLE_BITS = 32
"""The bit depth given to floats and to signed or wide integers, which no video can hold exactly."""


class Colour(NamedTuple):
    """A frame's colour tags. The defaults are those of an ordinary still."""

    matrix: int = RGB_MATRIX
    range: int = FULL_RANGE
    primaries: int = BT709
    transfer: int = BT709

    @property
    def is_hdr(self) -> bool:
        return self.transfer in (PQ, HLG)

    @property
    def is_wide(self) -> bool:
        """Whether the colours look wrong when they are shown without these tags."""
        return self.is_hdr or BT2020 <= self.primaries <= DISPLAY_P3


class Alpha(IntEnum):
    OPAQUE = 0
    CUT_OUT = 1
    """Every pixel is either clear or opaque."""
    TRANSLUCENT = 2

    @classmethod
    def of(cls, plane: Array, opaque: float) -> "Alpha":
        if plane.min() >= opaque:
            return cls.OPAQUE
        return cls.TRANSLUCENT if np.any((plane > 0) & (plane < opaque)) else cls.CUT_OUT


class Fields(Enum):
    """The field order: which rows of a frame were captured first.

    The values are those of FFmpeg's `setfield` filter, except for `TURNED`.
    """

    PROGRESSIVE = "prog"
    TOP_FIRST = "tff"
    BOTTOM_FIRST = "bff"
    TURNED = "turned"
    """Interlaced, but stored sideways or upside down."""


class Layers(NamedTuple):
    """What a frame holds besides the picture that is shown, as in a microscope's hyperstack."""

    extras: int = 0
    """Samples that are neither colour nor alpha."""
    slices: int = 1
    channels: int = 1

    @property
    def is_stack(self) -> bool:
        return self.slices * self.channels > 1


class FrameFormat(NamedTuple):
    channels: str
    """`GREY`, `RGB` or one of `CHROMAS`."""
    bits: int
    alpha: Alpha
    colour: Colour
    has_levels: bool
    """Whether the file says which values are black and white."""
    pixel_aspect: Fraction
    """Width over height of a stored pixel, once upright."""
    has_profile: bool = False
    """Whether an ICC profile gives it colours that `colour` cannot express."""
    metadata: tuple[tuple[str, bytes], ...] = ()
    """FFmpeg's side data by name: the brightness of HDR, a 360° mapping and the like."""
    layers: Layers = Layers()
    fields: Fields = Fields.PROGRESSIVE
    orientation: int = UPRIGHT

    @property
    def of_stream(self) -> "FrameFormat":
        """This format without the properties that may vary between the frames of one stream."""
        static = tuple((name, data) for name, data in self.metadata if data)
        return self._replace(
            alpha=Alpha.OPAQUE, fields=Fields.PROGRESSIVE, orientation=UPRIGHT, metadata=static
        )
