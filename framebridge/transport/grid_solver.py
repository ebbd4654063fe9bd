"""The bridge between two grids, solved from coarse to fine."""

import math
from functools import partial

import numpy as np

from framebridge.transport.ascent import Iterate, SemiDual, ascend
from framebridge.transport.checks import Array
from framebridge.transport.newton import newton
from framebridge.transport.point_kernels import DenseKernel
from framebridge.transport.pyramid import (
    WARM_START_TOLERANCE,
    Laplacian,
    Pyramid,
    coarsened,
    self_potential,
    upsampled,
)
from framebridge.transport.scaled_dual import ScaledDual

_PATIENCE_BEFORE_NEWTON = 40  # sweeps without halving the error before Newton's method is tried
_MAX_NEWTON_ENTRIES = 2**21


def solve_grids(
    a: Pyramid, b: Pyramid, tolerance: float, cutoff: float = math.inf, start: Iterate | None = None
) -> Iterate:
    """The best iterate found. The solve ends early once its value passes `cutoff`."""
    if start and (start.error <= tolerance or start.value > cutoff):
        return start
    dual = SemiDual(a.kernel, a.mass, b.mass)
    current = start or dual.at(_warm_start(a, b))

    def coarse_correction(gradient: Array) -> Array:
        return a.cached(Laplacian)(gradient)

    maximise = partial(
        ascend, dual, tolerance=tolerance, coarse_correction=coarse_correction, cutoff=cutoff
    )
    current = maximise(current, patience=_PATIENCE_BEFORE_NEWTON)
    if current.error > tolerance and current.value <= cutoff:
        current = _newton_on_supports(dual, current, tolerance)
    return maximise(current)


def _newton_on_supports(dual: SemiDual, current: Iterate, tolerance: float) -> Iterate:
    """Newton's method on the pixels that hold mass, if they are few.

    L-BFGS stalls on scattered mass, because the Laplacian preconditioner assumes a smooth image.
    """
    negligible = 1e-2 * tolerance / dual.a.size
    sources, targets = np.flatnonzero(dual.a > negligible), np.flatnonzero(dual.b > negligible)
    if len(sources) * len(targets) > _MAX_NEWTON_ENTRIES:
        return current
    a, b = dual.a.flat[sources], dual.b.flat[targets]
    log_kernel = dual.kernel.log_entries(sources[:, None], targets)
    dense = ScaledDual(DenseKernel(log_kernel), a / a.sum(), b / b.sum())
    solved = newton(dense, dense.at(current.f.flat[sources]), tolerance / 2)
    log_scale = np.full(dual.b.shape, -np.inf)
    log_scale.flat[targets] = solved.h + dense.log_b
    return dual.at(-dual.kernel.log_apply(log_scale))


def _warm_start(a: Pyramid, b: Pyramid) -> Array:
    """The potential of a to itself, for the fine detail, plus the coarser level's motion."""
    coarse_a, coarse_b = a.cached(coarsened), b.cached(coarsened)
    if a is b or coarse_a is None or coarse_b is None:
        return a.cached(self_potential)
    coarse = solve_grids(coarse_a, coarse_b, WARM_START_TOLERANCE)
    motion = coarse.next_f - coarse_a.cached(self_potential)
    if motion.shape != a.mass.shape:
        motion = 4 * upsampled(motion, a.mass.shape)
    return a.cached(self_potential) + motion * (coarse_a.eta / a.eta)
