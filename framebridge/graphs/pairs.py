"""Distances between points, and lists of pairs as arrays of shape (pairs, 2)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.intp]


def squared_distances(rows: Floats, *, overwrite: bool = False) -> Floats:
    """The squared Euclidean distances between all rows. Leading axes are a batch."""
    # Centring keeps a common offset from costing precision. The mean of a few rows is good enough.
    centre = rows[..., :: 1 + rows.shape[-2] // 16, :].mean(axis=-2, keepdims=True)
    centred = np.subtract(rows, centre, out=rows if overwrite else None)
    products = centred @ centred.swapaxes(-1, -2)
    lengths = np.einsum("...ii->...i", products).copy()
    products *= -2
    products += lengths[..., None]
    products += lengths[..., None, :]
    distances: Floats = np.abs(products, out=products)  # Rounding can make one negative.
    return distances


def pair_distances(points: Floats, pairs: Indices) -> Floats:
    """Squared distances of the listed pairs, in bounded memory."""
    parts = np.array_split(pairs, 1 + len(pairs) // 4096)
    return np.concatenate([np.square(points[p[:, 0]] - points[p[:, 1]]).sum(axis=1) for p in parts])


def without_self(distances: Floats) -> Floats:
    """A copy with an infinite diagonal, so that no point is its own nearest neighbour."""
    return np.where(np.eye(distances.shape[-1], dtype=bool), np.inf, distances)


def nearest_first(distances: Floats) -> Indices:
    """(frames, frames - 1): for each frame, all the others from the nearest on."""
    return without_self(distances).argsort(axis=1, kind="stable")[:, :-1]


def path_edges(path: Indices) -> Indices:
    """The pairs of consecutive nodes of a path."""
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
    """The distinct edges of a graph in which row i lists the neighbours of node i."""
    rows = np.repeat(np.arange(len(neighbours)), neighbours.shape[1])
    return unique_pairs(np.column_stack([rows, neighbours.ravel()]))


def values_at(wanted: Indices, pairs: Indices, values: Floats, missing: float) -> Floats:
    """Look up each `wanted` pair in the sorted `pairs`, and give its value, or else `missing`."""
    keys, sought = np.append(pair_keys(pairs), np.iinfo(np.int64).max), pair_keys(wanted)
    rows = np.searchsorted(keys, sought)
    return np.where(keys[rows] == sought, np.append(values, missing)[rows], missing)


def members_by_label(labels: Indices) -> list[Indices]:
    """The indices that have each label. The groups are in the order of their first index."""
    ranked = np.argsort(labels, kind="stable")
    groups = np.split(ranked, np.flatnonzero(np.diff(labels[ranked])) + 1)
    return sorted(groups, key=lambda group: int(group[0]))
