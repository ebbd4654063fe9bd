"""What each column of a table is for: labels, coordinates, or nothing."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framebridge.errors import ArgumentError
from framebridge.tables.in_memory import texts_of
from framebridge.tables.numbers import is_missing, is_number, is_numeric
from framebridge.tables.options import TableOptions
from framebridge.tables.table import TEXT, Column, Table, folded, listed

Rows = NDArray[np.intp]

_INDEX_NAMES = re.compile(
    r"(|(cell|row|point|sample)? ?(id|index|idx|no\.?|nr|number)|row|#|\.\.\.1)"
)
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,15}(\.0*)?")
_AXES = ("x", "y", "z")
_MAX_SUGGESTED = 4


def groups_of(table: Table, column: Column) -> tuple[dict[str, Rows], list[str]]:
    """The rows of each label, and warnings. Labels are in their categories' order, or sorted."""
    labels = column.cells if column.cells.dtype == TEXT else texts_of(column.cells)
    groups: dict[str, list[int]] = {}
    for row, label in enumerate(labels.tolist()):
        groups.setdefault(label, []).append(row)
    notes = []
    for label in filter(is_missing, groups):
        # NA is a name among names, as for North America, but among numbers it is a missing value.
        is_name = label.casefold() == "na" and not all(map(is_number, groups.keys() - {label}))
        if not (is_name or label.casefold() in ("none", "null", "-")):
            raise table.error(f"{column.title} has a missing value", groups[label][0])
        if is_name and table.separator:
            notes.append(f"{label!r} in {column.title} was read as a group, not as a missing value")
    ranks = {label: rank for rank, label in enumerate(column.order)}
    ranked = sorted(groups, key=lambda label: (ranks.get(label, 0), _by_value(label)))
    found = {label: np.array(groups[label]) for label in ranked}
    return found, [*notes, *_spelling_warnings(table, column, found)]


def _spelling_warnings(table: Table, column: Column, groups: dict[str, Rows]) -> Iterator[str]:
    spellings: dict[str | float, list[str]] = {}
    for label in groups:
        key = float(label) if _PLAIN_NUMBER.fullmatch(label) else folded(label).rstrip(".")
        spellings.setdefault(key, []).append(label)
    for alike in (labels for labels in spellings.values() if len(labels) > 1):
        where = [f"{label!r} (first in row {table.rows[groups[label][0]]})" for label in alike]
        yield (
            f"{listed(where)} in {column.title} look like one name, but were taken for separate"
            " groups; if they are one group, spell them alike"
        )


def _by_value(label: str) -> tuple[list[Any], str]:
    """A key for natural sorting: 2 before 10, E6.75 before E7.5, and −1 before 0."""
    parts = re.split(r"((?:^-)?[0-9]+(?:[.,][0-9]+)?)", label.casefold())
    return [float(p.replace(",", ".")) if k % 2 else p for k, p in enumerate(parts)], label


def coordinates_of(
    table: Table,
    options: TableOptions,
    taken: Sequence[Column],
    groups: Sequence[Rows],
    embedding: Sequence[Column],
) -> tuple[list[Column], list[str]]:
    """The columns that are the points' coordinates, and warnings about those that are not used."""
    if options.columns is not None:
        chosen = [table.column(name) for name in options.columns]
        for k, column in enumerate(chosen):
            if column in chosen[:k]:
                raise ArgumentError(f"{options.spell('columns')} names {column.title} twice")
        return chosen, []
    free = [column for column in table.columns if not (column in taken or column.is_annotation)]
    numeric = [column for column in free if is_numeric(column)]
    indices = [] if table.is_array else [c for c in numeric if _is_row_index(table, c, groups)]
    if len(indices) == len(numeric):
        indices = []
    if not numeric:
        raise table.error("it has no column of numbers to use as coordinates")
    kept = [column for column in numeric if column not in indices]
    # The columns to draw over stay coordinates if fewer than two others would be left.
    drawn = [column for column in kept if column in embedding and len(kept) >= 4]
    left_out = {
        "they are not numbers": [column for column in free if column not in numeric],
        "they look like row numbers": indices,
        "they are for the picture": drawn,
    }
    notes = [
        f"these columns were not used as coordinates, because {reason}: "
        + listed([column.name or column.title for column in columns])
        for reason, columns in left_out.items()
        if columns
    ]
    return [column for column in kept if column not in drawn], notes


def _is_row_index(table: Table, column: Column, groups: Sequence[Rows]) -> bool:
    """Whether a column numbers the rows, either of the whole table or within each group."""
    name = folded(column.name)
    if name in _AXES or (values := _whole_numbers(column)) is None:
        return False
    # An index keeps its name when rows are dropped or shuffled, but not its even steps.
    if table.has_header and _INDEX_NAMES.fullmatch(name) and (name or column.position == 1):
        return True

    def is_run(part: NDArray[np.int64]) -> bool:
        return len(part) > 2 and bool((np.diff(np.sort(part)) == 1).all())

    if is_run(values):
        return bool(values.min() in (0, 1) or (np.diff(values) == 1).all())
    return all(values[rows].min() in (0, 1) and is_run(values[rows]) for rows in groups)


def _whole_numbers(column: Column) -> NDArray[np.int64] | None:
    cells = column.cells
    if cells.dtype == TEXT:
        are_whole = np.strings.isdecimal(cells).all() and np.strings.str_len(cells).max() < 19
    else:
        are_whole = ((cells >= 0) & (cells < 2**53) & (cells == np.floor(cells))).all()
    return cells.astype(np.int64) if are_whole else None


def suggest_label_columns(table: Table, options: TableOptions) -> str:
    """The columns whose values repeat as labels do, for a message: text first, then few groups."""
    found = []
    for column in table.columns:
        if table.is_array and table.has_header and not column.is_annotation:
            continue  # the genes of AnnData
        labels = set(column.cells.tolist())
        if 2 <= len(labels) <= max(2, len(table.rows) // 2):
            is_text = not all(is_number(str(label)) for label in labels)
            found.append((not is_text, len(labels), column.position, column))
    # Measurements that are often zero repeat too, but far less than labels do.
    fewest = min((count for _, count, _, _ in found), default=0)
    likely = [entry for entry in sorted(found) if not entry[0] or entry[1] <= max(30, fewest)]
    return " or ".join(
        f"{options.spell('by', column.key)} ({'' if column.name else 'the column with no name, '}"
        f"{count:,} groups)"
        for _, count, _, column in likely[:_MAX_SUGGESTED]
    )
