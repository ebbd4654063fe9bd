"""Approximate nearest neighbours, in a time that grows little faster than the number of points.

A few points are compared by brute force. Many are split into small Voronoi cells around random
centroids, as in the first step of k-means, and compared within each cell. That is repeated with
other centroids, so that two near points soon share a cell.

No index library is used: hnswlib has no wheels, and the HNSW indexes of faiss and usearch are
slower to find as many neighbours, and repeat their result only on one thread.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import (
    Floats,
    Indices,
    members_by_label,
    pairs_with,
    squared_distances,
    unique_pairs,
)
from framebridge.graphs.spanning import component_labels, spanning_pairs

MAX_EXACT_POINTS = 8000
"""Up to this many, comparing all pairs is as quick as the partitions are."""

_MAX_CELL_POINTS = 1024  # so that a cell's distances stay in the processor's cache
_MAX_CENTROIDS = 64
_PARTITIONS = 10
"""Each finds about a third of the neighbours still missing. Ten leave 0.6% among a million."""
_BLOCK_ROWS = 256  # of a matrix of distances, at a time
_MAX_DENSE_POINTS = 500  # Up to this many, the exact spanning tree costs next to nothing.
_MAX_SCANNED_POINTS = 4096
"""In a larger connected component, a closer end for an edge is sought only near its present end."""


class _Neighbours(NamedTuple):
    """Two arrays of shape (points, wanted), nearest first. The distances are squared."""

    neighbours: Indices
    distances: Floats


def nearest(points: Floats, wanted: int) -> Indices:
    """Each point's `wanted` nearest neighbours in order. Past `MAX_EXACT_POINTS`, approximate."""
    wanted = min(wanted, len(points) - 1)
    if len(points) <= MAX_EXACT_POINTS:
        return _compare_all(points, wanted).neighbours
    rng = np.random.PCG64(0)  # whose raw stream is the same in every NumPy
    best = _compare_in_cells(points, wanted, rng)
    for _ in range(1, _PARTITIONS):
        _merge_into(best, _compare_in_cells(points, wanted, rng))
    return best.neighbours


def connected_pairs(points: Floats, wanted: int) -> Indices:
    """The edges of the nearest-neighbour graph, plus short ones that connect its components."""
    if len(points) <= _MAX_DENSE_POINTS:
        return spanning_pairs(squared_distances(points), wanted)
    neighbours = nearest(points, wanted)
    pairs = pairs_with(neighbours)
    labels = component_labels(len(points), pairs)
    components = {labels[members[0]]: members for members in members_by_label(labels)}
    if len(components) == 1:
        return pairs
    # Connect a sample of each component, and keep one edge for each pair of components. Then
    # shorten each such edge, by moving its ends in turn to the point nearest the other end.
    sample = np.concatenate([members[::4] for members in components.values()])
    crossings = sample[connected_pairs(points[sample], wanted)]
    crossings = crossings[labels[crossings[:, 0]] != labels[crossings[:, 1]]]
    crossings = crossings[np.unique(labels[crossings], axis=0, return_index=True)[1]]
    for crossing in crossings:
        for end in (0, 1, 0):
            candidates = components[labels[crossing[end]]]
            if len(candidates) > _MAX_SCANNED_POINTS:
                candidates = _neighbourhood(crossing[end], neighbours)
            gaps = np.square(points[candidates] - points[crossing[1 - end]]).sum(axis=1)
            crossing[end] = candidates[gaps.argmin()]
    return unique_pairs(pairs, crossings)


def _neighbourhood(point: int, neighbours: Indices) -> Indices:
    """The points within four steps of `point`, each step to a neighbour."""
    reached = np.array([point])
    for _ in range(4):
        reached = np.union1d(reached, neighbours[reached])
    return reached


def _compare_all(points: Floats, wanted: int) -> _Neighbours:
    count = len(points)
    # Centring keeps a common offset from costing precision in the dot products.
    centred = (points - points.mean(axis=0)).astype(np.float32, copy=False)
    half_norms = np.einsum("ij,ij->i", centred, centred) / 2
    neighbours = np.empty((count, wanted), np.intp)
    distances = np.empty((count, wanted), np.float32)
    for start in range(0, count, _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        block = centred[rows] @ centred.T
        np.subtract(half_norms, block, out=block)
        np.fill_diagonal(block[:, start:], np.inf)
        within = np.arange(len(block))
        for rank in range(wanted):  # for so few, quicker than partitioning each row
            neighbours[rows, rank] = columns = block.argmin(axis=1)
            distances[rows, rank] = block[within, columns]
            block[within, columns] = np.inf
    return _Neighbours(neighbours, 2 * (distances + half_norms[:, None]))


def _compare_in_cells(points: Floats, wanted: int, rng: np.random.PCG64) -> _Neighbours:
    shape = len(points), wanted
    found = _Neighbours(np.empty(shape, np.intp), np.empty(shape, np.float32))
    for cell in _cells(points, np.arange(len(points)), wanted + 1, rng):
        places, found.distances[cell] = _compare_all(points[cell], wanted)
        found.neighbours[cell] = cell[places]
    return found


def _cells(
    points: Floats, members: Indices, min_size: int, rng: np.random.PCG64
) -> Iterator[Indices]:
    """Split the members recursively around centroids drawn from them, until the cells are small.

    No cell has fewer than `min_size` members.
    """
    count = len(members)
    if count <= max(_MAX_CELL_POINTS, 4 * min_size):
        yield members
        return
    centroid_count = min(_MAX_CENTROIDS, 1 + 2 * count // _MAX_CELL_POINTS)
    drawn = rng.random_raw(centroid_count) % np.uint64(count)
    labels = _nearest_centroid(points, members, points[members[drawn]])
    borders = [0]
    for end in np.bincount(labels).cumsum().tolist():
        if borders[-1] + min_size <= end <= count - min_size:
            borders.append(end)
    if np.diff([*borders, count]).max() > 0.95 * count:
        borders = [0, count // 2]  # No choice of centroids can separate identical points.
    members = members[labels.argsort(kind="stable")]
    for start, stop in pairwise([*borders, count]):
        yield from _cells(points, members[start:stop], min_size, rng)


def _nearest_centroid(points: Floats, members: Indices, centroids: Floats) -> Indices:
    centre = centroids.mean(axis=0)
    directions = centroids - centre
    biases = np.einsum("ij,ij->i", directions, centroids + centre) / 2
    parts = np.array_split(members, 1 + len(members) // _MAX_CELL_POINTS)
    return np.concatenate([(biases - points[part] @ directions.T).argmin(axis=1) for part in parts])


def _merge_into(best: _Neighbours, new: _Neighbours) -> None:
    """Update `best` in place with any neighbours in `new` that are nearer."""
    wanted = best.neighbours.shape[1]
    for known in best.neighbours.T:
        new.distances[new.neighbours == known[:, None]] = np.inf
    rows = np.flatnonzero(new.distances.min(axis=1) < best.distances[:, -1])
    neighbours = np.hstack([best.neighbours[rows], new.neighbours[rows]])
    distances = np.hstack([best.distances[rows], new.distances[rows]])
    kept = distances.argsort(axis=1, kind="stable")[:, :wanted]
    best.neighbours[rows] = np.take_along_axis(neighbours, kept, 1)
    best.distances[rows] = np.take_along_axis(distances, kept, 1)
