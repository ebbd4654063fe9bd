"""What a command prints once its work is done."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from framebridge.errors import FramebridgeWarning, LossWarning
from framebridge.progress import Progress
from framebridge.terminal import showing_progress, tell


@dataclass
class Telling:
    """Holds our warnings back while the bars move, so that a failure is told in its one line."""

    quiet: bool
    _held: list[Warning] = field(default_factory=list)

    @contextmanager
    def working(self) -> Iterator[Progress]:
        with warnings.catch_warnings(), showing_progress(not self.quiet) as progress:
            show_others = warnings.showwarning

            def hold(message: Warning | str, *details: Any, **more: Any) -> None:
                if isinstance(message, FramebridgeWarning):
                    self._held.append(message)
                else:
                    show_others(message, *details, **more)

            warnings.simplefilter("always", FramebridgeWarning)
            warnings.showwarning = hold
            yield progress

    def conclude(self, lines: Iterable[str], wrote: str) -> None:
        losses = [str(held) for held in self._held if isinstance(held, LossWarning)]
        for held in self._held:
            if not isinstance(held, LossWarning):
                tell(f"warning: {held}")
        if not self.quiet:
            for line in (*lines, *losses, f"Wrote {wrote}"):
                tell(line)
