"""The bridge between two point clouds: L-BFGS, and Newton's method where that is slow."""

import math

import numpy as np

from framebridge.transport.ascent import Iterate, SemiDual, ascend
from framebridge.transport.checks import Array
from framebridge.transport.kernels import Indices
from framebridge.transport.newton import newton
from framebridge.transport.point_kernels import BlockKernel
from framebridge.transport.scaled_dual import ScaledDual

_NEGLIGIBLE_MASS = 1e-25  # too small to matter at any tolerance
# The numbers of sweeps within which L-BFGS must halve the error.
_PATIENCE_BEFORE_NEWTON, _PATIENCE_AFTER_NEWTON = 6, 300
_WARM_START_TOLERANCE = 1e-5
"""The marginal error at which the solution for a larger η is good enough as a warm start."""
_MAX_COLD_START_NATS = 100.0
"""If log K has a wider range than this, the solve is warm-started from a larger η."""


def solve_points(
    kernel: BlockKernel,
    a: Array,
    b: Array,
    tolerance: float,
    cutoff: float = math.inf,
    *,
    symmetric: bool = False,
) -> Iterate:
    """The best iterate found. `symmetric` says that a is b, under a positive definite kernel."""
    if min(a.min(), b.min()) <= _NEGLIGIBLE_MASS:
        sources, targets = (np.flatnonzero(mass > _NEGLIGIBLE_MASS) for mass in (a, b))
        reduced = solve_points(
            kernel.subset(sources, targets), a[sources], b[targets], tolerance, cutoff
        )
        log_scale = np.full_like(b, -np.inf)
        log_scale[targets] = reduced.h + np.log(b[targets])
        f = -kernel.reverse.log_apply(log_scale)
        f[sources] = reduced.f
        return SemiDual(kernel, a, b).at(f)
    dual = ScaledDual(kernel, a, b)
    current = (
        _solve_symmetric(dual, tolerance) if symmetric else dual.at(_warm_start(dual, tolerance))
    )
    if current.error > max(tolerance, 0.5) and current.value <= cutoff:
        current = dual.at(current.next_f)  # Far from the optimum, Sinkhorn's step is the safest.
    # L-BFGS goes on while it halves the error in less time than Newton's method would.
    patience = min(len(a) // 50, len(b) // 50, _PATIENCE_BEFORE_NEWTON)
    current = ascend(dual, current, tolerance, cutoff=cutoff, patience=patience)
    current = newton(dual, current, tolerance, cutoff)
    return ascend(dual, current, tolerance, cutoff=cutoff, patience=_PATIENCE_AFTER_NEWTON)


def _warm_start(dual: ScaledDual, tolerance: float) -> Array:
    """ε-scaling: in units of cost, potentials change little with η, so start from 4η's solution."""
    kernel, a, b = dual.kernel, dual.a, dual.b
    sources, targets = _sampled_sources(kernel), _sampled_sources(kernel.reverse)
    sample = kernel.subset(sources, targets).log_block(slice(None), np.zeros(len(sources)))
    sample -= sample.max(axis=0)
    if np.ptp(sample, axis=1).max() <= _MAX_COLD_START_NATS:
        return kernel.initial_potential(a, b)
    tolerance = max(tolerance, _WARM_START_TOLERANCE)
    return 4 * solve_points(kernel.with_scaled_eta(4), a, b, tolerance).f


def _sampled_sources(kernel: BlockKernel) -> Indices:
    """Evenly spaced sources, and the outliers farthest from one target, which those would miss."""
    count = kernel.shape[0]
    farthest = kernel.log_entries(np.arange(count), np.zeros(1, np.intp)).argsort()[:8]
    return np.concatenate([farthest, np.arange(0, count, 1 + count // 128)])


def _solve_symmetric(dual: ScaledDual, tolerance: float) -> Iterate:
    """Bridge a measure to itself, where averaging the two potentials at least halves the error."""
    current = dual.at(np.zeros_like(dual.a))
    # Under a wide kernel, Sinkhorn's own step does far better than that.
    while current.error > tolerance and (step := dual.at(current.h)).error < current.error / 4:
        current = step
    for _ in range(40):
        if current.error <= tolerance:
            break
        current = dual.at((current.f + current.h) / 2)
    return current
