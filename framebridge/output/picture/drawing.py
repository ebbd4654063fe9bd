"""From a result and its frames to a scene, and from there to a file or an Axes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from PIL import Image

from framebridge.errors import ArgumentError
from framebridge.output.picture.order_scene import order_scene
from framebridge.output.picture.scene import Scene
from framebridge.output.picture.sheet import Vertices
from framebridge.output.picture.style import PictureStyle
from framebridge.output.picture.tree_scene import tree_scene
from framebridge.output.picture.words import frame_captions, frame_names
from framebridge.results import FrameRef, FrameTree, Order

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from framebridge.media import Footage

_WIDEST_FIGURE = 16.0
"""Inches: what a screen shows."""


@dataclass(frozen=True)
class Images:
    count: int
    aspect: Callable[[int], float]
    image: Callable[[int], Image.Image]

    @classmethod
    def of_footage(cls, footage: Footage) -> Images:
        return cls(
            len(footage.frames), footage.aspect, lambda i: Image.fromarray(footage.preview(i))
        )

    @classmethod
    def of_masses(cls, masses: Sequence[Any]) -> Images:
        def image(i: int) -> Image.Image:
            return Image.fromarray(np.rint(masses[i] / masses[i].max() * 255).astype(np.uint8))

        return cls(len(masses), lambda i: masses[i].shape[1] / masses[i].shape[0], image)


def write_picture(
    path: Path,
    file_format: str,
    result: Order | FrameTree,
    footage: Footage,
    style: PictureStyle | None = None,
) -> None:
    """Write `result` as "png", "svg" or "pdf", whatever the extension of `path`."""
    images = Images.of_footage(footage)
    scene = scene_of(result, images, style or PictureStyle())
    if file_format == "svg":
        from framebridge.output.picture.svg import svg_markup

        Path(path).write_bytes(svg_markup(scene, images.image).encode())
    else:
        from framebridge.output.picture.axes import save_scene

        save_scene(path, file_format, scene, images.image)


def plot(result: Any, frames: Any = None, *, ax: Axes | None = None) -> Axes:
    """Draw an order or a tree on `ax`, or on a new figure. Without images, boxes are drawn."""
    from framebridge.output.picture.axes import draw_scene
    from framebridge.trees import Tree

    if not isinstance(result, Order | FrameTree | Tree):
        raise ArgumentError(
            f"result must come from order or optimal_tree, not be a {type(result).__name__}"
        )
    if frames is None and isinstance(result, Tree):
        frames = result._measures
    images = _images_from_sources(result.frames) if frames is None else _images_of(frames)
    scene = scene_of(result, images, PictureStyle())
    if ax is None:
        from matplotlib import pyplot

        width = min(_WIDEST_FIGURE, scene.width / 60)
        figure = pyplot.figure(figsize=(width, width * scene.height / scene.width))
        ax = figure.add_axes((0, 0, 1, 1))
    draw_scene(ax, scene, None if images is None else images.image)
    return ax


def scene_of(result: Any, images: Images | None, style: PictureStyle) -> Scene:
    of_frames = isinstance(result, Order | FrameTree)
    if of_frames:
        names = frame_names(result.frames, scrambled=isinstance(result, Order))
    else:
        names = [str(k) for k in range(len(result.edges) + 1)]
    if images is not None and images.count != len(names):
        raise ArgumentError(f"frames has {images.count} frames, but the result has {len(names)}")
    # The times of a scrambled video mean nothing to its order.
    timed = isinstance(result, FrameTree)
    captions = frame_captions(result.frames, timed=timed) if of_frames else names
    vertices = Vertices(names, captions, None if images is None else images.aspect)
    if isinstance(result, Order):
        return order_scene(result, vertices, style)
    kind = "Minimum spanning tree" if result.exact else "Approximate minimum spanning tree"
    weight = "debiased bridge weight" if result.debiased else "bridge weight"
    title = f"{kind} under the {weight} (η = {result.eta:g})"
    if style.title:
        notes = [f"Total cost {result.cost:.6g}".replace("-", "−")]
    else:
        notes = [] if result.exact else ["The tree is approximate."]
    return tree_scene(title, notes, vertices, result.edges, result.weights, style)


def _images_from_sources(frames: Sequence[FrameRef]) -> Images | None:
    """The frames read again, if all came from files that still hold them."""
    from framebridge.media import read_footage

    sources = list(dict.fromkeys(frame.source for frame in frames))
    if not all(source is not None and Path(source).is_file() for source in sources):
        return None
    footage = read_footage(sources, previews=True)
    read = {(frame.source, frame.index): k for k, frame in enumerate(footage.frames)}
    wanted = [(frame.source, frame.index) for frame in frames]
    if not read.keys() >= set(wanted):
        return None
    return Images.of_footage(footage.take([read[frame] for frame in wanted]))


def _images_of(frames: Any) -> Images | None:
    from framebridge.media import read_footage
    from framebridge.transport import GridMeasure, PointMeasure

    if isinstance(frames, Sequence) and len(frames):
        if isinstance(frames[0], GridMeasure):
            return Images.of_masses([measure.mass for measure in frames])
        if isinstance(frames[0], PointMeasure):
            return None
    return Images.of_footage(read_footage(frames, previews=True))
