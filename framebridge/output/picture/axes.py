"""Draw a scene on Matplotlib axes. Text and lines scale with the axes, so any size will do."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import AffineDeltaTransform, Bbox
from PIL import Image

from framebridge.output.picture.fonts import Fonts
from framebridge.output.picture.palette import PAPER
from framebridge.output.picture.scene import Box, Label, Line, Rect, Scene, rounded
from framebridge.output.picture.style import POINTS_PER_INCH

ImageOf = Callable[[int], Image.Image]
"""Gives the thumbnail of a frame, from the frame's number."""


def draw_scene(
    ax: Axes, scene: Scene, image_of: ImageOf | None, fonts: Fonts | None = None
) -> None:
    """Without `image_of`, no thumbnail is drawn. By default, text uses the installed fonts."""
    ax.set(xlim=(0, scene.width), ylim=(scene.height, 0), aspect="equal")
    ax.set_axis_off()
    ax.apply_aspect()
    _draw_boxes(ax, [Box(Rect(0, 0, scene.width, scene.height), PAPER)])
    if dots := scene.scatter:
        circle = Path.circle(radius=dots.radius)
        scatter = PathCollection([circle], facecolors=dots.colours, linewidths=0)
        scatter.set(offsets=dots.centres, offset_transform=ax.transData)
        scatter.set_transform(AffineDeltaTransform(cast(Any, ax.transData)))
        ax.add_collection(scatter, autolim=False)
    _draw_boxes(ax, scene.boxes)
    ax.add_collection(_ScaledLines(scene.lines), autolim=False)
    if image_of is not None:
        ax.add_artist(_Thumbnails([(t.rect, image_of(t.frame)) for t in scene.thumbnails]))
    fonts = fonts or Fonts.installed_for(label.text for label in scene.labels)
    for label in scene.labels:
        ax.add_artist(_ScaledText(label, fonts))
    if title := scene.title:
        ax.set_title(
            x=title.x / scene.width,
            y=1 - title.y / scene.height,
            pad=0,
            loc="center",  # This is the title that `get_title` returns, although it is at the left.
            fontsize=max(1.0, title.size * _points_per_unit(ax)),
            label=title.text,
            **_text_properties(title, fonts),
        )


def _points_per_unit(ax: Any) -> float:
    left, right = ax.get_xlim()
    return float(ax.bbox.width / abs(right - left) * POINTS_PER_INCH / ax.figure.dpi)


def _text_properties(label: Label, fonts: Fonts) -> dict[str, Any]:
    # Only names need the fallback fonts, which may have no bold face. Names are never bold.
    needs_fallback = not (label.bold or label.text.isascii())
    return {
        "color": label.colour,
        "horizontalalignment": label.align,
        "fontfamily": fonts.families if needs_fallback else fonts.families[:1],
        "fontweight": "bold" if label.bold else "normal",
        "usetex": False,
        "parse_math": False,
    }


def _draw_boxes(ax: Axes, boxes: list[Box]) -> None:
    outlines, fills = [_outline(box) for box in boxes], [box.colour for box in boxes]
    ax.add_collection(PathCollection(outlines, facecolors=fills, linewidths=0), autolim=False)


def _outline(box: Box) -> Path:
    rect = box.rect
    if rect.width == rect.height == 2 * box.radius:
        return Path.circle((rect.centre_x, rect.centre_y), box.radius)
    start = rect.centre_x, rect.y
    corners = (rect.right, rect.y), (rect.right, rect.bottom), (rect.x, rect.bottom)
    return Path(rounded(start, *corners, (rect.x, rect.y), start, radius=box.radius), closed=True)


class _ScaledText(Text):
    def __init__(self, label: Label, fonts: Fonts) -> None:
        text, properties = label.text.translate(fonts.replacements), _text_properties(label, fonts)
        super().__init__(label.x, label.y, text, in_layout=False, clip_on=True, **properties)
        self._size = label.size

    def draw(self, renderer: RendererBase) -> None:
        size = self._size * _points_per_unit(self.axes)
        if size >= 1:  # Matplotlib draws no smaller, so the labels would run into each other.
            self.set_fontsize(size)
            super().draw(renderer)


class _ScaledLines(LineCollection):
    def __init__(self, lines: list[Line]) -> None:
        super().__init__(
            [line.points for line in lines],
            colors=[line.colour for line in lines],
            linestyles=[(0, line.dashes) if line.dashes else "solid" for line in lines] or "solid",
            capstyle="butt",
            joinstyle="round",
        )
        self._widths = [line.width for line in lines]

    def draw(self, renderer: RendererBase) -> None:
        if self._widths:
            scale = _points_per_unit(self.axes)
            self.set_linewidth([width * scale for width in self._widths])
            super().draw(renderer)


class _Thumbnails(Artist):
    """All thumbnails as one artist, because hundreds of `imshow`s take seconds to draw."""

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
            corners = self.get_transform().transform([(rect.x, rect.bottom), (rect.right, rect.y)])
            (left, bottom), (right, top) = np.rint(corners * zoom)
            is_in_view = self.axes.bbox.overlaps(Bbox(corners))
            if is_in_view and right > left and top > bottom:
                size = int(right - left), int(top - bottom)
                pixels = np.asarray(image.resize(size, reducing_gap=1.25).convert("RGBA"))
                renderer.draw_image(context, left / zoom, bottom / zoom, pixels[::-1].copy())
        context.restore()
