"""Find the shots, by cutting the edges of the link graph's spanning tree that join two of them."""

from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, members_by_label, pair_distances, unique_pairs
from framebridge.graphs.spanning import UnionFind, component_labels, spanning_tree
from framebridge.ordering import settings
from framebridge.ordering.context import Context
from framebridge.ordering.descriptors import Descriptors
from framebridge.ordering.frames import Frames
from framebridge.ordering.graph import Links
from framebridge.ordering.grouping import Groups
from framebridge.ordering.images import measure_pairs
from framebridge.ordering.log_odds import sigmoid, softplus
from framebridge.ordering.matching.dissimilarity import dissimilarities
from framebridge.ordering.models import Weights
from framebridge.ordering.models.networks import perceptron


class PossibleCuts(NamedTuple):
    tree: Indices
    """(edges, 2): a spanning tree of the representatives."""
    edges: Indices
    """The rows of `tree` that might be cuts."""
    features: Floats
    """For each of those rows, the input of the cut network. Refit it after any change to them."""


class Shots(NamedTuple):
    frames: list[Indices]
    """The representatives of each shot. Outliers are in none."""
    labels: Indices
    """(frames,): two representatives have different labels if there is a cut between them."""


def find_shots(
    frames: Frames,
    descriptors: Descriptors,
    groups: Groups,
    links: Links,
    overlaps: Indices,
    weights: Weights,
    context: Context,
) -> Shots:
    """The pairs in `overlaps` show one place, and so always share a shot."""
    tree, edges, features = possible_cuts(frames, descriptors, groups, links, context)
    if len(edges):
        is_cut = perceptron(weights, features)[:, 0] > settings.MIN_CUT_LOG_ODDS
        tree = np.delete(tree, edges[is_cut], axis=0)
    labels = component_labels(len(frames), np.concatenate([tree, overlaps]))
    distinct = np.unique(groups.representative)
    shots = [distinct[members] for members in members_by_label(labels[distinct])]
    # If there is no real shot, no frame can be called an outlier, and all are kept together.
    if max(map(len, shots)) < settings.MIN_SHOT_FRAMES:
        return Shots([distinct], labels)
    # Duplicates count towards a shot's length, so that a held picture is a shot. Thumbnails do not.
    held = np.bincount(groups.representative, ~frames.metadata.is_thumbnail(groups.representative))
    return Shots([shot for shot in shots if held[shot].sum() >= settings.MIN_SHOT_FRAMES], labels)


def possible_cuts(
    frames: Frames, descriptors: Descriptors, groups: Groups, links: Links, context: Context
) -> PossibleCuts:
    points = descriptors.scene, descriptors.pixels
    tree, edges, in_tree = context.call(_tree_features, *points, groups.tree, links)
    if not len(edges):
        return PossibleCuts(tree, edges, in_tree)
    in_pixels = measure_pairs(dissimilarities, frames.squares, tree[edges], context)
    return PossibleCuts(tree, edges, np.hstack([in_pixels, in_tree], dtype=np.float32))


def _tree_features(scenes: Floats, pixels: Floats, backbone: Indices, links: Links) -> PossibleCuts:
    """The tree, the edges that might be cuts, and those of their features that need no pixels.

    `backbone` connects the scenes, which have no links between them.
    """
    pairs = unique_pairs(links.pairs, backbone)
    costs = softplus(-links.at(pairs)) + np.log(pair_distances(pixels, pairs) + 1)
    tree = spanning_tree(len(scenes), pairs, costs)
    log_odds = links.at(tree).clip(settings.UNLISTED_LOG_ODDS, -settings.UNLISTED_LOG_ODDS)
    lengths = pair_distances(scenes, tree)
    steps = np.log(pair_distances(pixels, tree) + 1)
    next_steps = _min_of_adjacent_edges(len(scenes), tree, steps)
    jump = steps - next_steps.max(axis=1)
    is_smooth = (log_odds > settings.SKIP_CUT_TEST_LOG_ODDS) & (jump < settings.MIN_JUMP_LOG_RATIO)
    is_visible = (lengths > settings.MIN_CUT_SCENE_DISTANCE) | (jump > settings.MIN_JUMP_LOG_RATIO)
    edges = np.flatnonzero(is_visible & ~is_smooth)
    # Where both frames have their two neighbours already, this edge is not one of the path's.
    others = links.degrees(len(scenes))[tree] - sigmoid(log_odds)[:, None]
    columns = [
        log_odds / 3,
        steps - 4,
        np.sort(steps[:, None] - next_steps, axis=1),
        np.sort(others, axis=1) * 2 - 2,
        np.sort(_min_of_adjacent_edges(len(scenes), tree, -log_odds), axis=1) / 3,
    ]
    sides = _cluster_features(scenes, tree, lengths, sigmoid(log_odds), edges)
    return PossibleCuts(tree, edges, np.hstack([np.column_stack(columns)[edges], sides]))


def _min_of_adjacent_edges(count: int, tree: Indices, values: Floats) -> Floats:
    """(edges, 2): at each end of an edge, the least value among the other edges there. At a leaf it
    is the value from the other end."""
    ends, own = tree.ravel(), np.repeat(values, 2)
    least, second = np.full((2, count), np.inf)
    np.minimum.at(least, ends, own)
    is_least = own == least[ends]
    np.minimum.at(second, ends[~is_least], own[~is_least])
    beside = np.where(is_least, second[ends], least[ends]).reshape(-1, 2)
    beside = np.where(np.isinf(beside), beside[:, ::-1], beside)
    return np.where(np.isinf(beside), values[:, None], beside)


def _cluster_features(
    scenes: Floats, tree: Indices, lengths: Floats, probabilities: Floats, edges: Indices
) -> Floats:
    """For each of `edges`, the sizes, spreads and step lengths of the two clusters that it merges
    in single-linkage clustering."""
    rows, forest = {edge: np.empty(0) for edge in edges.tolist()}, UnionFind(len(scenes))
    sizes, sums = np.ones(len(scenes)), scenes.astype(np.float64)
    squares = np.square(sums).sum(axis=1)
    longest, total, certainty = np.zeros((3, len(scenes)))
    for edge in np.argsort(lengths, kind="stable").tolist() if len(edges) else ():
        a, b = tree[edge].tolist()
        sides = sorted((forest.root(a), forest.root(b)), key=sizes.__getitem__)
        if edge in rows:
            size = sizes[sides]
            centres = sums[sides] / size[:, None]
            spread = squares[sides] / size - np.square(centres).sum(axis=1)
            between = np.square(centres[0] - centres[1]).sum()
            scales = np.r_[lengths[edge], between, spread, longest[sides], total[sides] / size]
            counts = np.r_[np.log(size.clip(1, 40)), size == 1, np.log(min(len(tree), 60)) - 3]
            rows[edge] = np.r_[np.log(scales + 0.01) + 2, counts, 2 * certainty[sides] / size]
        forest.grow([(a, b)])
        root = forest.root(a)
        for summed in (sizes, sums, squares, total, certainty):
            summed[root] = summed[sides].sum(axis=0)
        total[root] += lengths[edge]
        certainty[root] += probabilities[edge]
        longest[root] = lengths[edge]
    return np.array([*rows.values()]).reshape(len(edges), 15)
