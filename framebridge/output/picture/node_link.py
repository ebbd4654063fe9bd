"""A node-link diagram: straight edges between given positions, and labels that do not overlap."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from framebridge.output.picture.edge_marks import Edges, percentage
from framebridge.output.picture.legend import Key, line_key
from framebridge.output.picture.palette import DASHED, GREY, INK, MUTED, ORANGE, PAPER
from framebridge.output.picture.scene import TEXT_SIZE, Box, Label, Line, Point, Rect, Scene
from framebridge.output.picture.words import text_width

_HAIRLINE = 0.7
_MAX_LABELLED_LEFT_OUT = 10  # Six vertices have ten such pairs. More labels would be ambiguous.
_LEADING = 9.0
_SHARES = (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8)  # How far along an edge its weight may be written.
_GAPS = range(2, 80, 8)  # The distances to try between a vertex and its name.
_DIAGONAL_DEGREES = range(15, 360, 30)
_SAMPLES = 61  # The points along each line that labels are tested against.


class NodeLinkDiagram:
    def __init__(
        self, scene: Scene, bounds: Rect, cells: dict[int, Rect], edges: Edges, discs: bool = False
    ) -> None:
        """Draw the edges. `discs` often lie in a row, so their dashed edges are curved."""
        self._scene, self._bounds, self._cells = scene, bounds, cells
        self._edges, self._are_discs = edges, discs
        self._labels: list[Rect] = []
        self._dashed = [self._path(i, j, bow=0.12 * discs) for i, j, _ in edges.left_out]
        self._solid = [self._path(i, j, bow=0) for i, j in edges.pairs]
        self._solid_points = np.vstack([np.empty((0, 2)), *self._solid])
        """Points along the solid lines, which labels keep off."""
        self._dashed_points = np.vstack([np.empty((0, 2)), *self._dashed])
        """Points along the dashed lines, which labels keep off if they can."""
        for way in filter(len, self._dashed):
            scene.lines.append(Line(way.tolist(), GREY, _HAIRLINE, DASHED))
        for k, (way, weight) in enumerate(zip(self._solid, edges.weights, strict=True)):
            if len(way):
                # The line itself shows the doubt, since there may be no room for its number.
                colour = ORANGE if k in edges.doubtful else edges.scale.colour(weight)
                scene.lines.append(Line(way[[0, -1]].tolist(), colour))

    def keys(self) -> list[Key]:
        key = line_key("A pair that is not in the tree.", GREY, DASHED, _HAIRLINE)
        return self._edges.keys() + ([key] if self._dashed else [])

    def write_weights(self) -> None:
        """Write each edge's weight beside it, unless there is no room."""
        edges = self._edges
        for k, (way, weight) in enumerate(zip(self._solid, edges.weights, strict=True)):
            text = edges.scale.number(weight)
            text += f" ({percentage(edges.support[k])})" if edges.support else ""
            self._number(way, text, ORANGE if k in edges.doubtful else INK)
        if len(self._dashed) <= _MAX_LABELLED_LEFT_OUT:
            for way, (_, _, weight) in zip(self._dashed, edges.left_out, strict=True):
                self._number(way, edges.scale.number(weight), MUTED)

    def name(self, vertex: int, lines: Sequence[str], colour: str) -> bool:
        """Write beside the vertex, or further off with a line to it. False if there is no room."""
        room = self._cells[vertex]
        centre, radius = (room.centre_x, room.centre_y), room.width / 2
        last = text_width(lines[-1], TEXT_SIZE) + 17  # with a dot of the vertex's colour
        width = max(last, *(text_width(line, TEXT_SIZE) + 3 for line in lines))
        for gap, angle in product(_GAPS, np.radians([90, 270, 0, 180, *_DIAGONAL_DEGREES])):
            rect = _beside(centre, angle, radius + gap, (width, _LEADING * len(lines)))
            if not self._is_free(rect):
                continue
            if gap == _GAPS[0]:
                if not _contains_any(rect, self._dashed_points):
                    break
                continue
            ray = np.linspace(radius, radius + gap, _SAMPLES)[:, None]
            leader = centre + ray * (math.cos(angle), math.sin(angle))
            if not any(_contains_any(label, leader) for label in self._labels):
                self._scene.lines.append(Line(leader[[0, -1]].tolist(), MUTED, _HAIRLINE))
                self._solid_points = np.vstack([self._solid_points, leader])
                break
        else:
            return False
        self._write(rect, lines, [INK] * (len(lines) - 1) + [MUTED])
        dot = Rect(rect.centre_x - last / 2 + 1, rect.bottom - 7, 5, 5)
        self._scene.boxes.append(Box(dot, colour, 2.5))
        return True

    def _number(self, way: np.ndarray, text: str, colour: str) -> None:
        if not len(way):
            return
        size = text_width(text, TEXT_SIZE, bold=colour == ORANGE) + 2, _LEADING
        across = math.atan2(*(way[-1] - way[0])[::-1]) - math.pi / 2
        rects = [
            _beside(tuple(way[round(share * (len(way) - 1))]), angle, 1.5, size)
            for share, angle in product(_SHARES, (across, across + math.pi))
        ]
        if free := list(filter(self._is_free, rects)):
            best = min(free, key=lambda rect: _contains_any(rect, self._dashed_points))
            self._write(best, [text], [colour])

    def _path(self, i: int, j: int, bow: float) -> np.ndarray:
        """Points from the rim of one vertex to that of the other. None are left if they overlap."""
        cells = self._cells[i], self._cells[j]
        start, end = (np.array([room.centre_x, room.centre_y]) for room in cells)
        step = end - start
        if not step.any():
            return np.empty((0, 2))
        if self._are_discs:
            first, last = (room.width / 2 / math.hypot(*step) for room in cells)
        else:
            first, last = (
                0.5 / max(abs(step[0]) / room.width, abs(step[1]) / room.height) for room in cells
            )
        shares = np.linspace(0, 1, _SAMPLES if first + last < 1 else 0)[:, None]
        straight = start + (first + shares * (1 - last - first)) * step
        way: np.ndarray = straight + 4 * bow * shares * (1 - shares) * step[::-1] * (1, -1)
        bounds = self._bounds
        return way.clip((bounds.x, bounds.y), (bounds.right, bounds.bottom))

    def _is_free(self, rect: Rect) -> bool:
        bounds = self._bounds
        return (
            bounds.x <= rect.x <= bounds.right - rect.width
            and bounds.y <= rect.y <= bounds.bottom - rect.height
            and not _contains_any(rect, self._solid_points)
            and not any(rect.overlaps(other) for other in (*self._cells.values(), *self._labels))
        )

    def _write(self, rect: Rect, lines: Sequence[str], colours: Sequence[str]) -> None:
        self._labels.append(rect)
        self._scene.boxes.append(Box(rect, PAPER, 2))
        for k, (line, colour) in enumerate(zip(lines, colours, strict=True)):
            label = Label(rect.centre_x, rect.y + _LEADING * k + 7.2, line, TEXT_SIZE, colour)
            self._scene.labels.append(replace(label, bold=colour == ORANGE))


def _beside(point: Point, angle: float, gap: float, size: Point) -> Rect:
    """A rectangle whose nearest side or corner lies `gap` from the point, in that direction."""
    x, y = (
        start + gap * step + length * (np.sign(round(step, 1)) - 1) / 2
        for start, step, length in zip(point, (math.cos(angle), math.sin(angle)), size, strict=True)
    )
    return Rect(float(x), float(y), *size)


def _contains_any(rect: Rect, points: np.ndarray) -> bool:
    inside = (points > (rect.x, rect.y)) & (points < (rect.right, rect.bottom))
    return bool(inside.all(axis=1).any())
