"""Draw a scene with Matplotlib. Everything scales with the Axes, so it fits one of any size."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path as Outline
from PIL import Image

from framebridge.output.picture.lettering import (
    FAMILY,
    as_outlines,
    as_texts,
    points_per_unit,
)
from framebridge.output.picture.scene import Box, Line, Rect, Scene, hex_colour, rounded
from framebridge.output.picture.style import POINTS_PER_INCH

_Images = Callable[[int], Image.Image] | None
_OVERVIEW_BYTES = 1_000_000
_COLOUR_LEVELS = (256, 64, 32, 16, 8, 4)
"""For each channel. An overview has as many as keep it within its bytes."""


def save_scene(path: Path, file_format: str, scene: Scene, image_of: _Images) -> None:
    # A user's matplotlibrc must not change the file, and a date would change it at each run.
    defaults: Any = {key: mpl.rcParamsDefault[key] for key in mpl.rcParams if key != "backend"}
    with mpl.rc_context({**defaults, "pdf.fonttype": 42}):
        # A hair more, since the canvas rounds its pixels down.
        size = scene.width / POINTS_PER_INCH + 1e-9, scene.height / POINTS_PER_INCH
        figure = Figure(figsize=size, dpi=POINTS_PER_INCH * scene.pixels_per_unit)
        ax = figure.add_axes((0, 0, 1, 1))
        if file_format == "pdf":
            draw_scene(ax, scene, image_of)
            figure.savefig(path, format="pdf", metadata={"CreationDate": None})
            return
        _draw_shapes(ax, scene, image_of)
        ax.add_collection(as_outlines(scene.texts), autolim=False)
        canvas: Any = FigureCanvasAgg(figure)
        canvas.draw()
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    dpi = figure.dpi, figure.dpi
    if not scene.is_overview:
        image.save(path, "PNG", compress_level=2, dpi=dpi)
        return
    for levels in _COLOUR_LEVELS:
        rounded_off = np.rint(np.rint(np.linspace(0, levels - 1, 256)) * 255 / (levels - 1))
        image.point(rounded_off.astype(int).tolist() * 3).save(path, "PNG", dpi=dpi)
        if Path(path).stat().st_size < _OVERVIEW_BYTES:
            return


def draw_scene(ax: Axes, scene: Scene, image_of: _Images) -> None:
    _draw_shapes(ax, scene, image_of)
    for text in as_texts(scene.labels):
        ax.add_artist(text)
    ax.apply_aspect()
    if (title := scene.title) is None:
        return
    ax.set_title(
        title.text,
        x=title.x / scene.width,
        y=1 - title.y / scene.height,
        pad=0,
        loc="center",  # The title that `get_title` and `set_title` mean, moved to the left.
        horizontalalignment="left",
        color=hex_colour(title.colour),
        fontfamily=FAMILY,
        fontweight="bold",
        parse_math=False,
        fontsize=max(1.0, title.size * points_per_unit(ax)),
        usetex=False,
    )


def _draw_shapes(ax: Axes, scene: Scene, image_of: _Images) -> None:
    ax.set(xlim=(0, scene.width), ylim=(scene.height, 0), aspect="equal")
    ax.set_axis_off()
    boxes = [Box(Rect(0, 0, scene.width, scene.height), "paper"), *scene.boxes]
    outlines, fills = [_outline(box) for box in boxes], [hex_colour(box.colour) for box in boxes]
    ax.add_collection(PathCollection(outlines, facecolors=fills, linewidths=0), autolim=False)
    ax.add_collection(_Lines(scene.lines), autolim=False)
    if image_of is not None:
        ax.add_artist(_Thumbnails([(t.rect, image_of(t.frame)) for t in scene.thumbnails]))


def _outline(box: Box) -> Outline:
    rect = box.rect
    if rect.width == rect.height == 2 * box.radius:
        return Outline.circle((rect.centre_x, rect.centre_y), box.radius)
    start = rect.centre_x, rect.y
    corners = (rect.right, rect.y), (rect.right, rect.bottom), (rect.x, rect.bottom)
    return Outline(
        rounded(start, *corners, (rect.x, rect.y), start, radius=box.radius), closed=True
    )


class _Lines(LineCollection):
    def __init__(self, lines: list[Line]) -> None:
        super().__init__(
            [line.points for line in lines],
            colors=[hex_colour(line.colour) for line in lines],
            linestyles=[(0, line.dashes) if line.dashes else "solid" for line in lines] or "solid",
            capstyle="butt",
            joinstyle="round",
        )
        self._widths = [line.width for line in lines]

    def draw(self, renderer: RendererBase) -> None:
        if self._widths:
            scale = points_per_unit(self.axes)
            self.set_linewidth([width * scale for width in self._widths])
            super().draw(renderer)


class _Thumbnails(Artist):
    """All thumbnails as one artist: hundreds of `imshow`s take seconds to draw."""

    zorder = 2.5

    def __init__(self, images: list[tuple[Rect, Image.Image]]) -> None:
        super().__init__()
        self._images = images

    def draw(self, renderer: RendererBase) -> None:
        if not self.get_visible():
            return
        assert self.axes is not None
        context = renderer.new_gc()
        context.set_clip_rectangle(self.axes.bbox)
        zoom = renderer.get_image_magnification()
        for rect, image in self._images:
            corners = [(rect.x, rect.bottom), (rect.right, rect.y)]
            (left, bottom), (right, top) = np.rint(self.get_transform().transform(corners) * zoom)
            view = self.axes.bbox
            seen = left < view.x1 * zoom and right > view.x0 * zoom
            seen = seen and bottom < view.y1 * zoom and top > view.y0 * zoom
            if seen and right > left and top > bottom:
                size = int(right - left), int(top - bottom)
                pixels = np.asarray(image.resize(size, reducing_gap=1.25).convert("RGBA"))
                renderer.draw_image(context, left / zoom, bottom / zoom, pixels[::-1].copy())
        context.restore()
