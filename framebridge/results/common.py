"""What an order and a tree both have."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    from pathlib import Path


FORMAT_VERSION = 1

SURE = 0.9
"""A join, an order, a direction or a fault that is less likely than this is doubtful."""
UNTOUCHED = 0.999
"""The confidence of a video's own step at which no fault was found, be it a cut."""
AS_GIVEN = 0.8
"""The probability that frames play forwards, if only their order says so. It is under `SURE`, since
a video that was written last frame first looks just as orderly."""


class PlainValues:
    """For a dataclass whose public fields must hold no NumPy value, which JSON would refuse."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not name.startswith("_"):
                object.__setattr__(self, name, _plain(value))


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return tuple(map(_plain, value))
    return _plain(value.tolist()) if hasattr(value, "tolist") else value


@dataclass(frozen=True)
class FrameRef(PlainValues):
    """Where a frame came from: frame `index` of the file `source`, or of the arrays if None."""

    source: str | None
    index: int
    time: float | None = None
    """Seconds from the start of the source, if it is a video."""

    def to_dict(self) -> dict[str, Any]:
        time = {} if self.time is None else {"time": round(self.time, 6)}
        return {"source": self.source, "index": self.index, **time}


@dataclass(frozen=True)
class Unreadable:
    """A file that looked like a frame and could not be read."""

    source: str
    reason: str

    def to_dict(self) -> dict[str, Any]:
        return {"source": self.source, "reason": self.reason}


@dataclass(frozen=True, eq=False)
class Origin:
    """How to get a result's frames again, beyond the sources that it names."""

    arrays: Any = None
    """The list or stack that was given."""
    path: Path | None = None
    """The file that the result was loaded from."""
    saved: Any = None
    """An order as that file holds it."""
    fingerprints: dict[str, str] = field(default_factory=dict)
    """By source, as they were when it was read."""
    measures: Any = None
    """Those of a tree whose vertices are not frames."""
    clouds: Any = None
    """The same as they were read from tables, with their rows and any embedding."""
    tree: Any = None
    """The `Tree` that was solved, which knows its cost."""

    def __reduce__(self) -> tuple[type[Origin], tuple[Any, ...]]:
        """A pickle or a deep copy of a result stays small."""
        return Origin, (None, self.path, self.saved, self.fingerprints)


class ShownInNotebooks:
    as_html: ClassVar[Callable[[Any], str] | None] = None
    """Set by `framebridge.api`: a record knows nothing of drawing."""

    def _repr_html_(self) -> str | None:
        return ShownInNotebooks.as_html(self) if ShownInNotebooks.as_html else None
