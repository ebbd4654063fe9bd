"""Sinkhorn's recursion on a grid with no acceleration: the reference and the baseline."""

import numpy as np

from framebridge.errors import ConvergenceError
from framebridge.transport.measures import GridMeasure


def plain_sinkhorn(
    a: GridMeasure,
    b: GridMeasure,
    *,
    eta: float,
    tolerance: float = 1e-4,
    max_sweeps: int = 200_000,
) -> tuple[float, int]:
    """The weight g(a, b), and the number of sweeps that it took."""
    down, across = (
        np.exp(np.subtract.outer(places, places) ** 2 / -eta)
        for places in map(np.arange, a.mass.shape)
    )
    for kernel in (down, across):
        kernel[kernel < np.finfo(float).tiny] = 0  # subnormal numbers would slow it unfairly
    towards_a = down @ b.mass @ across
    with np.errstate(all="ignore"):
        for sweep in range(1, max_sweeps + 1):
            u = a.mass / towards_a
            towards_b = down @ u @ across
            previous, towards_a = towards_a, down @ (b.mass / towards_b) @ across
            if sweep % 10:
                continue
            error = np.abs(u * towards_a - a.mass).sum()
            if error <= tolerance:
                weight = np.vdot(a.mass, np.log(previous)) + np.vdot(b.mass, np.log(towards_b))
                return -float(weight), sweep
            if not np.isfinite(error):
                raise ConvergenceError(f"plain Sinkhorn left float64's range by sweep {sweep}")
    raise ConvergenceError(f"plain Sinkhorn did not reach {tolerance:g} in {max_sweeps} sweeps")
