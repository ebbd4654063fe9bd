"""The picture of an order: its sequences in rows, with the tree and the doubts marked on them."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from framebridge.output import doubts
from framebridge.output.picture.chains import RootedTree
from framebridge.output.picture.edge_marks import Edges
from framebridge.output.picture.grid import (
    CAPTION_HEIGHT,
    THIN_LINE,
    Grid,
    Vertices,
    best_grid,
    thumbnail_budgets,
)
from framebridge.output.picture.legend import (
    Key,
    box_key,
    line_key,
    ramp_key,
    titled_scene,
    with_legend,
)
from framebridge.output.picture.off_path import HEADROOM, OFF_PATH_KEY, draw_off_path
from framebridge.output.picture.order_runs import Run, places_of, runs_of
from framebridge.output.picture.palette import BAND, DOTTED, GREY, INK, ORANGE, PALE_ORANGE, PAPER
from framebridge.output.picture.scene import TEXT_SIZE, Box, Label, Line, Rect, Scene
from framebridge.output.picture.style import MARGIN, PictureStyle
from framebridge.output.summary import counted
from framebridge.results import SURE, Order

_PAD = 3.0
"""How far the band that marks a sequence reaches beyond its thumbnails."""
_ROW_GAP = 3.0
_HEADING, _HEADING_SIZE = 13.0, 7.5
_HEADING_COLUMNS = 2
_FLAG_HEIGHT = 11.0
_MIN_FRAMES_FOR_ARCHES = 100
"""A picture that can show fewer frames than this spends its room on frames, and draws no arches."""
_FRAMES_IN_OVERVIEW = 48
"""About as many frames as can be made out on one screen."""
_LIKELY = 0.5
"""A doubtful join above this is more likely right than wrong, and is flagged more quietly."""


@dataclass(frozen=True)
class _Row:
    """The part of a run that lies in one row: its steps from `start` up to `stop`."""

    run: Run
    start: int
    stop: int
    column: int
    top: float


def order_scene(order: Order, vertices: Vertices, style: PictureStyle) -> Scene:
    tree = Edges([], [])
    if (graph := order._link_graph) is not None:
        tree = Edges(graph.tree_edges.tolist(), graph.tree_weights.tolist())
    forks = _unused_edges(order, tree)
    if style.width is None and len(order.frames) > _FRAMES_IN_OVERVIEW:
        runs = runs_of(order, {}, _FRAMES_IN_OVERVIEW)
        return replace(_Layout(runs, tree, forks, vertices, style).scene(order), is_overview=True)
    for budget in thumbnail_budgets(len(order.frames), style):
        layout = _Layout(runs_of(order, forks, budget), tree, forks, vertices, style)
        if layout.fits:
            break
    return layout.scene(order)


def _unused_edges(order: Order, edges: Edges) -> dict[int, int]:
    """The spanning tree's edges that are not joins, as a map from each child to its parent."""
    joins = {frozenset(pair) for sequence in order.sequences for pair in pairwise(sequence)}
    root = next(iter(places_of(order))) if edges.pairs else 0
    tree = RootedTree(edges.pairs, edges.weights, root)
    pairs = ((frame, tree.parent[frame]) for frame in tree.vertices[1:])
    return dict(pair for pair in pairs if frozenset(pair) not in joins)


def _summary(order: Order) -> str:
    doubtful = doubts.doubtful_join_count(order)
    joins = counted(doubtful, "doubtful join") if doubtful else "no doubtful joins"
    parts = [
        f"{counted(len(order.frames), 'frame')} in {counted(len(order.sequences), 'sequence')}",
        "order of shots unknown" if doubts.is_shot_order_unknown(order) else "",
        "frames cannot be told apart" if doubts.cannot_be_told_apart(order) else joins,
        "a loop" if len(order.sequences) == 1 and order.sequences[0].is_loop else "",
        counted(len(order.outliers), "outlier") if order.outliers else "",
        counted(len(order.unreadable), "unreadable file") if order.unreadable else "",
    ]
    return " · ".join(filter(None, parts))


class _Layout:
    def __init__(
        self,
        runs: list[Run],
        tree: Edges,
        forks: dict[int, int],
        vertices: Vertices,
        style: PictureStyle,
    ):
        self.runs, self.tree, self.vertices, self.style = runs, tree, vertices, style
        self.shown = [step.frame for run in runs for step in run.steps]
        drawn = set(self.shown)
        has_space = len(drawn) >= min(len(vertices.names), _MIN_FRAMES_FOR_ARCHES)
        self.off_path = [edge for edge in forks.items() if has_space and drawn >= set(edge)]
        self.headroom = HEADROOM if self.off_path else _PAD + _ROW_GAP
        texts = ["89%", *(f"+{step.skipped:,}" for run in runs for step in run.steps)]
        self.grid, self.fits = best_grid(vertices, self.shown, texts, style, self._size_with)
        self.cells: dict[int, Rect] = {}
        self.rects: dict[int, Rect] = {}

    def _size_with(self, grid: Grid) -> tuple[float, float]:
        # Where a run continues on the next row, its join is drawn after the last thumbnail.
        folds = any(len(run.steps) > grid.columns for run in self.runs)
        height = self._rows(grid, 0.0)[-1].top + grid.height + CAPTION_HEIGHT
        return _PAD + (grid.gap if folds else _PAD), height

    def _rows(self, grid: Grid, top: float) -> list[_Row]:
        """Short runs share a row. A longer run starts a new row, and wraps like text."""
        rows: list[_Row] = []
        column, bottom = grid.columns, top
        for run in self.runs:
            for start in range(0, len(run.steps), grid.columns):
                stop = min(len(run.steps), start + grid.columns)
                taken = max(stop - start, _HEADING_COLUMNS)
                if column + taken > grid.columns:
                    heading = _HEADING if run.heading and start == 0 else 0.0
                    column, top = 0, bottom + heading + self.headroom
                    bottom = top + grid.height + CAPTION_HEIGHT
                rows.append(_Row(run, start, stop, column, top))
                column = grid.columns if start else column + taken
        return rows

    def _keys(self, order: Order) -> list[Key]:
        ways = [pair for run in self.runs if run.joined for pair in pairwise(run.steps)]
        direct = [(before, step) for before, step in ways if not step.skipped]
        flags = {_flag(step.confidence) for _, step in direct}
        keys = []
        if PALE_ORANGE in flags:
            keys.append(box_key("doubtful join, with the chance that it is right", PALE_ORANGE))
        if ORANGE in flags:
            keys.append(box_key("join that is probably wrong", ORANGE))
        if self.off_path or any(self.tree.colour(a.frame, b.frame) for a, b in direct):
            keys.append(ramp_key("more alike", "less alike"))
        if self.off_path:
            keys.append(OFF_PATH_KEY)
        if len(direct) < len(ways):
            doubt = any(step.skipped and _flag(step.confidence) for _, step in ways)
            text = "+n: n frames not shown" + (" (orange: a doubtful join)" if doubt else "")
            keys.append(line_key(text, GREY))
        if left_out := len(order.sequences) - sum(run.joined for run in self.runs):
            keys.append(Key(f"{counted(left_out, 'shorter sequence')} not shown"))
        if self.style.title and self.vertices.captions[self.shown[0]].startswith("#"):
            keys.append(Key("#n: frame n of the input"))
        if self.style.title:
            keys.append(Key(_summary(order)))
        return keys

    def scene(self, order: Order) -> Scene:
        grid = self.grid
        rows = self._rows(grid, 0.0)
        columns = max(row.column + max(row.stop - row.start, _HEADING_COLUMNS) for row in rows)
        width = columns * grid.pitch - grid.gap + self._size_with(grid)[0]
        scene = titled_scene("Recovered order", width, self.style)
        for row in self._rows(grid, scene.height - _ROW_GAP):
            self._draw_row(scene, row)
        edges = [(a, b, self.tree.colour(a, b) or GREY) for a, b in self.off_path]
        draw_off_path(scene, edges, self.vertices.captions, self.cells, self.rects)
        bottom = max(room.bottom for room in self.cells.values())
        return with_legend(scene, bottom + CAPTION_HEIGHT, self._keys(order))

    def _draw_row(self, scene: Scene, row: _Row) -> None:
        grid, run = self.grid, row.run
        left = MARGIN + _PAD + row.column * grid.pitch
        width = (row.stop - row.start) * grid.pitch - grid.gap
        continues = row.stop < len(run.steps)
        if run.heading and row.start == 0:
            y = row.top - self.headroom - 1
            heading = Label(left - _PAD, y, run.heading, _HEADING_SIZE, INK, "left", bold=True)
            scene.labels.append(heading)
        for k, step in enumerate(run.steps[row.start : row.stop]):
            room = Rect(left + k * grid.pitch, row.top, grid.width, grid.height)
            self.cells[step.frame] = room
            self.rects[step.frame] = self.vertices.draw(scene, step.frame, room)
        if not run.joined:
            return
        width += _PAD + (grid.gap if continues else _PAD)
        height = _PAD + grid.height + CAPTION_HEIGHT
        scene.boxes.append(Box(Rect(left - _PAD, row.top - _PAD, width, height), BAND, 3))
        for k in range(row.start + 1, row.stop + continues):
            self._draw_join(scene, run, k, at_fold=k == row.stop)

    def _draw_join(self, scene: Scene, run: Run, k: int, *, at_fold: bool) -> None:
        before, step = run.steps[k - 1 : k + 1]
        room = self.cells[before.frame]
        gap = Rect(room.right, room.y, self.grid.gap, room.height)
        end = gap.right if at_fold else self.rects[step.frame].x
        ends = ((self.rects[before.frame].right, gap.centre_y), (end, gap.centre_y))
        flag, colour = _flag(step.confidence), self.tree.colour(before.frame, step.frame)
        if step.skipped:
            scene.lines.append(Line(ends, ORANGE if flag else GREY, dashes=DOTTED))
            text = f"+{step.skipped:,}"
            scene.labels.append(Label(gap.centre_x, gap.centre_y - 3.5, text, TEXT_SIZE))
            return
        scene.lines.append(Line(ends, colour) if colour else Line(ends, GREY, THIN_LINE))
        if flag:
            box = Rect(gap.x + 1, gap.centre_y + 3, gap.width - 2, _FLAG_HEIGHT)
            scene.boxes.append(Box(box, flag, 2))
            percent = f"{math.floor(100 * step.confidence + 1e-9)}%"
            y, ink = box.centre_y + 2.6, PAPER if flag == ORANGE else INK
            scene.labels.append(Label(gap.centre_x, y, percent, TEXT_SIZE, ink, bold=True))


def _flag(confidence: float) -> str | None:
    return None if confidence >= SURE else PALE_ORANGE if confidence >= _LIKELY else ORANGE
