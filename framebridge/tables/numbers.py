"""Numbers as people and spreadsheets write them, with a decimal point or a decimal comma."""

import math
import re
from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from framebridge.tables.table import TEXT, Column, Table

Values = NDArray[np.float64]

MISSING = {"", "-", ".", "?", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "nat", "null", "none"}

_THOUSANDS_SEPARATORS = " '’\u00a0\u202f\u2009"
_OTHER_MARK = {".": ",", ",": "."}
_SAMPLE_CELLS = 1000


def _pattern(mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{_OTHER_MARK[mark]}{_THOUSANDS_SEPARATORS}]\d{{3}})+"
    digits = rf"(?:{grouped}|\d+)(?:[{mark}]\d+|\.)?|[{mark}]\d+"
    return re.compile(rf"[-+−]?(?:{digits})(?:[eE][-+−]?\d+)?")


_PATTERNS = {mark: _pattern(mark) for mark in _OTHER_MARK}
_PLAIN = {
    mark: str.maketrans({mark: ".", "−": "-"} | dict.fromkeys(other + _THOUSANDS_SEPARATORS))
    for mark, other in _OTHER_MARK.items()
}


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def is_missing(cell: str) -> bool:
    return cell.casefold() in MISSING


def is_numeric(column: Column) -> bool:
    """Whether most of its values are numbers. One typo must not hide a whole coordinate."""
    if column.cells.dtype != TEXT:
        return not np.isnan(column.cells).all()
    cells = [cell for cell in _sample(column) if not is_missing(cell)]
    cells = cells or [cell for cell in column.cells.tolist() if not is_missing(cell)]
    # Accountants write (1) or 1- for −1. Such a column counts as numeric, so that reading it raises
    # an error and it is not skipped.
    return 2 * sum(is_number(cell.strip("()-")) for cell in cells) > len(cells)


class NumberReader:
    """Reads the columns of one table. If 1,234 is ambiguous in one, the others may decide it."""

    def __init__(self, table: Table, columns: list[Column]) -> None:
        self._table, self._columns = table, columns
        self.warnings: list[str] = []

    def read(self, column: Column) -> Values:
        """The column's values. The first that is not a finite number raises an error."""
        if column.cells.dtype == TEXT:
            mark = _decimal_mark(column) or self._table_mark or self._ambiguous_mark(column)
            values = _parsed(column.cells, mark)
        else:
            values = column.cells.astype(float)
        for row in np.flatnonzero(~np.isfinite(values))[:1].tolist():
            cell = str(column.cells[row])
            if is_missing(cell):
                raise self._table.error(f"{column.title} has a missing value", row)
            what = "is not a number"
            if is_number(cell):
                what = "has a different decimal mark (point or comma) from the other numbers"
            raise self._table.error(f"{cell[:40]!r} in {column.title} {what}", row)
        return values

    @cached_property
    def _table_mark(self) -> str | None:
        """The decimal mark, if all the columns that show one agree."""
        marks = {_decimal_mark(c) for c in self._columns if c.cells.dtype == TEXT} - {None}
        return marks.pop() if len(marks) == 1 else None

    def _ambiguous_mark(self, column: Column) -> str:
        """Guess the decimal mark of a column in which every mark could also separate thousands."""
        separator, cells = self._table.separator, column.cells
        mark = "," if np.strings.find(cells, ",").max() >= 0 else "."
        is_marked = np.strings.find(cells, mark) >= 0
        row = int(is_marked.argmax())
        if not (is_marked[row] and is_number(cell := cells[row])):
            return "."
        # Where points separate thousands, commas are decimal marks and cannot separate cells.
        if mark == "." and separator not in (";", "\t"):
            return mark
        either = (
            f"{cell!r} in {column.title} may hold a decimal {'comma' if mark == ',' else 'point'}"
            " or a thousands separator"
        )
        # If 850 stands beside 1.190, then the latter probably means 1190, so guessing is unsafe.
        sizes = np.nan_to_num(np.abs(_parsed(cells, mark)))
        has_gap = sizes[~is_marked].max(initial=0) > 10 * np.median(sizes[is_marked])
        if has_gap or (mark == "," and separator != ";"):
            raise self._table.error(
                f"{either}; save the table without thousands separators, or with four decimals", row
            )
        if not self.warnings:
            self.warnings.append(f"{either}; all such numbers were read as decimals")
        return mark


def _sample(column: Column) -> list[str]:
    cells: list[str] = column.cells[:: 1 + len(column.cells) // _SAMPLE_CELLS].tolist()
    return cells


def _decimal_mark(column: Column) -> str | None:
    """The decimal mark under which more of the cells are numbers, if there is one."""
    cells = _sample(column)
    point, comma = (sum(bool(_PATTERNS[mark].fullmatch(cell)) for cell in cells) for mark in ".,")
    return None if point == comma else "." if point > comma else ","


def _parsed(cells: NDArray[np.str_], mark: str) -> Values:
    """NaN where a cell is not a number."""
    # NumPy is many times quicker, but like Python it would take 1_2 for twelve.
    if all(np.strings.find(cells, foreign).max() < 0 for foreign in ("_", _OTHER_MARK[mark])):
        with suppress(ValueError):
            return (cells if mark == "." else np.strings.replace(cells, ",", ".")).astype(float)
    matches, plain = _PATTERNS[mark].fullmatch, _PLAIN[mark]
    return np.array([float(c.translate(plain)) if matches(c) else math.nan for c in cells.tolist()])
