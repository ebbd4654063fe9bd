"""Spanning trees in order of weight, without listing them all."""

import heapq
from collections.abc import Iterator
from itertools import count

import numpy as np

from framebridge.graphs.spanning import dense_tree
from framebridge.transport.checks import Array
from framebridge.trees.prufer import Edge, heaviest_on_paths, ordered, path


def trees_by_weight(matrix: Array) -> Iterator[list[Edge]]:
    """Every spanning tree once, lightest first.

    This is Gabow's algorithm. The trees still to come are partitioned into classes, each of which
    includes some edges and excludes others, and whose lightest tree has already been yielded. A
    class's next tree is one swap away from that, and the edge swapped out splits the class in two.
    """
    waiting: list[tuple[float, int, list[Edge], list[Edge], list[Edge], Edge, Edge]] = []
    tie_breaker = count()

    def queue(tree: list[Edge], included: list[Edge], excluded: list[Edge]) -> None:
        if swap := _best_swap(matrix, tree, included, excluded):
            weight = sum(matrix[edge] for edge in tree) - matrix[swap[0]] + matrix[swap[1]]
            heapq.heappush(waiting, (weight, next(tie_breaker), tree, included, excluded, *swap))

    tree = dense_tree(matrix)
    yield tree
    queue(tree, [], [])
    while waiting:
        _, _, tree, included, excluded, out, new = heapq.heappop(waiting)
        swapped = sorted({*tree, new} - {out})
        yield swapped
        queue(tree, [*included, out], excluded)
        queue(swapped, included, [*excluded, out])


def _best_swap(
    matrix: Array, tree: list[Edge], included: list[Edge], excluded: list[Edge]
) -> tuple[Edge, Edge] | None:
    """The edge to take out and the edge to put in that add the least weight."""
    removable = matrix.copy()
    for i, j in included:
        removable[i, j] = removable[j, i] = -np.inf
    increase = matrix - heaviest_on_paths(tree, removable)
    for i, j in (*tree, *excluded):
        increase[i, j] = increase[j, i] = np.inf
    start, end = divmod(int(increase.argmin()), len(matrix))
    if increase[start, end] == np.inf:
        return None
    out = max((ordered(*step) for step in path(tree, start, end)), key=lambda edge: removable[edge])
    return out, ordered(start, end)
