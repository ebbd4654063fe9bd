"""The heaviest edge on each path of a tree, which any edge that would replace it must beat."""

from collections.abc import Sequence

import numpy as np

from framebridge.transport.checks import Array
from framebridge.trees.prufer import Edge, walk


def heaviest_on_paths(edges: Sequence[Edge], matrix: Array) -> Array:
    """For every two vertices, the largest weight on the tree's path between them."""
    heaviest = np.full_like(matrix, -np.inf)
    for parent, child in walk(edges, len(matrix), 0):
        # Entries for vertices not yet reached are written over when their turn comes.
        heaviest[child] = heaviest[:, child] = np.maximum(heaviest[parent], matrix[parent, child])
        heaviest[child, child] = -np.inf
    return heaviest
