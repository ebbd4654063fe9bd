"""Near points among any number, without a matrix of all distances."""

import numpy as np

from framebridge.trees.graph import (
    Floats,
    Indices,
    members_by_label,
    pairs_with,
    spanning_pairs,
    squared_distances,
    unique_pairs,
)
from framebridge.trees.spanning import Forest

_DENSE = 500
_PRODUCT_ENTRIES = 1 << 23
_BUNCH = 32


def nearest(points: Floats, wanted: int) -> Indices:
    """Each point's nearest others, nearest first, by products in blocks of bounded size."""
    count = len(points)
    wanted = min(wanted, count - 1)
    # The nearest k lie in the k bunches with the nearest members, so only those are sorted.
    bunches = max(wanted, -(-count // _BUNCH))
    columns = np.zeros((bunches * _BUNCH, points.shape[1]), np.float32)
    columns[:count] = points - points.mean(axis=0)
    halves = np.einsum("ij,ij->i", columns, columns) / 2
    halves[count:] = np.inf
    found = []
    step = max(256, _PRODUCT_ENTRIES // count)
    for start in range(0, count, step):
        far = columns[start : min(count, start + step)] @ columns.T
        np.subtract(halves, far, out=far)
        np.fill_diagonal(far[:, start:], np.inf)
        least = far.reshape(len(far), _BUNCH, bunches).min(axis=1)
        best = least.argpartition(wanted - 1, axis=1)[:, :wanted, None]
        members = (best + bunches * np.arange(_BUNCH)).reshape(len(far), -1)
        ranks = np.take_along_axis(far, members, 1).argsort(axis=1, kind="stable")[:, :wanted]
        found.append(np.take_along_axis(members, ranks, 1))
    return np.concatenate(found)


def connected_pairs(points: Floats, wanted: int) -> Indices:
    """Each point with its nearest, and short pairs between the islands that those form."""
    if len(points) <= _DENSE:
        return spanning_pairs(squared_distances(points), wanted)
    pairs = pairs_with(nearest(points, wanted))
    forest = Forest(len(points))
    forest.grow(pairs.tolist())
    labels = forest.roots()
    islands = {labels[members[0]]: members for members in members_by_label(labels)}
    if len(islands) == 1:
        return pairs
    sample = np.concatenate([members[::4] for members in islands.values()])
    crossings = sample[connected_pairs(points[sample], wanted)]
    crossings = crossings[labels[crossings[:, 0]] != labels[crossings[:, 1]]]
    crossings = crossings[np.unique(labels[crossings], axis=0, return_index=True)[1]]
    for crossing in crossings:
        for end in (0, 1, 0):
            shore = islands[labels[crossing[end]]]
            gaps = np.square(points[shore] - points[crossing[1 - end]]).sum(axis=1)
            crossing[end] = shore[gaps.argmin()]
    return unique_pairs(pairs, crossings)
