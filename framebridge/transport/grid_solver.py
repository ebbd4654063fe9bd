"""The bridge between two grids, solved from blurred to sharp."""

import math
from functools import partial

import numpy as np

from framebridge.transport.ascent import Iterate, SemiDual, ascend
from framebridge.transport.checks import Array
from framebridge.transport.newton import newton
from framebridge.transport.point_kernels import DenseKernel
from framebridge.transport.pyramid import (
    ROUGH,
    Laplacian,
    Pyramid,
    easier,
    enlarged,
    self_potential,
)
from framebridge.transport.scaled_dual import ScaledDual

_SHORT = 40  # sweeps without halving the error before Newton's method is tried
_DENSE_ENTRIES = 2**21


def solve_grids(
    a: Pyramid, b: Pyramid, tolerance: float, cutoff: float = math.inf, start: Iterate | None = None
) -> Iterate:
    if start and (start.error <= tolerance or start.value > cutoff):
        return start
    dual = SemiDual(a.kernel, a.mass, b.mass)
    current = start or dual.at(_start(a, b))

    def smooth_step(gradient: Array) -> Array:
        return a.keep(Laplacian)(gradient)

    climb = partial(ascend, dual, tolerance=tolerance, smooth_step=smooth_step, cutoff=cutoff)
    current = climb(current, patience=_SHORT)
    if current.error > tolerance and current.value <= cutoff:
        current = _on_supports(dual, current, tolerance)
    return climb(current)


def _on_supports(dual: SemiDual, current: Iterate, tolerance: float) -> Iterate:
    """Newton's method on the pixels that hold mass, if they are few.

    Scattered mass is nothing like the smooth picture that the Laplacian assumes.
    """
    negligible = 1e-2 * tolerance / dual.a.size
    sources, targets = np.flatnonzero(dual.a > negligible), np.flatnonzero(dual.b > negligible)
    if len(sources) * len(targets) > _DENSE_ENTRIES:
        return current
    a, b = dual.a.flat[sources], dual.b.flat[targets]
    log_kernel = dual.kernel.log_entries(sources[:, None], targets)
    dense = ScaledDual(DenseKernel(log_kernel), a / a.sum(), b / b.sum())
    solved = newton(dense, dense.at(current.f.flat[sources]), tolerance / 2)
    log_scale = np.full(dual.b.shape, -np.inf)
    log_scale.flat[targets] = solved.h + dense.log_b
    return dual.at(-dual.kernel.log_apply(log_scale))


def _start(a: Pyramid, b: Pyramid) -> Array:
    """The self-potential, which holds the fine detail, plus the easier problem's motion."""
    easy_a, easy_b = a.keep(easier), b.keep(easier)
    if a is b or easy_a is None or easy_b is None:
        return a.keep(self_potential)
    motion = solve_grids(easy_a, easy_b, ROUGH).next_f - easy_a.keep(self_potential)
    if motion.shape != a.mass.shape:
        motion = 4 * enlarged(motion, a.mass.shape)
    return a.keep(self_potential) + motion * (easy_a.eta / a.eta)
