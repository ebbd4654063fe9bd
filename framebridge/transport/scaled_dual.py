"""Stabilised Sinkhorn sweeps over a kernel that is computed in blocks, in bounded memory."""

import numpy as np

from framebridge.transport.ascent import Iterate, SemiDual
from framebridge.transport.checks import MAX_DENSE_ENTRIES, Array
from framebridge.transport.point_kernels import BlockKernel, blocks

_MIN_LOG_ENTRY = -400.0  # The scaled kernel is clipped here, because subnormal numbers are slow.
_MIN_MARGINAL = 1e-110  # A smaller marginal may be no more than the effect of that clipping.
_MAX_DRIFT_NATS = 100.0  # Once the potential has moved this far, it is absorbed again.
_MIN_COMPILED_ENTRIES = 2**20  # A smaller kernel does not repay the time to load Numba.


class ScaledDual(SemiDual):
    """The semi-dual with an earlier potential absorbed into the kernel (Schmitzer, 2019).

    A sweep then needs no logarithm of a matrix. Blocks of the scaled kernel are kept up to
    `MAX_DENSE_ENTRIES`, and the rest are made again in each sweep. No mass may be negligible.
    """

    kernel: BlockKernel

    def __init__(self, kernel: BlockKernel, a: Array, b: Array) -> None:
        super().__init__(kernel, a, b)
        self._parts = blocks(len(b), len(a))
        self._absorbed: Array | None = None
        # Page faults are slow, so one array holds the stored blocks and one block of scratch space.
        fitting = (part.stop for part in self._parts if part.stop * len(a) <= MAX_DENSE_ENTRIES)
        self._stored_rows = max(fitting, default=0)
        self._matrix = np.empty((min(self._stored_rows + self._parts[0].stop, len(b)), len(a)))
        self._top = np.empty_like(b)
        self._is_compiled = len(a) * len(b) >= _MIN_COMPILED_ENTRIES

    def at(self, f: Array) -> Iterate:
        is_stale = self._absorbed is None or not np.ptp(f - self._absorbed) < _MAX_DRIFT_NATS
        if self._absorbed is None or is_stale:
            self._absorbed = f
        drift = f - self._absorbed
        scaling = np.exp(drift - (max_drift := drift.max()))
        h, marginal = np.empty_like(self.b), np.zeros_like(self.a)
        for part in self._parts:
            block = self._matrix[min(part.start, self._stored_rows) :][: part.stop - part.start]
            if is_stale or part.stop > self._stored_rows:
                self._top[part] = self.scale_block(part, self._absorbed, block)
            if self._is_compiled:
                from framebridge.transport.exponential import sweep_rows

                sweep_rows(block, scaling, self.b[part], sums := np.empty(len(block)), marginal)
            else:
                sums = block @ scaling
                marginal += (self.b[part] / sums) @ block
            h[part] = -(np.log(sums) + self._top[part] + max_drift)
        marginal *= scaling
        gradient, value = self.a - marginal, float(f @ self.a + h @ self.b)
        if marginal.min() > _MIN_MARGINAL:
            next_f = f + self.log_a - np.log(marginal)
        else:
            next_f = -self.kernel.reverse.log_apply(h + self.log_b)
        return Iterate(f, h, next_f, value, gradient, float(np.abs(gradient).sum()))

    def scale_block(self, targets: slice, f: Array, block: Array, power: float = 1) -> Array:
        """Fill `block` with a·K·exp(f), each row over its largest entry, to a power.

        Return the logarithms of those largest entries.
        """
        self.kernel.log_block(targets, f + self.log_a, block)
        top: Array = block.max(axis=1)
        if self._is_compiled:
            from framebridge.transport.exponential import exp_rows

            exp_rows(block, top, power, _MIN_LOG_ENTRY)
        else:
            block -= top[:, None]
            block *= power
            np.exp(np.maximum(block, _MIN_LOG_ENTRY, out=block), out=block)
        return top
