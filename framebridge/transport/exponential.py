"""Compiled loops over a block of a kernel, since NumPy vectorises exp only with AVX-512."""

import math

import numpy as np

from framebridge.transport.checks import Array
from framebridge.transport.jit import reordered

_LOG_2 = math.log(2)
_SERIES = tuple(_LOG_2**k / math.factorial(k) for k in range(12))
_BIAS = 2.0**52 + 1023
"""Adding this to an integer k leaves the exponent field of the float 2^k in the lowest bits."""


@reordered
def exp_rows(block: Array, top: Array, power: float, floor: float) -> None:
    """Replace each row by exp(max((row − top)·power, floor)), to 13 digits, for floor > −700."""
    for k in range(len(block)):
        row, shift = block[k], top[k]
        for p in range(len(row)):
            exponent = max((row[p] - shift) * power, floor) / _LOG_2
            whole = np.floor(exponent + 0.5)
            # Estrin's scheme: the terms do not wait for each other, as Horner's do.
            x, c = exponent - whole, _SERIES
            x2 = x * x
            x4 = x2 * x2
            low = c[0] + c[1] * x + (c[2] + c[3] * x) * x2
            middle = c[4] + c[5] * x + (c[6] + c[7] * x) * x2
            high = c[8] + c[9] * x + (c[10] + c[11] * x) * x2
            total = low + (middle + high * x4) * x4
            bits = np.float64(whole + _BIAS).view(np.int64) << 52
            row[p] = total * np.int64(bits).view(np.float64)


@reordered
def sweep_rows(block: Array, scaling: Array, b: Array, sums: Array, marginal: Array) -> None:
    """sums = block @ scaling, and marginal += (b / sums) @ block, reading each row only once."""
    for k in range(len(block)):
        row, total = block[k], 0.0
        for p in range(len(row)):
            total += row[p] * scaling[p]
        sums[k] = total
        share = b[k] / total
        for p in range(len(row)):
            marginal[p] += share * row[p]
