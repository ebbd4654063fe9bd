"""Minimum spanning trees of plain weights. Of equal weights, the lower edge (i, j) wins."""

from collections.abc import Iterable, Sequence

import numpy as np

from framebridge.transport.checks import Array
from framebridge.transport.kernels import Indices
from framebridge.trees.prufer import Edge, walk


class Forest:
    """Disjoint sets of vertices."""

    def __init__(self, count: int) -> None:
        self._parent = list(range(count))

    def root(self, vertex: int) -> int:
        parent = self._parent
        while parent[vertex] != vertex:
            parent[vertex] = parent[parent[vertex]]
            vertex = parent[vertex]
        return vertex

    def roots(self) -> Indices:
        roots = np.array(self._parent)
        while ((above := roots[roots]) != roots).any():
            roots = above
        return roots

    def grow(self, edges: Iterable[Edge]) -> list[Edge]:
        """Add the edges in turn, and give those that joined two sets."""
        kept = []
        for i, j in edges:
            if (first := self.root(i)) != (second := self.root(j)):
                self._parent[first] = second
                kept.append((i, j))
        return kept


def dense_tree(matrix: Array) -> list[Edge]:
    """Borůvka's algorithm on a symmetric matrix, whose diagonal is ignored."""
    count = len(matrix)
    vertices = np.arange(count)
    forest, part = Forest(count), vertices
    edges: list[Edge] = []
    while len(edges) < count - 1:
        outward = np.where(part[:, None] == part, np.inf, matrix)
        nearest = outward.argmin(axis=1)
        low, high = np.minimum(vertices, nearest), np.maximum(vertices, nearest)
        ranked = np.lexsort((high, low, outward[vertices, nearest]))
        best = ranked[np.unique(part[ranked], return_index=True)[1]]
        edges += forest.grow(zip(low[best].tolist(), high[best].tolist(), strict=True))
        part = forest.roots()
    return sorted(edges)


def heaviest_on_paths(edges: Sequence[Edge], matrix: Array) -> Array:
    """For every two vertices, the largest weight on the tree's path between them."""
    heaviest = np.full_like(matrix, -np.inf)
    for parent, child in walk(edges, len(matrix), 0):
        # Entries for vertices not yet reached are written over when their turn comes.
        heaviest[child] = heaviest[:, child] = np.maximum(heaviest[parent], matrix[parent, child])
        heaviest[child, child] = -np.inf
    return heaviest
