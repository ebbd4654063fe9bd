"""The vertices on a ring, with every pair joined, as in Figure 1 of Bondar and Halder."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from framebridge.output.picture.chains import RootedTree
from framebridge.output.picture.edge_marks import Edges
from framebridge.output.picture.grid import (
    Vertices,
    caption_height,
    cell_sizes,
    place_caption,
    place_vertex,
)
from framebridge.output.picture.legend import Key, TitleAndLegend
from framebridge.output.picture.node_link import NodeLinkDiagram
from framebridge.output.picture.scene import MARGIN, Rect, Scene
from framebridge.output.picture.style import PictureStyle

_MAX_VERTICES = 30
_GAP = 26.0  # Room for a weight between neighbouring vertices.
_SHRINK_FACTOR = 0.92


def ring_scene(
    title: str, notes: Sequence[str], vertices: Vertices, edges: Edges, style: PictureStyle
) -> Scene | None:
    """None if the ring would be too large, or wider than was asked."""
    count = len(vertices.names)
    width, min_width, height_of = cell_sizes(vertices, range(count))
    room = math.inf if style.width is None else style.width.points - 2 * MARGIN
    while count <= _MAX_VERTICES and width >= _SHRINK_FACTOR * min_width:
        height = height_of(width) + caption_height(vertices, range(count), width)
        radius = (math.hypot(width, height) + _GAP) / 2 / math.sin(math.pi / max(count, 5))
        if 2 * radius + width <= room:
            break
        width *= _SHRINK_FACTOR
    else:
        return None
    keys = [*edges.keys(), *NodeLinkDiagram.keys(edges), *map(Key, notes)]
    legend = TitleAndLegend(title, keys, 2 * radius + width, style)
    scene = legend.start()
    top, cells = scene.height + 2, {}
    # In depth-first order round the ring, no two edges of the tree cross.
    for place, vertex in enumerate(
        RootedTree(edges.pairs, edges.weights, edges.root).depth_first()
    ):
        angle = 2 * math.pi * place / count
        x = (scene.width - width) / 2 + radius * math.sin(angle)
        cell = Rect(x, top + radius * (1 - math.cos(angle)), width, height_of(width))
        place_vertex(scene, vertices, vertex, cell)
        place_caption(scene, vertices, vertex, cell)
        cells[vertex] = replace(
            cell, height=cell.height + caption_height(vertices, [vertex], width)
        )
    bottom = max(room.bottom for room in cells.values())
    diagram = NodeLinkDiagram(
        scene, Rect(MARGIN, top, scene.width - 2 * MARGIN, bottom - top), cells
    )
    diagram.join(edges)
    diagram.number(edges)
    return legend.finish(scene, bottom)
