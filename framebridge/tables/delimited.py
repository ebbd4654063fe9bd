"""Read CSV and other delimited text, as spreadsheets, R and Python save it."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import IO

import numpy as np

from framebridge.errors import InputError
from framebridge.tables.layout import Layout, Record, UnclosedQuote, layout_of, records
from framebridge.tables.table import TEXT, Column, Table, check_values

_MAX_BYTES = 2**30
_MAX_LINE_LENGTH = 2**24
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 200, 2**18
_CHUNK_CELLS = 2**18
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or an archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"PAR1": "a Parquet file",
}


def read_delimited(path: Path, names: list[str]) -> Table:
    """`names` are columns that the user expects, which help to find the header."""
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{path}: it is over the limit of {_MAX_BYTES:,} bytes for a table")
    with path.open("rb") as file:
        opened: IO[bytes] = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file  # type: ignore[assignment]
        try:
            return _table(str(path), _lines(opened, path), names)
        except UnicodeError as error:
            raise InputError(f"{path}: its text is damaged; save it as CSV UTF-8") from error
        except UnclosedQuote as error:
            raise InputError(
                f'{path}: row {error.args[0]}: a quotation mark (") opens a cell that takes in the'
                " rows after it; delete the mark, or close it on the same row"
            ) from error
        except (csv.Error, EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"{path}: it cannot be read as a table ({error})") from error


def _lines(file: IO[bytes], path: Path) -> Iterator[str]:
    """Decode the file, whose encoding is judged from its first bytes."""
    start = file.peek(4096)[:4096]  # type: ignore[attr-defined]
    for magic, kind in _OTHER_FORMATS.items():
        if start.startswith(magic):
            raise InputError(f"{path}: it is {kind}; save the table as CSV")
    encoding, errors = "utf-8", "strict"
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif start[:4].count(0) == 2 and start[0:1] != start[1:2]:
        encoding = "utf-16-le" if start[0] else "utf-16-be"
    elif b"\0" in start.rstrip(b"\0"):
        raise InputError(f"{path}: it is not a table in CSV, TSV, NPY or H5AD format")
    else:
        errors = "surrogateescape"
    with io.TextIOWrapper(file, encoding, errors) as text:
        while line := text.readline(_MAX_LINE_LENGTH):
            if not line.isascii():
                line = line.lstrip("\ufeff")
                if re.search("[\udc80-\udcff]", line):  # not UTF-8, so assume Excel's Windows-1252
                    line = line.encode(errors="surrogateescape").decode("cp1252", "replace")
            yield line.rstrip("\0\x1a")


def _table(name: str, lines: Iterator[str], names: list[str]) -> Table:
    sample, size, filled = [], 0, 0
    for line in lines:
        sample.append(line)
        size, filled = size + len(line), filled + bool(line.strip())
        if filled == _SAMPLE_LINES or (filled > 20 and size > _SAMPLE_CHARACTERS):
            break
    if (layout := layout_of(sample, names)) is None:
        raise InputError(f"{name}: it holds no rows")
    data = _data(records(chain(sample, lines), layout.separator), layout, name)
    chunks, numbers = [], []
    while rows := list(islice(data, 1 + _CHUNK_CELLS // layout.width)):
        numbers += [line for line, _ in rows]
        check_values(len(numbers) * layout.width, name)
        chunks.append(np.array([[cell.strip() for cell in cells] for _, cells in rows], TEXT))
    if not chunks:
        raise InputError(f"{name}: it holds no rows of numbers")
    header = [*(layout.header or []), *[""] * layout.width]
    columns = [
        Column(header[k], k + 1, np.concatenate([chunk[:, k] for chunk in chunks]))
        for k in range(layout.width)
    ]
    columns = [column for column in columns if column.name or (column.cells != "").any()]
    has_header, notes = layout.header is not None, layout.warnings
    return Table(name, columns, numbers, has_header, separator=layout.separator, warnings=notes)


def _data(rows: Iterator[Record], layout: Layout, name: str) -> Iterator[Record]:
    """The rows below the header, at one width, without comments and repeats of the header."""
    for line, cells in rows:
        if line < layout.start or cells == layout.header:
            continue
        if len(cells) != layout.width:
            if cells[0].lstrip().startswith("#"):
                continue
            if "".join(cells[layout.width :]).strip():
                raise InputError(
                    f"{name}: row {line}: it has {len(cells)} cells, but most have {layout.width}"
                )
            cells = [*cells, *[""] * layout.width][: layout.width]
        yield line, cells
