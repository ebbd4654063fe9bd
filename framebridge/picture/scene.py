"""A picture as plain shapes, which the SVG and Matplotlib writers both draw. y runs downwards."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Literal

Point = tuple[float, float]

MARGIN = 24.0

# A shape's colour is one of these roles, which the report restyles in the dark, or "#rrggbb".
PALETTE = {
    "paper": "#ffffff",
    "ink": "#1b2430",
    "muted": "#5b6675",
    "rule": "#98a2b0",
    "band": "#e9eef5",
    "blank": "#d5dce6",
    "doubt": "#c84b00",
    "mild": "#fbd3b8",
}


def hex_colour(colour: str) -> str:
    return PALETTE.get(colour, colour)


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
    points: tuple[Point, ...]
    colour: str
    width: float = 2.4
    dotted: bool = False


@dataclass(frozen=True)
class Label:
    x: float
    y: float
    """The baseline."""
    text: str
    size: float
    colour: str = "muted"
    anchor: Literal["start", "middle", "end"] = "middle"
    bold: bool = False


@dataclass(frozen=True)
class Thumbnail:
    rect: Rect
    frame: int
    name: str
    """In full, where the label under it may be shortened."""


@dataclass
class Scene:
    """Shapes are drawn in the order of these fields."""

    title: Label
    width: float = 0.0
    height: float = 0.0
    boxes: list[Box] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    thumbnails: list[Thumbnail] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    @property
    def pixels_per_unit(self) -> float:
        """Fine enough to print when small, and to read the labels when large."""
        return min(4.0, max(1.4, 2400 / self.width))

    def enlarged(self, factor: float) -> Scene:
        """A scene without thumbnails, scaled about the top of its left margin."""

        def point(x: float, y: float) -> Point:
            return MARGIN + (x - MARGIN) * factor, y * factor

        def label(old: Label) -> Label:
            x, y = point(old.x, old.y)
            return replace(old, x=x, y=y, size=old.size * factor)

        def box(old: Box) -> Box:
            rect = old.rect
            rect = Rect(*point(rect.x, rect.y), rect.width * factor, rect.height * factor)
            return Box(rect, old.colour, old.radius * factor)

        def line(old: Line) -> Line:
            points = tuple(point(x, y) for x, y in old.points)
            return replace(old, points=points, width=old.width * factor)

        return Scene(
            label(self.title),
            (self.width - 2 * MARGIN) * factor + 2 * MARGIN,
            self.height * factor,
            boxes=[*map(box, self.boxes)],
            lines=[*map(line, self.lines)],
            labels=[*map(label, self.labels)],
        )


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
