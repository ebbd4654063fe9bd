"""Point clouds from the groups of one table's rows, or from one table each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from framebridge.errors import ArgumentError, InputError
from framebridge.progress import Progress, silent
from framebridge.results import FrameRef
from framebridge.tables.in_memory import column_of
from framebridge.tables.inputs import Source, is_measure, read_table, sources_in
from framebridge.tables.numbers import NumberReader, Values
from framebridge.tables.options import PRINCIPAL_COMPONENTS, TableOptions, is_name
from framebridge.tables.roles import Rows, coordinates_of, groups_of, suggest_label_columns
from framebridge.tables.table import Column, Table, check_values, folded, listed

_SUMMARY_LABELS = ("total", "totals", "grand total", "sum", "mean", "average")


@dataclass(frozen=True, eq=False)
class Cloud:
    """The points of one group of rows, or of one table, which become one measure."""

    label: str
    ref: FrameRef
    """Its file, and which of the file's clouds it is."""
    points: Values
    weights: Values | None
    rows: Rows
    """Where its points stand in the table, or in all the tables one after another."""
    places: Values | None = None
    """Its points in the embedding that was asked for, if the table has one."""


@dataclass(frozen=True, eq=False)
class Clouds:
    """All the clouds of an input, with what is needed to write results back to its rows."""

    clouds: Sequence[Cloud]
    columns: Sequence[str]
    """What selects each coordinate: its name, or else its position."""
    warnings: Sequence[str] = ()
    is_named: bool = False
    """Whether a header names the coordinates."""
    annotated: Any = None
    """The one AnnData, or the path of the one H5AD file, if they came from that."""
    row_names: Any = None
    """Those of that AnnData, as they were when it was read."""

    def by_row(self, parts: Sequence[Values]) -> Values:
        """Values for each cloud's points, put in the order of the rows."""
        return np.concatenate(parts)[np.concatenate([c.rows for c in self.clouds]).argsort()]


def read_clouds(data: Any, options: TableOptions, progress: Progress = silent) -> Clouds:
    """Read two clouds or more, all with the same coordinates in the same order."""
    sources, notes = sources_in(data, options)
    if sources and all(is_measure(source.data) for source in sources):
        if replace(options, points=False).are_given:
            raise ArgumentError("by, columns, weights and basis are for tables, not for measures")
        options = replace(options, points=True)
    if options.points:
        found = _one_cloud_per_table(sources, options, progress)
    elif len(sources) == 1:
        found = _one_cloud_per_group(sources[0], options, progress)
    else:
        raise ArgumentError(
            f"there are {len(sources):,} tables; give {options.spell('points')} to compare them"
            f" with each other, or give one table and {options.spell('by')} to compare its groups"
        )
    return replace(found, warnings=[*notes, *found.warnings])


def _one_cloud_per_group(source: Source, options: TableOptions, progress: Progress) -> Clouds:
    progress("Reading points", 0, 1)
    table = read_table(source, options)
    progress("Reading points", 1, 1)
    if options.by is None:
        choices = suggest_label_columns(table, options)
        hint = f"try {choices}" if choices else "no column has values that repeat"
        raise ArgumentError(
            f"{table.name}: give {options.spell('by')} with the column that says which group"
            f" each row belongs to; {hint}"
        )
    by = _chosen(table, options.by, "by")
    groups, label_notes = groups_of(table, by)
    for label, rows in groups.items():
        if folded(label).rstrip(":") in _SUMMARY_LABELS and len(rows) == 1:
            raise table.error(f"{label!r} looks like a summary of other rows; delete it", rows[0])
    if len(groups) < 2:
        raise table.error(f"{by.title} has only one value, but a tree needs at least two groups")
    found = _clouds(table, source, options, groups, [by])
    notes = [f"{table.name}: {note}" for note in (*table.warnings, *label_notes, *found.warnings)]
    first = next(label for label, rows in groups.items() if rows[0] == 0)
    is_lone = [label for label, rows in groups.items() if len(rows) == 1] == [first]
    if table.separator and not table.has_header and is_lone:
        notes.append(
            f"{table.name}: the first row became a group of one point; if it is a header, give"
            f" {options.spell('by', first)}"
        )
    if 2 * len(groups) > len(table.rows) + 1:
        notes.append(f"{table.name}: {by.title} seldom repeats, so most groups have only one row")
    annotated = None if table.row_names is None else source.data
    return replace(found, warnings=notes, annotated=annotated, row_names=table.row_names)


def _one_cloud_per_table(
    sources: Sequence[Source], options: TableOptions, progress: Progress
) -> Clouds:
    if len(sources) < 2:
        name = sources[0].data if sources and isinstance(sources[0].data, Path) else "frames"
        raise InputError(
            f"{name}: {options.spell('points')} needs two tables or more; to split one table into"
            f" groups, give {options.spell('by')} with the column of their labels"
        )
    if not (options.weights is None or is_name(options.weights)):
        raise ArgumentError("with points=True, weights must be a column's name")
    clouds: list[Cloud] = []
    notes: dict[str, list[str]] = {}
    first, first_name, values, rows = None, "", 0, 0
    for number, source in enumerate(sources):
        measure = source.data if is_measure(source.data) else None
        given = source if measure is None else source._replace(data=measure.points)
        table = read_table(given, options)
        found = _clouds(table, source, options, {source.label: np.arange(len(table.rows))}, [])
        cloud = replace(found.clouds[0], rows=rows + found.clouds[0].rows)
        rows += len(table.rows)
        if first is None:
            first, first_name = found, table.name
        else:
            order = _column_order(found, table, first, first_name)
            cloud = replace(cloud, points=cloud.points[:, order])
        if cloud.ref.source is None:
            cloud = replace(cloud, ref=FrameRef(None, number))
        clouds.append(cloud if measure is None else replace(cloud, weights=measure.weights))
        for note in (*table.warnings, *found.warnings):
            notes.setdefault(note, []).append(table.name)
        check_values(values := values + cloud.points.size, "the input")
        progress("Reading points", number + 1, len(sources))
    assert first is not None
    lines = [f"{listed(names)}: {note}" for note, names in notes.items()]
    return replace(first, clouds=clouds, warnings=lines)


def _column_order(found: Clouds, table: Table, first: Clouds, first_name: str) -> list[int]:
    """Where the first table's coordinates stand in this one: by name, if both have names."""
    mine, theirs = ([folded(name) for name in side.columns] for side in (found, first))
    by_name = found.is_named and first.is_named and mine != theirs
    is_permutation = sorted(mine) == sorted(set(theirs))
    if len(mine) != len(theirs) or (by_name and not is_permutation):
        raise table.error(
            f"its coordinates are {listed(found.columns)},"
            f" but those of {first_name} are {listed(first.columns)}"
        )
    return [mine.index(name) for name in theirs] if by_name else list(range(len(mine)))


def _clouds(
    table: Table,
    source: Source,
    options: TableOptions,
    groups: dict[str, Rows],
    taken: list[Column],
) -> Clouds:
    """Read each group of rows as a cloud. The `taken` columns are not coordinates."""
    mass = [] if options.weights is None else [_chosen(table, options.weights, "weights")]
    embedding = _embedding(table, options)
    columns, notes = coordinates_of(table, options, taken + mass, list(groups.values()), embedding)
    reader = NumberReader(table, columns + mass + embedding)
    points = np.column_stack([reader.read(column) for column in columns])
    places = np.column_stack([reader.read(column) for column in embedding]) if embedding else None
    weights = reader.read(mass[0]) if mass else None
    if weights is not None and weights.min() < 0:
        raise table.error(f"the weight in {mass[0].title} is negative", int((weights < 0).argmax()))
    clouds, file = [], str(source.data) if isinstance(source.data, Path) else None
    for number, (label, rows) in enumerate(groups.items()):
        if weights is not None and not weights[rows].any():
            raise table.error(f"the weights of {label!r} are all zero")
        its_weights = None if weights is None else weights[rows]
        drawn = None if places is None else places[rows]
        clouds.append(Cloud(label, FrameRef(file, number), points[rows], its_weights, rows, drawn))
    keys = [column.key for column in columns]
    return Clouds(clouds, keys, [*notes, *reader.warnings], table.has_header)


def _embedding(table: Table, options: TableOptions) -> list[Column]:
    if table.embedding or options.over in (None, [PRINCIPAL_COMPONENTS]):
        return list(table.embedding)
    if len(options.over) == 1:
        raise ArgumentError(
            f"{table.name}: {options.spell('over')} takes the names of two of its columns with a"
            f" comma between them, or {PRINCIPAL_COMPONENTS} for its principal components"
        )
    return [table.column(name) for name in options.over]


def _chosen(table: Table, choice: Any, name: str) -> Column:
    """A column of the table, or one that is given as its values."""
    if is_name(choice):
        return table.column(choice)
    values = choice if hasattr(choice, "shape") else list(choice)
    if np.asarray(values, dtype=object).shape != (len(table.rows),):
        raise ArgumentError(
            f"{name} must be one column's name, or a value for each of {len(table.rows):,} rows"
        )
    return column_of(name, 0, values)
