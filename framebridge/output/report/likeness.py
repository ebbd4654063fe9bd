"""The matrix of how alike the frames are."""

import base64
from typing import Any

import numpy as np

from framebridge.graphs.pairs import squared_distances
from framebridge.output.picture.order_runs import places_of
from framebridge.output.picture.sheet import spread
from framebridge.results import Order

_MOST_ROWS = 500


def matrix_of(order: Order) -> dict[str, Any] | None:
    """The weights among an even sample of frames, each as its rank from 0 to 255, in base64.

    Ranks keep the detail within one shot visible beside the far larger weights between shots.
    """
    if order._link_graph is None:
        return None
    frames = sorted(spread(list(places_of(order)), _MOST_ROWS))
    weights = squared_distances(order._link_graph.embedding[frames].astype(np.float64)).ravel()
    ranks = np.searchsorted(np.sort(weights), weights) * 256 // weights.size
    return {"frames": frames, "ranks": [base64.b64encode(ranks.astype("u1").tobytes()).decode()]}
