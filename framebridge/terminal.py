"""Progress and messages, on standard error: bars on a terminal or in a notebook, else lines."""

import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from framebridge.progress import Progress, silent

_SECONDS_BETWEEN_LINES = 5.0
_SECONDS_BETWEEN_BAR_UPDATES = 0.05
_BAR_CELLS = 30


def tell(message: str) -> None:
    """Print one line on standard error."""
    say(message, sys.stderr)


def say(message: str, stream: TextIO | None) -> None:
    """Print one line. A closed pipe, as after `| head -1`, does not stop the work."""
    if stream is None:
        return
    try:
        print(one_line(message), file=stream, flush=True)
    except OSError:
        # What is left in its buffer would fail again as Python exits.
        with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def one_line(text: str) -> str:
    """Escape control characters, so that no file name can break the line or send terminal codes."""
    return re.sub(r"[\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", lambda m: ascii(m[0])[1:-1], text)


@contextmanager
def showing_progress(wanted: bool | Progress | None) -> Iterator[Progress]:
    """Yield a callback: `wanted` if it is a function, else a display if true, else a silent one."""
    if callable(wanted):
        yield wanted
    elif not wanted or sys.stderr is None:
        yield silent
    elif type(sys.stderr).__module__.startswith("ipykernel"):
        with _one_line_bar() as bar:
            yield bar
    elif sys.stderr.isatty():
        with _bars() as bars:
            yield bars
    else:
        yield _lines()


def _lines() -> Progress:
    """Progress for a log file: a line as each stage starts, and then one every few seconds."""
    last_printed: dict[str, float] = {}

    def report(stage: str, done: int, total: int | None) -> None:
        now = time.monotonic()
        if stage not in last_printed:
            if done == 1:
                return  # Input with a single frame gets its error, and no other line.
            tell(f"{stage} ...")
        elif done == total or now - last_printed[stage] < _SECONDS_BETWEEN_LINES:
            return
        else:
            tell(f"{stage}: {done:,}" + (f" of {total:,}" if total else ""))
        last_printed[stage] = now

    return report


@contextmanager
def _one_line_bar() -> Iterator[Progress]:
    """A notebook can rewrite its last line, but cannot move the cursor as `_bars` does."""
    shown, updated = "", 0.0

    def show(line: str) -> None:
        nonlocal shown
        print(f"\r{line:{len(shown)}}", end="", file=sys.stderr, flush=True)
        shown = line

    def report(stage: str, done: int, total: int | None) -> None:
        nonlocal updated
        if done == total or time.monotonic() - updated >= _SECONDS_BETWEEN_BAR_UPDATES:
            updated = time.monotonic()
            filled = "█" * (_BAR_CELLS * done // total if total else 0)
            show(f"{filled:░<{_BAR_CELLS}} {stage}: {done:,}" + (f" of {total:,}" if total else ""))

    try:
        yield report
    finally:
        show("")


@contextmanager
def _bars() -> Iterator[Progress]:
    from rich import progress as rich
    from rich.console import Console

    display = rich.Progress(
        rich.TextColumn("{task.description}", markup=False),
        rich.BarColumn(),
        rich.MofNCompleteColumn(),
        rich.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    tasks: dict[str, rich.TaskID] = {}
    updated = 0.0

    def report(stage: str, done: int, total: int | None) -> None:
        nonlocal updated
        if stage not in tasks:
            tasks[stage] = display.add_task(stage, total=total)
        elif display.tasks[tasks[stage]].finished and done != total:
            display.reset(tasks[stage], total=total)  # The clock of a finished task stands still.
        elif done != total and time.monotonic() - updated < _SECONDS_BETWEEN_BAR_UPDATES:
            return
        updated = time.monotonic()
        display.update(tasks[stage], completed=done, total=total)

    with display:
        yield report
