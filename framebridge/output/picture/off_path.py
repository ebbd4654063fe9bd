"""The edges of the spanning tree that an order does not use, drawn in the gap above each row."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from framebridge.output.picture.grid import THIN_LINE
from framebridge.output.picture.legend import Key
from framebridge.output.picture.palette import ramp
from framebridge.output.picture.scene import TEXT_SIZE, Label, Line, Rect, Scene, rounded
from framebridge.output.picture.words import shorten, text_width

HEADROOM = 20.0
_LANES = (8.0, 13.0, 16.5)
"""The heights above a row at which an edge may run. Stubs use the lowest."""


def draw_off_path(
    scene: Scene,
    edges: Sequence[tuple[int, int, str]],
    captions: Sequence[str],
    cells: Mapping[int, Rect],
    rects: Mapping[int, Rect],
) -> None:
    """Draw each (frame, other, colour) as an arch, if its ends share a row and a lane is free.

    Any other edge is drawn as a stub, which is a short line that names the frame at its other end.
    """
    taken: defaultdict[float, list[tuple[float, float]]] = defaultdict(list)

    def span(edge: tuple[int, int, str]) -> float:
        """Edges between rows are drawn first, and then the shortest arches."""
        one, other = cells[edge[0]], cells[edge[1]]
        return abs(one.x - other.x) if one.y == other.y else 0.0

    for frame, other, colour in sorted(edges, key=span):
        rect, cell = rects[frame], cells[frame]
        first, second = sorted((rect, rects[other]), key=lambda rect: rect.x)
        # An arch ends near the right of a thumbnail, to keep clear of a stub at its left.
        left, right = first.right - 0.08 * first.width, second.right - 0.18 * second.width
        heights = [cell.y - lane for lane in _LANES if cells[other].y == cell.y]
        if free := [y for y in heights if all(right < a or b < left for a, b in taken[y])]:
            taken[free[0]].append((left, right))
            corners = (left, first.y), (left, free[0]), (right, free[0]), (right, second.y)
            line = rounded(*corners, radius=6)
        else:
            left, y = rect.x + min(5.0, rect.width / 4), cell.y - _LANES[0]
            text = shorten(captions[other], TEXT_SIZE, cell.right - left - 9)
            taken[y].append((left, left + 9 + text_width(text, TEXT_SIZE)))
            line = rounded((left, rect.y), (left, y), (left + 7, y))
            scene.labels.append(Label(left + 9, y + 2.7, text, TEXT_SIZE, align="left"))
        scene.lines.append(Line(line, colour, THIN_LINE))


def _draw_key(scene: Scene, rect: Rect) -> None:
    top, bottom = rect.y + 1, rect.bottom
    corners = (rect.x, bottom), (rect.x, top), (rect.right, top), (rect.right, bottom)
    scene.lines.append(Line(rounded(*corners), ramp(0.5), THIN_LINE))


OFF_PATH_KEY = Key("similar frames that are not neighbours in the order", _draw_key, 14.0)
