"""Group: which frames are duplicates, and which are alike enough to be compared."""

from dataclasses import dataclass

import numpy as np

from framebridge.graphs.neighbours import connected_pairs, nearest
from framebridge.graphs.pairs import Floats, Indices, members_by_label, pair_distances
from framebridge.graphs.spanning import component_labels, spanning_tree
from framebridge.ordering import settings
from framebridge.ordering.context import Context
from framebridge.ordering.descriptors import Descriptors
from framebridge.ordering.frames import Frames
from framebridge.ordering.grouping.duplicates import duplicate_pairs
from framebridge.ordering.grouping.retiming import blends_among
from framebridge.ordering.grouping.thumbnails import thumbnail_pairs
from framebridge.ordering.options import Options


@dataclass(frozen=True)
class Groups:
    representative: Indices
    """(frames,): the frame that stands for each frame's duplicates; most often itself."""
    scenes: list[Indices]
    """The representatives, split into sets only where they are plainly unrelated. A scene may still
    hold several shots, which matching tells apart."""
    tree: Indices
    """(edges, 2): the minimum spanning tree of the representatives' scene descriptors."""
    blends: Indices
    """The frames that an interpolator drew. The frame before each represents it."""


def group(frames: Frames, descriptors: Descriptors, options: Options, context: Context) -> Groups:
    everything = np.arange(len(frames))
    if options.is_papers_method:
        return Groups(everything, [everything], np.empty((0, 2), np.intp), everything[:0])
    thumbnails = thumbnail_pairs(frames, context)
    blends = everything[:0]
    keeps_all_frames = options.single or frames.metadata.is_in_order
    if not (len(thumbnails) or keeps_all_frames or "input-order" in options.ignored):
        blends = np.flatnonzero(context.call(blends_among, descriptors.pixels))
    added = np.concatenate([thumbnails, np.column_stack([blends, blends - 1])])
    large = np.delete(everything, added[:, 0])
    tree = context.call(_nearest_tree, descriptors.scene[large])
    duplicates = np.concatenate([added, duplicate_pairs(frames, large, tree, context)])
    representative = _representatives(frames, component_labels(len(frames), duplicates), options)
    distinct = np.unique(representative)
    if not np.array_equal(distinct, large):
        tree = context.call(_nearest_tree, descriptors.scene[distinct])
    labels = context.call(_scene_labels, descriptors.scene[distinct], tree)
    scenes = [distinct[members] for members in members_by_label(labels)]
    return Groups(representative, scenes, distinct[tree], np.setdiff1d(blends, distinct))


def _nearest_tree(points: Floats) -> Indices:
    if len(points) < 2:
        return np.empty((0, 2), np.intp)
    pairs = connected_pairs(points, settings.SCENE_NEIGHBOURS)
    return spanning_tree(len(points), pairs, pair_distances(points, pairs))


def _scene_labels(points: Floats, tree: Indices) -> Indices:
    """Label the parts that are left when the tree's long edges are cut. An edge must be long both
    in absolute terms and against the distances around it."""
    lengths = pair_distances(points, tree)
    is_long = lengths > settings.MIN_SCENE_SPLIT_DISTANCE
    if is_long.any():
        furthest = nearest(points, settings.SCENE_NEIGHBOURS)[:, -1]
        local = pair_distances(points, np.column_stack([np.arange(len(points)), furthest]))
        is_long &= lengths > settings.MIN_SCENE_SPLIT_RATIO * local[tree].min(axis=1)
    return component_labels(len(points), tree[~is_long])


def _representatives(frames: Frames, labels: Indices, options: Options) -> Indices:
    """For each frame, the one that stands for its set of duplicates.

    That is the user's first frame if it is in the set, and otherwise the earliest of the largest
    frames. A frame that the user joined or parted always stands for itself alone.
    """
    numbers, named = np.arange(len(frames)), np.union1d(options.joined, options.parted)
    labels[named] = len(frames) + named
    ranked = np.lexsort((-frames.metadata.sizes.prod(axis=1), numbers != options.first))
    _, best, which = np.unique(labels[ranked], return_index=True, return_inverse=True)
    representative = np.empty_like(numbers)
    representative[ranked] = ranked[best[which]]
    return representative
