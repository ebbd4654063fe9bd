"""Arrays, mappings of columns and DataFrames as tables. No library of DataFrames is imported."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framebridge.errors import InputError
from framebridge.tables.table import TEXT, UNNAMED, Column, Table, check_values


def is_data_frame(data: object) -> bool:
    """Whether it is a table of pandas, Polars or Arrow."""
    return hasattr(type(data), "columns") and hasattr(data, "shape")


def table_of(data: Any, name: str) -> Table:
    if is_data_frame(data) or isinstance(data, Mapping):
        table = _of_columns(_named_columns(data), name)
        return replace(table, columns=[*table.columns, *_index_of(data, len(table.columns))])
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError(f"{name}: its rows differ in length") from None
    if array.dtype.names and array.ndim == 1:
        return _of_columns([(key, array[key]) for key in array.dtype.names], name)
    if array.ndim not in (1, 2) or not array.size:
        what = f"an array of shape {array.shape}" if array.ndim else f"a {type(data).__name__}"
        raise InputError(f"{name}: it must have a row for each point, but it is {what}")
    check_values(array.size, name)
    table = _of_columns([("", cells) for cells in array.reshape(len(array), -1).T], name)
    return replace(table, has_header=False, is_array=True)


def column_of(name: str, position: int, values: Any, *, is_annotation: bool = False) -> Column:
    kind: Any = getattr(values, "dtype", None)
    order = texts_of(np.asarray(kind.categories)).tolist() if getattr(kind, "ordered", 0) else ()
    return Column(name, position, _cells_of(values), is_annotation, order)


def _cells_of(values: Any) -> NDArray[Any]:
    """Numbers stay as they are. All else becomes text, and so do categories."""
    array = np.asarray(values)
    is_category = str(getattr(values, "dtype", "")) == "category"
    if array.dtype.kind in "iuf" and not is_category:
        return array
    return texts_of(array)


def texts_of(cells: NDArray[Any]) -> NDArray[Any]:
    """The cells as text. A whole number is written as "2", even if it is stored as a float."""
    if cells.dtype.kind == "f":
        distinct, places = np.unique(cells, return_inverse=True)
        return np.array([str(value).removesuffix(".0") for value in distinct], TEXT)[places]
    texts = (cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in cells)
    return np.array(["" if text is None else str(text).strip() for text in texts], TEXT)


def _named_columns(data: Any) -> list[tuple[Any, Any]]:
    if hasattr(data, "items"):
        return list(data.items())
    return [(key, data[key]) for key in getattr(data, "column_names", data.columns)]


def _index_of(data: Any, width: int) -> list[Column]:
    """The levels of a pandas index as further columns, because they may hold the labels."""
    index: Any = getattr(data, "index", None)
    if not hasattr(index, "nlevels") or (hasattr(index, "step") and not index.name):
        return []
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    return [
        column_of(str(level.name or ""), position, level, is_annotation=True)
        for position, level in enumerate(levels, width + 1)
        if level.name not in data
    ]


def _of_columns(named: list[tuple[Any, Any]], name: str) -> Table:
    columns = []
    for position, (key, values) in enumerate(named, 1):
        if np.ndim(values) != 1 or len(values) != len(named[0][1]):
            raise InputError(f"{name}: {key!r} is not a column with one value for each row")
        check_values(len(values) * len(named), name)
        columns.append(column_of("" if UNNAMED.fullmatch(str(key)) else str(key), position, values))
    if not columns or not len(columns[0].cells):
        raise InputError(f"{name}: it holds no rows")
    return Table(name, columns, range(len(columns[0].cells)))
