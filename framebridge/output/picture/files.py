"""Save a scene with Matplotlib, as PNG, SVG or PDF. The same scene always gives the same bytes."""

import base64
import io
import warnings
from pathlib import Path
from typing import Any
from xml.dom import minidom

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from framebridge.output.picture.axes import ImageOf, draw_scene
from framebridge.output.picture.fonts import FAMILY, Fonts
from framebridge.output.picture.scene import Scene
from framebridge.output.picture.style import POINTS_PER_INCH

_SETTINGS = {
    "pdf.fonttype": 42,  # TrueType, so that the text can be searched.
    "svg.fonttype": "none",  # Text stays text, and is shown in the viewer's fonts.
    "svg.hashsalt": "framebridge",  # Without it, the ids in an SVG are random.
    "font.sans-serif": [FAMILY, "Verdana"],
    "text.hinting": "none",  # Hinting would change the widths that the layout relies on.
}
_MAX_OVERVIEW_BYTES = 1_000_000
_COLOUR_LEVELS = (256, 64, 32, 16, 8, 4)
"""Levels for each channel. An overview is posterised to the first that makes it small enough."""


def save_scene(path: Path, file_format: str, scene: Scene, image_of: ImageOf | None) -> None:
    # A user's matplotlibrc must not change the file.
    defaults: Any = {key: mpl.rcParamsDefault[key] for key in mpl.rcParams if key != "backend"}
    with mpl.rc_context(defaults | _SETTINGS):
        # The canvas rounds its width down to whole pixels, so a rounding error could cost one.
        size = scene.width / POINTS_PER_INCH + 1e-9, scene.height / POINTS_PER_INCH
        figure = Figure(figsize=size, dpi=POINTS_PER_INCH * scene.pixels_per_point)
        ax = figure.add_axes((0, 0, 1, 1))
        if file_format == "svg":
            draw_scene(ax, scene, None, Fonts(["sans-serif"], replacements={}))
            _save_svg(path, figure, scene, image_of)
        elif file_format == "pdf":
            draw_scene(ax, scene, image_of)
            figure.savefig(path, format="pdf", metadata={"CreationDate": None})
        else:
            draw_scene(ax, scene, image_of)
            _save_png(path, figure, scene)


def _save_png(path: Path, figure: Figure, scene: Scene) -> None:
    canvas: Any = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    dpi = figure.dpi, figure.dpi
    if not scene.is_overview:
        image.save(path, "PNG", compress_level=2, dpi=dpi)
        return
    for levels in _COLOUR_LEVELS:
        table = np.rint(np.rint(np.linspace(0, levels - 1, 256)) * 255 / (levels - 1))
        image.point(table.astype(int).tolist() * 3).save(path, "PNG", dpi=dpi)
        if path.stat().st_size < _MAX_OVERVIEW_BYTES:
            return


def _save_svg(path: Path, figure: Figure, scene: Scene, image_of: ImageOf | None) -> None:
    """Matplotlib's SVG, with a name for screen readers, and the thumbnails as JPEGs.

    Matplotlib itself would embed them as PNGs, which are many times larger, and without tooltips.
    """
    for artist in figure.findobj():
        artist.set_clip_on(False)  # Nothing lies outside, and each clip would lengthen the file.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(markup := io.BytesIO(), format="svg", metadata=no_metadata)
    document: Any = minidom.parseString(markup.getvalue())
    root = document.documentElement
    root.setAttribute("role", "img")
    root.setAttribute("aria-label", scene.name)
    is_in_pixels = scene.asked_width and scene.asked_width.pixels
    unit, scale = ("px", scene.pixels_per_point) if is_in_pixels else ("pt", 1)
    _set_lengths(root, unit, width=scene.width * scale, height=scene.height * scale)
    for thumbnail in scene.thumbnails:
        assert image_of is not None
        image, rect = image_of(thumbnail.frame), thumbnail.rect
        longest = round(max(rect.width, rect.height) * scene.pixels_per_point)
        image.thumbnail((longest, longest))
        image.save(jpeg := io.BytesIO(), "JPEG", quality=88)
        element = root.appendChild(document.createElement("image"))
        _set_lengths(element, "", **vars(rect))
        element.setAttribute("preserveAspectRatio", "none")
        element.setAttribute("data-frame", str(thumbnail.frame))
        encoded = base64.b64encode(jpeg.getvalue()).decode()
        element.setAttribute("xlink:href", f"data:image/jpeg;base64,{encoded}")
        tooltip = element.appendChild(document.createElement("title"))
        tooltip.appendChild(document.createTextNode(thumbnail.name))
    path.write_bytes(root.toxml().encode())


def _set_lengths(element: minidom.Element, unit: str, **lengths: float) -> None:
    for name, length in lengths.items():
        element.setAttribute(name, f"{round(length, 2):.10g}{unit}")
