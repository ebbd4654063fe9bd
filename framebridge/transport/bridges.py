"""The Schrödinger bridge between two measures."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from numbers import Real
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from framebridge.errors import ArgumentError
from framebridge.transport.ascent import Iterate, SemiDual
from framebridge.transport.checks import Array, check_dense_size, finite_array
from framebridge.transport.interpolation import grid_between, pairs_between
from framebridge.transport.kernels import Indices, Kernel
from framebridge.transport.measures import Measure, PointMeasure, check_alike, log_of
from framebridge.transport.point_kernels import BlockKernel, Cost, blocks
from framebridge.transport.solver import ETA, Solver
from framebridge.workers import one_thread_each


@dataclass(frozen=True, eq=False)
class Transition:
    """The probability of y given x in a coupling: K(x, y)·exp(log_scale(y) + log_norm(x))."""

    kernel: Kernel
    log_scale: Array
    log_norm: Array

    def log_probability(self, sources: Indices, targets: Indices) -> Array:
        ends = self.log_norm.ravel()[sources] + self.log_scale.ravel()[targets]
        return self.kernel.log_entries(sources, targets) + ends

    def matrix(self) -> Array:
        sources, targets = np.arange(self.log_norm.size), np.arange(self.log_scale.size)
        return np.exp(self.log_probability(sources[:, None], targets))

    def draw(self, sources: Indices, rng: np.random.Generator) -> Indices:
        return self.kernel.draw(self.log_scale, sources, rng)

    def expect(self, values: Array) -> Array:
        """For each source point, the mean of `values`, which has a row for each target point."""
        back = self.kernel.reverse
        assert isinstance(back, BlockKernel)
        means = []
        for part in blocks(len(self.log_norm), len(self.log_scale)):
            # Each row is normalised again, because huge potentials do not cancel exactly.
            block = back.log_block(part, self.log_scale)
            probabilities = np.exp(block - block.max(axis=1, keepdims=True))
            means.append(probabilities @ values / probabilities.sum(axis=1, keepdims=True))
        return np.concatenate(means)

    def push(self, mass: ArrayLike) -> Array:
        values, shape = finite_array(mass, "mass"), self.log_norm.shape
        if values.shape[:-1] == shape:
            return np.stack([self.push(channel) for channel in np.moveaxis(values, -1, 0)], -1)
        if values.shape != shape:
            raise ArgumentError(
                f"mass must have shape {shape}, with or without channels, not {values.shape}"
            )
        pushed = np.zeros_like(self.log_scale)
        for sign in (1, -1):
            if (part := np.maximum(sign * values, 0)).any():
                arrived = self.kernel.log_apply(log_of(part) + self.log_norm)
                pushed += sign * np.exp(arrived + self.log_scale)
        return pushed


class _Transitions(NamedTuple):
    forward: Transition
    backward: Transition


@dataclass(frozen=True, eq=False)
class Bridge:
    """The entropic optimal transport plan between two measures, as `bridge` returns it.

    The plan, or coupling, M is stored as its two dual potentials, so it takes little memory.

    Attributes
    ----------
    a, b : GridMeasure or PointMeasure
        The two marginals.
    eta : float
        The entropic regularisation η, which is `reg` in POT and `epsilon` in OTT-JAX.
    weight : float
        g(a, b) = min ⟨C, M⟩/η + KL(M ‖ a⊗b), where C is the cost matrix. This is the regularised
        transport cost divided by η, and is the weight of an edge in `optimal_tree`.
    marginal_error : float
        The L1 distance of the coupling's first marginal from `a`. Its second is exactly `b`.
    """

    a: Measure
    b: Measure
    eta: float
    weight: float
    marginal_error: float
    _ways: _Transitions | Callable[[], _Transitions] = field(repr=False)
    """The two transitions, or a function that makes them if they cost more than the solve did."""

    @cached_property
    def _transitions(self) -> _Transitions:
        return self._ways() if callable(self._ways) else self._ways

    @property
    def value(self) -> float:
        """min KL(M ‖ K) for K = exp(−C/η). It equals `weight` less the entropies of `a` and `b`."""
        return self.weight - self.a.entropy - self.b.entropy

    def coupling(self) -> Array:
        """Return the coupling as a dense matrix.

        Returns
        -------
        ndarray of shape (a.mass.size, b.mass.size)
            The matrix M. The pixels of a grid are numbered row by row, as by `numpy.ravel`.

        Raises
        ------
        ArgumentError
            If it would have more than 2²⁵ entries.
        """
        check_dense_size([self.a.mass.size, self.b.mass.size], "use push() or interpolate()")
        return self._transitions.backward.matrix().T * self.b.mass.ravel()

    def push(self, mass: ArrayLike) -> Array:
        """Push mass forward from the support of `a` to that of `b`, without a dense matrix.

        Each point's mass is divided between the points of `b` in the proportions of the coupling.

        Parameters
        ----------
        mass : array_like
            Of the shape of `a.mass`, with or without a last axis of channels.

        Returns
        -------
        ndarray
            Of the shape of `b.mass`, with the same channels and the same sum.
        """
        return self._transitions.forward.push(mass)

    def interpolate(
        self, t: float, *, method: Literal["exact", "sampled", "barycentric"] = "exact"
    ) -> Measure:
        """Return the measure at time `t` on the bridge, an entropic displacement interpolation.

        Parameters
        ----------
        t : float
            The time, from `a` at 0 to `b` at 1.
        method : {"exact", "sampled", "barycentric"}, default "exact"
            Grids take only "exact". Between point clouds, "exact" gives a point for every pair of
            points. The other two keep one point for each point of `a`, with its weight. "sampled"
            moves it towards a point of `b` that is drawn from the coupling, the same for every
            `t`, which preserves the spread of the cloud. "barycentric" moves it towards its
            barycentric projection, which preserves the mean but narrows the cloud.

        Returns
        -------
        GridMeasure or PointMeasure
            On a grid, each pair's mass follows a Brownian bridge. On points, it lies at its
            expected position, (1 − t)x + ty.
        """
        if not isinstance(t, Real) or not 0 <= t <= 1:
            raise ArgumentError(f"t must be a number from 0 to 1, not {t!r}")
        if method not in ("exact", "sampled", "barycentric"):
            raise ArgumentError(
                f"method must be 'exact', 'sampled' or 'barycentric', not {method!r:.40}"
            )
        a, b = self.a, self.b
        if method == "exact" and t in (0, 1):
            return b if t else a
        forward, backward = self._transitions
        if not (isinstance(a, PointMeasure) and isinstance(b, PointMeasure)):
            if method != "exact":
                raise ArgumentError(f"method={method!r} is only for point clouds, not for grids")
            return grid_between(backward.log_scale, forward.log_scale, self.eta, t)
        if method == "exact":
            return pairs_between(a, b, self.coupling, t)
        if method == "sampled":
            ends = b.points[forward.draw(np.arange(len(a.points)), np.random.default_rng(0))]
        else:
            ends = forward.expect(b.points)
        return PointMeasure((1 - t) * a.points + t * ends, a.weights)


def bridge(
    a: Measure,
    b: Measure,
    *,
    eta: float = ETA,
    cost: Cost = "sqeuclidean",
    tolerance: float | None = None,
) -> Bridge:
    """Solve the Schrödinger bridge: minimise KL(M ‖ exp(−C/η)) over the couplings M of a and b.

    Parameters
    ----------
    a, b : GridMeasure or PointMeasure
        Two grids of the same shape, or two point clouds of the same dimension. The clouds' sizes
        may multiply to at most 50,000².
    eta : float, default 4.5
        The entropic regularisation η, in the units of the cost. It is `reg` in POT.
    cost : {"sqeuclidean", "euclidean"} or callable, default "sqeuclidean"
        The ground cost C. Grids take only "sqeuclidean". A function maps points of shapes (n, d)
        and (m, d) to an (n, m) array. It is given whole clouds, so that array must fit in memory.
    tolerance : float, optional
        The largest L1 error of a marginal. The default is 1e-4 on grids, and 1e-9 on points. That
        is relaxed up to 1e-6 if the costs are millions of times η, as float64 then runs out of
        digits.

    Returns
    -------
    Bridge

    Raises
    ------
    ConvergenceError
        If the solver stalls above the tolerance. A larger `eta` helps.

    References
    ----------
    .. [1] G. A. Bondar and A. Halder, "Optimal Multimarginal Schrödinger Bridge: Minimum Spanning
       Tree over Measure-valued Vertices", arXiv:2509.10626, 2025, section I.
    .. [2] B. Schmitzer, "Stabilized Sparse Scaling Algorithms for Entropy Regularized Transport
       Problems", SIAM Journal on Scientific Computing 41(3), 2019.
    """
    check_alike(a, b, "a", "b")
    solver = Solver(eta, cost, tolerance)
    with one_thread_each:
        solved = solver.solve(solver.prepare(a), solver.prepare(b))
    return bridge_from(solver, a, b, solved)


def bridge_from(solver: Solver, a: Measure, b: Measure, solved: Iterate) -> Bridge:
    """Wrap a solver's result as the public `Bridge`."""
    make = partial(_transitions_between, solver, a, b, solved)
    ways = make if _were_points_dropped(solved, a, b) else make()
    return Bridge(a, b, solver.eta, solved.value, solved.error, ways)


def _were_points_dropped(solved: Iterate, a: Measure, b: Measure) -> bool:
    """`Solver.prepare` drops points of zero weight, so the potentials have no entry for them."""
    return solved.f.size < a.mass.size or solved.h.size < b.mass.size


def _transitions_between(solver: Solver, a: Measure, b: Measure, solved: Iterate) -> _Transitions:
    kernel = solver.kernel(a, b)
    if _were_points_dropped(solved, a, b):
        f = np.zeros_like(a.mass)
        f[a.mass > 0] = solved.f
        solved = SemiDual(kernel, a.mass, b.mass).at(f)
    # f and h are the dual potentials on a and b, and next_f is the Sinkhorn update of f from h.
    forward = Transition(kernel, solved.h + log_of(b.mass), solved.next_f)
    backward = Transition(kernel.reverse, solved.f + log_of(a.mass), solved.h)
    return _Transitions(forward, backward)


def transition(solved_bridge: Bridge, *, forward: bool) -> Transition:
    """The bridge's Markov kernel from its first measure to its second, or the other way."""
    return solved_bridge._transitions.forward if forward else solved_bridge._transitions.backward
