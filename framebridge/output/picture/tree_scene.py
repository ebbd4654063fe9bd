"""The picture of a tree: its main path in rows, and its branches below their parents."""

from collections.abc import Sequence

from framebridge.output.picture.chains import Node, all_nodes, trunk_of
from framebridge.output.picture.edge_marks import Edges
from framebridge.output.picture.folding import ChainPacker, Placed
from framebridge.output.picture.grid import THIN_LINE, Grid, Vertices, best_grid, thumbnail_budgets
from framebridge.output.picture.legend import Key, line_key, titled_scene, with_legend
from framebridge.output.picture.palette import DOTTED, ramp
from framebridge.output.picture.scene import Line, Point, Rect, Scene, rounded
from framebridge.output.picture.style import MARGIN, PictureStyle

_MAX_GROUPS_DRAWN_IN_FULL = 40
"""Up to this many groups are all drawn, however tall that is, since none can stand for another."""
_ROW_GAP = 18.0
_OUTER_LANE = 9.0
_DROP = 12.0
"""The height above a row at which edges run before they come down into it."""


def tree_scene(
    title: str, notes: Sequence[str], vertices: Vertices, edges: Edges, style: PictureStyle
) -> Scene:
    is_whole = 0 < len(vertices.sizes) <= _MAX_GROUPS_DRAWN_IN_FULL
    for budget in [None] if is_whole else thumbnail_budgets(len(vertices.names), style):
        trunk = trunk_of(edges.pairs, edges.weights, budget, edges.root)
        layout = _TreeLayout(trunk, vertices, edges, style)
        if layout.fits:
            break
    return layout.scene(title, notes)


class _TreeLayout:
    def __init__(
        self, trunk: list[Node], vertices: Vertices, edges: Edges, style: PictureStyle
    ) -> None:
        self.vertices, self.edges, self.style, scale = vertices, edges, style, edges.scale
        nodes, self.packer = all_nodes(trunk), ChainPacker(trunk)
        self.edge_texts = {
            node.vertex: f"+{node.skipped:,}" if node.skipped else scale.number(node.weight)
            for node in nodes[1:]
        }
        self.shown = [node.vertex for node in nodes]
        texts = [*self.edge_texts.values(), *(["100%"] if edges.support else [])]
        self.grid, self.fits = best_grid(vertices, self.shown, texts, style, self._size_with)

    def _row_pitch(self, grid: Grid) -> float:
        return grid.height + self.vertices.caption_height(self.shown, grid.width) + _ROW_GAP

    def _size_with(self, grid: Grid) -> tuple[float, float]:
        rows = self.packer.rows(grid.columns)
        return _OUTER_LANE if rows > 1 else 0.0, rows * self._row_pitch(grid) - _ROW_GAP

    def scene(self, title: str, notes: Sequence[str]) -> Scene:
        grid, placed = self.grid, self.packer.fold(self.grid.columns)
        columns = 1 + max(here.column for here in placed)
        width = columns * grid.pitch - grid.gap + self._size_with(grid)[0]
        scene = titled_scene(title, width, self.style)
        cells, rects, pitch = {}, {}, self._row_pitch(grid)
        for here in placed:
            vertex = here.node.vertex
            x, y = MARGIN + here.column * grid.pitch, scene.height + here.row * pitch
            cells[vertex] = cell = Rect(x, y, grid.width, grid.height)
            rects[vertex] = self.vertices.draw(scene, vertex, cell, here.node.folded)
            if self.vertices.have_captions or here.node.folded:
                cells[vertex] = self.vertices.with_caption(vertex, cell)
        # The edges of siblings overlap at their start. The nearest is drawn last, on top.
        for here in reversed(placed[1:]):
            node = here.node
            points = rounded(*_route(here, cells, rects, grid, pitch))
            colour, dashes = self.edges.scale.colour(node.weight), DOTTED if node.skipped else ()
            # The long edge back to the start of a row is thin, or it would dominate the picture.
            thickness = THIN_LINE if here.route == "return" else Line.width
            scene.lines.append(Line(points, colour, thickness, dashes))
            assert here.previous is not None
            ends, room = (here.previous.node.vertex, node.vertex), cells[node.vertex]
            text = self.edge_texts[node.vertex]
            if here.route == "along":
                x, y = room.x - grid.gap / 2, room.y + grid.height / 2
                scene.labels += self.edges.labels(ends, text, x, y, "across")
            else:
                scene.labels += self.edges.labels(ends, text, room.centre_x, room.y, "down")
        total, keys = len(self.vertices.names), self.edges.keys()
        if len(placed) < total:
            text = f"+n: n more are not shown. The picture has {len(placed)} of {total:,}."
            keys.append(line_key(text, ramp(0.5)))
        bottom = max(room.bottom for room in cells.values())
        return with_legend(scene, bottom, [*keys, *map(Key, notes)])


def _route(
    here: Placed, cells: dict[int, Rect], rects: dict[int, Rect], grid: Grid, row_pitch: float
) -> tuple[Point, ...]:
    """The corners of the edge into a vertex. Each depth of branch has its own lane in a gap."""
    assert here.previous is not None
    source, target = rects[here.previous.node.vertex], rects[here.node.vertex]
    if here.route == "along":
        return (source.right, source.centre_y), (target.x, target.centre_y)
    above = cells[here.node.vertex].y - _DROP
    arrival = (target.centre_x, above), (target.centre_x, target.y)
    if here.route == "return":
        lane = MARGIN + here.turn * grid.pitch + grid.width + max(1.5, _OUTER_LANE - 2 * here.depth)
        return (source.right, source.centre_y), (lane, source.centre_y), (lane, above), *arrival
    parent = cells[here.previous.node.vertex]
    start = parent.centre_x, parent.bottom
    if here.row == here.previous.row + 1:
        return start, (parent.centre_x, above), *arrival
    below = parent.y + row_pitch - _DROP
    lane = max(THIN_LINE, parent.x - max(2.0, 10 - 2.4 * here.depth))
    return start, (parent.centre_x, below), (lane, below), (lane, above), *arrival
