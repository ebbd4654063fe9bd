"""Validation of arguments. Each error names the argument."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framebridge.errors import ArgumentError

Array = NDArray[np.float64]

MAX_DENSE_ENTRIES = 2**25
"""The largest coupling that is ever stored as a dense array, which then takes 256 MiB."""
MAX_POINT_PAIRS = 50_000**2
"""The most pairs of points between two clouds. Each sweep of a solve visits them all."""


def finite_array(value: Any, name: str) -> Array:
    """A float64 copy of `value`."""
    try:
        given = np.asarray(value)
        if given.dtype.kind not in "biufO":
            raise TypeError
        array = given.astype(np.float64, order="C")
    except (TypeError, ValueError):
        raise ArgumentError(f"{name} must be an array of real numbers") from None
    if not np.isfinite(array).all():
        raise ArgumentError(f"{name} must be finite, but holds NaN or infinity")
    return array


def positive_number(value: Any, name: str) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise ArgumentError(f"{name} must be a finite number above 0, not {value!r}")
    return float(value)


def whole_number(value: Any, name: str, minimum: int, below: float = math.inf) -> int:
    if not isinstance(value, Integral) or not minimum <= int(value) < below:
        span = f"of at least {minimum}" if below == math.inf else f"from {minimum} to {below - 1}"
        raise ArgumentError(f"{name} must be a whole number {span}, not {value!r}")
    return int(value)


def check_dense_size(sizes: list[int], advice: str) -> None:
    if math.prod(sizes) > MAX_DENSE_ENTRIES:
        shape = " × ".join(f"{size:,}" for size in sizes[:6]) + " × …" * (len(sizes) > 6)
        raise ArgumentError(
            f"a dense coupling of {shape} entries is past the limit of"
            f" {MAX_DENSE_ENTRIES:,}; {advice}"
        )


def check_point_pairs(first: int, second: int) -> None:
    if first * second > MAX_POINT_PAIRS:
        side = math.isqrt(MAX_POINT_PAIRS)
        raise ArgumentError(
            f"a bridge between measures of {first:,} and {second:,} points is past the limit of"
            f" {side:,} × {side:,}; take a sample of the points"
        )
