"""Saving an order beside its sources, and finding them again."""

import codecs
import os
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from framebridge.errors import InputError
from framebridge.results import Order
from framebridge.saved import order_csv, order_json
from framebridge.saved.edits import reconciled
from framebridge.saved.record import Malformed, SavedOrder, is_utf8
from framebridge.saved.sources import (
    find_base,
    fingerprint,
    locate,
    relative_to,
    renamed,
    sources_of,
)

MAX_ORDER_BYTES = 2**30
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def as_saved(order: Order, base: Path, *, fps: Fraction | None = None) -> SavedOrder:
    """`order` for a file in the folder `base`."""
    spell = relative_to(base)
    fingerprints = {spell(source): fingerprint(source) for source in sources_of(order)}
    return SavedOrder(renamed(order, spell), fingerprints, fps)


def order_document(
    order: Order, base: Path | None = None, *, fps: Fraction | None = None
) -> dict[str, Any]:
    """The JSON for a report in `base`. It names that folder: a browser saves it somewhere else."""
    base = (base or Path.cwd()).resolve()
    document = order_json.to_document(replace(as_saved(order, base, fps=fps), folder=str(base)))
    document.pop("checksums", None)  # The page finds new probabilities for what it changes.
    return document


def load_order(path: Path) -> SavedOrder:
    """A JSON or CSV order, known by its content, with its sources spelt as in the file."""
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_ORDER_BYTES:
                raise Malformed(f"it is over the limit of {MAX_ORDER_BYTES:,} bytes for an order")
            text = _decoded(file.read(MAX_ORDER_BYTES))
        if not text.strip():
            raise Malformed("the file is empty")
        is_json = text.lstrip()[0] in "{[" or path.suffix.lower() == ".json"
        return reconciled(order_json.parse(text) if is_json else order_csv.parse(text))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except Malformed as error:
        raise InputError(f"{path}: {error}") from error


def _decoded(data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise Malformed("it is a workbook; save it as CSV UTF-8")
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and data[:4].count(0) == 2 and data[0:1] != data[1:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding) if encoding else data.decode(errors="surrogateescape")
    except UnicodeError as error:
        raise Malformed(f"it is not valid {encoding}") from error
    return text.lstrip("\ufeff").rstrip("\0\x1a")


def base_of(saved: SavedOrder, path: Path) -> Path:
    """Where the sources' paths start: beside the file, where the file says, or here."""
    bases = [path.parent, path.resolve().parent, *([Path(saved.folder)] if saved.folder else [])]
    real = (Path(os.path.realpath(base)) for base in (*bases, Path()) if os.path.isdir(base))  # noqa: PTH112
    return find_base(sources_of(saved.order), real, saved.fingerprints)


def with_real_sources(saved: SavedOrder, path: Path) -> Order:
    """The order with paths that open from here, once every source is found unchanged."""
    base, spell = base_of(saved, path), relative_to(Path.cwd())
    found: dict[str, str] = {}
    seen: dict[tuple[str, int], int] = {}
    for frame, ref in enumerate(saved.order.frames):
        source, at = str(ref.source), f"{path}: {saved.where(frame)}"
        if source not in found:
            if (file := locate(source, base)) is None:
                raise InputError(f"{at}: {_why_missing(source, base)}")
            if source in saved.fingerprints and saved.fingerprints[source] != fingerprint(file):
                raise InputError(f"{at}: {source} has changed since this order was made")
            found[source] = str(Path(spell(str(file))))
        if (earlier := seen.setdefault((found[source], ref.index), frame)) != frame:
            raise InputError(f"{at}: the same frame as {saved.where(earlier)}")
    from_base = os.path.relpath(base)
    return renamed(saved.order, lambda source: found.get(source) or str(Path(from_base, source)))


def _why_missing(source: str, base: Path) -> str:
    if not is_utf8(source):
        return f"the name {source} is not UTF-8; save the file as UTF-8"
    if not source:
        return "its source is empty"
    return f"{source} is not found from {base}; keep the order and its sources together"
