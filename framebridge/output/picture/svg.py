"""Draw a scene as SVG, in which text stays text and thumbnails are JPEGs."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined

from framebridge.output.picture.scene import (
    PALETTE,
    Scene,
    Thumbnail,
)

if TYPE_CHECKING:
    from PIL.Image import Image


def svg_markup(scene: Scene, image_of: Callable[[int], Image] | None) -> str:
    """Without `image_of`, the images are left empty."""

    def address(thumbnail: Thumbnail) -> str:
        assert image_of is not None
        image = image_of(thumbnail.frame)
        longest = round(max(thumbnail.rect.width, thumbnail.rect.height) * scene.pixels_per_unit)
        image.thumbnail((longest, longest))
        image.save(data := io.BytesIO(), "JPEG", quality=88)
        return "data:image/jpeg;base64," + base64.b64encode(data.getvalue()).decode()

    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: f"{round(value, 2):.10g}" if isinstance(value, float) else value,
    )
    template = environment.get_template("picture.svg.jinja")
    in_pixels = scene.asked_width is not None and scene.asked_width.pixels is not None
    return template.render(
        scene=scene,
        unit="px" if in_pixels else "pt",
        scale=scene.pixels_per_unit if in_pixels else 1.0,
        palette=PALETTE,
        address=None if image_of is None else address,
    )
