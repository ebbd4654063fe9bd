"""Selects some of the frames, for the options `times`, `every` and `count`."""

import math
from collections.abc import Iterator, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from framebridge.errors import ArgumentError, InputError
from framebridge.media.frames import Frame


def checked_selection(times: Any, every: int | None, count: int | None) -> list[float] | None:
    """Refuse invalid or conflicting options, and return the times as a list."""
    if sum(choice is not None for choice in (times, every, count)) > 1:
        raise ArgumentError("give only one of times, every and count")
    for name, value in (("every", every), ("count", count)):
        if value is not None:
            check_count(value, name)
    if times is None:
        return None
    seconds = list(times) if np.iterable(times) and not isinstance(times, str | bytes) else []
    if not (seconds and all(isinstance(t, Real) and 0 <= float(t) < math.inf for t in seconds)):
        raise ArgumentError("times must be a list of seconds from the start, 0 or more")
    return [float(time) for time in seconds]


def check_count(value: object, name: str) -> None:
    if not isinstance(value, Integral):
        raise ArgumentError(f"{name} must be a whole number, not {value!r:.40}")
    if int(value) < 1:
        raise ArgumentError(f"{name} must be at least 1, not {value}")


def evenly_spread(count: int, total: int) -> list[int]:
    return [round(place) for place in np.linspace(0, total - 1, min(count, total))]


def nearest_to_times(
    frames: Iterator[tuple[int, Frame]], times: Sequence[float], name: str
) -> Iterator[tuple[int, Frame]]:
    """The frame nearest to each time, once. Decoding stops after the last."""
    waiting = sorted(times, reverse=True)
    previous, previous_time, step = None, 0.0, 0.0
    for current in frames:
        if (time := current[1].time) is None:
            raise InputError(
                f"{name}: its frames have no timestamps, so they cannot be chosen by time"
            )
        if previous is not None:
            step = time - previous_time
            if waiting[-1] <= (midway := previous_time + step / 2):
                yield previous
                if not (waiting := [later for later in waiting if later > midway]):
                    return
        previous, previous_time = current, time
    if previous is None or waiting[0] > previous_time + step:
        raise InputError(
            f"{name}: no frame at {waiting[0]:g} s; the last is at {previous_time:g} s"
        )
    yield previous
