"""The constants and records that checks, orders and trees share."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, ClassVar

FORMAT_VERSION = 1

SURE = 0.9
"""A join, an order, a direction or a fault that is less likely than this is doubtful."""
UNCHANGED_CONFIDENCE = 0.999
"""The confidence of a video's own step where no fault was found, even if that step is a cut."""
INPUT_DIRECTION_PROBABILITY = 0.8
"""The probability that frames play forwards, if only their order says so. It is under `SURE`, since
a video that was written last frame first looks just as orderly."""


class PlainValues:
    """A dataclass mixin that converts NumPy values in public fields, which JSON would refuse."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not name.startswith("_"):
                object.__setattr__(self, name, _plain(value))


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return tuple(map(_plain, value))
    return _plain(value.tolist()) if hasattr(value, "tolist") else value


def public_fields(record: Any) -> dict[str, Any]:
    """A dataclass's fields that are public and not None, with lists in place of tuples."""
    values = {f.name: getattr(record, f.name) for f in fields(record) if not f.name.startswith("_")}
    return {k: list(v) if isinstance(v, tuple) else v for k, v in values.items() if v is not None}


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
    """What is needed to read a result's frames or points again, besides the files that it names."""

    arrays: Any = None
    """The list or stack of arrays, if the input was not files."""
    path: Path | None = None
    """The file that the result was loaded from."""
    saved: Any = None
    """The order as that file holds it."""
    fingerprints: dict[str, str] = field(default_factory=dict)
    """The fingerprint of each source when it was read, to detect that it has changed since."""
    measures: Any = None
    """The measures of a tree whose vertices are not frames."""
    clouds: Any = None
    """The point clouds behind those measures, with their tables' rows and any embedding."""
    tree: Any = None
    """The `Tree` that was solved, which knows its cost."""

    def __reduce__(self) -> tuple[type["Origin"], tuple[Any, ...]]:
        """Leave out the arrays and measures, so that a pickle or a deep copy stays small."""
        return Origin, (None, self.path, self.saved, self.fingerprints)


class ShownInNotebooks:
    """A mixin that lets Jupyter show a result as HTML."""

    as_html: ClassVar[Callable[[Any], str] | None] = None
    """Draws a result. `framebridge.api` sets it, because this layer may not import the drawing."""

    def _repr_html_(self) -> str | None:
        return ShownInNotebooks.as_html(self) if ShownInNotebooks.as_html else None
