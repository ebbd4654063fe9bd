"""Build the `LinkGraph` of joined segments, which the pictures and the report draw from."""

from collections.abc import Mapping, Sequence

import numpy as np

from framebridge.graphs.pairs import pair_keys, path_edges
from framebridge.ordering.log_odds import logit
from framebridge.ordering.screening.distances import embedding_of
from framebridge.ordering.segments.segment import Pair
from framebridge.results import FrameSequence, LinkGraph
from framebridge.workers import FrameStack

_EMBEDDING_SIDE = 4
"""The embedding is each frame scaled to this many pixels a side. It is tiny, because each pixel
adds 2 bytes a frame to the saved order."""
_MAX_PROBABILITY, _MIN_PROBABILITY = 0.999, 1e-4


def link_graph_of(
    sequences: Sequence[FrameSequence],
    outliers: Sequence[int],
    repeats: Sequence[Pair],
    alternatives: Mapping[Pair, float],
    stack: FrameStack,
) -> LinkGraph:
    """The graph whose tree is the order itself, with the joins that were not made as candidates."""
    path = np.concatenate([*(sequence.frames for sequence in sequences), outliers]).astype(np.intp)
    along = np.concatenate([*((*s.confidence, 0) for s in sequences), np.zeros(len(outliers))])
    edges, chances = np.sort(path_edges(path)), along[:-1].clip(_MIN_PROBABILITY, _MAX_PROBABILITY)
    embedding = embedding_of(stack, len(path), _EMBEDDING_SIDE)
    # Only copies get a probability of 1, so that the report can recognise them by it.
    copies = np.array(repeats, np.intp).reshape(-1, 2)
    copies = np.r_[copies, edges[np.equal(*embedding[edges.T]).all(axis=1)]]
    pairs = np.sort(np.r_[copies, edges, np.array(list(alternatives), np.intp).reshape(-1, 2)])
    unmade = np.minimum(list(alternatives.values()), _MAX_PROBABILITY)
    probabilities = np.r_[np.ones(len(copies)), chances, unmade]
    kept = np.unique(pair_keys(pairs), return_index=True)[1]
    name, weights = "the log-odds against a link", -logit(chances).astype(np.float64)
    return LinkGraph(name, edges, weights, pairs[kept], probabilities[kept], embedding)
