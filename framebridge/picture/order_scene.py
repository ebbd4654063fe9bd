"""The picture of an order: its sequences in rows, with the tree and the doubts marked on them."""

from __future__ import annotations

import math
from dataclasses import dataclass

from framebridge.picture.chains import RootedTree
from framebridge.picture.off_path import HEADROOM, OFF_PATH_KEY, OffPathEdge, draw_off_path
from framebridge.picture.order_runs import Run, Step, doubtful_joins, places_of, runs_of
from framebridge.picture.scene import MARGIN, Box, Label, Line, Rect, Scene
from framebridge.picture.sheet import (
    CAPTION_HEIGHT,
    NAME_SIZE,
    NUMBER_SIZE,
    Cell,
    Key,
    Vertices,
    bold_key,
    box_key,
    line_key,
    place_vertex,
    start_scene,
    weight_key,
)
from framebridge.picture.weights import WeightScale
from framebridge.picture.words import count, shorten, text_width
from framebridge.results import SURE, Order

_PAD = 5.0
"""How far the band that marks the path reaches beyond its thumbnails."""
_HEADING = 22.0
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


def order_scene(order: Order, vertices: Vertices) -> Scene:
    return _OrderPicture(order, vertices).scene


def _summary(order: Order) -> str:
    doubts = len(doubtful_joins(order))
    parts = [
        f"{count(len(order.frames), 'frame')} in {count(len(order.sequences), 'sequence')}",
        count(doubts, "doubtful join") if doubts else "no doubtful join",
        count(len(order.outliers), "outlier") if order.outliers else "",
        count(len(order.unreadable), "unreadable file") if order.unreadable else "",
    ]
    return " · ".join(filter(None, parts))


class _OrderPicture:
    def __init__(self, order: Order, vertices: Vertices) -> None:
        self.order, self.vertices, self.places = order, vertices, places_of(order)
        self.weights: dict[frozenset[int], float] = {}
        self.off_path: dict[int, int] = {}
        """For a frame whose edge towards the tree's root is no join: that edge's other end."""
        self._read_tree()
        self.scale = WeightScale.of(list(self.weights.values()))
        self.runs = runs_of(order, self.off_path)
        shown = [step.frame for run in self.runs for step in run.steps]
        texts = [self._join_text(run, k) for run in self.runs for k in range(1, len(run.steps))]
        self.cell = Cell.holding(vertices, shown, [*texts, "89%"])
        gaps = len(self.runs) - 1
        columns = self.cell.best_columns(len(shown) + gaps, lambda n: self._rows(n, 0.0)[-1].top)
        used = max(row.column + row.stop - row.start for row in self._rows(columns, 0.0))
        wraps = any(len(run.steps) > columns for run in self.runs)
        # A join at a fold is drawn at both ends of the fold, in a gap outside the thumbnails.
        self.inset = self.cell.gap if wraps else _PAD
        width = used * self.cell.pitch - self.cell.gap + 2 * self.inset
        self.scene = start_scene(self._title(), self._notes(len(shown)), self._keys(), width)
        self.rooms: dict[int, Rect] = {}
        self.rects: dict[int, Rect] = {}
        for row in self._rows(columns, self.scene.height):
            self._draw_row(row)
        self._draw_edges_off_path()
        bottom = max(room.bottom for room in self.rooms.values())
        self.scene.height = bottom + CAPTION_HEIGHT + MARGIN

    def _read_tree(self) -> None:
        evidence = self.order._evidence
        if evidence is None:
            return
        edges, weights = evidence.tree_edges.tolist(), evidence.tree_weights.tolist()
        self.weights = dict(zip(map(frozenset, edges), weights, strict=True))
        joins = {
            frozenset(pair)
            for sequence in self.order.sequences
            for pair in zip(sequence.frames, sequence.frames[1:], strict=False)
        }
        tree = RootedTree(edges, weights, root=next(iter(self.places)))
        self.off_path = {
            frame: tree.parent[frame]
            for frame in tree.vertices[1:]
            if frozenset((frame, tree.parent[frame])) not in joins
        }

    def _title(self) -> str:
        evidence = self.order._evidence
        tree = "" if evidence is None else f" and spanning tree under {evidence.weight_name}"
        return f"Recovered order{tree}"

    def _notes(self, shown: int) -> list[str]:
        notes = [_summary(self.order)]
        if shown < len(self.order.frames):
            note = f"{shown} are drawn: ends, the worst joins, some forks and an even sample."
            left_out = len(self.order.sequences) - sum(run.joined for run in self.runs)
            if left_out:
                note += f" Left out: {count(left_out, 'short sequence')}."
            notes.append(note)
        return notes

    def _keys(self) -> list[Key]:
        ways = [(run, k) for run in self.runs if run.joined for k in range(1, len(run.steps))]
        direct = [(run, k) for run, k in ways if not run.steps[k].skipped]
        keys = [weight_key(self.scale)] if self.weights else []
        keys += [box_key("recovered path", "band", 20), bold_key("place in it", "12")]
        flags = {_flag(run.steps[k].confidence) for run, k in direct}
        if "mild" in flags:
            keys.append(box_key(f"doubtful join: confidence under {SURE:.0%}", "mild", 8))
        if "doubt" in flags:
            keys.append(box_key(f"unlikely join: under {_LIKELY:.0%}", "doubt", 8))
        if self.weights and any(self._weight(run, k) is None for run, k in direct):
            keys.append(line_key("join outside the tree", "rule", width=1.0))
        if self.off_path:
            keys.append(OFF_PATH_KEY)
        if len(direct) < len(ways):
            text = "+n frames left out, in orange if a join among them is doubtful"
            keys.append(line_key(text, "rule", dotted=True))
        return keys

    def _rows(self, columns: int, top: float) -> list[_Row]:
        """Short runs share a row, an empty cell apart; a longer one starts a row and folds."""
        rows: list[_Row] = []
        column, bottom = columns, top
        for run in self.runs:
            for start in range(0, len(run.steps), columns):
                stop = min(len(run.steps), start + columns)
                if column + stop - start > columns:
                    heading = _HEADING if run.heading and start == 0 else 0.0
                    column, top = 0, bottom + heading + HEADROOM
                    bottom = top + self.cell.height + CAPTION_HEIGHT + 3
                rows.append(_Row(run, start, stop, column, top))
                column = columns if start else column + stop + 1
        return rows

    def _weight(self, run: Run, k: int) -> float | None:
        return self.weights.get(frozenset((run.steps[k - 1].frame, run.steps[k].frame)))

    def _join_text(self, run: Run, k: int) -> str:
        if run.steps[k].skipped:
            return f"+{run.steps[k].skipped:,}"
        weight = self._weight(run, k)
        return "" if weight is None else self.scale.number(weight)

    def _draw_row(self, row: _Row) -> None:
        cell, run, scene = self.cell, row.run, self.scene
        left = MARGIN + self.inset + row.column * cell.pitch
        right = left + (row.stop - row.start) * cell.pitch - cell.gap
        continued, continues = row.start > 0, row.stop < len(run.steps)
        if run.heading and not continued:
            y = row.top - (HEADROOM + 1 if self.off_path else 12)
            scene.labels.append(Label(left - _PAD, y, run.heading, 10, "ink", "start", bold=True))
        if run.joined:
            x = left - (cell.gap if continued else _PAD)
            width = right + (cell.gap if continues else _PAD) - x
            height = cell.height + CAPTION_HEIGHT + _PAD + 1
            scene.boxes.append(Box(Rect(x, row.top - _PAD, width, height), "band", 5))
        for k, step in enumerate(run.steps[row.start : row.stop]):
            self._draw_frame(step, Rect(left + k * cell.pitch, row.top, cell.width, cell.height))
        if not run.joined:
            return
        for k in range(max(1, row.start), row.stop + continues):
            x = left + (k - row.start) * cell.pitch - cell.gap
            gap = Rect(x, row.top, cell.gap, cell.height)
            start = self.rects[run.steps[k - 1].frame].right if k > row.start else gap.x
            end = self.rects[run.steps[k].frame].x if k < row.stop else gap.right
            self._draw_join(run, k, gap, start, end)
            if k > row.start and (text := self._join_text(run, k)):
                scene.labels.append(Label(gap.centre_x, gap.centre_y - 4, text, NUMBER_SIZE, "ink"))

    def _draw_frame(self, step: Step, room: Rect) -> None:
        frame, scene = step.frame, self.scene
        self.rooms[frame] = room
        self.rects[frame] = place_vertex(scene, self.vertices, frame, room)
        place, y = str(self.places[frame]), room.bottom + 9.5
        scene.labels.append(Label(room.x, y, place, NAME_SIZE, "ink", "start", bold=True))
        if self.vertices.aspect is not None:
            width = room.width - text_width(place, NAME_SIZE, bold=True) - 3
            name = shorten(self.vertices.names[frame], NAME_SIZE, width)
            scene.labels.append(Label(room.right, y, name, NAME_SIZE, anchor="end"))

    def _draw_join(self, run: Run, k: int, gap: Rect, start: float, end: float) -> None:
        step, weight, scene = run.steps[k], self._weight(run, k), self.scene
        ends = ((start, gap.centre_y), (end, gap.centre_y))
        colour = _flag(step.confidence)
        if step.skipped:
            scene.lines.append(Line(ends, "doubt" if colour else "rule", dotted=True))
        elif weight is None:
            scene.lines.append(Line(ends, "rule", 1.0))
        else:
            scene.lines.append(Line(ends, self.scale.colour(weight)))
        if colour and not step.skipped:
            top = gap.centre_y + 5
            flag = Rect(gap.x + 2, top, gap.width - 4, max(14.0, gap.bottom - top))
            scene.boxes.append(Box(flag, colour, 3))
            percent = f"{math.floor(100 * step.confidence + 1e-9)}%"
            y, ink = flag.centre_y + 2.7, "paper" if colour == "doubt" else "ink"
            scene.labels.append(Label(gap.centre_x, y, percent, NUMBER_SIZE - 0.5, ink, bold=True))

    def _draw_edges_off_path(self) -> None:
        edges = [
            OffPathEdge(
                frame,
                other,
                self.places[other],
                self.scale.colour(self.weights[frozenset((frame, other))]),
            )
            for frame, other in self.off_path.items()
            if frame in self.rooms
        ]
        draw_off_path(self.scene, edges, self.rooms, self.rects)


def _flag(confidence: float) -> str | None:
    return None if confidence >= SURE else "mild" if confidence >= _LIKELY else "doubt"
