"""An order with the other things that its file holds, and the error for a file that is invalid."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from framebridge.results import Audio, Order

PAIR_KEYS = ("joined", "parted", "repeats", "cuts", "holds", "replaced")
"""The attributes of an order that are pairs of frames. JSON and CSV give them the same names."""
SEQUENCE_FLAGS = ("direction_confirmed", "is_loop", "direction_as_given")


class Malformed(Exception):
    """An order file makes no sense. The message says where and why, without the file's name."""


def is_utf8(text: str) -> bool:
    """Whether the text came from valid UTF-8, since other bytes are decoded to surrogates."""
    return not re.search("[\udc80-\udcff]", text)


@dataclass(frozen=True)
class SavedOrder:
    order: Order
    fingerprints: Mapping[str, str] = field(default_factory=dict)
    """A hash of each source's contents, where the file gives one."""
    fps: Fraction | None = None
    folder: str | None = None
    """The folder that the sources' paths start from, for a file that a browser saves elsewhere."""
    rows: Mapping[int, int] = field(default_factory=dict)
    """The row of each frame, if the file is a CSV."""
    warnings: tuple[str, ...] = ()
    audio: Audio | None = None

    def where(self, frame: int) -> str:
        """How an error message refers to the frame's place in the file."""
        return f"row {self.rows[frame]}" if self.rows else f"frames[{frame}]"
