"""An order as a file holds it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from framebridge.results import Audio, Order


class Malformed(Exception):
    """An order file makes no sense. The message says where and why, without the file's name."""


def is_utf8(text: str) -> bool:
    """Other bytes are decoded to surrogates, since a file's name may really hold them."""
    return not re.search("[\udc80-\udcff]", text)


@dataclass(frozen=True)
class SavedOrder:
    order: Order
    fingerprints: Mapping[str, str] = field(default_factory=dict)
    """By source, where the file gives one."""
    fps: Fraction | None = None
    folder: str | None = None
    """Where the sources' paths start, if the file may have been saved elsewhere."""
    rows: Mapping[int, int] = field(default_factory=dict)
    """The row of each frame, in a table."""
    warnings: tuple[str, ...] = ()
    audio: Audio | None = None

    def where(self, frame: int) -> str:
        return f"row {self.rows[frame]}" if self.rows else f"frames[{frame}]"
