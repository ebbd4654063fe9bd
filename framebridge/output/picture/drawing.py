"""Choose the layout and the words for a result, and draw it to a file or on Matplotlib axes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from PIL import Image

from framebridge.errors import ArgumentError
from framebridge.media.footage import Footage
from framebridge.output.measures import is_of_measures
from framebridge.output.picture.densities import ASPECT, Array, Densities, principal_components
from framebridge.output.picture.edge_marks import Edges
from framebridge.output.picture.embedding_scene import embedding_scene
from framebridge.output.picture.graphml import vertex_labels
from framebridge.output.picture.grid import Vertices
from framebridge.output.picture.layered_scene import layered_scene
from framebridge.output.picture.order_scene import order_scene
from framebridge.output.picture.ring_scene import ring_scene
from framebridge.output.picture.scene import Scene
from framebridge.output.picture.style import PictureStyle
from framebridge.output.picture.tree_scene import tree_scene
from framebridge.output.picture.words import frame_captions, frame_names, printable
from framebridge.results import FrameTree, Order

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_FIGURE_INCHES = 16.0
"""The greatest width of a new figure, which is about what a screen shows."""


@dataclass(frozen=True)
class Images:
    """The thumbnails of a result's frames or measures, each made only when it is drawn."""

    count: int
    aspect: Callable[[int], float]
    image: Callable[[int], Image.Image]
    note: str | None = None
    """A sentence for the legend that says what they show, if they are not frames."""

    @classmethod
    def of_footage(cls, footage: Footage) -> Images:
        return cls(
            len(footage.frames), footage.aspect, lambda i: Image.fromarray(footage.preview(i))
        )

    @classmethod
    def of_measures(cls, measures: Sequence[Any] | None) -> Images | None:
        if measures is None:
            return None
        if hasattr(measures[0], "points"):
            densities = Densities(measures)
            return cls(len(measures), lambda i: ASPECT, densities.image, densities.note)

        def image(i: int) -> Image.Image:
            mass = measures[i].mass
            return Image.fromarray(np.rint(mass / mass.max() * 255).astype(np.uint8))

        height, width = measures[0].mass.shape
        return cls(len(measures), lambda i: width / height, image)


def write_picture(
    path: Path,
    file_format: str,
    result: Order | FrameTree,
    footage: Footage | None,
    style: PictureStyle | None = None,
) -> None:
    """Write `result` as "png", "svg" or "pdf", whatever the extension of `path`.

    `footage` is None for a tree of measures, which holds all that is needed to draw it.
    """
    from framebridge.output.picture.files import save_scene

    measures = result._origin.measures
    images = Images.of_measures(measures) if footage is None else Images.of_footage(footage)
    scene = scene_of(result, images, style or PictureStyle())
    save_scene(path, file_format, scene, images.image if images else None)


def draw_picture(ax: Axes | None, result: Order | FrameTree, images: Images | None) -> Axes:
    """Draw `result` on `ax`, or else on a new figure. Without images, frames are drawn as boxes."""
    from framebridge.output.picture.axes import draw_scene

    scene = scene_of(result, images, PictureStyle())
    if ax is None:
        from matplotlib import pyplot

        width = min(_MAX_FIGURE_INCHES, scene.width / 60)
        figure = pyplot.figure(figsize=(width, width * scene.height / scene.width))
        ax = figure.add_axes((0, 0, 1, 1))
    draw_scene(ax, scene, None if images is None else images.image)
    return ax


def scene_of(result: Order | FrameTree, images: Images | None, style: PictureStyle) -> Scene:
    if is_of_measures(result):
        names = captions = vertex_labels(result)
    else:
        names = frame_names(result.frames, scrambled=isinstance(result, Order))
        # The times of a scrambled video mean nothing to its order.
        captions = frame_captions(result.frames, timed=isinstance(result, FrameTree))
    if images is not None and images.count != len(names):
        raise ArgumentError(f"frames has {images.count} frames, but the result has {len(names)}")
    vertices = Vertices(names, captions, None if images is None else images.aspect)
    if isinstance(result, Order):
        return order_scene(result, vertices, style)
    return _scene_of_tree(result, vertices, images.note if images else None, style)


def _scene_of_tree(
    result: FrameTree, vertices: Vertices, note: str | None, style: PictureStyle
) -> Scene:
    if result.points is not None and len(result.points.sizes) == len(vertices.names):
        vertices = replace(vertices, sizes=result.points.sizes)
    places, note = _embedding(result) or (None, note)
    kind = "Minimum spanning tree" if result.exact else "Approximate minimum spanning tree"
    weight = "debiased bridge weight" if result.debiased else "bridge weight"
    cost = {"euclidean": ", Euclidean cost", "custom": ", custom cost"}.get(result.ground_cost, "")
    title = f"{kind} under the {weight} (η = {result.eta:.5g}{cost})"
    notes = [note] if note else []
    if result.root is not None:
        notes.append(f"The root is “{vertices.captions[result.root]}”.")
    if result.support:
        trees = f"{result.bootstrap:,} bootstrap trees" if result.bootstrap else "bootstrap trees"
        notes.insert(0, f"A percentage is the share of {trees} that contain the edge.")
    if style.title:
        notes.append(f"Total cost {result.cost:.6g} = {_cost_terms(result)}.".replace("-", "−"))
    elif not result.exact:
        notes.append("The tree is approximate.")
    doubtful = set(map(result.edges.index, result.doubtful_edges))
    edges = Edges(
        result.edges, result.weights, result.support, doubtful, result.root, result.left_out
    )
    if places is not None:
        return embedding_scene(title, notes, vertices, edges, style, places)
    if result.left_out:
        if scene := ring_scene(title, notes, vertices, edges, style):
            return scene
        notes.append("There is no room to draw the pairs that are not in the tree.")
    # Frames mostly form a long path with short twigs, which reads better folded like text.
    is_lineage = result.forks and (is_of_measures(result) or result.root is not None)
    if is_lineage and (scene := layered_scene(title, notes, vertices, edges, style)):
        return scene
    return tree_scene(title, notes, vertices, edges, style)


def _embedding(tree: FrameTree) -> tuple[list[Array], str] | None:
    """Each group's points in the plane that `--over` asked for, and a sentence for the legend."""
    clouds, measures = tree._origin.clouds, tree._origin.measures
    if not (tree.points and tree.points.over and measures):
        return None
    if clouds is not None and clouds.clouds[0].places is not None:
        places, plane = [cloud.places for cloud in clouds.clouds], " and ".join(tree.points.over)
    else:
        places, explained = principal_components(measures)
        plane = f"their first two principal components ({explained:.0%} of the variance)"
    discs = "A disc's area shows the size of its group."
    return places, f"Dots are the points, in {printable(plane)}. {discs}"


def _cost_terms(tree: FrameTree) -> str:
    if tree.debiased:
        return "edge weights before debiasing − vertex entropies"
    total = math.fsum(tree.weights)
    return f"edge weights ({total:.6g}) − vertex entropies ({total - tree.cost:.6g})"
