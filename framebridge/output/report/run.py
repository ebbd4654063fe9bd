"""What a report knows of the run that made it."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from framebridge.results import Check


class Run(NamedTuple):
    video: str | None = None
    """The path from the report to the video or the folder that was written with it."""
    notes: Sequence[str] = ()
    """What the summary says of that video."""
    is_sound_a_guess: bool = False
    options: Sequence[str] = ()
    """Those that `apply` needs to write another like it."""
    filled: Collection[str] = ()
    """The kinds of fault whose missing frames are drawn."""
    check: Check | None = None
    """If this is the report of a check, whose changes are only proposed."""
    threads: int = 1
