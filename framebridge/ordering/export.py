"""What pictures and reports are shown of the evidence."""

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, unique_pairs, values_at
from framebridge.graphs.spanning import spanning_tree
from framebridge.ordering.grouping import Groups
from framebridge.ordering.log_odds import UNLIKELY, Links, chance
from framebridge.results import LinkGraph

_MOST_ODDS = 15.0
"""Only copies are certain, so that a report can tell them by their probability."""


def exhibit(
    links: Links, groups: Groups, embedding: Floats, bridge_tree: tuple[Indices, Floats] | None
) -> LinkGraph:
    """The candidates, and the paper's tree if it was found, or else the tree of the likeliest."""
    count = len(groups.original)
    copies = unique_pairs(np.column_stack([np.arange(count), groups.original]))
    pairs = unique_pairs(links.pairs, groups.tree, copies)
    odds = links.odds_of(pairs).clip(None, _MOST_ODDS).astype(np.float64)
    odds[groups.original[pairs[:, 0]] == groups.original[pairs[:, 1]]] = np.inf
    if bridge_tree:
        name, (edges, weights) = "the bridge weight g", bridge_tree
    else:
        name, edges = "the log-odds against a link", spanning_tree(count, pairs, -odds)
        weights = -values_at(edges, pairs, odds, 0).clip(UNLIKELY, -UNLIKELY)
    weights, probabilities = weights.astype(np.float64), chance(odds).astype(np.float64)
    return LinkGraph(name, edges, weights, pairs, probabilities, np.asarray(embedding, np.float32))
