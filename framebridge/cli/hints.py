"""Suggest what to do next.

Every suggested command must be right as it stands, since people paste them unread. So each is
quoted for the shell, and writes under a name that is still free. No command is suggested for
arranging or flipping several shots, because only the user knows the numbers that it would take.
"""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from framebridge.output import doubts, faults, shell
from framebridge.output.targets import (
    BUNDLE,
    EDIT_KINDS,
    FRAME_KINDS,
    STDOUT,
    TABLE_KINDS,
    Target,
    unused_path,
)
from framebridge.results import Order


def next_steps(
    order: Order,
    written: Sequence[Target],
    *,
    name: str,
    again: Sequence[str],
    reverse: bool,
    encoding: Sequence[str],
) -> Iterator[str]:
    """The lines to print after `written` has been written from the input called `name`.

    `again` holds the arguments that repeat this run, without `--reverse` and the outputs.
    `encoding` holds the flags with which videos were written.
    """
    saved = _saved_order(written)
    report = next((target for target in written if target.kind == "html"), None)
    if doubts.guessed_directions(order) and len(order.sequences) == 1:
        if saved:
            start = ["apply", operand(saved.path), "--reverse"]
        else:
            start = [*again, *([] if reverse else ["--reverse"])]
        yield "Look through the result. Only if it runs backwards, flip it with:"
        yield _command([*start, *encoding, *_flipped_outputs(written)])

    if doubts.is_shot_order_unknown(order):
        purpose = "see and arrange the shots"
    elif doubts.has_doubtful_order(order):
        purpose = "check the steps that are least certain"
    elif order._loose_outliers():
        purpose = "see the outliers"
    elif report and faults.unanswered(order):
        purpose = "see each fault before and after"
    else:
        return
    if report:
        yield f"To {purpose}, open the report in a browser: {report}"
    else:
        start = ["apply", operand(saved.path)] if saved else [*again, *["--reverse"] * reverse]
        yield f"To {purpose}, make the report and open it in a browser:"
        yield _command([*start, "-o", operand(unused_path(Path(f"{name}-report.html")))])


def operand(path: str | Path) -> str:
    """Spell a path so that it cannot be taken for an option."""
    return f".{os.sep}{path}" if str(path).startswith("-") else str(path)


def _saved_order(written: Sequence[Target]) -> Target | None:
    files = [target.order_file if target.kind == BUNDLE else target for target in written]
    return next((file for kind in TABLE_KINDS for file in files if file.kind == kind), None)


def _flipped_outputs(written: Sequence[Target]) -> Iterator[str]:
    """`-o` flags that write the videos and folders again, or else the order, under new names."""
    bundle = next((target.path for target in written if target.kind == BUNDLE), None)
    chosen = [target for target in written if target.kind in (*FRAME_KINDS, *EDIT_KINDS)]
    tables = [target for target in written if target.kind in (*TABLE_KINDS, STDOUT)]
    for target in chosen or tables or written:
        if target.kind == STDOUT:
            yield from ("-o", STDOUT)
            continue
        suffix = "" if target.is_folder else target.path.suffix
        stem = target.place.name.removesuffix(suffix)
        home = target.path.parent if target.path.name not in ("", "..") else target.place.parent
        if bundle is not None:
            # `--force` refuses to replace a default folder that holds other files, so stay out.
            home, stem = bundle.parent, bundle.name.removesuffix("-ordered")
        path = unused_path(home / f"{stem}-flipped{suffix}", is_folder=target.is_folder)
        yield from ("-o", operand(path) + os.sep * target.is_folder)


def _command(arguments: Iterable[str]) -> str:
    return f"  {shell.command_line([*shell.program(in_this_shell=True), *arguments])}"
