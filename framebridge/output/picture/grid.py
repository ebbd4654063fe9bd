"""The grid of thumbnails that the layouts share: the size of its cells, and their captions."""

import math
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from framebridge.output.picture.palette import GREY, INK, MUTED, PLACEHOLDER
from framebridge.output.picture.scene import TEXT_SIZE, Box, Label, Rect, Scene, Thumbnail
from framebridge.output.picture.style import PictureStyle
from framebridge.output.picture.words import shorten, text_width, wrap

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
MAX_HEIGHT_RATIO = 1.15
"""Height over width. With its title and legend, a picture as wide as a page then fits on it."""
_MAX_CELL_HEIGHT_RATIO = 0.45
"""A cell's height over the picture's width, limited so that two rows always fit."""
_SHRINK_FACTOR = 0.92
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

    def widths(self, shown: Sequence[int]) -> tuple[float, float, float | None]:
        """A cell's default width, its minimum width, and its aspect if it holds an image."""
        size = _BOX_TEXT_SIZE if self.aspect is None else TEXT_SIZE
        # The names of point clouds run on to the next line.
        widest = 0.0 if self.sizes else max(text_width(self.captions[v], size) for v in shown)
        min_width = max(_MIN_WIDTH, min(_MAX_NAME_WIDTH, widest))
        if self.aspect is None:
            width = _MAX_NAME_WIDTH if self.sizes else min(130.0, max(min_width, widest + 12))
            return width, min_width, None
        aspect = min(2.4, max(0.55, statistics.median(map(self.aspect, shown))))
        width = max(_MAX_NAME_WIDTH, math.sqrt(_DEFAULT_AREA * aspect))
        return width, max(min_width, math.sqrt(_MIN_AREA * aspect)), aspect

    def shrinking_cells(self) -> Iterator[tuple[Rect, float]]:
        """Ever smaller cells to try for all vertices, each with its height including a caption."""
        shown = range(len(self.names))
        width, min_width, aspect = self.widths(shown)
        while width >= _SHRINK_FACTOR * min_width:
            cell = Rect(0, 0, width, width / aspect if aspect else _BOX_HEIGHT)
            yield cell, cell.height + self.caption_height(shown, width)
            width *= _SHRINK_FACTOR

    def draw(self, scene: Scene, vertex: int, cell: Rect, folded: int = 0) -> Rect:
        """Draw a vertex's thumbnail or box in `cell`, and return its bounds. A caption goes below.

        `folded` is the number of vertices in its branches that are not drawn.
        """
        rect = cell
        if self.aspect is not None:
            rect = cell.fit(self.aspect(vertex))
            # A hairline, so that a white frame still has an outline.
            scene.boxes.append(Box(rect.grown(0.3), GREY))
            scene.thumbnails.append(Thumbnail(rect, vertex, self.names[vertex]))
        else:
            scene.boxes.append(Box(cell, PLACEHOLDER, radius=5))
        if not self.have_captions:
            name = shorten(self.captions[vertex], _BOX_TEXT_SIZE, cell.width - 4)
            baseline = cell.centre_y + 3.2
            scene.labels.append(Label(cell.centre_x, baseline, name, _BOX_TEXT_SIZE, INK))
        self._draw_caption(scene, vertex, cell, folded)
        return rect

    def _draw_caption(self, scene: Scene, vertex: int, cell: Rect, folded: int) -> None:
        if folded:
            more, y = f"+{folded:,}", self.with_caption(vertex, cell).bottom - 2.5
            scene.labels.append(Label(cell.right, y, more, TEXT_SIZE, INK, "right", True))
            if not self.sizes:  # A group's name is never cut, so the count goes beside its size.
                cell = replace(cell, width=cell.width - text_width(more, TEXT_SIZE, bold=True) - 2)
        lines = self.caption_lines(vertex, cell.width) if self.have_captions else []
        for k, line in enumerate(lines):
            colour = MUTED if self.sizes and k == len(lines) - 1 else INK
            baseline = cell.bottom + CAPTION_HEIGHT - 2.5 + _LINE_HEIGHT * k
            scene.labels.append(Label(cell.centre_x, baseline, line, TEXT_SIZE, colour))

    @property
    def have_captions(self) -> bool:
        """A frame without an image has no caption, because its name is inside its box."""
        return self.aspect is not None or bool(self.sizes)

    def caption_lines(self, vertex: int, width: float) -> list[str]:
        if self.sizes:
            return [*wrap(self.captions[vertex], TEXT_SIZE, width), f"n = {self.sizes[vertex]:,}"]
        return [shorten(self.captions[vertex], TEXT_SIZE, width)]

    def caption_height(self, shown: Iterable[int], width: float) -> float:
        """The height of the tallest caption of these vertices."""
        lines = max(len(self.caption_lines(v, width)) for v in shown) if self.sizes else 1
        return CAPTION_HEIGHT + _LINE_HEIGHT * (lines - 1)

    def with_caption(self, vertex: int, cell: Rect) -> Rect:
        return replace(cell, height=cell.height + self.caption_height([vertex], cell.width))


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
        room = MAX_HEIGHT_RATIO * style.width.points**2 / min_cell_area
    if count <= min(room, MAX_THUMBNAILS):
        yield None
    budget = int(min(room, _THINNED_THUMBNAILS, count))
    while budget > 2:
        yield budget
        budget = int(budget * _THINNING_STEP)
    yield 2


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
    default_width, min_width, aspect = vertices.widths(shown)
    room = style.room

    def grid_of(columns: int, width: float = default_width) -> Grid:
        height = width / aspect if aspect else _BOX_HEIGHT
        return Grid(width, min(height, _MAX_CELL_HEIGHT_RATIO * room), gap, columns)

    if style.width is None:
        grids = map(grid_of, _column_counts(len(shown)))
        best = min(grids, key=lambda g: max(g.columns * g.pitch / PAGE_ASPECT, size_with(g)[1]))
        return best, True

    def filling(columns: int) -> Grid:
        return grid_of(columns, (room - size_with(grid_of(columns))[0] + gap) / columns - gap)

    max_columns = max(2, min(len(shown), int((room + gap) / (min_width + gap))))
    while max_columns > 2 and filling(max_columns).width < min_width:
        max_columns -= 1
    fewest = max_columns if len(shown) <= _MAX_SINGLE_ROW_FRAMES else 2
    counts = range(max_columns, fewest - 1, -1 - max_columns // 10)
    low = takewhile(lambda grid: size_with(grid)[1] <= room / PAGE_ASPECT, map(filling, counts))

    def score(grid: Grid) -> float:
        """Favours large thumbnails, and few empty cells in the last row."""
        cells = math.ceil(len(shown) / grid.columns) * grid.columns
        return grid.width * (len(shown) / cells) ** 2

    best = max(low, key=score, default=filling(max_columns))
    return best, size_with(best)[1] <= MAX_HEIGHT_RATIO * style.width.points


def _column_counts(cells: int) -> Sequence[int]:
    if cells <= _MAX_SINGLE_ROW_FRAMES:
        return [max(cells, 2)]
    fewest = max(5, math.floor(0.7 * math.sqrt(cells)))
    return range(fewest, min(cells, 3 * fewest) + 1, 1 + fewest // 10)


def evenly_spaced(items: Sequence[int], wanted: int) -> list[int]:
    """At most `wanted` of the items, evenly spaced."""
    wanted = min(wanted, len(items))
    return [items[(2 * k + 1) * len(items) // (2 * wanted)] for k in range(wanted)]
