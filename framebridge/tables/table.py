"""A table of columns, which is the same whether it was read from text, an array or AnnData."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framebridge.errors import InputError

TEXT = np.dtypes.StringDType()
MAX_VALUES = 50_000_000
"""The most cells of one input. As text they take up to 2 GB."""
UNNAMED = re.compile(r"Unnamed: ([0-9]+)")
"""What pandas calls a column with no name, by its position from 0."""

_MAX_LISTED = 8


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a `Table`."""

    name: str
    """Empty if it has none."""
    position: int
    """Counted from 1."""
    cells: NDArray[Any]
    """Numbers, or `TEXT` without spaces around it."""
    is_annotation: bool = False
    """Whether it may label or weigh the points, and is a coordinate only if it is asked for."""
    order: Sequence[str] = ()
    """Its values in their order, if they are ordered categories."""

    @property
    def title(self) -> str:
        """How a message refers to it."""
        return f"column {self.name!r}" if self.name else f"column {self.position}"

    @property
    def key(self) -> str:
        """What a user types to select it: its name, or else its position."""
        return self.name or str(self.position)


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    columns: Sequence[Column]
    rows: Sequence[int]
    """The number by which a user finds each row: a file's lines count from 1, and arrays from 0."""
    has_header: bool = True
    is_array: bool = False
    """If so, no column is ever taken for row numbers."""
    separator: str = ""
    warnings: Sequence[str] = ()
    """The caller puts the table's name before each."""
    row_names: Any = None
    """Only an AnnData has them."""
    embedding: Sequence[Column] = ()
    """The two columns of the entry of an AnnData's `obsm` that the tree is to be drawn over."""

    def column(self, wanted: object) -> Column:
        """Find a column by its name in any case, or by its position from 1, given as text."""
        name = str(wanted)
        found = [c for c in self.columns if c.name == name]
        found = found or [c for c in self.columns if folded(c.name) == folded(name)]
        if unnamed := UNNAMED.fullmatch(name):
            name = str(int(unnamed[1]) + 1)
        if not found and isinstance(wanted, str):
            found = [c for c in self.columns if name.strip() == str(c.position)]
        if len(found) > 1:
            positions = listed([str(column.position) for column in found])
            raise self.error(f"columns {positions} are all named {name!r}; choose one by number")
        if not found:
            keys = [column.key for column in self.columns]
            near = difflib.get_close_matches(name, keys, 1) if len(keys) > _MAX_LISTED else []
            hint = f"did you mean {near[0]}?" if near else f"its columns are {listed(keys)}"
            raise self.error(f"it has no column {name!r}; {hint}")
        return found[0]

    def error(self, cause: str, row: int | None = None) -> InputError:
        """An error that names the table, and any `row`, which counts the data's rows from 0."""
        at = "" if row is None else f"row {self.rows[row]}: "
        return InputError(f"{self.name}: {at}{cause}")


def folded(name: str) -> str:
    """The name without differences of case, Unicode form, spacing or underscores."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def listed(names: Sequence[str]) -> str:
    """The names for a message, as in "a, b and c". A long list is cut short."""
    if len(names) > _MAX_LISTED:
        return f"{', '.join(names[: _MAX_LISTED - 2])} and {len(names) - _MAX_LISTED + 2:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def check_values(count: int, name: str, advice: str = "take a sample of its rows") -> None:
    if count > MAX_VALUES:
        raise InputError(f"{name}: it is over the limit of {MAX_VALUES:,} values; {advice}")
