"""A cost for each edge, as in equations 3 to 5 of Bondar and Halder."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from framebridge.errors import ArgumentError
from framebridge.transport.checks import Array, finite_array, whole_number
from framebridge.transport.point_kernels import Cost, cost_matrix
from framebridge.transport.solver import Solver
from framebridge.trees.prufer import Edge, ordered

Costs = Cost | Mapping[Any, Cost | ArrayLike]
"""One cost for all edges, or a name, a function or a matrix for each."""


def checked_costs(
    costs: Costs, count: int, index_of: Callable[[Any], int] | None = None
) -> Cost | dict[Edge, Cost]:
    """Turn a user's dict of costs into a name or a function for each (i, j) with i ≤ j.

    `index_of` converts the vertices in its keys to indices, if they are labels.
    """
    if not isinstance(costs, Mapping):
        return costs
    checked: dict[Edge, Cost] = {}
    for key, given in costs.items():
        if not (isinstance(key, tuple) and len(key) == 2):
            raise ArgumentError(f"cost must have pairs of vertices as its keys, not {key!r:.40}")
        i, j = (
            index_of(end) if index_of else whole_number(end, "each vertex in cost", 0, count)
            for end in key
        )
        if ordered(i, j) in checked:
            raise ArgumentError(f"cost has the edge {key} twice")
        if isinstance(given, str) or callable(given):
            Solver(cost=given)  # only to refuse an unknown name
            cost: Cost = given
        else:
            cost = partial(_stored, finite_array(given, f"cost[{key}]"), key)
        checked[ordered(i, j)] = cost if i <= j else reverse_of(cost)
    return checked


def reverse_of(cost: Cost) -> Cost:
    """The same cost, for the two clouds in the other order."""
    return cost if isinstance(cost, str) else partial(_transposed, cost)


def _transposed(cost: Cost, x: Array, y: Array) -> Array:
    return cost_matrix(cost, y, x).T


def _stored(matrix: Array, key: Any, x: Array, y: Array) -> Array:
    if matrix.shape != (len(x), len(y)):
        raise ArgumentError(f"cost[{key}] must have shape {(len(x), len(y))}, not {matrix.shape}")
    return matrix
