"""Find the installed fonts that can draw a picture's labels, which may be in any script."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font

FAMILY = "DejaVu Sans"
"""The main font, which comes with Matplotlib."""
_NO_GLYPH = "▯"


class Fonts(NamedTuple):
    families: list[str]
    """The main font, followed by the fallbacks for the characters that it lacks."""
    replacements: dict[int, str]
    """A table for `str.translate`, which replaces the characters that none of them has."""

    @classmethod
    def installed_for(cls, texts: Iterable[str]) -> Fonts:
        missing = {ord(letter) for text in texts for letter in text if not letter.isascii()}
        # Matplotlib's fonts for mathematics and its placeholder font map letters to other shapes.
        installed = {
            font.name
            for font in fontManager.ttflist
            if (font.style, font.weight) == ("normal", 400)
            and not font.name.startswith(("cm", "STIX", "Last Resort"))
        }
        families = [FAMILY]
        missing -= _covered(FAMILY, missing)
        for family in sorted(installed):
            if missing and (covered := _covered(family, missing)):
                families.append(family)
                missing -= covered
        return cls(families, dict.fromkeys(missing, _NO_GLYPH))


def _covered(family: str, characters: set[int]) -> set[int]:
    try:
        font = get_font(findfont(FontProperties(family=[family])))
    except (OSError, RuntimeError):  # Matplotlib's list of fonts can outlive a font.
        return set()
    return {character for character in characters if font.get_char_index(character)}
