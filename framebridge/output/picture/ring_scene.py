"""The vertices on a ring, with every pair joined, as in Figure 1 of Bondar and Halder."""

import math
from collections.abc import Sequence
from dataclasses import replace

from framebridge.output.picture.chains import RootedTree
from framebridge.output.picture.edge_marks import Edges
from framebridge.output.picture.grid import Vertices
from framebridge.output.picture.legend import Key, titled_scene, with_legend
from framebridge.output.picture.node_link import NodeLinkDiagram
from framebridge.output.picture.scene import Rect, Scene
from framebridge.output.picture.style import MARGIN, PictureStyle

_MAX_VERTICES = 30
_GAP = 26.0  # Room for a weight between neighbouring vertices.


def ring_scene(
    title: str, notes: Sequence[str], vertices: Vertices, edges: Edges, style: PictureStyle
) -> Scene | None:
    """None if the ring would be too large, or wider than was asked."""
    if (count := len(vertices.names)) > _MAX_VERTICES:
        return None
    for cell, height in vertices.shrinking_cells():
        radius = (math.hypot(cell.width, height) + _GAP) / 2 / math.sin(math.pi / max(count, 5))
        if 2 * radius + cell.width <= style.room:
            break
    else:
        return None
    scene = titled_scene(title, 2 * radius + cell.width, style)
    top, cells = scene.height + 2, {}
    # In depth-first order round the ring, no two edges of the tree cross.
    in_order = RootedTree(edges.pairs, edges.weights, edges.root).depth_first()
    for place, vertex in enumerate(in_order):
        angle = 2 * math.pi * place / count
        x = (scene.width - cell.width) / 2 + radius * math.sin(angle)
        cell = replace(cell, x=x, y=top + radius * (1 - math.cos(angle)))
        vertices.draw(scene, vertex, cell)
        cells[vertex] = vertices.with_caption(vertex, cell)
    bottom = max(room.bottom for room in cells.values())
    bounds = Rect(MARGIN, top, scene.width - 2 * MARGIN, bottom - top)
    diagram = NodeLinkDiagram(scene, bounds, cells, edges)
    diagram.write_weights()
    return with_legend(scene, bottom, [*diagram.keys(), *map(Key, notes)])
