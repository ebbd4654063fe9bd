"""How a text table is laid out, judged from its first lines: its separator, and its header."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from framebridge.tables.numbers import is_missing, is_number
from framebridge.tables.table import folded

Record = tuple[int, list[str]]
"""A line's number, and its cells."""

_SEPARATORS = (",", ";", "\t", "|", " ", ":")


@dataclass(frozen=True)
class Layout:
    separator: str
    header: list[str] | None
    start: int
    """The first line that may hold data."""
    width: int
    score: float
    """The share of the data's digits that stand in numbers, less if the header does not fit."""


def records(lines: Iterable[str], separator: str) -> Iterator[Record]:
    """The rows that are not empty. A space as the separator stands for any run of white space."""
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for cells in reader:
        if any(map(str.strip, cells)):
            yield reader.line_num, cells


def layout_of(lines: list[str], names: list[str]) -> Layout | None:
    """None if there are no rows. `names` are columns that the user expects in the header."""
    separators: Iterable[str] = _SEPARATORS
    if lines and (stated := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])):  # Excel's own hint
        separators, lines = stated[1], ["", *lines[1:]]
    wanted = {folded(name) for name in names if name and not is_number(name)}
    layouts = []
    for separator in separators:
        try:
            rows = [(line, [c.strip() for c in cells]) for line, cells in records(lines, separator)]
        except csv.Error:
            continue
        if rows:
            layouts.append(_layout(rows, separator, wanted))
    return max(layouts, key=lambda layout: (round(layout.score, 2), layout.width > 1), default=None)


def _layout(rows: list[Record], separator: str, wanted: set[str]) -> Layout:
    body = [cells for _, cells in rows[len(rows) // 2 :]]  # past any title
    width = Counter(map(len, body)).most_common(1)[0][0]
    body = [cells for cells in body if len(cells) == width]
    numeric = [k for k in range(width) if 2 * sum(is_number(c[k]) for c in body) > len(body)]
    digits = Counter[bool]()
    for cell in (cell for cells in body for cell in cells):
        digits[is_number(cell)] += sum(map(str.isdigit, cell))
    score = digits[True] / max(1, digits.total())

    def is_data(cells: list[str]) -> bool:
        values = [cells[k] for k in numeric if k < len(cells) and not is_missing(cells[k])]
        return abs(len(cells) - width) <= 1 and 2 * sum(map(is_number, values)) > len(values)

    first = next((k for k, (_, cells) in enumerate(rows) if is_data(cells)), 1)
    headers = [(line, _uncommented(cells, separator)) for line, cells in rows]
    named = [row for row in headers if _holds(row[1], wanted) and len(row[1]) >= width - 1]
    above = [row for row in headers[:first] if len(row[1]) >= width - 1]
    if first + 1 < len(rows) and _counts_columns(rows[first][1], rows[first + 1][1], numeric):
        above = [headers[first]]
    if not (named or above):
        # Whatever holds a number may be a damaged row of data, and must not pass for a title.
        start = next((n for n, cells in rows if all(map(is_number, cells))), rows[-1][0])
        return Layout(
            separator,
            None,
            min(start, rows[min(first, len(rows) - 1)][0]),
            width,
            score / (4 if first else 1),
        )
    # Of a title, a header and a row of units, the header is the fullest.
    line, header = max(
        reversed(named[:1] or above),
        key=lambda row: (len(row[1]) <= width + 1, min(width, sum(map(_is_name, row[1])))),
    )
    score /= 1 if len(header) == width and (named or not wanted) else 2
    if len(header) == width - 1 and any(cells[-1] for cells in body):
        header = ["", *header]  # R leaves out the name of its column of row names.
    return Layout(separator, header, line + 1, width, score)


def _is_name(cell: str) -> bool:
    return bool(cell) and not is_number(cell)


def _holds(cells: list[str], wanted: set[str]) -> bool:
    return bool(wanted) and wanted <= set(map(folded, cells))


def _uncommented(cells: list[str], separator: str) -> list[str]:
    """NumPy writes its header as a comment."""
    if cells[0] == "#" and separator == " " and len(cells) > 1:
        return cells[1:]
    return [re.sub(r"^#\s*(?=\S)", "", cells[0]), *cells[1:]]


def _counts_columns(cells: list[str], following: list[str], numeric: list[int]) -> bool:
    """Whether a row is the names 0, 1, 2 that pandas gives, or 1, 2, 3, above fractions."""
    if not numeric or not len(cells) == len(following) > numeric[-1]:
        return False
    names = [cells[k] for k in numeric if is_number(cells[k])]
    counts = names in ([str(k + first) for k in range(len(names))] for first in (0, 1))
    return (
        counts and names != ["1"] and not all(following[k].lstrip("-").isdigit() for k in numeric)
    )
