"""What to do next, as commands that work when pasted: quoted, and writing under free names."""

import os
import shlex
import subprocess
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from framebridge.output import summary
from framebridge.output.targets import (
    BUNDLE,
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
    """`again` orders the input `name` as just now, but for `reverse`. `encoding` is for videos."""
    saved = _saved_order(written)
    report = next((target for target in written if target.kind == "html"), None)
    guessed = summary.guessed_directions(order)
    is_one = len(order.sequences) == 1
    if guessed and (saved or is_one):
        if not saved:
            start = [*again, *([] if reverse else ["--reverse"])]
        else:
            which = ["--reverse"] if is_one else ["--flip", str(guessed[0])]
            start = ["apply", operand(saved.path), *which]
        yield (
            "If it plays backwards, flip it:"
            if is_one
            else "To flip those that play backwards, list them after --flip, as in 1,2:"
        )
        yield _command([*start, *encoding, *_flipped_outputs(written)])
        guessed = []
    if not (summary.has_doubts(order) or guessed):
        return
    purpose = "settle the doubts" if summary.has_doubts(order) else "flip sequences"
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


def _flipped_outputs(written: Sequence[Target]) -> Iterator[str]:
    """The outputs that play, or failing those the order. Pictures would take a new ordering."""
    bundle = next((target.path for target in written if target.kind == BUNDLE), None)
    chosen = [target for target in written if target.kind in FRAME_KINDS]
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
        path = unused_path(home / f"{stem}-flipped{suffix}", is_folder=target.is_folder)
        yield from ("-o", operand(path) + os.sep * target.is_folder)


def _command(arguments: Iterable[str]) -> str:
    if os.name == "nt":
        return f"  framebridge {subprocess.list2cmdline(arguments)}"
    return f"  framebridge {' '.join(map(_quoted, arguments))}"


def _quoted(word: str) -> str:
    """For a shell. What the console cannot show is spelt out in bytes."""
    encoding = sys.stderr.encoding or "ascii"
    if word.isprintable() and word.encode(encoding, "replace") == os.fsencode(word):
        return shlex.quote(word)
    plain = range(ord(" "), ord("~") + 1)
    spelt = (chr(b) if b in plain and b not in b"\\'" else f"\\{b:03o}" for b in os.fsencode(word))
    return f"$'{''.join(spelt)}'"
