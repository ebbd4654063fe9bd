"""What the page needs to solve an order again: candidates, copies, and a distance for the rest."""

from __future__ import annotations

import base64
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import pdist, squareform

from framebridge.output.picture.order_runs import places_of
from framebridge.output.picture.sheet import spread
from framebridge.results import Order

MOST_MATRIX_ROWS = 500
_MANY_FRAMES = 12_000
_CANDIDATES, _CANDIDATES_OF_MANY = 12, 4
"""For each frame. Two of them are usually beside it already."""
_DIMENSIONS, _DIMENSIONS_OF_MANY = 32, 8
_FRAMES_FOR_AXES = 2000
"""An even sample of this many finds the embedding's main axes."""


def evidence_of(order: Order) -> dict[str, Any]:
    """Arrays are little-endian bytes in base64, a fraction of their size as JSON numbers."""
    pairs, probabilities = candidates_of(order)
    return {
        "pairs": _packed(pairs, "<u4"),
        "probabilities": _packed(probabilities, "<f4"),
        "originals": _packed(_originals(order), "<u4"),
        "points": _packed(_points(order), "<f4"),
    }


def candidates_of(order: Order) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The pairs that are among the likeliest of either of their frames, likeliest first."""
    if order._link_graph is None:
        return np.empty((0, 2), np.intp), np.empty(0)
    likeliest_first = np.argsort(-order._link_graph.probabilities, kind="stable")
    pairs = order._link_graph.pairs[likeliest_first]
    ends = pairs.ravel()
    by_frame = np.argsort(ends, kind="stable")
    ranks = np.empty_like(by_frame)
    ranks[by_frame] = np.arange(len(ends)) - np.searchsorted(ends[by_frame], ends[by_frame])
    most = _CANDIDATES if len(order.frames) <= _MANY_FRAMES else _CANDIDATES_OF_MANY
    kept = ranks.reshape(-1, 2).min(axis=1) < most
    return pairs[kept], order._link_graph.probabilities[likeliest_first][kept]


def matrix_of(order: Order) -> dict[str, Any] | None:
    """The weights among an even sample of frames, each as its rank from 0 to 255.

    Ranks keep the detail within one shot visible beside the far larger weights between shots.
    """
    if order._link_graph is None:
        return None
    frames = sorted(spread(list(places_of(order)), MOST_MATRIX_ROWS))
    weights = squareform(pdist(order._link_graph.embedding[frames], "sqeuclidean")).ravel()
    ranks = np.searchsorted(np.sort(weights), weights) * 256 // weights.size
    return {"frames": frames, "ranks": _packed(ranks, "u1")}


def _originals(order: Order) -> NDArray[np.intp]:
    """For each frame the first that shows the same picture. Only copies have probability 1."""
    count = len(order.frames)
    if order._link_graph is None:
        return np.arange(count)
    copies = order._link_graph.pairs[order._link_graph.probabilities >= 1]
    graph = coo_array((np.ones(len(copies)), tuple(copies.T)), shape=(count, count))
    labels = connected_components(graph, directed=False)[1]
    firsts: NDArray[np.intp] = np.unique(labels, return_index=True)[1][labels]
    return firsts


def _points(order: Order) -> NDArray[np.float64]:
    """(frames, dimensions), close where frames are alike. A saved order knows only their places."""
    count = len(order.frames)
    if order._link_graph is None:
        return np.argsort(list(places_of(order))).astype(np.float64)[:, None]
    embedding = order._link_graph.embedding
    sample = embedding[spread(range(count), _FRAMES_FOR_AXES)].astype(np.float64)
    centre = sample.mean(axis=0)
    dimensions = _DIMENSIONS if count <= _MANY_FRAMES else _DIMENSIONS_OF_MANY
    axes = np.linalg.svd(sample - centre, full_matrices=False)[2][:dimensions]
    points: NDArray[np.float64] = embedding @ axes.T - centre @ axes.T
    return points


def _packed(values: NDArray[Any], kind: str) -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()
