"""`Frame`, a decoded frame at full size, and `ArrayFrame`, the kind that is not in YUV."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Self

import cv2
import numpy as np

from framebridge.media.capture import Capture
from framebridge.media.frame_format import (
    GREY,
    LIMITED_RANGE,
    RGB,
    WIDE_SAMPLE_BITS,
    Alpha,
    Colour,
    Fields,
    FrameFormat,
    Layers,
)
from framebridge.media.greys import THUMBNAIL_SIDE, GreyViews, halved_to_area, middle, mosaic
from framebridge.media.hot_pixels import without_hot_pixels
from framebridge.media.intensity import (
    IntensityRange,
    in_rgb,
    opaque_value,
    over_grey,
    split_alpha,
    without_alpha,
)
from framebridge.media.limits import BadFile, check_pixels
from framebridge.media.scaling import UPRIGHT, Array, Size, resized, size_of, stretched

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)


@dataclass(frozen=True, eq=False, kw_only=True, slots=True)
class Frame(ABC):
    planes: tuple[Array, ...]
    size: Size
    """The size at which it is shown: upright, and in square pixels."""
    time: float | None = None
    """Seconds from the first frame of the source."""
    capture: Capture = field(default_factory=Capture)
    colour: Colour = field(default_factory=Colour)
    metadata: tuple[tuple[str, bytes], ...] = ()
    fields: Fields = Fields.PROGRESSIVE
    orientation: int = UPRIGHT
    """How a video stores the frame, as an EXIF orientation from 1 to 8."""

    @property
    def stored_size(self) -> Size:
        """The upright size, before any stretching to square pixels."""
        return size_of(self.planes[0])

    @property
    def pixel_aspect(self) -> Fraction:
        width, height = self.stored_size
        return Fraction(self.size[0] * height, self.size[1] * width)

    def unstretched(self) -> Self:
        return replace(self, size=self.stored_size)

    def without_pixels(self) -> "Frame":
        return replace(self, planes=())

    @abstractmethod
    def frame_format(self) -> FrameFormat: ...

    def _format(self, channels: str, bits: int, alpha: Alpha, **more: Any) -> FrameFormat:
        more |= {"metadata": self.metadata, "fields": self.fields, "orientation": self.orientation}
        return FrameFormat(
            channels, bits, alpha, self.colour, pixel_aspect=self.pixel_aspect, **more
        )

    @abstractmethod
    def reduced(self, sizes: list[Size]) -> tuple[list[Array], IntensityRange | None]:
        """The upright frame at each size, in grey or RGB.

        If those images have a high bit depth, the range of the frame's values comes with them.
        """

    def greys(self) -> GreyViews[Array]:
        plane = self.planes[0]
        # Halving first is quicker, but OpenCV cannot resize every type of sample.
        small = halved_to_area(plane) if plane.dtype == np.uint8 else plane
        luma = halved_to_area(self._to_grey(small))
        crop = self._to_grey(part) if (part := middle(plane)).size else np.empty((0, 0), np.uint8)
        return GreyViews(luma, crop, self._to_grey(mosaic(plane)))

    def thumbnail(self, square: Array | None = None) -> Array:
        """An upright grey square, at the depth of `reduced`. Passing `square` saves time."""
        size = THUMBNAIL_SIDE, THUMBNAIL_SIDE
        square = self.reduced([size])[0][0] if square is None else resized(square, size)
        return self._to_grey(square)

    @abstractmethod
    def _to_grey(self, part: Array) -> Array:
        """A grey copy of part of the first plane. It may keep a high bit depth."""

    @abstractmethod
    def samples(self) -> Array:
        """The frame as shown, with its own depth and channels."""

    def rgb(self, value_range: IntensityRange) -> Array:
        """The frame in 8-bit RGB as ordering sees it, with high bit depths scaled by this range."""
        return self.shown(value_range)

    @abstractmethod
    def shown(self, value_range: IntensityRange, bits: int = 8, *, alpha: bool = False) -> Array:
        """The frame in RGB or RGBA with this many bits, for output.

        Black and white are the levels that the file states, or else the ends of `value_range`.
        """


@dataclass(frozen=True, eq=False, kw_only=True, slots=True)
class ArrayFrame(Frame):
    """One upright plane: (height, width), or (height, width, 2 to 4) where alpha comes last.

    With `layers`, a second plane holds the extra samples as (height, width, extras), or else the
    stack as (slices, channels, height, width), with a last axis if it is in colour.
    """

    white: int | None = None
    """The value of white in a high-bit-depth frame, if the file states it."""
    bits: int | None = None
    """The depth in the file, if that is less than the array's."""
    has_profile: bool = False
    layers: Layers = field(default_factory=Layers)

    @property
    def full_scale(self) -> int | None:
        return 255 if self.planes[0].dtype == np.uint8 else self.white

    def frame_format(self) -> FrameFormat:
        image = self.planes[0]
        channels = image.shape[2] if image.ndim == 3 else 1
        alpha = Alpha.OPAQUE
        if channels in (2, 4):
            alpha = Alpha.of(image[..., -1], self.full_scale or opaque_value(image[..., -1]))
        own_bits = 8 * image.itemsize if image.dtype in (np.uint8, np.uint16) else WIDE_SAMPLE_BITS
        return self._format(
            RGB if channels > 2 else GREY,
            self.bits or own_bits,
            alpha,
            has_levels=self.full_scale is not None,
            has_profile=self.has_profile,
            layers=self.layers,
        )

    def reduced(self, sizes: list[Size]) -> tuple[list[Array], IntensityRange | None]:
        image, value_range = without_alpha(self.planes[0]), None
        if image.dtype == np.uint8:
            image = self._levels(IntensityRange()).scaled(image, 8)
        else:
            image, value_range = without_hot_pixels(image)
        return [resized(image, size) for size in sizes], value_range

    def _to_grey(self, part: Array) -> Array:
        image = without_alpha(part)
        if image.ndim == 2:
            return image.copy()
        if image.dtype == np.uint8:
            return cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
        return np.asarray(image @ _LUMA)

    def samples(self) -> Array:
        image = self.planes[0]
        return image if size_of(image) == self.size else stretched(image, self.size)

    def rgb(self, value_range: IntensityRange) -> Array:
        if self.planes[0].dtype == np.uint8:
            return self.shown(value_range)
        return value_range.to_rgb8(without_hot_pixels(without_alpha(self.samples()))[0])

    def shown(self, value_range: IntensityRange, bits: int = 8, *, alpha: bool = False) -> Array:
        colour, opacity = split_alpha(self.samples())
        rgb, white = in_rgb(self._levels(value_range).scaled(colour, bits)), 2**bits - 1
        if opacity is None:
            return np.dstack([rgb, np.full_like(rgb[..., 0], white)]) if alpha else rgb
        opacity = IntensityRange(0, self.full_scale or opaque_value(opacity)).scaled(opacity, bits)
        if alpha:
            return np.dstack([rgb, opacity])
        return np.ascontiguousarray(
            over_grey(rgb, opacity, white) if opacity.min() < white else rgb
        )

    def _levels(self, otherwise: IntensityRange) -> IntensityRange:
        if self.full_scale is None:
            return otherwise
        if self.colour.range != LIMITED_RANGE:
            return IntensityRange(0, self.full_scale)
        bits = self.bits or self.full_scale.bit_length()
        step = 2 ** (bits - 8) * self.full_scale / (2**bits - 1)
        return IntensityRange(16 * step, 235 * step)


def array_frame(image: Array, *, size: Size | None = None, **attributes: Any) -> ArrayFrame:
    """Check an array, and wrap it as a frame. `attributes` are further fields of `ArrayFrame`."""
    if image.dtype.kind not in "buif":
        raise BadFile(f"its values are {image.dtype}, not real numbers")
    if image.ndim == 3 and image.shape[2] == 1:
        image = image[..., 0]
    if image.ndim != 2 and not (image.ndim == 3 and 2 <= image.shape[2] <= 4):
        raise BadFile(f"shape {image.shape} is not (height, width) or (height, width, 1 to 4)")
    check_pixels(*size_of(image))
    check_pixels(*size or size_of(image))
    if image.dtype == np.bool_:
        image = np.where(image, np.uint8(255), np.uint8(0))
    image = np.ascontiguousarray(image, image.dtype.newbyteorder("="))
    return ArrayFrame(planes=(image,), size=size or size_of(image), **attributes)
