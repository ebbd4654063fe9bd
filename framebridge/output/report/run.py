"""What a report knows of the run that made it."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from framebridge.results import Check


class Run(NamedTuple):
    video: str | None = None
    """The path from the report to the video or the folder that was written with it."""
    notes: Sequence[str] = ()
    """The summary's sentences about that video."""
    is_sound_a_guess: bool = False
    options: Sequence[str] = ()
    """The options that `apply` needs to write another video like that one."""
    filled: Collection[str] = ()
    """The kinds of fault whose missing frames are drawn."""
    check: Check | None = None
    """The result of `check`, if that made the report. Its changes are then only proposed."""
    threads: int = 1
