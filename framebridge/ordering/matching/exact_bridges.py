"""Links by the paper's weight alone: exact bridges, their optimal tree, and no fitted model."""

import numpy as np

from framebridge.graphs.neighbours import nearest
from framebridge.graphs.pairs import Floats, Indices, pairs_with, unique_pairs, values_at
from framebridge.ordering.images import Pixels
from framebridge.ordering.log_odds import Links
from framebridge.ordering.matching.candidates import odds_by_margin
from framebridge.progress import Progress
from framebridge.transport.images import ImageMeasures
from framebridge.trees import optimal_tree
from framebridge.trees.weights import pair_weights
from framebridge.workers import Workers

_NEIGHBOURS = 4


def bridge_links(
    pixels: Pixels, embedding: Floats, workers: Workers, progress: Progress
) -> tuple[Links, Indices, Floats]:
    """The links, and the tree's edges and weights.

    The tree's edges and each frame's near pairs are weighed exactly, and then debiased.
    """
    count = len(pixels)
    measures = ImageMeasures(pixels)
    tree = optimal_tree(measures, executor=workers.executor, jobs=workers.count, progress=progress)
    edges, edge_weights = np.array(tree.edges), np.array(tree.weights)
    pairs = unique_pairs(edges, pairs_with(nearest(embedding, _NEIGHBOURS)))
    weights = values_at(pairs, edges, edge_weights, np.nan)
    unsolved = np.isnan(weights)
    wanted = np.concatenate([np.column_stack([np.arange(count)] * 2), pairs[unsolved]])
    solved = pair_weights(measures, wanted, workers=workers, progress=progress)
    weights[unsolved] = solved[count:]
    weights = np.maximum(weights - solved[:count][pairs].mean(axis=1), 0) + 1e-9
    return Links(pairs, odds_by_margin(pairs, np.log(weights))), edges, edge_weights
