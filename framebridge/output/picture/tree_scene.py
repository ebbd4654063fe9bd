"""The picture of a tree: its main path in rows, and its branches below their parents."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from framebridge.output.picture.chains import Stop, all_stops, trunk_of
from framebridge.output.picture.folding import Folder, Placed
from framebridge.output.picture.legend import Key, Surround, dotted_key, ramp_key
from framebridge.output.picture.scene import (
    MARGIN,
    TEXT_SIZE,
    Label,
    Line,
    Point,
    Rect,
    Scene,
    rounded,
)
from framebridge.output.picture.sheet import (
    CAPTION_HEIGHT,
    THIN_LINE,
    Grid,
    Vertices,
    best_grid,
    caption_baseline,
    place_caption,
    place_vertex,
    quotas,
)
from framebridge.output.picture.style import PictureStyle
from framebridge.output.picture.weights import WeightScale, ramp
from framebridge.output.picture.words import text_width

_WELL_SUPPORTED = 0.7
"""The usual bar for a branch of a phylogeny. A lower share is drawn in the colour of doubt."""
_ROW_GAP = 18.0
_OUTER_LANE = 9.0
_DROP = 12.0
"""How far above a row run the edges that come down into it."""


def tree_scene(
    title: str,
    notes: Sequence[str],
    vertices: Vertices,
    edges: Sequence[Sequence[int]],
    weights: Sequence[float],
    style: PictureStyle,
    support: Sequence[float] = (),
) -> Scene:
    scale = WeightScale.of(weights)
    shares = dict(zip(map(frozenset, edges), support, strict=False))
    for quota in quotas(len(vertices.names), style):
        layout = _TreeLayout(trunk_of(edges, weights, quota), vertices, scale, style, shares)
        if layout.fits:
            break
    return layout.scene(title, notes)


class _TreeLayout:
    def __init__(
        self,
        trunk: list[Stop],
        vertices: Vertices,
        scale: WeightScale,
        style: PictureStyle,
        support: Mapping[frozenset[int], float],
    ) -> None:
        self.vertices, self.scale, self.style, self.support = vertices, scale, style, support
        self.stops, self.folder = all_stops(trunk), Folder(trunk)
        self.edge_texts = {
            stop.vertex: f"+{stop.skipped:,}" if stop.skipped else scale.number(stop.weight)
            for stop in self.stops[1:]
        }
        shown = [stop.vertex for stop in self.stops]
        texts = [*self.edge_texts.values(), *(["100%"] if support else [])]
        self.grid, self.fits = best_grid(vertices, shown, texts, style, self._size_with)

    def _size_with(self, grid: Grid) -> tuple[float, float]:
        rows = self.folder.rows(grid.columns)
        return _OUTER_LANE if rows > 1 else 0.0, rows * _row_pitch(grid) - _ROW_GAP

    def _keys(self, notes: Sequence[str]) -> list[Key]:
        scale, total, keys = self.scale, len(self.vertices.names), []
        if total > 1:
            keys.append(Key("Numbers are weights: the lower, the more alike."))
        if scale.high > scale.low:
            high = ("≥ " if scale.clipped else "") + scale.number(scale.high)
            keys.append(ramp_key(scale.number(scale.low), high))
        if len(self.stops) < total:
            text = f"+n: n are left out; {len(self.stops)} of {total:,} are shown."
            keys.append(dotted_key(text, ramp(0.5)))
        return keys + [Key(note) for note in notes]

    def scene(self, title: str, notes: Sequence[str]) -> Scene:
        grid, placed = self.grid, self.folder.fold(self.grid.columns)
        columns = 1 + max(here.column for here in placed)
        width = columns * grid.pitch - grid.gap + self._size_with(grid)[0]
        surround = Surround(title, self._keys(notes), width, self.style)
        scene = surround.start()
        rooms, rects = {}, {}
        for here in placed:
            vertex = here.stop.vertex
            x, y = MARGIN + here.column * grid.pitch, scene.height + here.row * _row_pitch(grid)
            room = Rect(x, y, grid.width, grid.height)
            rects[vertex] = place_vertex(scene, self.vertices, vertex, room)
            self._caption(scene, here.stop, room)
            captioned = self.vertices.aspect is not None or here.stop.folded
            rooms[vertex] = (
                replace(room, height=room.height + CAPTION_HEIGHT) if captioned else room
            )
        # Siblings share the start of their way; the nearest is drawn last and so stays whole.
        for here in reversed(placed[1:]):
            stop = here.stop
            points = rounded(*_route(here, rooms, rects, grid))
            line = Line(points, self.scale.colour(stop.weight), dotted=stop.skipped > 0)
            # At full width, the long way back to a row's start would outweigh every other edge.
            scene.lines.append(replace(line, width=THIN_LINE) if here.route == "return" else line)
            text = self.edge_texts[stop.vertex]
            scene.labels.append(_edge_label(here, rooms[stop.vertex], grid, text))
            assert here.previous is not None
            share = self.support.get(frozenset((here.previous.stop.vertex, stop.vertex)))
            if share is not None:
                scene.labels.append(_support_label(here, scene.labels[-1], share))
        return surround.finish(scene, max(room.bottom for room in rooms.values()))

    def _caption(self, scene: Scene, stop: Stop, room: Rect) -> None:
        if stop.folded:
            more, baseline = f"+{stop.folded:,}", caption_baseline(room)
            scene.labels.append(Label(room.right, baseline, more, TEXT_SIZE, "ink", "end", True))
            room = replace(room, width=room.width - text_width(more, TEXT_SIZE, bold=True) - 2)
        place_caption(scene, self.vertices, stop.vertex, room)


def _row_pitch(grid: Grid) -> float:
    return grid.height + CAPTION_HEIGHT + _ROW_GAP


def _route(
    here: Placed, rooms: dict[int, Rect], rects: dict[int, Rect], grid: Grid
) -> tuple[Point, ...]:
    """The corners of the edge into a stop. Nested chains keep to their own lanes in a gap."""
    assert here.previous is not None
    source, target = rects[here.previous.stop.vertex], rects[here.stop.vertex]
    if here.route == "along":
        return (source.right, source.centre_y), (target.x, target.centre_y)
    above = rooms[here.stop.vertex].y - _DROP
    arrival = (target.centre_x, above), (target.centre_x, target.y)
    if here.route == "return":
        lane = MARGIN + here.turn * grid.pitch + grid.width + max(1.5, _OUTER_LANE - 2 * here.depth)
        return (source.right, source.centre_y), (lane, source.centre_y), (lane, above), *arrival
    parent = rooms[here.previous.stop.vertex]
    start = parent.centre_x, parent.bottom
    if here.row == here.previous.row + 1:
        return start, (parent.centre_x, above), *arrival
    below = parent.y + _row_pitch(grid) - _DROP
    lane = max(THIN_LINE, parent.x - max(2.0, 10 - 2.4 * here.depth))
    return start, (parent.centre_x, below), (lane, below), (lane, above), *arrival


def _edge_label(here: Placed, room: Rect, grid: Grid, text: str) -> Label:
    if here.route == "along":
        return Label(room.x - grid.gap / 2, room.y + grid.height / 2 - 4, text, TEXT_SIZE, "ink")
    return Label(room.centre_x + 4, room.y - 3.5, text, TEXT_SIZE, "ink", "start")


def _support_label(here: Placed, weight: Label, share: float) -> Label:
    """Across the edge from its weight. Rounded down, so that only every tree makes 100%."""
    text = f"{math.floor(round(100 * share, 6))}%"
    label = replace(weight, text=text, colour="muted")
    if share < _WELL_SUPPORTED:
        label = replace(label, colour="doubt", bold=True)
    if here.route == "along":
        return replace(label, y=weight.y + 13.2)
    return replace(label, x=weight.x - 8, anchor="end")
