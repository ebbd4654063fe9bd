"""Choose between the grid solver and the point solver, so that callers can treat both alike."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from framebridge.errors import ArgumentError, ConvergenceError
from framebridge.transport.ascent import Iterate, SemiDual
from framebridge.transport.checks import check_point_pairs, positive_number
from framebridge.transport.grid_solver import solve_grids
from framebridge.transport.kernels import GridKernel, Kernel
from framebridge.transport.measures import GridMeasure, Measure, PointMeasure
from framebridge.transport.point_kernels import (
    COST_NAMES,
    BlockKernel,
    Cost,
    DenseKernel,
    DistanceKernel,
    cost_matrix,
)
from framebridge.transport.point_solver import solve_points
from framebridge.transport.pyramid import Pyramid
from framebridge.transport.warm_start import Grids, compiled_starts

ETA = 4.5
GRID_TOLERANCE = 1e-4
POINT_TOLERANCE = 1e-9

Prepared = Pyramid | PointMeasure
"""A measure in the form that the solver takes. A grid caches the work that its bridges share."""


def missing_cost(first: object, second: object) -> str:
    why = ", which debiasing needs" if first == second else ""
    return f"cost has no entry for the pair of vertices {(first, second)}{why}"


@dataclass(frozen=True)
class Solver:
    """The settings with which bridges are solved."""

    eta: float = ETA
    cost: Cost | Mapping[tuple[int, int], Cost] = "sqeuclidean"
    """If each edge has its own cost, call `for_edge` to get a solver that can solve."""
    tolerance: float | None = None
    compiled: bool = True
    """Whether grids may go to the compiled solver, which is slow to load."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "eta", positive_number(self.eta, "eta"))
        if self.tolerance is not None:
            positive_number(self.tolerance, "tolerance")
        is_named = isinstance(self.cost, str) and self.cost in COST_NAMES
        if not (is_named or callable(self.cost) or isinstance(self.cost, Mapping)):
            raise ArgumentError(
                f"cost must be 'sqeuclidean', 'euclidean' or a function, not {self.cost!r:.40}"
            )

    def for_edge(self, i: int, j: int) -> "Solver":
        """The solver for the edge between two vertices, where i ≤ j."""
        return replace(self, cost=self.edge_cost(i, j))

    def edge_cost(self, i: int, j: int) -> Cost:
        if not isinstance(self.cost, Mapping):
            return self.cost
        if (i, j) not in self.cost:
            raise ArgumentError(missing_cost(i, j))
        return self.cost[i, j]

    def prepare(self, measure: Measure) -> Prepared:
        """Points of zero weight are dropped, except under a user's cost, which may expect them."""
        if isinstance(measure, PointMeasure):
            if (has_mass := measure.weights > 0).all() or not isinstance(self.cost, str):
                return measure
            return PointMeasure(measure.points[has_mass], measure.weights[has_mass])
        if self.cost != "sqeuclidean":
            raise ArgumentError(
                "cost must be 'sqeuclidean' on grids; other costs need point clouds"
            )
        return Pyramid(measure.mass, self.eta)

    def kernel(self, a: Measure, b: Measure) -> Kernel:
        if isinstance(a, GridMeasure) or isinstance(b, GridMeasure):
            return GridKernel(a.mass.shape, self.eta)
        return self._point_kernel(a, b)

    def solve(self, a: Prepared, b: Prepared) -> Iterate:
        return self.solve_all([(a, b)])[0]

    def solve_all(
        self, pairs: Sequence[tuple[Prepared, Prepared]], cutoffs: Sequence[float] | None = None
    ) -> list[Iterate]:
        """Solve each pair, but stop early if a lower bound on its weight passes its cutoff."""
        starts: Sequence[Iterate | None] = [None] * len(pairs)
        grids = [(a, b) for a, b in pairs if isinstance(a, Pyramid) and isinstance(b, Pyramid)]
        if self.compiled and grids:
            starts = compiled_starts(grids, self.tolerance or GRID_TOLERANCE)
        jobs = zip(pairs, cutoffs or [math.inf] * len(pairs), starts, strict=True)
        return [self._finish(*pair, cutoff, start) for pair, cutoff, start in jobs]

    def sweep_all(
        self, pairs: Sequence[Grids], potentials: Sequence[NDArray[np.float32]]
    ) -> list[Iterate]:
        """The iterate at each flat potential, whose value is a lower bound on the pair's weight."""
        swept = compiled_starts(pairs, 0, potentials) if self.compiled else [None] * len(pairs)
        return [
            found or SemiDual(a.kernel, a.mass, b.mass).at(f.reshape(a.mass.shape).astype(float))
            for (a, b), f, found in zip(pairs, potentials, swept, strict=True)
        ]

    def _finish(self, a: Prepared, b: Prepared, cutoff: float, start: Iterate | None) -> Iterate:
        if isinstance(a, Pyramid) and isinstance(b, Pyramid):
            tolerance = self.tolerance or GRID_TOLERANCE
            result = solve_grids(a, b, tolerance, cutoff, start)
        else:
            assert isinstance(a, PointMeasure) and isinstance(b, PointMeasure)
            tolerance = self.tolerance or POINT_TOLERANCE
            kernel, symmetric = self._point_kernel(a, b), a is b and not callable(self.cost)
            result = solve_points(kernel, a.mass, b.mass, tolerance, cutoff, symmetric=symmetric)
            if self.tolerance is None:  # Potentials of many millions hold fewer than nine decimals.
                rounding = 4 * np.spacing(np.abs(result.h).max() + np.abs(result.f).max())
                tolerance = max(tolerance, min(1e-6, rounding))
        if not (result.error <= tolerance or result.value > cutoff):
            raise ConvergenceError(
                f"a bridge did not converge: its marginal error stalled at {result.error:.1e},"
                f" above the tolerance of {tolerance:g}; try an eta larger than {self.eta:g}"
            )
        return result

    def _point_kernel(self, a: PointMeasure, b: PointMeasure) -> BlockKernel:
        check_point_pairs(int(np.count_nonzero(a.mass)), int(np.count_nonzero(b.mass)))
        if isinstance(self.cost, Mapping):
            raise ArgumentError(
                "cost must be a name or a function; only trees take a dict of costs"
            )
        if callable(self.cost):  # It gets whole clouds, as it may normalise by its maximum.
            return DenseKernel(cost_matrix(self.cost, a.points, b.points) / -self.eta)
        return DistanceKernel(a.points, b.points, self.cost, self.eta)
