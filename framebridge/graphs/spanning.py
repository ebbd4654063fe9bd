"""Minimum spanning trees and connected components. Of equal weights, the lower edge (i, j) wins."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from framebridge.graphs.pairs import Floats, Indices, nearest_first, pairs_with, unique_pairs

Edge = tuple[int, int]


class UnionFind:
    """A union-find structure (disjoint-set forest) over the vertices 0 to `count` − 1."""

    def __init__(self, count: int) -> None:
        self._parent = list(range(count))

    def root(self, vertex: int) -> int:
        parent = self._parent
        while parent[vertex] != vertex:
            parent[vertex] = parent[parent[vertex]]
            vertex = parent[vertex]
        return vertex

    def roots(self) -> Indices:
        return np.array([self.root(vertex) for vertex in range(len(self._parent))])

    def grow(self, edges: Iterable[Edge]) -> list[Edge]:
        """Add the edges in turn, and give those that joined two sets."""
        kept = []
        for i, j in edges:
            if (first := self.root(i)) != (second := self.root(j)):
                self._parent[first] = second
                kept.append((i, j))
        return kept


def spanning_tree(count: int, pairs: Indices, costs: Floats) -> Indices:
    """The sorted edges of the minimum spanning forest of the graph whose edges are `pairs`."""
    ranked = pairs[np.lexsort((pairs[:, 1], pairs[:, 0], costs))]
    edges = ranked[_boruvka(count, ranked)[0]]
    return edges[np.lexsort(edges.T[::-1])]


def component_labels(count: int, pairs: Indices) -> Indices:
    """A label for each vertex's connected component. The labels need not be consecutive."""
    return _boruvka(count, pairs)[1]


def _boruvka(count: int, pairs: Indices) -> tuple[NDArray[np.bool_], Indices]:
    """Borůvka's algorithm, preferring earlier pairs: the pairs taken, and the component labels.

    SciPy's graph module is not used, as it takes longer to import than a few frames take to order.
    """
    taken, component = np.zeros(len(pairs), bool), np.arange(count)
    rows, ends = np.arange(len(pairs)), pairs
    while (outward := ends[:, 0] != ends[:, 1]).any():
        rows, ends = rows[outward], ends[outward]
        first = np.full(count, len(rows))
        for side in ends.T:
            np.minimum.at(first, side, np.arange(len(rows)))
        leaving = np.flatnonzero(first < len(rows))
        taken[rows[first[leaving]]] = True
        parent = np.arange(count)
        parent[leaving] = ends[first[leaving]].sum(axis=1) - leaving
        # Of two components that chose each other, the lower is the root.
        roots = leaving[(parent[parent[leaving]] == leaving) & (leaving < parent[leaving])]
        parent[roots] = roots
        while ((above := parent[parent]) != parent).any():
            parent = above
        component, ends = parent[component], parent[ends]
    return taken, component


def spanning_pairs(distances: Floats, wanted: int) -> Indices:
    """Each point with its `wanted` nearest, and the spanning tree's edges, so that all connect."""
    ranked = nearest_first(distances)
    tree = dense_tree(np.maximum(distances, distances.T, dtype=np.float64))
    return unique_pairs(pairs_with(ranked[:, :wanted]), np.array(tree, np.intp).reshape(-1, 2))


def dense_tree(matrix: Floats) -> list[Edge]:
    """`spanning_tree` of a symmetric matrix. An infinite entry is no edge."""
    pairs = np.argwhere(np.triu(matrix < np.inf, 1))
    return [(i, j) for i, j in spanning_tree(len(matrix), pairs, matrix[tuple(pairs.T)]).tolist()]
