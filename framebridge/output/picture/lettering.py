"""Labels for Matplotlib, in any script, sized in the scene's units."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PathCollection
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.path import Path as Outline
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from framebridge.output.picture.scene import Label, hex_colour
from framebridge.output.picture.style import POINTS_PER_INCH

FAMILY = "DejaVu Sans"
"""It comes with Matplotlib."""

_ALIGNMENT: dict[str, tuple[Any, float]] = {
    "start": ("left", 0.0),
    "middle": ("center", 0.5),
    "end": ("right", 1.0),
}
_NO_GLYPH = "▯"
_FIRST_COMBINING = "\u0300"


def points_per_unit(ax: Any) -> float:
    left, right = ax.get_xlim()
    return float(ax.bbox.width / abs(right - left) * POINTS_PER_INCH / ax.figure.dpi)


def as_texts(labels: list[Label]) -> list[Text]:
    """Real text, which can be searched in a PDF and edited on an Axes."""
    families, replacements = _fonts_for(label.text for label in labels)
    return [_ScaledText(label, label.text.translate(replacements), families) for label in labels]


def as_outlines(labels: list[Label]) -> PathCollection:
    """The same as shapes, each glyph made once: ten times quicker, and the same in a PNG."""
    families, replacements = _fonts_for(label.text for label in labels)
    outlines = []
    for label in labels:
        text = label.text.translate(replacements)
        # Only in simple scripts does a letter look the same whatever stands beside it.
        simple = all(character < _FIRST_COMBINING or character in "…−≥" for character in text)
        pieces = [_shape(piece, families, label.bold) for piece in (text if simple else [text])]
        starts = np.cumsum([0.0, *(advance for _, _, advance in pieces)])
        starts -= starts[-1] * _ALIGNMENT[label.anchor][1]
        points = np.concatenate([p[0] + (x, 0) for p, x in zip(pieces, starts, strict=False)])
        points = points * (label.size, -label.size) + (label.x, label.y)
        outlines.append(Outline(points, np.concatenate([codes for _, codes, _ in pieces])))
    colours = [hex_colour(label.colour) for label in labels]
    return PathCollection(outlines, facecolors=colours, linewidths=0, snap=False, zorder=3)


class _ScaledText(Text):
    def __init__(self, label: Label, text: str, families: tuple[str, ...]) -> None:
        super().__init__(
            label.x,
            label.y,
            text,
            color=hex_colour(label.colour),
            horizontalalignment=_ALIGNMENT[label.anchor][0],
            fontproperties=_font(text, families, label.bold),
            usetex=False,
            parse_math=False,
            in_layout=False,
            clip_on=True,
        )
        self._size = label.size

    def draw(self, renderer: RendererBase) -> None:
        size = self._size * points_per_unit(self.axes)
        if size >= 1:  # Matplotlib draws no smaller, and the labels would run into each other.
            self.set_fontsize(size)
            super().draw(renderer)


def _font(text: str, families: tuple[str, ...], bold: bool) -> FontProperties:
    # Names are never bold, and a fallback font may have no bold face.
    family = [FAMILY] if bold or text.isascii() else list(families)
    return FontProperties(family=family, weight="bold" if bold else "normal")


@cache
def _shape(text: str, families: tuple[str, ...], bold: bool) -> tuple[Any, Any, float]:
    """The points and codes of a text's outline at size 1, and how far it moves the pen."""
    font = _font(text, families, bold)
    font.set_size(text_to_path.FONT_SCALE)
    points, codes = text_to_path.get_text_path(font, text, ismath=False)
    # Measured between two bars, since only ink is measured, and a space has none.
    width, bars = (
        text_to_path.get_text_width_height_descent(measured, font, ismath=False)[0]
        for measured in (f"|{text}|", "||")
    )
    scale = text_to_path.FONT_SCALE
    return np.reshape(points, (-1, 2)) / scale, np.array(codes, np.uint8), (width - bars) / scale


def _fonts_for(texts: Iterable[str]) -> tuple[tuple[str, ...], dict[int, str]]:
    """The font families that these texts need, and a translation for what no font can draw."""
    missing = {ord(character) for text in texts for character in text if not character.isascii()}
    # Matplotlib's fonts for mathematics and its placeholder font map letters to other shapes.
    installed = {
        font.name
        for font in fontManager.ttflist
        if (font.style, font.weight) == ("normal", 400)
        and not font.name.startswith(("cm", "STIX", "Last Resort"))
    }
    families = []
    for family in [FAMILY, *sorted(installed - {FAMILY})]:
        covered = _covered(family, missing)
        if covered or family == FAMILY:
            families.append(family)
        missing -= covered
        if not missing:
            break
    return tuple(families), dict.fromkeys(missing, _NO_GLYPH)


def _covered(family: str, characters: set[int]) -> set[int]:
    try:
        font = get_font(findfont(FontProperties(family=[family])))
    except (OSError, RuntimeError):  # Matplotlib's list of fonts can outlive a font.
        return set()
    return {character for character in characters if font.get_char_index(character)}
