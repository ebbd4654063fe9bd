"""What the pictures of a tree and of an order share: the heading, the legend and the cells."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from framebridge.picture.scene import (
    MARGIN,
    Box,
    Label,
    Line,
    Rect,
    Scene,
    Thumbnail,
)
from framebridge.picture.weights import WeightScale, ramp
from framebridge.picture.words import shorten, text_width

MOST_THUMBNAILS = 500
"""Up to this many frames, every one is drawn."""
THINNED_THUMBNAILS = 300
"""What a larger picture is filled up to, once its forks or doubtful joins are in."""

NAME_SIZE = 7.5
NUMBER_SIZE = 7.5
CAPTION_HEIGHT = 13.0
THIN_LINE = 1.5

_THUMBNAIL_AREA = 100.0 * 62.0
_PAGE_ASPECT = 1.45
_TITLE_SIZE = 12.5
_NOTE_SIZE = 8.5
_BOX_TEXT_SIZE = 10.0
_HEADING_WIDTH = 1100.0
"""In a wider picture the heading grows, to stay readable when the whole is in view."""
_LEGEND_PITCH = 17.0
_RAMP_STEPS = 64


@dataclass(frozen=True)
class Vertices:
    names: Sequence[str]
    aspect: Callable[[int], float] | None
    """Width over height of a vertex's image; None if there are no images."""


@dataclass(frozen=True)
class Key:
    """An entry in the legend. `draw` puts its sample into the rectangle given."""

    text: str
    draw: Callable[[Scene, Rect], None]
    width: float = 20.0


@dataclass(frozen=True)
class Cell:
    """The room for one thumbnail, and the gap to the next in its row."""

    width: float
    height: float
    gap: float

    @classmethod
    def holding(cls, vertices: Vertices, shown: Iterable[int], gap_texts: Iterable[str]) -> Cell:
        gap = max([24.0, *(text_width(text, NUMBER_SIZE) + 8 for text in gap_texts)])
        if vertices.aspect is None:
            widest = max(text_width(vertices.names[vertex], _BOX_TEXT_SIZE) for vertex in shown)
            return cls(min(130.0, max(52.0, widest + 12)), 36.0, gap)
        aspect = min(2.4, max(0.55, statistics.median(map(vertices.aspect, shown))))
        # Never too narrow for a place, a frame's number and its time.
        width = max(90.0, math.sqrt(_THUMBNAIL_AREA * aspect))
        return cls(width, min(130.0, width / aspect), gap)

    @property
    def pitch(self) -> float:
        return self.width + self.gap

    def best_columns(self, cells: int, height_with: Callable[[int], float]) -> int:
        """The number of columns that brings the picture closest to a landscape page."""
        if cells <= 6:
            return max(cells, 1)
        fewest = max(5, math.floor(0.7 * math.sqrt(cells)))
        return min(
            range(fewest, min(cells, 3 * fewest) + 1, 1 + fewest // 10),
            key=lambda columns: max(columns * self.pitch / _PAGE_ASPECT, height_with(columns)),
        )


def place_vertex(scene: Scene, vertices: Vertices, vertex: int, room: Rect) -> Rect:
    """Draw a vertex's thumbnail, or its name in a box if it has none, and say where it is."""
    name = vertices.names[vertex]
    if vertices.aspect is None:
        scene.boxes.append(Box(room, "blank", radius=6))
        text = shorten(name, _BOX_TEXT_SIZE, room.width - 8)
        scene.labels.append(Label(room.centre_x, room.centre_y + 3.6, text, _BOX_TEXT_SIZE, "ink"))
        return room
    rect = room.fit(vertices.aspect(vertex))
    # A hairline, so that a white frame still has an outline.
    outline = Rect(rect.x - 0.5, rect.y - 0.5, rect.width + 1, rect.height + 1)
    scene.boxes.append(Box(outline, "rule"))
    scene.thumbnails.append(Thumbnail(rect, vertex, name))
    return rect


def start_scene(title: str, notes: Sequence[str], keys: Sequence[Key], body_width: float) -> Scene:
    """A scene that holds its heading and legend; its height is where the body may start."""
    zoom = max(1.0, body_width / _HEADING_WIDTH)
    room = max(
        body_width / zoom,
        text_width(title, _TITLE_SIZE, bold=True),
        *(text_width(note, _NOTE_SIZE) for note in notes),
    )
    scene = Scene(Label(MARGIN, 30, title, _TITLE_SIZE, "ink", "start", True), room + 2 * MARGIN)
    y = scene.title.y + 2
    for note in notes:
        y += 13
        scene.labels.append(Label(MARGIN, y, note, _NOTE_SIZE, anchor="start"))
    x = MARGIN
    y += _LEGEND_PITCH + 1
    for key in keys:
        width = key.width + 6 + text_width(key.text, _NOTE_SIZE)
        if x > MARGIN and x + width > MARGIN + room:
            x, y = MARGIN, y + _LEGEND_PITCH
        key.draw(scene, Rect(x, y - 8, key.width, 10))
        scene.labels.append(Label(x + key.width + 6, y, key.text, _NOTE_SIZE, anchor="start"))
        x += width + 16
    scene.height = y + 10
    return scene.enlarged(zoom)


def weight_key(scale: WeightScale) -> Key:
    low = scale.number(scale.low)
    high = ("≥ " if scale.clipped else "") + scale.number(scale.high)
    lead, bar = text_width(f"edge weight {low}", _NOTE_SIZE) + 4, 80.0

    def draw(scene: Scene, rect: Rect) -> None:
        baseline = rect.y + 8
        scene.labels.append(Label(rect.x, baseline, "edge weight", _NOTE_SIZE, anchor="start"))
        scene.labels.append(Label(rect.x + lead, baseline, low, _NOTE_SIZE, anchor="end"))
        left = rect.right - bar
        for step in range(_RAMP_STEPS):
            # Each piece runs to the end and is covered by the next, which leaves no seams.
            x = left + bar * step / _RAMP_STEPS
            colour = ramp(step / (_RAMP_STEPS - 1))
            scene.boxes.append(Box(Rect(x, rect.y + 2, rect.right - x, 6), colour))

    return Key(high, draw, width=lead + 6 + bar)


def line_key(text: str, colour: str, *, width: float = 2.4, dotted: bool = False) -> Key:
    def draw(scene: Scene, rect: Rect) -> None:
        ends = ((rect.x, rect.centre_y), (rect.right, rect.centre_y))
        scene.lines.append(Line(ends, colour, width, dotted))

    return Key(text, draw)


def box_key(text: str, colour: str, width: float) -> Key:
    return Key(text, lambda scene, rect: scene.boxes.append(Box(rect, colour, 2)), width)


def bold_key(text: str, sample: str) -> Key:
    def draw(scene: Scene, rect: Rect) -> None:
        scene.labels.append(Label(rect.x, rect.y + 8, sample, _NOTE_SIZE, "ink", "start", True))

    return Key(text, draw, text_width(sample, _NOTE_SIZE, bold=True) - 2)


def spread(items: Sequence[int], wanted: int) -> list[int]:
    """At most `wanted` of the items, evenly spaced."""
    wanted = min(wanted, len(items))
    return [items[(2 * k + 1) * len(items) // (2 * wanted)] for k in range(wanted)]
