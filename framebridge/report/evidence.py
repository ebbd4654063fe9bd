"""What the report shows of an order's evidence: other candidates, and the weight matrix."""

from __future__ import annotations

import base64
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist, squareform

from framebridge.picture.order_runs import places_of
from framebridge.picture.sheet import spread
from framebridge.results import Order

MOST_MATRIX_ROWS = 500
_CANDIDATES = 5
"""Two of a frame's likeliest neighbours are usually beside it already."""


def candidates_of(order: Order) -> list[list[int]]:
    """For each frame its likeliest neighbours, best first, as frame, per mille, frame, ..."""
    candidates: list[list[int]] = [[] for _ in order.frames]
    if order._evidence is None:
        return candidates
    pairs, probabilities = order._evidence.pairs, order._evidence.probabilities
    frames, others = np.concatenate([pairs, pairs[:, ::-1]]).T
    chances = np.tile(probabilities, 2)
    best_first = np.lexsort((others, -chances, frames))
    frames, others, chances = frames[best_first], others[best_first], chances[best_first]
    kept = np.arange(len(frames)) - np.searchsorted(frames, frames) < _CANDIDATES
    rows = np.column_stack([frames, others, (1000 * chances).astype(int)])[kept]
    for frame, other, per_mille in rows.tolist():
        candidates[frame] += other, per_mille
    return candidates


def matrix_of(order: Order) -> dict[str, Any] | None:
    """The weights among an even sample of frames, each as its rank from 0 to 255.

    Ranks keep the detail within one shot visible beside the far larger weights between shots.
    """
    if order._evidence is None:
        return None
    frames = sorted(spread(list(places_of(order)), MOST_MATRIX_ROWS))
    weights = squareform(pdist(order._evidence.embedding[frames], "sqeuclidean")).ravel()
    ranks = np.searchsorted(np.sort(weights), weights) * 256 // weights.size
    return {"frames": frames, "ranks": base64.b64encode(ranks.astype(np.uint8).tobytes()).decode()}
