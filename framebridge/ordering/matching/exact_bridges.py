"""Links by the paper's weight alone: exact bridges, their optimal tree, and no fitted model."""

import numpy as np

from framebridge.graphs.neighbours import nearest
from framebridge.graphs.pairs import Floats, Indices, pairs_with, unique_pairs, values_at
from framebridge.ordering.context import Context
from framebridge.ordering.graph import Links
from framebridge.ordering.images import Pixels, grey
from framebridge.ordering.matching.candidates import log_odds_by_margin
from framebridge.transport.images import ImageMeasures
from framebridge.transport.linearised import bridge_embedding
from framebridge.trees import optimal_tree
from framebridge.trees.weights import pair_weights

_NEIGHBOURS = 4
_FREQUENCIES = 16
"""The size of the linearised bridge that picks each frame's nearest neighbours cheaply."""


def bridge_links(squares: Pixels, context: Context) -> tuple[Links, tuple[Indices, Floats]]:
    """The links, and the optimal tree's edges and weights.

    Exact bridges are solved for the tree's edges and for each frame's nearest neighbours. Each
    weight is then debiased by subtracting the mean weight of its two frames' bridges to themselves.
    """
    count, embedding = len(squares), bridge_embedding(grey(squares), _FREQUENCIES)
    measures = ImageMeasures(squares)
    tree = optimal_tree(
        measures, executor=context.executor, jobs=context.count, progress=context.progress
    )
    edges, edge_weights = np.array(tree.edges), np.array(tree.weights)
    pairs = unique_pairs(edges, pairs_with(nearest(embedding, _NEIGHBOURS)))
    weights = values_at(pairs, edges, edge_weights, np.nan)
    unsolved = np.isnan(weights)
    wanted = np.concatenate([np.column_stack([np.arange(count)] * 2), pairs[unsolved]])
    solved = pair_weights(measures, wanted, workers=context, progress=context.progress)
    weights[unsolved] = solved[count:]
    weights = np.maximum(weights - solved[:count][pairs].mean(axis=1), 0) + 1e-9
    return Links(pairs, log_odds_by_margin(pairs, np.log(weights))), (edges, edge_weights)
