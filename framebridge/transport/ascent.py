"""Maximise the semi-dual of a bridge by L-BFGS, whatever its kernel.

For a dual potential f on a, let h = −log K(a·e^f). Then ⟨f, a⟩ + ⟨h, b⟩ is at most the weight
g(a, b), with equality at the optimum, and its gradient is a minus the coupling's first marginal.
Work is counted in sweeps. A sweep is one Sinkhorn iteration, which applies the kernel twice.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from framebridge.transport.checks import Array
from framebridge.transport.kernels import Kernel
from framebridge.transport.measures import log_of

_LBFGS_HISTORY = 12
_PATIENCE_SWEEPS = 1500
"""The solver counts as stalled if this many sweeps do not halve the marginal error."""


@dataclass(frozen=True, eq=False)
class Iterate:
    """The coupling a(x)·b(y)·K(x, y)·exp(f(x) + h(y)). Its second marginal is exactly b."""

    f: Array
    h: Array
    next_f: Array
    """−log K(b·e^h): Sinkhorn's update of f."""
    value: float
    """A lower bound on the weight."""
    gradient: Array
    error: float
    """The L1 distance of the first marginal from a."""


class SemiDual:
    """The dual objective as a function of the potential f alone."""

    def __init__(self, kernel: Kernel, a: Array, b: Array) -> None:
        self.kernel, self.a, self.b = kernel, a, b
        self.log_a, self.log_b = log_of(a), log_of(b)

    def at(self, f: Array) -> Iterate:
        """Evaluate the objective and its gradient at `f`, which takes one sweep."""
        h = -self.kernel.log_apply(f + self.log_a)
        next_f = -self.kernel.reverse.log_apply(h + self.log_b)
        gradient = f - next_f
        gradient += self.log_a
        np.subtract(self.a, np.exp(gradient, out=gradient), out=gradient)
        value = float(np.vdot(f, self.a) + np.vdot(h, self.b))
        return Iterate(f, h, next_f, value, gradient, float(np.abs(gradient).sum()))

    def line_search(self, start: Iterate, direction: Array) -> tuple[Iterate | None, int]:
        """Backtrack until the Armijo condition holds. Give that iterate or None, and the sweeps."""
        slope, length = float(np.vdot(direction, start.gradient)), 1.0
        for sweeps in range(1, 30):
            trial = self.at(start.f + length * direction)
            gain = trial.value - start.value
            if abs(gain) < 1e-12 * (1 + abs(start.value) + abs(start.f.flat[0])):
                # Rounding hides so small a gain; the slopes at the two ends still show it.
                gain = length * (slope + float(np.vdot(direction, trial.gradient))) / 2
            if gain >= 1e-4 * length * slope > 0:
                return trial, sweeps
            if not slope * length > gain:
                break
            length *= min(0.5, max(0.1, slope * length / (2 * (slope * length - gain))))
        return None, sweeps


def ascend(
    dual: SemiDual,
    current: Iterate,
    tolerance: float,
    *,
    coarse_correction: Callable[[Array], Array] | None = None,
    cutoff: float = math.inf,
    patience: int = _PATIENCE_SWEEPS,
) -> Iterate:
    """Run L-BFGS until the error is within `tolerance`, the value passes `cutoff`, or it stalls.

    The initial inverse Hessian is Sinkhorn's own step, which removes errors in the fine detail,
    plus any `coarse_correction`, which removes the smooth errors that Sinkhorn is slow on.
    """
    memory: deque[tuple[Array, Array, float]] = deque(maxlen=_LBFGS_HISTORY)
    error_to_halve, waited = current.error, 0
    while current.error > tolerance and current.value <= cutoff and waited < patience:
        # This is the two-loop recursion. Sinkhorn's step is kept apart from the rest of the
        # direction, because it stays finite where a has little or no mass.
        sinkhorn_step = current.next_f - current.f
        rest, alphas = np.zeros_like(current.f), []
        for step, change, scale in reversed(memory):
            alphas.append(scale * np.vdot(step, current.gradient + rest))
            rest -= alphas[-1] * change
        mass = np.maximum(dual.a - np.minimum(current.gradient, 0), 1e-12 / dual.a.size)
        direction = sinkhorn_step + rest / mass
        if coarse_correction is not None:
            direction += coarse_correction(current.gradient + rest)
        for (step, change, scale), share in zip(memory, reversed(alphas), strict=True):
            direction += (share - scale * np.vdot(change, direction)) * step
        better, sweeps = dual.line_search(current, direction)
        if better is None:
            memory.clear()
            better = dual.at(current.next_f)
        step, change = better.f - current.f, current.gradient - better.gradient
        if (curvature := float(np.vdot(step, change))) > 1e-100:
            memory.append((step, change, 1 / curvature))
        current, waited = better, waited + sweeps
        if current.error < error_to_halve / 2:
            error_to_halve, waited = current.error, 0
    return current
