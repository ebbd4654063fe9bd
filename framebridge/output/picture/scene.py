"""A picture as plain shapes. The layouts build it without Matplotlib, and `axes.py` draws it.

Lengths are in points, and y runs downwards.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from framebridge.output.picture.palette import MUTED
from framebridge.output.picture.style import MARGIN, POINTS_PER_INCH, Width

Point = tuple[float, float]

TEXT_SIZE = 7.2
"""The size of all text but headings. Journals ask for 7 points or more."""
_PRINT_DPI = 400
_OVERVIEW_PIXELS_PER_POINT = 1.6
_SCREEN_PIXELS, _MAX_PIXELS = 2400, 7200


@dataclass(frozen=True)
class Rect:
    x: float
    y: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.x + self.width

    @property
    def bottom(self) -> float:
        return self.y + self.height

    @property
    def centre_x(self) -> float:
        return self.x + self.width / 2

    @property
    def centre_y(self) -> float:
        return self.y + self.height / 2

    def overlaps(self, other: Rect) -> bool:
        across = self.x < other.right and other.x < self.right
        return across and self.y < other.bottom and other.y < self.bottom

    def grown(self, by: float) -> Rect:
        return Rect(self.x - by, self.y - by, self.width + 2 * by, self.height + 2 * by)

    def fit(self, aspect: float) -> Rect:
        """The largest rectangle of that aspect, centred in this one."""
        width = min(self.width, self.height * aspect)
        height = width / aspect
        return Rect(self.centre_x - width / 2, self.centre_y - height / 2, width, height)


@dataclass(frozen=True)
class Box:
    rect: Rect
    colour: str
    radius: float = 0.0


@dataclass(frozen=True)
class Line:
    points: Sequence[Point]
    colour: str
    width: float = 2.0
    dashes: tuple[int, ...] = ()
    """The lengths of a dash and of a gap, in multiples of the width. A solid line has none."""


@dataclass(frozen=True)
class Label:
    x: float
    y: float
    """The height of the text's baseline."""
    text: str
    size: float
    colour: str = MUTED
    align: Literal["left", "center", "right"] = "center"
    bold: bool = False


@dataclass(frozen=True)
class Thumbnail:
    rect: Rect
    frame: int
    name: str
    """The frame's full name, for a tooltip, since the caption may be shortened."""


@dataclass(frozen=True)
class Scatter:
    """Dots of one size. Unlike boxes, they share one shape in an SVG or a PDF."""

    centres: list[Point]
    colours: list[str]
    radius: float


@dataclass
class Scene:
    """Shapes are drawn in the order of these fields, so that later ones cover earlier ones."""

    name: str
    """What the picture shows. Screen readers get this even if no title is drawn."""
    width: float = 0.0
    height: float = 0.0
    title: Label | None = None
    asked_width: Width | None = None
    is_overview: bool = False
    """Whether it is the default picture of a long order, which is kept small for a screen."""
    scatter: Scatter | None = None
    boxes: list[Box] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    thumbnails: list[Thumbnail] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    @property
    def pixels_per_point(self) -> float:
        """The resolution: enough to print a small picture, and to read a large one's labels."""
        if self.is_overview:
            return _OVERVIEW_PIXELS_PER_POINT
        if self.asked_width is None:
            return min(_PRINT_DPI / POINTS_PER_INCH, max(1.6, _SCREEN_PIXELS / self.width))
        pixels = min(_MAX_PIXELS, round(_PRINT_DPI * self.width / POINTS_PER_INCH))
        return (self.asked_width.pixels or pixels) / self.width

    def append(self, part: Scene, factor: float) -> None:
        """Add the boxes, lines and labels of `part` below this scene, scaled by `factor`."""

        def point(x: float, y: float) -> Point:
            return MARGIN + x * factor, self.height + y * factor

        for label in part.labels:
            x, y = point(label.x, label.y)
            self.labels.append(replace(label, x=x, y=y, size=label.size * factor))
        for box in part.boxes:
            rect = box.rect
            rect = Rect(*point(rect.x, rect.y), rect.width * factor, rect.height * factor)
            self.boxes.append(Box(rect, box.colour, box.radius * factor))
        for line in part.lines:
            points = tuple(point(x, y) for x, y in line.points)
            self.lines.append(replace(line, points=points, width=line.width * factor))
        self.height += part.height * factor


def rounded(*corners: Point, radius: float = 5.0) -> tuple[Point, ...]:
    """The polyline through these corners, each bend replaced by a short curve."""
    points = [corners[0]]
    for before, corner, after in zip(corners, corners[1:], corners[2:], strict=False):
        reach = min(radius, math.dist(before, corner) / 2, math.dist(corner, after) / 2)
        if reach == 0:
            points.append(corner)
            continue
        start = _between(corner, before, reach / math.dist(before, corner))
        end = _between(corner, after, reach / math.dist(corner, after))
        points += [
            _between(_between(start, corner, t), _between(corner, end, t), t)
            for t in (0, 0.25, 0.5, 0.75, 1)
        ]
    return (*points, corners[-1])


def _between(a: Point, b: Point, share: float) -> Point:
    return a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share
