"""Newton's method on the semi-dual between points, for problems on which L-BFGS is slow.

The Hessian is minus a graph Laplacian on the sources: Σ_y b(y)·(diag p_y − p_y p_yᵀ), where p_y is
the coupling's law of x given y.
"""

import math
from typing import Any

import numpy as np

from framebridge.transport.ascent import Iterate
from framebridge.transport.checks import MAX_DENSE_ENTRIES, Array
from framebridge.transport.point_kernels import blocks
from framebridge.transport.scaled_dual import ScaledDual

_MAX_STEPS = 200
_MIN_SPARSE_POINTS = 400  # in the smaller cloud. From here on, a sparse step is quicker.
_MAX_DENSE_POINTS = 3000  # in the smaller cloud. Past this, a dense step is too slow to try.
_SAMPLES_PER_POINT = 48


def newton(
    dual: ScaledDual, current: Iterate, tolerance: float, cutoff: float = math.inf
) -> Iterate:
    """Damped steps until the error is within `tolerance`, or the value passes `cutoff`."""
    sizes = len(dual.a), len(dual.b)
    may_be_dense = min(sizes) <= _MAX_DENSE_POINTS and math.prod(sizes) <= MAX_DENSE_ENTRIES
    is_dense, damping = may_be_dense and min(sizes) < _MIN_SPARSE_POINTS, 1e-2
    for _ in range(_MAX_STEPS):
        if current.error <= tolerance or current.value > cutoff:
            break
        mass = dual.a - np.minimum(current.gradient, 0)
        ridge = (damping * current.error + 1e-13) * mass
        if is_dense:
            step = _dense_step(dual, current, ridge)
        else:
            step, converged = _sparse_step(dual, current, ridge)
            is_dense = may_be_dense and not converged
        better, sweeps = dual.line_search(current, step)
        damping = min(damping * 4, 1e3) if sweeps > 1 else max(damping / 4, 1e-8)
        current = better or dual.at(current.next_f)
    return current


def _dense_step(dual: ScaledDual, current: Iterate, ridge: Array) -> Array:
    """The system is D^½ (I − SᵀS) D^½, and is solved at the size of the smaller cloud."""
    root = np.sqrt(np.maximum(dual.a - current.gradient, 0) + ridge)
    scaled = dual.kernel.log_block(slice(None), current.f + dual.log_a - np.log(root))
    scaled += (current.h + dual.log_b / 2)[:, None]
    np.exp(np.maximum(scaled, -150, out=scaled), out=scaled)
    right, is_tall = current.gradient / root, len(dual.a) <= len(dual.b)
    system = scaled.T @ scaled if is_tall else scaled @ scaled.T
    system.flat[:: len(system) + 1] -= 1
    solved = np.linalg.solve(system, right if is_tall else scaled @ right)
    step: Array = (-solved if is_tall else right - solved @ scaled) / root
    return step


def _sparse_step(dual: ScaledDual, current: Iterate, ridge: Array) -> tuple[Array, bool]:
    """Conjugate gradients on a sample of the coupling's entries, and whether they converged."""
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import LinearOperator, cg

    conditionals, thresholds = _sampled_conditionals(dual, current.f)
    degrees, back = dual.b @ conditionals, conditionals.T
    # If the sample missed a point or its weak links, the system would be nearly singular there.
    ridge = ridge + back @ (dual.b * thresholds) / _SAMPLES_PER_POINT
    ridge += np.maximum(dual.a - current.gradient - 2 * degrees, 0)
    degrees += ridge

    def times(vector: Array) -> Array:
        product: Array = degrees * vector - back @ (dual.b * (conditionals @ vector))
        return product

    system = LinearOperator((len(ridge), len(ridge)), times, dtype=float)
    jacobi = diags_array(1 / np.maximum(degrees - dual.b @ conditionals.power(2), ridge))
    # For large clouds, this many iterations take about as long as a few sweeps.
    max_iterations = 300 + min(conditionals.shape) // 4
    step, failure = cg(system, current.gradient, rtol=0.03, maxiter=max_iterations, M=jacobi)
    return step, not failure


def _sampled_conditionals(dual: ScaledDual, f: Array) -> tuple[Any, Array]:
    """A sparse matrix whose row y is an importance sample of p_y, and each row's threshold.

    Below the threshold, an entry is kept with a probability in proportion to its fourth root. That
    favours small entries, because weak links between the parts of a cloud make the problem slow.
    """
    from scipy.sparse import csr_array, vstack

    count, rng = len(f), np.random.default_rng(0)
    per_row = _SAMPLES_PER_POINT * (1 + count / len(dual.b))
    parts, rows = blocks(len(dual.b), count), []
    thresholds, buffer = np.empty_like(dual.b), np.empty((parts[0].stop, count))
    noise = rng.random((parts[0].stop + 1) * count)
    for part in parts:
        roots, start = buffer[: part.stop - part.start], rng.integers(count)
        dual.scale_block(part, f, roots, power=1 / 4)
        roots *= per_row / roots.sum(axis=1, keepdims=True)
        kept = np.flatnonzero(roots.ravel() > noise[start : start + roots.size])
        (row, column), values = np.divmod(kept, count), roots.ravel()[kept]
        values = values**4 / np.minimum(values, 1)
        thresholds[part] = 1 / np.bincount(row, values)
        values *= thresholds[part][row]
        rows.append(csr_array((values, (row, column)), roots.shape))
    return vstack(rows, "csr"), thresholds
