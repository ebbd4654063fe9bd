"""The multimarginal Sinkhorn recursion on the full tensor of a graph.

It serves as an independent check on solving a tree edge by edge, so it shares no solver code with
that, and builds its own costs.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from framebridge.errors import ConvergenceError
from framebridge.transport.checks import Array, check_dense_size, positive_number, whole_number
from framebridge.transport.measures import GridMeasure, Measure
from framebridge.transport.point_kernels import cost_matrix
from framebridge.transport.solver import ETA, Solver
from framebridge.trees.edge_costs import Costs, checked_costs
from framebridge.trees.measure_cache import checked_measures
from framebridge.trees.prufer import Edge, checked_graph

_MAX_SCALING = 1e25  # scalings past this factor are moved into the logarithm of the tensor


@dataclass(frozen=True, eq=False)
class MultimarginalBridge:
    """The optimal coupling on a graph, as `multimarginal_bridge` gives it.

    Attributes
    ----------
    tensor : ndarray
        The coupling, with one axis for each measure.
    cost : float
        KL(M ‖ K) for the coupling M. If the graph is a tree, this equals `Tree.cost`.
    marginal_error : float
        The largest L1 error of a marginal.
    sweeps : int
        The number of Sinkhorn iterations, each of which fits every marginal once.
    """

    tensor: Array = field(repr=False)
    cost: float
    marginal_error: float
    sweeps: int


def multimarginal_bridge(
    measures: Iterable[Measure],
    edges: Iterable[Edge],
    *,
    eta: float = ETA,
    cost: Costs = "sqeuclidean",
    tolerance: float = 1e-9,
    max_sweeps: int = 100_000,
) -> MultimarginalBridge:
    """Minimise KL(M ‖ K) over tensors M with the given marginals, for any connected graph.

    K = exp(−C/η), where C sums the cost over the edges. Time and memory grow with the product
    of the measures' sizes, which may be at most 2²⁵.

    Parameters
    ----------
    measures : sequence of GridMeasure, or of PointMeasure
        Two or more.
    edges : array_like of shape (m, 2)
        Pairs of indices that connect all the measures. They may form cycles.
    eta
        As for `bridge`.
    cost
        As for `optimal_tree`.
    tolerance : float, default 1e-9
        The largest L1 error of a marginal.
    max_sweeps : int, default 100000
        Past this many sweeps, `ConvergenceError` is raised.

    Returns
    -------
    MultimarginalBridge

    References
    ----------
    .. [1] J.-D. Benamou, G. Carlier, M. Cuturi, L. Nenna and G. Peyré, "Iterative Bregman
       Projections for Regularized Transportation Problems", SIAM Journal on Scientific Computing
       37(2), 2015.
    """
    measures = checked_measures(measures)
    solver = Solver(eta, checked_costs(cost, len(measures)))
    solver.prepare(measures[0])  # only to refuse the costs that `optimal_tree` refuses
    positive_number(tolerance, "tolerance")
    whole_number(max_sweeps, "max_sweeps", 1)
    graph = checked_graph(edges, len(measures))
    shape = [measure.mass.size for measure in measures]
    check_dense_size([max(2, size) for size in shape], "use tree_from_edges")
    support = [np.flatnonzero(measure.mass) for measure in measures]
    masses = [measure.mass.ravel()[kept] for measure, kept in zip(measures, support, strict=True)]
    log_kernel = np.zeros([len(kept) for kept in support])
    for i, j in graph:
        others = tuple(axis for axis in range(len(shape)) if axis not in (i, j))
        costs = cost_matrix(solver.edge_cost(i, j), *map(_points, (measures[i], measures[j])))
        log_kernel -= np.expand_dims(costs[np.ix_(support[i], support[j])] / eta, others)
    solved = _recursion(log_kernel, masses, tolerance, max_sweeps)
    if solved.tensor.size == math.prod(shape):
        return solved
    tensor = np.zeros(shape)
    tensor[np.ix_(*support)] = solved.tensor
    return replace(solved, tensor=tensor)


def _points(measure: Measure) -> Array:
    if isinstance(measure, GridMeasure):
        return np.indices(measure.mass.shape, dtype=float).reshape(2, -1).T
    return measure.points


def _recursion(
    log_tensor: Array, masses: Sequence[Array], tolerance: float, max_sweeps: int
) -> MultimarginalBridge:
    """u ← u·μ / proj(K·U) for each measure in turn. `log_tensor` starts as log K and is changed."""
    half, sweeps, cost = len(masses) // 2, 0, 0.0
    while True:
        # Scale each slice's largest entry to 1, so that no marginal underflows to nothing.
        for axis, mass in enumerate(masses):
            top = log_tensor.max(axis=_others(axis, len(masses)), keepdims=True)
            if not sweeps or top.min() < -math.log(_MAX_SCALING) * 4:
                log_tensor -= top
                cost -= float(top.ravel() @ mass)
        matrix = np.exp(log_tensor).reshape(math.prod(log_tensor.shape[:half]), -1)
        scalings = [np.ones_like(mass) for mass in masses]
        error = math.inf
        while error > tolerance and all(
            1 / _MAX_SCALING < u.min() <= u.max() < _MAX_SCALING for u in scalings
        ):
            if sweeps == max_sweeps:
                raise ConvergenceError(
                    f"the multimarginal bridge did not reach a marginal error of {tolerance:g} in"
                    f" {sweeps:,} sweeps; try a larger max_sweeps or a larger eta"
                )
            sweeps += 1
            # Half of the axes are summed out at once, so a sweep reads the tensor only twice.
            error = _update(matrix @ _outer(scalings[half:]), scalings[:half], masses[:half])
            error += _update(_outer(scalings[:half]) @ matrix, scalings[half:], masses[half:])
        cost += sum(float(np.log(u) @ mass) for u, mass in zip(scalings, masses, strict=True))
        if error <= tolerance:
            matrix *= _outer(scalings[:half])[:, None]
            matrix *= _outer(scalings[half:])
            rows, columns = matrix.sum(axis=1), matrix.sum(axis=0)
            error = max(_largest_error(rows, masses[:half]), _largest_error(columns, masses[half:]))
            return MultimarginalBridge(matrix.reshape(log_tensor.shape), cost, error, sweeps)
        for axis, u in enumerate(scalings):
            log_tensor += np.expand_dims(np.log(u), _others(axis, len(masses)))


def _update(summed: Array, scalings: Sequence[Array], masses: Sequence[Array]) -> float:
    """Fit these axes' marginals in turn, in place, and give the sum of their errors before."""
    error = 0.0
    for axis, mass in enumerate(masses):
        marginal = _marginal(summed * _outer(scalings), masses, axis)
        error += float(np.abs(marginal - mass).sum())
        scalings[axis][:] *= mass / marginal
    return error


def _largest_error(summed: Array, masses: Sequence[Array]) -> float:
    return max(
        float(np.abs(_marginal(summed, masses, axis) - mass).sum())
        for axis, mass in enumerate(masses)
    )


def _marginal(flat: Array, masses: Sequence[Array], axis: int) -> Array:
    marginal: Array = flat.reshape([len(mass) for mass in masses]).sum(_others(axis, len(masses)))
    return marginal


def _outer(vectors: Sequence[Array]) -> Array:
    return reduce(np.outer, vectors).ravel()


def _others(axis: int, count: int) -> tuple[int, ...]:
    return tuple(other for other in range(count) if other != axis)
