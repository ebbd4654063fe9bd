"""What to do next, as commands that work when pasted: quoted, and writing under free names."""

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

_MAX_SEQUENCES_TO_TYPE = 12
"""More sequences than this are only arranged in the report."""


def next_steps(
    order: Order,
    written: Sequence[Target],
    *,
    name: str,
    again: Sequence[str],
    reverse: bool,
    encoding: Sequence[str],
) -> Iterator[str]:
    """`again` orders the input `name` as just now, but for `reverse`. `encoding` is for videos."""
    saved = _saved_order(written)
    report = next((target for target in written if target.kind == "html"), None)
    guessed, count = doubts.guessed_directions(order), len(order.sequences)
    is_unarranged = doubts.is_shot_order_unknown(order)
    if guessed and count == 1:
        if saved:
            start = ["apply", operand(saved.path), "--reverse"]
        else:
            start = [*again, *([] if reverse else ["--reverse"])]
        yield "If it plays backwards, flip it:"
        yield _command([*start, *encoding, *_new_outputs(written, "flipped")])
    elif saved and is_unarranged and count <= _MAX_SEQUENCES_TO_TYPE:
        arrange = ["--arrange", ",".join(map(str, range(1, count + 1)))]
        flip, backwards = [], ""
        if guessed:
            flip, backwards = (
                ["--flip", str(guessed[0])],
                ", and any that play backwards after --flip",
            )
        yield f"List the shots in story order after --arrange{backwards}:"
        start = ["apply", operand(saved.path), *arrange, *flip]
        yield _command([*start, *encoding, *_new_outputs(written, "arranged")])

    if is_unarranged:
        purpose = "see and arrange the shots"
    elif doubts.has_doubtful_order(order):
        purpose = "settle the doubts"
    elif order._loose_outliers():
        purpose = "see the outliers"
    elif report and faults.to_look_at(order):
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
    """A name that is not taken for an option."""
    return f".{os.sep}{path}" if str(path).startswith("-") else str(path)


def _saved_order(written: Sequence[Target]) -> Target | None:
    files = [target.order_file if target.kind == BUNDLE else target for target in written]
    return next((file for kind in TABLE_KINDS for file in files if file.kind == kind), None)


def _new_outputs(written: Sequence[Target], change: str) -> Iterator[str]:
    """The outputs that play, or failing those the order. `change` goes into their names."""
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
            # Not in the bundle, which `--force` could no longer replace.
            home, stem = bundle.parent, bundle.name.removesuffix("-ordered")
        path = unused_path(home / f"{stem}-{change}{suffix}", is_folder=target.is_folder)
        yield from ("-o", operand(path) + os.sep * target.is_folder)


def _command(arguments: Iterable[str]) -> str:
    return f"  {shell.command_line([*shell.program(in_this_shell=True), *arguments])}"
