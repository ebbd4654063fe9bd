"""A tree in layers from its root, with each parent midway between its branches."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from framebridge.output.picture.chains import RootedTree
from framebridge.output.picture.edge_marks import Edges
from framebridge.output.picture.grid import MAX_HEIGHT_RATIO, PAGE_ASPECT, Vertices
from framebridge.output.picture.legend import Key, titled_scene, with_legend
from framebridge.output.picture.scene import TEXT_SIZE, Line, Rect, Scene, rounded
from framebridge.output.picture.style import PictureStyle
from framebridge.output.picture.words import text_width

_MAX_CELLS = 600  # Layers times leaves. A larger picture would be mostly empty.
_ELBOW = 7.0
"""The distance from a parent to the point where its edges separate."""
_DROP, _BESIDE = 22.0, 8.0
_PAGE_HEIGHT = 560.0
"""The points of height that a journal's column has for a figure, without its title and legend."""


@dataclass(frozen=True)
class _Layout:
    is_across: bool
    """Whether the layers run from left to right, rather than from top to bottom."""
    cell: Rect
    """The size of a thumbnail."""
    pitch: tuple[float, float]
    size: tuple[float, float]


def layered_scene(
    title: str, notes: Sequence[str], vertices: Vertices, edges: Edges, style: PictureStyle
) -> Scene | None:
    """None if the tree is too large for layers, or does not fit the width that was asked for."""
    tree = RootedTree(edges.pairs, edges.weights, edges.root)
    layers, places = _layers(tree)
    counts = max(layers) + 1, round(max(places)) + 1
    if counts[0] * counts[1] > _MAX_CELLS:
        return None
    if (layout := _best_layout(vertices, edges, counts, style)) is None:
        return None
    scene = titled_scene(title, layout.size[0], style)
    top, left = scene.height + 2, (scene.width - layout.size[0]) / 2
    cells, rects = {}, {}
    for vertex in tree.vertices:
        spot = (layers[vertex], places[vertex])[:: 1 if layout.is_across else -1]
        x, y = left + spot[0] * layout.pitch[0], top + spot[1] * layout.pitch[1]
        cells[vertex] = replace(layout.cell, x=x, y=y)
        rects[vertex] = vertices.draw(scene, vertex, cells[vertex])
    # The edges of siblings overlap at their start. The lightest is drawn last, on top.
    for child in sorted(tree.vertices[1:], key=lambda vertex: -tree.weight[vertex]):
        parent, room = tree.parent[child], cells[child]
        text, target = edges.scale.number(tree.weight[child]), rects[child]
        if layout.is_across:
            elbow, y = cells[parent].right + _ELBOW, rects[parent].centre_y
            way = (rects[parent].right, y), (elbow, y), (elbow, room.centre_y)
            end = target.x, room.centre_y
            labels = edges.labels((parent, child), text, (elbow + room.x) / 2, end[1], "across")
        else:
            x, elbow = cells[parent].centre_x, room.y - _DROP + _ELBOW
            start = vertices.with_caption(parent, cells[parent]).bottom
            way, end = ((x, start), (x, elbow), (room.centre_x, elbow)), (room.centre_x, target.y)
            labels = edges.labels((parent, child), text, room.centre_x, room.y, "down")
        scene.lines.append(Line(rounded(*way, end), edges.scale.colour(tree.weight[child])))
        scene.labels += labels
    return with_legend(scene, top + layout.size[1], [*edges.keys(), *map(Key, notes)])


def _layers(tree: RootedTree) -> tuple[list[int], list[float]]:
    """Each vertex's depth, and its place across the layers, where each leaf has a whole number."""
    layers, places = [0] * len(tree.vertices), [0.0] * len(tree.vertices)
    for vertex in tree.vertices[1:]:
        layers[vertex] = layers[tree.parent[vertex]] + 1
    for place, leaf in enumerate(v for v in tree.depth_first() if not tree.children[v]):
        places[leaf] = place
    for vertex in reversed(tree.vertices):
        if below := [places[child] for child in tree.children[vertex]]:
            places[vertex] = (min(below) + max(below)) / 2
    return layers, places


def _best_layout(
    vertices: Vertices, edges: Edges, counts: tuple[int, int], style: PictureStyle
) -> _Layout | None:
    """Of the layouts with the largest thumbnails that fit, the one that is most like a page."""
    texts = [*map(edges.scale.number, edges.weights), *(["100%"] if edges.support else [])]
    label = max(text_width(text, TEXT_SIZE, bold=True) for text in texts)
    max_height, narrow_enough = max(_PAGE_HEIGHT, MAX_HEIGHT_RATIO * style.room), []
    for cell, height in vertices.shrinking_cells():
        gaps = (_ELBOW + label + 8, _BESIDE), (max(_BESIDE, 2 * label + 12 - cell.width), _DROP)
        for is_across, (right, below) in zip((True, False), gaps, strict=True):
            columns, rows = counts[:: 1 if is_across else -1]
            pitch = cell.width + right, height + below
            spare = 0 if is_across else right - _BESIDE
            size = columns * pitch[0] - right + spare, rows * pitch[1] - below
            if size[0] <= style.room:
                narrow_enough.append(_Layout(is_across, cell, pitch, size))
        if fitting := [layout for layout in narrow_enough if layout.size[1] <= max_height]:
            return min(fitting, key=lambda lay: max(lay.size[0] / PAGE_ASPECT**2, lay.size[1]))
    return min(narrow_enough, key=lambda layout: layout.size[1], default=None)
