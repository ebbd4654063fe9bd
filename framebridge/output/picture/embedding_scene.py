"""A tree drawn over a scatter plot of its points, with each vertex at the median of its group."""

import math
from collections.abc import Sequence

import numpy as np

from framebridge.output.picture.densities import Array
from framebridge.output.picture.edge_marks import Edges
from framebridge.output.picture.grid import Vertices, evenly_spaced
from framebridge.output.picture.legend import Key, box_key, titled_scene, with_legend
from framebridge.output.picture.node_link import NodeLinkDiagram
from framebridge.output.picture.palette import INK
from framebridge.output.picture.scene import TEXT_SIZE, Box, Rect, Scatter, Scene
from framebridge.output.picture.style import MARGIN, PictureStyle

_DEFAULT_WIDTH = 440.0
_INSET = 26.0  # Room around the points, for the names of the groups at the edge.
_ASPECTS = 0.4, 1.1  # The least and the greatest ratio of height to width.
_MAX_DOTS = 4000
_TAIL_SHARE = 0.005  # The share of a group's points that may lie outside the plot, at each side.
_RADII = 2.5, 7.0  # The radii of the smallest and the largest vertex.
_NAME_WIDTH = 16 * TEXT_SIZE
_COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7a4fb5", "#8c6d31"),
    *("#a3b500", "#17becf", "#c2185b", "#555f6e"),
)


def embedding_scene(
    title: str,
    notes: Sequence[str],
    vertices: Vertices,
    edges: Edges,
    style: PictureStyle,
    places: Sequence[Array],
) -> Scene:
    """`places` are each group's points in the plane. Both axes have the same scale."""
    scene = titled_scene(title, _DEFAULT_WIDTH, style)
    width = scene.width - 2 * MARGIN
    ends = [np.quantile(group, (_TAIL_SHARE, 1 - _TAIL_SHARE), axis=0) for group in places]
    low, high = np.min(ends, axis=(0, 1)), np.max(ends, axis=(0, 1))
    spans = np.maximum(high - low, 1e-3 * (high - low).max() or 1.0)
    height = width * float(np.clip(spans[1] / spans[0], *_ASPECTS))
    bounds = Rect(MARGIN, scene.height + 2, width, height)
    zoom = min((np.array([width, height]) - 2 * _INSET) / spans)
    positions = [
        (group - (low + high) / 2) * (zoom, -zoom) + (bounds.centre_x, bounds.centre_y)
        for group in places
    ]
    scene.scatter = _scatter(positions, bounds)
    largest, cells = max(map(len, positions)), {}
    for vertex, group in enumerate(positions):
        # The median stays with most of a group that an embedding has torn apart.
        x, y = np.median(group, axis=0).tolist()
        radius = max(_RADII[0], _RADII[1] * math.sqrt(len(group) / largest))
        disc = Rect(x, y, 0, 0).grown(radius)
        cells[vertex] = disc.grown(0.8)
        scene.boxes.append(Box(cells[vertex], INK, radius + 0.8))
        scene.boxes.append(Box(disc, _COLOURS[vertex % len(_COLOURS)], radius))
    diagram = NodeLinkDiagram(scene, bounds, cells, edges, discs=True)
    crowded: list[Key] = []
    for vertex in cells:
        colour = _COLOURS[vertex % len(_COLOURS)]
        lines = vertices.caption_lines(vertex, min(_NAME_WIDTH, width / 2))
        if not diagram.name(vertex, lines, colour):
            mark = f"[{len(crowded) + 1}]"
            diagram.name(vertex, [mark], colour)
            crowded.append(box_key(f"{mark} {vertices.captions[vertex]}, {lines[-1]}", colour))
    diagram.write_weights()
    return with_legend(scene, bounds.bottom, [*crowded, *diagram.keys(), *map(Key, notes)])


def _scatter(positions: Sequence[Array], bounds: Rect) -> Scatter:
    """An even sample of the points, shuffled so that no group is drawn on top of another."""
    dots = np.concatenate(positions)
    groups = np.repeat(np.arange(len(positions)), [len(group) for group in positions])
    shown = np.random.default_rng(0).permutation(evenly_spaced(range(len(dots)), _MAX_DOTS))
    tints = [_tint(colour) for colour in _COLOURS]
    radius = 1.5 if len(shown) < _MAX_DOTS / 4 else 1.0
    x, y = dots[shown].T
    shown = shown[(bounds.x < x) & (x < bounds.right) & (bounds.y < y) & (y < bounds.bottom)]
    return Scatter(dots[shown].tolist(), [tints[k % len(tints)] for k in groups[shown]], radius)


def _tint(colour: str) -> str:
    return "#" + bytes((channel + 255) // 2 for channel in bytes.fromhex(colour[1:])).hex()
