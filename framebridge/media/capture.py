"""When a frame was taken, and which series it belongs to, as far as its file says."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Capture(NamedTuple):
    clock: float = math.nan
    """What the camera's clock showed, in seconds."""
    offset: float = math.nan
    """How many seconds that clock was ahead of UTC."""
    series: str | None = None
    """DICOM's SeriesInstanceUID."""


def seconds_since_1970(text: str) -> float | None:
    """For a time in ISO 8601, which is in UTC unless it says otherwise. None for any other text."""
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def instants(captures: Sequence[Capture]) -> NDArray[np.float64]:
    """Each capture time in seconds, or NaN if it is unknown.

    A frame that states no offset from UTC borrows that of the nearest frame in time that does.
    """
    clocks, offsets = np.array([capture[:2] for capture in captures], np.float64).reshape(-1, 2).T
    known = np.flatnonzero(np.isfinite(clocks + offsets))
    if not len(known):
        return np.array(clocks)
    known = known[np.argsort(clocks[known], kind="stable")]
    nearest = known[np.searchsorted((clocks[known[1:]] + clocks[known[:-1]]) / 2, clocks)]
    return np.asarray(clocks - np.where(np.isnan(offsets), offsets[nearest], offsets))


def series_numbers(captures: Sequence[Capture]) -> NDArray[np.int64]:
    """Each frame's series, numbered from 0 by first appearance, or -1 if it is unknown."""
    numbers: dict[str | None, int] = {None: -1}
    return np.array([numbers.setdefault(c.series, len(numbers) - 1) for c in captures], np.int64)
