"""Collecting a command's warnings and summary, to print them when its work is done."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from framebridge.errors import FramebridgeWarning, LossWarning, PartlyWritten
from framebridge.progress import Progress
from framebridge.terminal import showing_progress, tell


class _LogCollector(logging.Handler):
    def __init__(self, lines: list[str]) -> None:
        super().__init__()
        self._lines = lines

    def emit(self, record: logging.LogRecord) -> None:
        self._lines.append(record.getMessage())


@dataclass
class Messages:
    """The lines that a command will print, held back so that they do not mix with progress bars.

    If a run fails and writes nothing, they are dropped, so that the user sees only the error.
    """

    quiet: bool
    summary: list[str] = field(default_factory=list)
    _warnings: list[FramebridgeWarning] = field(default_factory=list)

    @contextmanager
    def working(self) -> Iterator[Progress]:
        """Show progress and collect messages while the block runs, and report an interruption."""
        try:
            with (
                self._collecting_warnings(),
                self._collecting_log(),
                showing_progress(not self.quiet) as progress,
            ):
                yield progress
        except PartlyWritten:
            self.conclude()
            raise
        except (KeyboardInterrupt, SystemExit) as stop:
            left = getattr(stop, "__notes__", ["nothing was written"])
            tell(f"framebridge: interrupted; {'; '.join(left)}")
            raise

    def conclude(self, *last_lines: str) -> None:
        """Print the warnings and, unless `quiet`, what the formats lost and the summary."""
        losses = [str(held) for held in self._warnings if isinstance(held, LossWarning)]
        for held in self._warnings:
            if not isinstance(held, LossWarning):
                tell(f"warning: {held}")
        if not self.quiet:
            for line in (*losses, *self.summary, *last_lines):
                tell(line)

    @contextmanager
    def _collecting_log(self) -> Iterator[None]:
        """Add what the package logs, such as what it did with the sound, to the summary."""
        logger, notes = logging.getLogger("framebridge"), _LogCollector(self.summary)
        level = logger.level
        logger.setLevel(logging.INFO)
        logger.addHandler(notes)
        try:
            yield
        finally:
            logger.removeHandler(notes)
            logger.setLevel(level)

    @contextmanager
    def _collecting_warnings(self) -> Iterator[None]:
        show_others = warnings.showwarning

        def hold(message: Warning | str, *details: Any, **more: Any) -> None:
            if isinstance(message, FramebridgeWarning):
                self._warnings.append(message)
            else:
                show_others(message, *details, **more)

        with warnings.catch_warnings():
            warnings.simplefilter("always", FramebridgeWarning)
            warnings.showwarning = hold
            yield
