"""Loading a saved order or tree and finding its sources, and preparing an order to be saved."""

import codecs
import os
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

from framebridge.errors import InputError
from framebridge.fingerprints import fingerprint
from framebridge.output.saved import json_fields, order_csv, order_json, tree_json
from framebridge.output.saved.record import Malformed, SavedOrder, is_utf8
from framebridge.output.saved.sources import find_base, locate, relative_to, renamed, sources_of
from framebridge.results import (
    TREE_FORMAT,
    Audio,
    FrameSequence,
    FrameTree,
    Order,
    Origin,
    direction_of,
)

MAX_ORDER_BYTES = 2**30
NOT_AN_ORDER = "it holds a tree, not an order; `framebridge order` makes one"
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def as_saved(
    order: Order, base: Path, *, fps: Fraction | None = None, audio: Audio | None = None
) -> SavedOrder:
    """The order with fingerprints, and with paths that suit a file in the folder `base`."""
    spell, known = relative_to(base), order._origin.fingerprints
    fingerprints = {spell(name): known.get(name) or fingerprint(name) for name in sources_of(order)}
    return SavedOrder(renamed(order, spell), fingerprints, fps, audio=audio)


def order_document(
    order: Order,
    base: Path | None = None,
    *,
    fps: Fraction | None = None,
    audio: Audio | None = None,
) -> dict[str, Any]:
    """The JSON for a report in `base`. It names that folder, as a browser saves it elsewhere."""
    base = (base or Path.cwd()).resolve()
    saved = as_saved(order, base, fps=fps, audio=audio)
    document = order_json.to_document(replace(saved, folder=str(base)))
    document.pop("checksums", None)  # The page finds new probabilities for what it changes.
    del document["shown"]  # It follows from the rest.
    return document


def load_order(path: Path) -> SavedOrder:
    """A JSON or CSV order, with its sources spelt as in the file."""
    saved = _load(path)
    if isinstance(saved, FrameTree):
        raise InputError(f"{path}: {NOT_AN_ORDER}")
    return saved


def load_result(path: Path) -> Order | FrameTree:
    """An order or a tree, with paths that open from the working folder where sources are found."""
    saved = _load(path)
    resolve = _path_resolver(base_of(saved, path))
    if isinstance(saved, FrameTree):
        return replace(renamed(saved, resolve), _origin=Origin(path=path))
    return replace(renamed(saved.order, resolve), _origin=Origin(path=path, saved=saved))


def _load(path: Path) -> SavedOrder | FrameTree:
    """The format is told from the contents, since the file may have been renamed."""
    try:
        if path.is_dir():
            raise Malformed("it is a folder; name an order file, such as the order.json in it")
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_ORDER_BYTES:
                raise Malformed(f"it is over the limit of {MAX_ORDER_BYTES:,} bytes for an order")
            text = _decoded(file.read(MAX_ORDER_BYTES))
        if not text.strip():
            raise Malformed("the file is empty")
        if text[:15].lower() == "<!doctype html>":
            raise Malformed(
                "it is a web page; open the report in a browser, and save the order there"
            )
        if text.lstrip()[0] not in "{[" and path.suffix.lower() != ".json":
            return _reconciled(order_csv.parse(text))
        document = json_fields.decode(text)
        if json_fields.format_of(document) == TREE_FORMAT:
            return tree_json.from_document(document)
        return _reconciled(order_json.from_document(document))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except Malformed as error:
        raise InputError(f"{path}: {error}") from error


def _decoded(data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise Malformed("it is a spreadsheet workbook; save it as CSV UTF-8")
    encoding = next((name for mark, name in _BOMS.items() if data.startswith(mark)), None)
    if encoding is None and data[:4].count(0) == 2 and data[0:1] != data[1:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding) if encoding else data.decode(errors="surrogateescape")
    except UnicodeError as error:
        raise Malformed(f"it is not valid {encoding}") from error
    return text.lstrip("\ufeff").rstrip("\0\x1a")


def base_of(saved: SavedOrder | FrameTree, path: Path) -> Path:
    """The folder that the sources' paths start from: the file's, the one it names, or this one."""
    bases = [path.parent, path.resolve().parent]
    if isinstance(saved, FrameTree):
        return find_base(sources_of(saved), [*bases, Path()], {})
    bases += [Path(saved.folder)] if saved.folder else []
    return find_base(sources_of(saved.order), [*bases, Path()], saved.fingerprints)


def _path_resolver(base: Path) -> Callable[[str], str]:
    """A function that turns a path relative to `base` into one that opens from this folder."""
    spell = relative_to(Path.cwd())
    from_here = Path(spell(str(base / "_"))).parent

    @cache
    def find(source: str) -> str:
        file = locate(source, base)
        return os.path.normpath(from_here / source if file is None else spell(str(file)))

    return find


def check_sources(saved: SavedOrder, path: Path, loaded: Order | FrameTree) -> None:
    """Raise unless the sources of what was loaded from `path` are all there, and unchanged."""
    checked: set[str] = set()
    seen: dict[tuple[str, int], int] = {}
    for frame, (listed, ref) in enumerate(zip(saved.order.frames, loaded.frames, strict=False)):
        source, file, at = str(listed.source), str(ref.source), f"{path}: {saved.where(frame)}"
        if source not in checked:
            if not os.path.isfile(file):  # noqa: PTH113
                raise InputError(f"{at}: {_why_missing(source, base_of(saved, path))}")
            if source in saved.fingerprints and saved.fingerprints[source] != fingerprint(file):
                raise InputError(f"{at}: {source} has changed since this order was made")
            checked.add(source)
        if (earlier := seen.setdefault((file, ref.index), frame)) != frame:
            raise InputError(f"{at}: it is the same frame as {saved.where(earlier)}")


def _why_missing(source: str, base: Path) -> str:
    if not is_utf8(source):
        return f"the name {source} is not UTF-8; save the file as UTF-8"
    if not source:
        return "its source is empty"
    return f"{source} is not found from {base}; keep the order and its sources together"


def _reconciled(saved: SavedOrder) -> SavedOrder:
    """Make an edited order consistent again. Where an edit contradicts the rest, it wins."""
    order = saved.order
    joins = {frozenset(join) for sequence in order.sequences for join in pairwise(sequence)}
    joined = tuple(pair for pair in order.joined if frozenset(pair) in joins)
    parted = tuple(pair for pair in order.parted if frozenset(pair) not in joins)
    broken = [
        f"{saved.where(a)} and {saved.where(b)} are listed as {answer}, but are{negation}"
        " neighbours in this order; that answer is dropped"
        for answer, negation, pairs in (
            ("joined", " not", set(order.joined).difference(joined)),
            ("parted", "", set(order.parted).difference(parted)),
        )
        for a, b in sorted(pairs)
    ]
    cuts = tuple(pair for pair in order.cuts if pair not in order.joined or pair in joined)
    sequences = tuple(map(_with_one_direction, order.sequences))
    order = replace(order, sequences=sequences, joined=joined, parted=parted, cuts=cuts)
    return replace(saved, order=order, warnings=(*saved.warnings, *broken))


def _with_one_direction(sequence: FrameSequence) -> FrameSequence:
    if sequence.direction == "unknown":
        sequence = replace(sequence, direction_confirmed=False)
    else:
        sequence = replace(sequence, direction_as_given=False)
    forward = sequence.forward_probability
    if forward is None or direction_of(forward) == sequence.direction:
        return sequence
    return replace(sequence, forward_probability=None)
