"""The picture of a tree: its main path in rows, and its branches below their parents."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from framebridge.picture.chains import all_stops, trunk_of
from framebridge.picture.folding import Folder, Placed
from framebridge.picture.scene import MARGIN, Label, Line, Point, Rect, Scene, rounded
from framebridge.picture.sheet import (
    CAPTION_HEIGHT,
    NAME_SIZE,
    NUMBER_SIZE,
    THIN_LINE,
    Cell,
    Vertices,
    bold_key,
    line_key,
    place_vertex,
    start_scene,
    weight_key,
)
from framebridge.picture.weights import WeightScale, ramp
from framebridge.picture.words import shorten, text_width

_ROW_GAP = 24.0
_OUTER_LANE = 11.0
_DROP = 14.0
"""How far above a row run the edges that come down into it."""


def tree_scene(
    title: str,
    summary: str,
    vertices: Vertices,
    edges: Sequence[Sequence[int]],
    weights: Sequence[float],
) -> Scene:
    trunk = trunk_of(edges, weights)
    stops = all_stops(trunk)
    scale = WeightScale.of(weights)
    edge_texts = {
        stop.vertex: f"+{stop.skipped:,}" if stop.skipped else scale.number(stop.weight)
        for stop in stops[1:]
    }
    cell = Cell.holding(vertices, [stop.vertex for stop in stops], edge_texts.values())
    caption = 0.0 if vertices.aspect is None else CAPTION_HEIGHT
    row_pitch = cell.height + caption + _ROW_GAP
    folder = Folder(trunk)
    placed = folder.fold(cell.best_columns(len(stops), lambda n: row_pitch * folder.rows(n)))

    notes, keys = [summary], [weight_key(scale)] if edges else []
    if len(stops) < len(vertices.names):
        notes.append(f"{len(stops)} are drawn: ends, forks, the heaviest edges and an even sample.")
        keys.append(line_key("+n left out; colour of the heaviest edge", ramp(0.5), dotted=True))
    if any(stop.folded for stop in stops):
        keys.append(bold_key("in small branches that are left out", "+n"))
    body_width = (1 + max(p.column for p in placed)) * cell.pitch - cell.gap
    body_width += _OUTER_LANE if any(p.route == "return" for p in placed) else 0
    scene = start_scene(title, notes, keys, body_width)
    top = scene.height + 8

    rooms, rects = {}, {}
    for here in placed:
        vertex = here.stop.vertex
        x, y = MARGIN + here.column * cell.pitch, top + here.row * row_pitch
        rooms[vertex] = Rect(x, y, cell.width, cell.height + caption)
        rects[vertex] = place_vertex(scene, vertices, vertex, Rect(x, y, cell.width, cell.height))
        _caption(scene, vertices, here, Rect(x, y, cell.width, cell.height))
    # Siblings share the start of their way; the nearest is drawn last and so stays whole.
    for here in reversed(placed[1:]):
        stop = here.stop
        points = rounded(*_route(here, rooms, rects, cell))
        line = Line(points, scale.colour(stop.weight), dotted=stop.skipped > 0)
        # At full width, the long way back to a row's start would outweigh every other edge.
        scene.lines.append(replace(line, width=THIN_LINE) if here.route == "return" else line)
        scene.labels.append(_edge_label(here, rooms[stop.vertex], cell, edge_texts[stop.vertex]))
    scene.height = max(room.bottom for room in rooms.values()) + MARGIN
    return scene


def _caption(scene: Scene, vertices: Vertices, here: Placed, room: Rect) -> None:
    baseline, width = room.bottom + 9.5, room.width
    if here.stop.folded:
        more = f"+{here.stop.folded:,}"
        scene.labels.append(Label(room.right, baseline, more, NAME_SIZE, "ink", "end", bold=True))
        width -= text_width(more, NAME_SIZE, bold=True) + 2
    if vertices.aspect is not None:
        name = shorten(vertices.names[here.stop.vertex], NAME_SIZE, width)
        scene.labels.append(Label(room.x + width / 2, baseline, name, NAME_SIZE))


def _route(
    here: Placed, rooms: dict[int, Rect], rects: dict[int, Rect], cell: Cell
) -> tuple[Point, ...]:
    """The corners of the edge into a stop. Nested chains keep to their own lanes in a gap."""
    assert here.previous is not None
    source, target = rects[here.previous.stop.vertex], rects[here.stop.vertex]
    if here.route == "along":
        return (source.right, source.centre_y), (target.x, target.centre_y)
    above = rooms[here.stop.vertex].y - _DROP
    arrival = (target.centre_x, above), (target.centre_x, target.y)
    if here.route == "return":
        lane = (
            MARGIN + here.turn * cell.pitch + cell.width + max(1.5, _OUTER_LANE - 2.4 * here.depth)
        )
        return (source.right, source.centre_y), (lane, source.centre_y), (lane, above), *arrival
    parent = rooms[here.previous.stop.vertex]
    start = parent.centre_x, parent.bottom
    if here.row == here.previous.row + 1:
        return start, (parent.centre_x, above), *arrival
    below, lane = parent.bottom + _ROW_GAP - _DROP, parent.x - max(2.0, 13 - 3 * here.depth)
    return start, (parent.centre_x, below), (lane, below), (lane, above), *arrival


def _edge_label(here: Placed, room: Rect, cell: Cell, text: str) -> Label:
    if here.route == "along":
        return Label(room.x - cell.gap / 2, room.y + cell.height / 2 - 4, text, NUMBER_SIZE, "ink")
    return Label(room.centre_x + 4, room.y - 3.5, text, NUMBER_SIZE, "ink", "start")
