"""The grid of thumbnails that the layouts share: the size of its cells, and their captions."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

from framebridge.output.picture.palette import GREY, INK, MUTED, PLACEHOLDER
from framebridge.output.picture.scene import MARGIN, TEXT_SIZE, Box, Label, Rect, Scene, Thumbnail
from framebridge.output.picture.style import PictureStyle
from framebridge.output.picture.words import shorten, text_width, wrap_name

MAX_THUMBNAILS = 500
"""Up to this many frames, every one is drawn if there is room."""
_THINNED_THUMBNAILS = 300
"""How many thumbnails to aim for when not every frame can be drawn."""
_THINNING_STEP = 0.88

CAPTION_HEIGHT = 11.0
THIN_LINE = 1.2

_DEFAULT_AREA, _MIN_AREA = 90.0 * 56.0, 50.0 * 30.0
"""A thumbnail's area in square points. The smallest is about 18 mm wide, and still shows a pose."""
_MIN_WIDTH = 40.0
_MAX_NAME_WIDTH = 72.0
_MIN_GAP = 20.0
_MAX_SINGLE_ROW_FRAMES = 6
PAGE_ASPECT = 1.45
_MAX_HEIGHT_RATIO = 1.15
"""Height over width. With its title and legend, a picture as wide as a page then fits on it."""
_MAX_CELL_HEIGHT_RATIO = 0.45
"""A cell's height over the picture's width, limited so that two rows always fit."""
_PAGE_HEIGHT = 560.0
"""The points of height that a journal's column has for a figure, without its title and legend."""
_LINE_HEIGHT = 9.0
_BOX_HEIGHT, _BOX_TEXT_SIZE = 30.0, 9.0


@dataclass(frozen=True)
class Vertices:
    names: Sequence[str]
    """The full names, which an SVG shows as tooltips."""
    captions: Sequence[str]
    """The short name or the number that is printed under each thumbnail."""
    aspect: Callable[[int], float] | None
    """Width over height of a vertex's image; None if there are no images."""
    sizes: Sequence[int] = ()
    """The number of points in each, if they are point clouds. Their captions are never cut."""


@dataclass(frozen=True)
class Grid:
    """The room for one thumbnail, the gap to the next in its row, and how many a row holds."""

    width: float
    height: float
    gap: float
    columns: int

    @property
    def pitch(self) -> float:
        return self.width + self.gap


def thumbnail_budgets(count: int, style: PictureStyle) -> Iterator[int | None]:
    """Ever smaller numbers of thumbnails to try, until a picture fits. None stands for all."""
    room = math.inf
    if style.width is not None:
        min_cell_area = (_MIN_WIDTH + _MIN_GAP) * (_MIN_AREA / _MAX_NAME_WIDTH + _MIN_GAP)
        room = _MAX_HEIGHT_RATIO * style.width.points**2 / min_cell_area
    if count <= min(room, MAX_THUMBNAILS):
        yield None
    budget = int(min(room, _THINNED_THUMBNAILS, count))
    while budget > 2:
        yield budget
        budget = int(budget * _THINNING_STEP)
    yield 2


def max_height(width: float) -> float:
    """The greatest height to aim for, in a layout that cannot leave vertices out."""
    return max(_PAGE_HEIGHT, _MAX_HEIGHT_RATIO * width)


def best_grid(
    vertices: Vertices,
    shown: Sequence[int],
    gap_texts: Iterable[str],
    style: PictureStyle,
    size_with: Callable[[Grid], tuple[float, float]],
) -> tuple[Grid, bool]:
    """The grid that comes closest to a landscape page, and whether its height is allowed.

    `size_with` gives the width that a layout needs beside its columns, and its height.
    """
    gap = max([_MIN_GAP, *(text_width(text, TEXT_SIZE, bold=True) + 4 for text in gap_texts)])
    default_width, min_width, height_of = cell_sizes(vertices, shown)
    if style.width is None:
        grids = [
            Grid(default_width, height_of(default_width), gap, n)
            for n in _column_counts(len(shown))
        ]
        return min(
            grids, key=lambda g: max(g.columns * g.pitch / PAGE_ASPECT, size_with(g)[1])
        ), True

    room = style.width.points - 2 * MARGIN

    def filling(columns: int) -> Grid:
        beside = size_with(Grid(default_width, height_of(default_width), gap, columns))[0]
        width = (room - beside + gap) / columns - gap
        return Grid(width, min(height_of(width), _MAX_CELL_HEIGHT_RATIO * room), gap, columns)

    max_columns = max(2, min(len(shown), int((room + gap) / (min_width + gap))))
    while max_columns > 2 and filling(max_columns).width < min_width:
        max_columns -= 1
    counts = (
        [max_columns]
        if len(shown) <= _MAX_SINGLE_ROW_FRAMES
        else range(max_columns, 1, -1 - max_columns // 10)
    )
    low = takewhile(lambda grid: size_with(grid)[1] <= room / PAGE_ASPECT, map(filling, counts))

    def score(grid: Grid) -> float:
        """Favours large thumbnails, and few empty cells in the last row."""
        cells = math.ceil(len(shown) / grid.columns) * grid.columns
        return grid.width * (len(shown) / cells) ** 2

    best = max(low, key=score, default=filling(max_columns))
    return best, size_with(best)[1] <= _MAX_HEIGHT_RATIO * style.width.points


def cell_sizes(
    vertices: Vertices, shown: Sequence[int]
) -> tuple[float, float, Callable[[float], float]]:
    """A cell's default width, its minimum width, and a function from its width to its height."""
    size = _BOX_TEXT_SIZE if vertices.aspect is None else TEXT_SIZE
    widest = max(text_width(vertices.captions[vertex], size) for vertex in shown)
    if vertices.sizes:  # Their names run on to the next line.
        widest = 0.0
    min_width = max(_MIN_WIDTH, min(_MAX_NAME_WIDTH, widest))
    if vertices.aspect is None:
        default_width = (
            _MAX_NAME_WIDTH if vertices.sizes else min(130.0, max(min_width, widest + 12))
        )
        return default_width, min_width, lambda width: _BOX_HEIGHT
    aspect = min(2.4, max(0.55, statistics.median(map(vertices.aspect, shown))))
    default_width = max(_MAX_NAME_WIDTH, math.sqrt(_DEFAULT_AREA * aspect))
    return (
        default_width,
        max(min_width, math.sqrt(_MIN_AREA * aspect)),
        lambda width: width / aspect,
    )


def _column_counts(cells: int) -> Sequence[int]:
    if cells <= _MAX_SINGLE_ROW_FRAMES:
        return [max(cells, 2)]
    fewest = max(5, math.floor(0.7 * math.sqrt(cells)))
    return range(fewest, min(cells, 3 * fewest) + 1, 1 + fewest // 10)


def place_vertex(scene: Scene, vertices: Vertices, vertex: int, room: Rect) -> Rect:
    """Draw a vertex's thumbnail, or its name in a box if it has none, and say where it is."""
    if vertices.aspect is None:
        scene.boxes.append(Box(room, PLACEHOLDER, radius=5))
        if vertices.sizes:
            return room
        text = shorten(vertices.captions[vertex], _BOX_TEXT_SIZE, room.width - 4)
        scene.labels.append(Label(room.centre_x, room.centre_y + 3.2, text, _BOX_TEXT_SIZE, INK))
        return room
    rect = room.fit(vertices.aspect(vertex))
    # A hairline, so that a white frame still has an outline.
    outline = Rect(rect.x - 0.3, rect.y - 0.3, rect.width + 0.6, rect.height + 0.6)
    scene.boxes.append(Box(outline, GREY))
    scene.thumbnails.append(Thumbnail(rect, vertex, vertices.names[vertex]))
    return rect


def place_caption(scene: Scene, vertices: Vertices, vertex: int, room: Rect) -> None:
    """Write a vertex's caption under `room`, the cell of its thumbnail."""
    lines = caption_lines(vertices, vertex, room.width)
    for k, line in enumerate(lines, 1):
        colour = MUTED if vertices.sizes and k == len(lines) else INK
        baseline = caption_baseline(room) + _LINE_HEIGHT * (k - 1)
        scene.labels.append(Label(room.centre_x, baseline, line, TEXT_SIZE, colour))


def caption_lines(vertices: Vertices, vertex: int, width: float) -> list[str]:
    """A frame without an image has no caption, because its name is inside its box."""
    name = vertices.captions[vertex]
    if vertices.sizes:
        return [*wrap_name(name, TEXT_SIZE, width), f"n = {vertices.sizes[vertex]:,}"]
    return [] if vertices.aspect is None else [shorten(name, TEXT_SIZE, width)]


def caption_height(vertices: Vertices, shown: Iterable[int], width: float) -> float:
    """The height of the tallest caption of these vertices."""
    lines = max(len(caption_lines(vertices, v, width)) for v in shown) if vertices.sizes else 1
    return CAPTION_HEIGHT + _LINE_HEIGHT * (lines - 1)


def caption_baseline(room: Rect) -> float:
    return room.bottom + CAPTION_HEIGHT - 2.5


def evenly_spaced(items: Sequence[int], wanted: int) -> list[int]:
    """At most `wanted` of the items, evenly spaced."""
    wanted = min(wanted, len(items))
    return [items[(2 * k + 1) * len(items) // (2 * wanted)] for k in range(wanted)]
