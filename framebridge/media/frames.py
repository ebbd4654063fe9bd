"""A decoded frame at full size, whatever it came from."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import cv2
import numpy as np

from framebridge.media.crops import middle
from framebridge.media.limits import BadFile, check_pixels
from framebridge.media.scaling import Array, Size, resized, size_of, stretched
from framebridge.media.tone import ToneRange, flattened

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)


@dataclass(frozen=True, eq=False, kw_only=True, slots=True)
class Frame(ABC):
    planes: tuple[Array, ...]
    size: Size
    """As shown: upright, in square pixels."""
    time: float | None = None
    """Seconds from the first frame of the source."""
    captured: float = np.nan
    """When a still was taken, in seconds."""

    def without_pixels(self) -> "Frame":
        return replace(self, planes=())

    @abstractmethod
    def reduced(self, sizes: list[Size]) -> tuple[list[Array], ToneRange | None]:
        """The upright frame at each size, grey or RGB, and the range of its values if deep."""

    @abstractmethod
    def crop(self) -> Array:
        """The middle of the frame as it is stored, in grey. Deep values stay deep."""

    @abstractmethod
    def samples(self) -> Array:
        """The frame as shown, with its own depth and channels."""

    @abstractmethod
    def rgb(self, tone: ToneRange) -> Array:
        """The frame as shown, in 8-bit RGB."""


@dataclass(frozen=True, eq=False, kw_only=True, slots=True)
class ArrayFrame(Frame):
    """One upright plane: (height, width), or (height, width, 2 to 4) where alpha comes last."""

    def reduced(self, sizes: list[Size]) -> tuple[list[Array], ToneRange | None]:
        image = flattened(self.planes[0])
        tone = None if image.dtype == np.uint8 else ToneRange.of(image)
        return [resized(image, size) for size in sizes], tone

    def crop(self) -> Array:
        if not (image := middle(self.planes[0])).size:
            return np.empty((0, 0), np.uint8)
        image = flattened(image)
        if image.ndim == 2:
            return image.copy()
        if image.dtype == np.uint8:
            return cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
        return np.asarray(image @ _LUMA)

    def samples(self) -> Array:
        image = self.planes[0]
        return image if size_of(image) == self.size else stretched(image, self.size)

    def rgb(self, tone: ToneRange) -> Array:
        return tone.to_rgb8(flattened(self.samples()))


def array_frame(
    image: Array, *, size: Size | None = None, time: float | None = None, captured: float = np.nan
) -> ArrayFrame:
    if image.dtype.kind not in "buif":
        raise BadFile(f"its values are {image.dtype}, not real numbers")
    if image.ndim == 3 and image.shape[2] == 1:
        image = image[..., 0]
    if image.ndim != 2 and not (image.ndim == 3 and 2 <= image.shape[2] <= 4):
        raise BadFile(f"shape {image.shape} is not (height, width) or (height, width, 1 to 4)")
    check_pixels(*size_of(image))
    if image.dtype == np.bool_:
        image = np.where(image, np.uint8(255), np.uint8(0))
    image = np.ascontiguousarray(image, image.dtype.newbyteorder("="))
    return ArrayFrame(planes=(image,), size=size or size_of(image), time=time, captured=captured)
