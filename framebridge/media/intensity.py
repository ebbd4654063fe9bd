"""Converts high-bit-depth, grey or transparent pixels into pictures that can be shown."""

from dataclasses import dataclass

import cv2
import numpy as np

from framebridge.media.scaling import Array

_USUAL_WHITES = (1.0, 255.0, 65535.0)


@dataclass(frozen=True)
class IntensityRange:
    """The values that become black and white. The default is empty, and `|` gives the union."""

    low: float = np.inf
    high: float = -np.inf

    @classmethod
    def of(cls, image: Array) -> "IntensityRange":
        return cls(float(image.min()), float(image.max()))

    def __or__(self, other: "IntensityRange") -> "IntensityRange":
        return IntensityRange(min(self.low, other.low), max(self.high, other.high))

    def __contains__(self, other: "IntensityRange") -> bool:
        return self.low <= other.low and other.high <= self.high

    @property
    def span(self) -> float:
        return self.high - self.low

    @property
    def is_usual(self) -> bool:
        """Whether it runs from 0 to 1, to 255 or to 65535."""
        return self.low == 0 and self.high in _USUAL_WHITES

    def widened(self, share: float) -> "IntensityRange":
        return IntensityRange(self.low - share * self.span, self.high + share * self.span)

    def for_ordering(self) -> "IntensityRange":
        """Ordering needs contrast, so a usual range is taken only if the values fill half of it."""
        return self._usual(min_span=1 / 2)

    def for_display(self) -> "IntensityRange":
        """The range for output: a dim photo stays dim, but a very narrow band is stretched."""
        return self._usual(min_span=1 / 8)

    def _usual(self, min_span: float) -> "IntensityRange":
        for white in _USUAL_WHITES:
            # Under a quarter, the values may well be 14 bits or fewer, stored in 16.
            if self.low >= 0 and white / 4 < self.high <= white and self.span >= min_span * white:
                return IntensityRange(0.0, white)
        return self

    def scaled(self, image: Array, bits: int) -> Array:
        """Unsigned integers that fill `bits`, with what is out of range clipped."""
        white, dtype = 2**bits - 1, np.uint8 if bits <= 8 else np.uint16
        if image.dtype == dtype and (self.low, self.high) == (0, white):
            return image
        if image.dtype in (np.uint8, np.uint16) and image.size > 2 ** (8 * image.itemsize):
            table: Array = self.scaled(np.arange(2.0 ** (8 * image.itemsize)), bits)
            return np.asarray(table[image])
        # The values are halved, since the difference of the largest floats would overflow.
        low, high = self.low / 2, self.high / 2
        halves = image.astype(np.float64) / 2
        shares = (halves.clip(low, high) - low) / (high - low) if high > low else halves > low
        return np.asarray(np.rint(white * shares), dtype)

    def to_rgb8(self, image: Array) -> Array:
        """A grey or RGB image as 8-bit RGB. If it has 8 bits already, it is not rescaled."""
        return in_rgb(image if image.dtype == np.uint8 else self.scaled(image, 8))


def in_rgb(image: Array) -> Array:
    return cv2.cvtColor(image, cv2.COLOR_GRAY2RGB) if image.ndim == 2 else image


def split_alpha(image: Array) -> tuple[Array, Array | None]:
    """The grey or RGB part, and alpha if there is any. NaN and infinities are replaced."""
    if image.dtype.kind == "f":
        image = _finite(image)
    if image.ndim == 2 or image.shape[2] == 3:
        return image, None
    return image[..., 0] if image.shape[2] == 2 else image[..., :3], image[..., -1]


def opaque_value(alpha: Array) -> float:
    """The alpha that means opaque. Above 8 bits, it has to be guessed from the highest value."""
    if alpha.dtype == np.uint8:
        return 255.0
    highest = float(alpha.max())
    return next((white for white in _USUAL_WHITES if highest <= white), highest)


def without_alpha(image: Array) -> Array:
    """Grey or RGB without alpha, as uint8 or as finite floats."""
    if image.dtype != np.uint8:
        image = image.astype(np.float32 if image.itemsize <= 2 else np.float64)
    colour, alpha = split_alpha(image)
    if alpha is not None and alpha.min() < (opaque := opaque_value(alpha)):
        colour = over_grey(colour, alpha, opaque)
    return np.ascontiguousarray(colour)


def over_grey(colour: Array, alpha: Array, opaque: float) -> Array:
    """Composite over mid-grey, which hides neither dark nor light drawings."""
    opacity = (alpha if colour.ndim == 2 else alpha[..., None]) / np.float32(opaque)
    blended: Array = opaque / 2 + (colour - np.float32(opaque / 2)) * opacity
    return blended if colour.dtype.kind == "f" else np.rint(blended).astype(colour.dtype)


def _finite(image: Array) -> Array:
    known = np.isfinite(image)
    if known.all():
        return image
    low, high = (image[known].min(), image[known].max()) if known.any() else (0, 0)
    return np.nan_to_num(image, nan=low, neginf=low, posinf=high)
