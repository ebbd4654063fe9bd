"""Distances between points, and lists of pairs as arrays of shape (pairs, 2)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from framebridge.trees.spanning import dense_tree

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.intp]


def squared_distances(rows: Floats, *, overwrite: bool = False) -> Floats:
    """Between all rows, over the last axis; leading axes are a batch."""
    # Once centred, what all rows share costs no precision. A few rows give centre enough.
    centre = rows[..., :: 1 + rows.shape[-2] // 16, :].mean(axis=-2, keepdims=True)
    centred = np.subtract(rows, centre, out=rows if overwrite else None)
    products = centred @ centred.swapaxes(-1, -2)
    lengths = np.einsum("...ii->...i", products).copy()
    products *= -2
    products += lengths[..., None]
    products += lengths[..., None, :]
    distances: Floats = np.abs(products, out=products)  # rounding can pass zero
    return distances


def pair_distances(points: Floats, pairs: Indices) -> Floats:
    """Squared distances of the listed pairs, in bounded memory."""
    parts = np.array_split(pairs, 1 + len(pairs) // 4096)
    return np.concatenate([np.square(points[p[:, 0]] - points[p[:, 1]]).sum(axis=1) for p in parts])


def without_self(distances: Floats) -> Floats:
    return np.where(np.eye(distances.shape[-1], dtype=bool), np.inf, distances)


def nearest_first(distances: Floats) -> Indices:
    """(frames, frames - 1): for each frame, all the others from the nearest on."""
    return without_self(distances).argsort(axis=1, kind="stable")[:, :-1]


def steps_of(path: Indices) -> Indices:
    return np.column_stack([path[:-1], path[1:]])


def pair_keys(pairs: Indices) -> Indices:
    """One number for each pair, the same either way round."""
    keys: Indices = pairs.min(axis=1).astype(np.int64) << 32 | pairs.max(axis=1)
    return keys


def unique_pairs(*lists: Indices) -> Indices:
    """The distinct pairs (a, b) with a < b, sorted."""
    pairs = np.concatenate(lists)
    keys = np.unique(pair_keys(pairs[pairs[:, 0] != pairs[:, 1]]))
    return np.column_stack(np.divmod(keys, 1 << 32))


def pairs_with(neighbours: Indices) -> Indices:
    """Each row's number paired with each entry of that row."""
    rows = np.repeat(np.arange(len(neighbours)), neighbours.shape[1])
    return unique_pairs(np.column_stack([rows, neighbours.ravel()]))


def values_at(wanted: Indices, pairs: Indices, values: Floats, missing: float) -> Floats:
    """The value of each `wanted` pair among the sorted `pairs`."""
    keys, sought = np.append(pair_keys(pairs), np.iinfo(np.int64).max), pair_keys(wanted)
    rows = np.searchsorted(keys, sought)
    return np.where(keys[rows] == sought, np.append(values, missing)[rows], missing)


def spanning_tree(count: int, pairs: Indices, costs: Floats) -> Indices:
    """The cheapest pairs that connect what `pairs` do, sorted. Of equal costs, the lower wins."""
    ranked = pairs[np.lexsort((pairs[:, 1], pairs[:, 0], costs))]
    edges = ranked[_join_parts(count, ranked)[0]]
    return edges[np.lexsort(edges.T[::-1])]


def component_labels(count: int, pairs: Indices) -> Indices:
    """A number for each point, which it shares with those that the pairs connect it to."""
    return _join_parts(count, pairs)[1]


def _join_parts(count: int, pairs: Indices) -> tuple[NDArray[np.bool_], Indices]:
    """Borůvka's algorithm, which prefers earlier pairs: the pairs taken, and each point's part.

    SciPy has it too, but takes longer to load than a short pile takes to order.
    """
    taken, part = np.zeros(len(pairs), bool), np.arange(count)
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
        # Of two parts that chose each other, the lower is the root.
        roots = leaving[(parent[parent[leaving]] == leaving) & (leaving < parent[leaving])]
        parent[roots] = roots
        while ((above := parent[parent]) != parent).any():
            parent = above
        part, ends = parent[part], parent[ends]
    return taken, part


def spanning_pairs(distances: Floats, wanted: int) -> Indices:
    """Each point with its `wanted` nearest, and the spanning tree's edges, so that all connect."""
    ranked = nearest_first(distances)
    tree = dense_tree(np.maximum(distances, distances.T, dtype=np.float64))
    return unique_pairs(pairs_with(ranked[:, :wanted]), np.array(tree, np.intp).reshape(-1, 2))


def members_by_label(labels: Indices) -> list[Indices]:
    """The places of each label, in the order of their first."""
    ranked = np.argsort(labels, kind="stable")
    groups = np.split(ranked, np.flatnonzero(np.diff(labels[ranked])) + 1)
    return sorted(groups, key=lambda group: int(group[0]))
