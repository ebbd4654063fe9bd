"""What a user can ask of a picture: its width, and whether it has a title."""

import math
import re
from dataclasses import dataclass

from framebridge.errors import ArgumentError

POINTS_PER_INCH = 72.0
MARGIN = 5.0
_PIXELS_PER_POINT = 2.0
"""For a width in pixels: the smallest text is then 14 pixels high, which reads well on a screen."""
_POINTS_PER = {
    "mm": POINTS_PER_INCH / 25.4,
    "cm": POINTS_PER_INCH / 2.54,
    "in": POINTS_PER_INCH,
    "pt": 1.0,
    "px": 1 / _PIXELS_PER_POINT,
}
_MIN_POINTS = 2 * POINTS_PER_INCH
"""Room for two frames and the label between them."""
_MAX_POINTS = 48 * POINTS_PER_INCH
"""The width of a poster."""


@dataclass(frozen=True)
class Width:
    points: float
    pixels: int | None = None
    """The number of pixels, if the width was given in that unit."""


@dataclass(frozen=True)
class PictureStyle:
    width: Width | None = None
    """None lets the picture grow with the number of frames."""
    title: bool = True

    @property
    def room(self) -> float:
        """The points of width between the margins."""
        return math.inf if self.width is None else self.width.points - 2 * MARGIN


def parse_width(text: str) -> Width:
    """Read a number and its unit, such as "85mm", "7in" or "1600px"."""
    match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(mm|cm|in|pt|px)\s*", str(text).lower())
    if match is None:
        raise ArgumentError(
            f"width must be a number with mm, cm, in, pt or px, such as 85mm, not {text!r}"
        )
    number, unit = float(match[1]), match[2]
    narrowest, widest = (
        round(limit / _POINTS_PER[unit], 2) for limit in (_MIN_POINTS, _MAX_POINTS)
    )
    if not narrowest <= number <= widest:
        raise ArgumentError(
            f"width must be from {narrowest:g}{unit} to {widest:g}{unit}, not {match[1]}{unit}"
        )
    if unit == "px":
        return Width(round(number) * _POINTS_PER[unit], round(number))
    return Width(number * _POINTS_PER[unit])
