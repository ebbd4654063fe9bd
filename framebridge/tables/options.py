"""Which parts of a table make the measures."""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from framebridge.errors import ArgumentError
from framebridge.spelling import spells_flags

PRINCIPAL_COMPONENTS = "pca"
"""An embedding that any table can be drawn over."""


@dataclass(frozen=True, eq=False)
class TableOptions:
    """The arguments of `framebridge.tree` that have these names."""

    by: Any = None
    points: bool = False
    columns: Any = None
    weights: Any = None
    basis: str | None = None
    over: Any = None

    def __post_init__(self) -> None:
        for name in ("by", "weights"):
            if not (is_name(value := getattr(self, name)) or isinstance(value, Iterable | None)):
                raise ArgumentError(
                    f"{name} must be a column's name or a value for each row, not {value!r:.40}"
                )
        for name in ("columns", "over"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _names(getattr(self, name), name))
        if self.over is not None and len(self.over) > 2:
            raise ArgumentError(f"over must be one embedding or two columns, not {len(self.over)}")
        if not isinstance(self.basis, str | None):
            raise ArgumentError(f"basis must be a key such as 'X_pca', not {self.basis!r:.40}")
        if self.points and self.by is not None:
            raise ArgumentError(f"give only one of {self.spell('by')} and {self.spell('points')}")

    @property
    def are_given(self) -> bool:
        named = (self.by, self.columns, self.weights, self.basis)
        return bool(self.points) or any(value is not None for value in named)

    def spell(self, name: str, value: str | None = None) -> str:
        """An option as its user would type it: a flag in a command, or an argument in Python."""
        if spells_flags():
            return f"--{name}" if value is None else f"--{name} {shlex.quote(value)}"
        return (
            "points=True" if name == "points" else f"{name}={'' if value is None else repr(value)}"
        )


def _names(given: Any, option: str) -> list[Any]:
    if isinstance(given, str):
        names = [name.strip() for name in given.split(",") if name.strip()]
    else:
        names = list(given) if isinstance(given, Iterable) else []
    if not names or not all(map(is_name, names)):
        raise ArgumentError(f"{option} must list one column or more, not {given!r:.40}")
    return names


def is_name(value: object) -> bool:
    """A DataFrame's columns may be named by whole numbers."""
    return isinstance(value, str | Integral) and not isinstance(value, bool)
