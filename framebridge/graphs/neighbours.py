"""Near points among any number, in a time that grows little faster than the number.

Few points are all compared. Many are dealt into small cells of similar points, again and again
with other borders, and compared within each cell: two near points soon share one.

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

EXACT_POINTS = 8000
"""Up to this many, comparing all pairs is as quick as the partitions are."""

_CELL = 1024  # points; a cell's distances stay in the processor's cache
_MAX_LEADERS = 64
_PARTITIONS = 10
"""Each finds about a third of the neighbours still missing. Ten leave 0.6% among a million."""
_ROWS = 256  # of a matrix of distances, at a time
_DENSE = 500  # points whose exact spanning tree costs next to nothing
_WHOLE_SHORE = 4096  # points; a larger island is searched only around the crossing


class _Found(NamedTuple):
    """(points, wanted), nearest first."""

    neighbours: Indices
    distances: Floats


def nearest(points: Floats, wanted: int) -> Indices:
    """Each point's nearest others, nearest first. Past `EXACT_POINTS`, a few may be missed."""
    wanted = min(wanted, len(points) - 1)
    if len(points) <= EXACT_POINTS:
        return _compare_all(points, wanted).neighbours
    chance = np.random.PCG64(0)  # whose raw stream is the same in every NumPy
    best = _compare_in_cells(points, wanted, chance)
    for _ in range(1, _PARTITIONS):
        _absorb(best, _compare_in_cells(points, wanted, chance))
    return best.neighbours


def connected_pairs(points: Floats, wanted: int) -> Indices:
    """Each point with its nearest, and short pairs between the islands that those form."""
    if len(points) <= _DENSE:
        return spanning_pairs(squared_distances(points), wanted)
    neighbours = nearest(points, wanted)
    pairs = pairs_with(neighbours)
    labels = component_labels(len(points), pairs)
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
            if len(shore) > _WHOLE_SHORE:
                shore = _around(crossing[end], neighbours)
            gaps = np.square(points[shore] - points[crossing[1 - end]]).sum(axis=1)
            crossing[end] = shore[gaps.argmin()]
    return unique_pairs(pairs, crossings)


def _around(point: int, neighbours: Indices) -> Indices:
    """The points within four steps of `point`, each step to a neighbour."""
    reached = np.array([point])
    for _ in range(4):
        reached = np.union1d(reached, neighbours[reached])
    return reached


def _compare_all(points: Floats, wanted: int) -> _Found:
    count = len(points)
    # Once centred, what all points share costs no precision.
    centred = (points - points.mean(axis=0)).astype(np.float32, copy=False)
    halves = np.einsum("ij,ij->i", centred, centred) / 2
    neighbours, far = np.empty((count, wanted), np.intp), np.empty((count, wanted), np.float32)
    for start in range(0, count, _ROWS):
        rows = slice(start, start + _ROWS)
        block = centred[rows] @ centred.T
        np.subtract(halves, block, out=block)
        np.fill_diagonal(block[:, start:], np.inf)
        within = np.arange(len(block))
        for rank in range(wanted):  # for so few, quicker than partitioning each row
            neighbours[rows, rank] = columns = block.argmin(axis=1)
            far[rows, rank] = block[within, columns]
            block[within, columns] = np.inf
    return _Found(neighbours, 2 * (far + halves[:, None]))


def _compare_in_cells(points: Floats, wanted: int, chance: np.random.PCG64) -> _Found:
    shape = len(points), wanted
    found = _Found(np.empty(shape, np.intp), np.empty(shape, np.float32))
    for cell in _cells(points, np.arange(len(points)), wanted + 1, chance):
        places, found.distances[cell] = _compare_all(points[cell], wanted)
        found.neighbours[cell] = cell[places]
    return found


def _cells(
    points: Floats, members: Indices, least: int, chance: np.random.PCG64
) -> Iterator[Indices]:
    """Deal the members to the nearest of some leaders drawn from them, until the groups are small.

    No cell has fewer than `least` members.
    """
    count = len(members)
    if count <= max(_CELL, 4 * least):
        yield members
        return
    drawn = chance.random_raw(min(_MAX_LEADERS, 1 + 2 * count // _CELL)) % np.uint64(count)
    followed = _nearest_leader(points, members, points[members[drawn]])
    borders = [0]
    for end in np.bincount(followed).cumsum().tolist():
        if borders[-1] + least <= end <= count - least:
            borders.append(end)
    if np.diff([*borders, count]).max() > 0.95 * count:
        borders = [0, count // 2]  # No leader parts equal points.
    members = members[followed.argsort(kind="stable")]
    for start, stop in pairwise([*borders, count]):
        yield from _cells(points, members[start:stop], least, chance)


def _nearest_leader(points: Floats, members: Indices, leaders: Floats) -> Indices:
    centre = leaders.mean(axis=0)
    directions = leaders - centre
    levels = np.einsum("ij,ij->i", directions, leaders + centre) / 2
    parts = np.array_split(members, 1 + len(members) // _CELL)
    return np.concatenate([(levels - points[part] @ directions.T).argmin(axis=1) for part in parts])


def _absorb(best: _Found, new: _Found) -> None:
    """Put into `best` the nearest of both."""
    wanted = best.neighbours.shape[1]
    for known in best.neighbours.T:
        new.distances[new.neighbours == known[:, None]] = np.inf
    rows = np.flatnonzero(new.distances.min(axis=1) < best.distances[:, -1])
    neighbours = np.hstack([best.neighbours[rows], new.neighbours[rows]])
    distances = np.hstack([best.distances[rows], new.distances[rows]])
    kept = distances.argsort(axis=1, kind="stable")[:, :wanted]
    best.neighbours[rows] = np.take_along_axis(neighbours, kept, 1)
    best.distances[rows] = np.take_along_axis(distances, kept, 1)
