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
_FAILED_VALUE = re.compile(r"[-+]?inf(inity)?|#[\w/]+[!?]", re.IGNORECASE)
_FEW_ROWS = 10


@dataclass(frozen=True)
class Layout:
    separator: str
    header: list[str] | None
    start: int
    """The first line that may hold data."""
    width: int
    score: float
    """How well the separator fits: the fraction of the data's digits that are in cells that parse
    as numbers, reduced if the header does not fit."""
    warnings: tuple[str, ...] = ()


class UnclosedQuote(csv.Error):
    """Its argument is the number of the line on which the quotation opens."""


def records(lines: Iterable[str], separator: str, *, quoted: bool = True) -> Iterator[Record]:
    """The rows that are not empty. A space as the separator stands for any run of white space."""
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    spanned: list[str] = []

    def noted() -> Iterator[str]:
        for line in lines:
            spanned.append(line)
            yield line

    reader = csv.reader(
        noted(),
        delimiter=separator,
        skipinitialspace=True,
        quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
    )
    try:
        for cells in reader:
            if len(spanned) > 1 and _are_rows(spanned, separator, len(cells)):
                raise UnclosedQuote
            if any(map(str.strip, cells)):
                yield reader.line_num, cells
            spanned.clear()
    except csv.Error:
        if len(spanned) > 1:  # Only a quotation spans lines. It may have passed the longest cell.
            raise UnclosedQuote(reader.line_num - len(spanned) + 1) from None
        raise


def _are_rows(lines: list[str], separator: str, width: int) -> bool:
    """Whether the lines of one record have numbers in the same columns, unlike a long note."""
    seen = set()
    for cells in (line.replace('"', "").split(separator) for line in lines):
        numeric = tuple(k for k, cell in enumerate(cells) if is_number(cell.strip()))
        if numeric in seen and numeric and len(cells) >= width:
            return True
        seen.add(numeric)
    return False


def layout_of(lines: list[str], names: list[str]) -> Layout | None:
    """None if there are no rows. `names` are columns that the user expects in the header."""
    separators: Iterable[str] = _SEPARATORS
    if lines and (stated := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])):  # Excel's own hint
        separators, lines = stated[1], ["", *lines[1:]]
    wanted = {folded(name) for name in names if name and not is_number(name)}
    layouts = []
    for separator in separators:
        try:
            rows = [(line, [c.strip() for c in cells]) for line, cells in _sample(lines, separator)]
        except csv.Error:
            continue
        if rows:
            layouts.append(_layout(rows, separator, wanted))
    return max(layouts, key=lambda layout: (round(layout.score, 2), layout.width > 1), default=None)


def _sample(lines: list[str], separator: str) -> list[Record]:
    try:
        return list(records(lines, separator))
    except UnclosedQuote:  # If this separator is chosen, the fault is reported with the data.
        return list(records(lines, separator, quoted=False))


def _layout(rows: list[Record], separator: str, wanted: set[str]) -> Layout:
    """Find the header and the first row of data, supposing that this separator is right."""
    body = [cells for _, cells in rows[len(rows) // 2 :]]  # The later half is past any title.
    width = Counter(map(len, body)).most_common(1)[0][0]
    body = [cells for cells in body if len(cells) == width]
    numeric = [k for k in range(width) if 2 * sum(is_number(c[k]) for c in body) > len(body)]
    digits = Counter[bool]()
    for cell in (cell for cells in body for cell in cells):
        digits[is_number(cell)] += sum(map(str.isdigit, cell))
    score = digits[True] / max(1, digits.total())

    def is_data(cells: list[str]) -> bool:
        values = [cells[k] for k in numeric if k < len(cells)]
        given = [value for value in values if not is_missing(value)]
        if abs(len(cells) - width) <= 1 and 2 * sum(map(is_number, given)) > len(given):
            return True
        # A header would not share its labels with the rows below it.
        labels = [k for k in range(width) if k not in numeric]
        alike = (row for _, row in rows if len(row) == width and row != cells)
        return (
            len(cells) == width
            and _are_corrupt_numbers(values)
            and (not labels or any(row[k] == cells[k] != "" for row in alike for k in labels))
        )

    first = next((k for k, (_, cells) in enumerate(rows) if is_data(cells)), 1)
    headers = [(line, _uncommented(cells, separator)) for line, cells in rows]
    wide = [row for row in headers if len(row[1]) >= width - 1]
    named = [row for row in wide if wanted and wanted <= set(map(folded, row[1]))]
    above = [row for row in headers[:first] if len(row[1]) >= width - 1]
    notes: tuple[str, ...] = ()
    has_names = any(_is_name(cell) for _, cells in above for cell in cells[1:]) or named
    if not has_names and first < len(rows):
        is_header, notes = _is_numbered_header(rows[first][1], rows[first + 1 :], numeric)
        above = [headers[first]] if is_header else above
    if not (named or above):
        # Whatever holds a number may be a damaged row of data, and must not pass for a title.
        start = next((n for n, cells in rows if all(map(is_number, cells))), rows[-1][0])
        start = min(start, rows[min(first, len(rows) - 1)][0])
        return Layout(separator, None, start, width, score / (4 if first else 1), notes)
    # Of a title, a header and a row of units, the header is the fullest.
    line, header = max(
        reversed(named[:1] or above),
        key=lambda row: (len(row[1]) <= width + 1, min(width, sum(map(_is_name, row[1])))),
    )
    score /= 1 if len(header) == width and (named or not wanted) else 2
    if len(header) == width - 1 and any(cells[-1] for cells in body):
        header = ["", *header]  # R leaves out the name of its column of row names.
    return Layout(separator, header, line + 1, width, score, notes)


def _are_corrupt_numbers(cells: list[str]) -> bool:
    """Whether cells that should hold numbers are missing or mistyped, and are not names."""
    # "Na" is a likely name for a column (sodium), so it does not count as a missing value.
    given = [c for c in cells if c == "Na" or not (is_missing(c) or _FAILED_VALUE.fullmatch(c))]
    if not given:
        return any(cell.strip("-.?") for cell in cells)
    return 2 * sum(is_number(c) and not c.lstrip("-").isdigit() for c in given) >= len(given)


def _is_name(cell: str) -> bool:
    return bool(cell) and not is_number(cell)


def _uncommented(cells: list[str], separator: str) -> list[str]:
    """Drop a leading #, because `numpy.savetxt` writes its header as a comment."""
    if cells[0] == "#" and separator == " " and len(cells) > 1:
        return cells[1:]
    return [re.sub(r"^#\s*(?=\S)", "", cells[0]), *cells[1:]]


def _is_numbered_header(
    cells: list[str], below: list[Record], numeric: list[int]
) -> tuple[bool, tuple[str, ...]]:
    """Whether a row is the header 0, 1, 2 of pandas, or 1, 2, 3, with a warning if in doubt."""
    columns = [k for k in numeric if k < len(cells) and is_number(cells[k])]
    names = [cells[k] for k in columns]
    runs = ([str(k + first) for k in range(len(names))] for first in (0, 1))
    texts = [[other[k] for k in columns] for _, other in below if len(other) == len(cells)]
    if names in ([], ["1"]) or names not in runs or not texts:
        return False, ()
    values = [int(text) for point in texts for text in point if text.lstrip("-").isdecimal()]
    if not (cells[0] and values):
        return True, ()
    # Among whole numbers it could be a point, though hardly one that lies far from all the rest.
    is_apart = min(values) - len(columns) > max(values) - min(values)
    is_header = not all(text.lstrip("-").isdecimal() for text in texts[0]) or (
        len(texts) > _FEW_ROWS and (is_apart or (len(columns) > 2 and "0" in cells))
    )
    if len(columns) == 1 and not is_header:
        return False, ()
    taken = "the header" if is_header else "a point"
    return is_header, (
        f"the first row could be column numbers or data, and was taken for {taken}; if that is"
        " wrong, put a row of column names at the top",
    )
