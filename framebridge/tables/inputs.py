"""Find the tables in what a user gave (paths, arrays, DataFrames), and choose a reader for each."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy

from framebridge.errors import ArgumentError, InputError
from framebridge.media.discovery import find_files
from framebridge.tables.annotated import HDF5_MAGIC, annotated_table, is_annotated, read_h5ad
from framebridge.tables.delimited import read_delimited
from framebridge.tables.in_memory import is_data_frame, table_of
from framebridge.tables.options import TableOptions, is_name
from framebridge.tables.table import Table, listed

_READABLE = (".csv", ".tsv", ".tab", ".h5ad")
_TABLES = (*_READABLE, ".xlsx", ".xls", ".parquet")
_MAYBE_TABLES = (".txt", ".dat", ".xyz")
_RESULTS = (".json", ".graphml", ".png", ".svg", ".pdf")
"""Such files in a folder are probably outputs of an earlier run, so they get no warning."""


class Source(NamedTuple):
    """One table that has not been read yet."""

    label: str
    data: Any
    """A `Path`, or something in memory."""


def holds_points(data: Any) -> bool:
    """Whether it can only be meant as tables or point measures, and never as frames."""
    if _are_paths(data):
        return all(_suffix(file) in _TABLES for file in _files(data))
    first = data[0] if isinstance(data, list | tuple) and data else data
    is_table = is_data_frame(first) or is_annotated(first) or isinstance(first, Mapping)
    return is_table or is_measure(first)


def is_measure(data: object) -> bool:
    return hasattr(data, "points") and hasattr(data, "weights") and not is_data_frame(data)


def point_like_arrays(items: Iterable[Any]) -> bool:
    """Whether these NPY files or arrays look more like lists of points than like pictures."""
    rows, is_tall = set(), True
    for item in items:
        if isinstance(item, str) and item.lower().endswith(".npy"):
            item = np.load(item, mmap_mode="r")
        if not isinstance(item, np.ndarray) or item.ndim != 2:
            return False
        (count, width), is_real = item.shape, item.dtype.kind == "f"
        is_tall &= count >= 4 * width and (width <= 4 or is_real)
        rows.add((count, width))
    # Pictures of one set seldom differ in height alone.
    return bool(rows) and (is_tall or len(rows) > 2 > len({width for _, width in rows}))


def sources_in(data: Any, options: TableOptions) -> tuple[list[Source], list[str]]:
    """The tables that were given, and a warning if a folder also holds other files."""
    if _are_paths(data):
        return _file_sources(data)
    is_one = is_data_frame(data) or is_annotated(data)
    items = list(data.values()) if isinstance(data, Mapping) else data
    is_several = isinstance(items, list | tuple) and not _are_paths(items) and holds_points(items)
    if is_one or not (options.points or is_several):
        return [Source("the table", data)], []
    if isinstance(data, Mapping):
        return [Source(str(label), item) for label, item in data.items()], []
    if not isinstance(data, Iterable):
        raise ArgumentError(f"frames must be paths, tables or arrays, not {type(data).__name__}")
    return [Source(str(number), item) for number, item in enumerate(data)], []


def read_table(source: Source, options: TableOptions) -> Table:
    data = source.data
    name = source.label if source.label == "the table" else f"measure {source.label}"
    if is_annotated(data):
        return annotated_table(data, name, options)
    if isinstance(data, Path):
        try:
            with data.open("rb") as file:
                start = file.read(8) if data.is_file() else b""
            if start == HDF5_MAGIC:
                return read_h5ad(data, options)
            if start.startswith(npy.MAGIC_PREFIX):
                table = _read_npy(data)
            else:
                names = [options.by, options.weights, *(options.columns or ())]
                table = read_delimited(data, [str(key) for key in names if is_name(key)])
        except OSError as error:
            raise InputError(f"{data}: {error.strerror or error}") from error
    else:
        table = table_of(data, name)
    if options.basis is not None:
        raise table.error(f"{options.spell('basis')} is only for AnnData, such as an H5AD file")
    return table


def _read_npy(path: Path) -> Table:
    try:
        array = np.load(path, mmap_mode="r")
    except (ValueError, EOFError, SyntaxError) as error:
        raise InputError(
            f"{path}: it is damaged, or holds pickled objects, which are never loaded"
        ) from error
    table = table_of(array, str(path))
    return replace(table, columns=[replace(c, cells=c.cells.copy()) for c in table.columns])


def _are_paths(data: Any) -> bool:
    items = data if isinstance(data, list | tuple) else [data]
    return bool(items) and all(isinstance(item, str | os.PathLike) for item in items)


def _files(data: Any) -> list[Path]:
    return find_files(data if isinstance(data, list | tuple) else [data]).files


def _suffix(file: Path) -> str:
    return Path(file.name.lower().removesuffix(".gz")).suffix


def _file_sources(data: Any) -> tuple[list[Source], list[str]]:
    """Take every file that was named. In a folder, take TXT only if there is no CSV or such."""
    given = set(map(Path, data if isinstance(data, list | tuple) else [data]))
    files = _files(data)
    kinds: tuple[str, ...] = (*_READABLE, ".npy")
    kinds = kinds if any(_suffix(file) in kinds for file in files) else _MAYBE_TABLES
    tables = [file for file in files if file in given or _suffix(file) in kinds]
    if not tables:
        raise InputError(f"{min(given)}: it holds no tables in CSV, TSV, NPY or H5AD format")
    others = sorted({file for file in files if _suffix(file) not in _RESULTS} - set(tables))
    note = f"these files were skipped, because they are not tables: {listed([*map(str, others)])}"
    return list(map(Source, _distinct_names(tables), tables)), [note] if others else []


def _distinct_names(files: list[Path]) -> list[str]:
    """Short labels for the files, with as much of their paths as it takes to tell them apart."""
    stems = [Path(file.name.removesuffix(".gz")).stem for file in files]
    in_folders = [f"{file.parent.name}/{stem}" for file, stem in zip(files, stems, strict=True)]
    for names in (stems, in_folders, [file.name for file in files]):
        if len(set(names)) == len(files):
            return names
    return [file.as_posix() for file in files]
