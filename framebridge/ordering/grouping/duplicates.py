"""Find duplicates, held frames, and copies that were saved again.

No fixed threshold tells a noisy copy from slow motion. So duplicates are found by single-linkage
clustering, as clusters whose frames are much closer to each other than to any other frame.
"""

from typing import NamedTuple

import cv2
import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.graphs.spanning import UnionFind
from framebridge.ordering import settings
from framebridge.ordering.context import Context
from framebridge.ordering.frames import Frames
from framebridge.ordering.images import Pixels, grey, measure_pairs, resized

_COARSE_SIDE = 32
"""Frames are also compared at this size, at which little is left of noise or of JPEG artefacts."""


class Cluster(NamedTuple):
    frames: Indices
    mean_step: float
    """The mean RMS difference, at the coarse size, along the cluster's edges."""
    is_well_separated: bool
    """Whether it is far enough from all other frames to count as duplicates on its own."""


def duplicate_pairs(frames: Frames, chosen: Indices, tree: Indices, context: Context) -> Indices:
    """(pairs, 2): enough pairs of duplicates to connect each set.

    `tree` is a minimum spanning tree of the `chosen` frames, numbered by their places in `chosen`.
    """
    if not len(tree):
        return tree
    fine, coarse, _ = measure_pairs(_changes, frames.squares, chosen[tree], context).T
    if not fine.any():
        return chosen[tree]
    tight = context.call(_tight_clusters, tree, fine, coarse)
    min_pairs = max(settings.MIN_RESAVED_PAIRS, settings.MIN_RESAVED_SHARE * len(chosen) / 2)
    are_resaved = sum(len(cluster.frames) == 2 for cluster in tight) >= min_pairs
    kept = [c for c in tight if c.is_well_separated or (are_resaved and len(c.frames) == 2)]
    if not kept:
        return tree[:0]
    # Short steps can add up to a real change, so every frame must also be near its cluster's first.
    pairs = np.array([(c.frames[0], frame) for c in kept for frame in c.frames[1:]])
    _, drift, largest = measure_pairs(_changes, frames.squares, chosen[pairs], context).T
    counts = np.array([len(cluster.frames) - 1 for cluster in kept])
    is_near = drift <= settings.MAX_DUPLICATE_DRIFT * np.repeat([c.mean_step for c in kept], counts)
    is_near &= largest <= settings.MAX_DUPLICATE_PIXEL_DIFFERENCE
    is_compact = np.logical_and.reduceat(is_near, counts.cumsum() - counts)
    duplicates: Indices = chosen[pairs[is_compact.repeat(counts)]]
    return duplicates


def _changes(ones: Pixels, others: Pixels) -> Floats:
    """(pairs, 3): the RMS difference at the working size, the RMS difference in grey at the coarse
    size, and the largest difference in any channel at the coarse size."""
    fine = np.empty(len(ones), np.float32)
    coarse = np.empty((len(ones), _COARSE_SIDE, _COARSE_SIDE, 3), np.float32)
    for k, (one, other) in enumerate(zip(ones, others, strict=True)):
        fine[k] = cv2.norm(one, other) / one.size**0.5
        coarse[k] = resized(cv2.subtract(one, other, dtype=cv2.CV_32F)[None], _COARSE_SIDE)[0]
    coarse_rms = np.sqrt(np.square(grey(coarse)).mean(axis=(1, 2)))
    return np.column_stack([fine, coarse_rms, abs(coarse).max(axis=(1, 2, 3))])


def _tight_clusters(tree: Indices, fine: Floats, coarse: Floats) -> list[Cluster]:
    """Merge clusters along the tree's edges, shortest first, and return each cluster whose next
    edge is much longer than its own edges."""
    forest = UnionFind(len(tree) + 1)
    members = {frame: [frame] for frame in range(len(tree) + 1)}
    longest, total = np.zeros((len(tree) + 1, 2)), np.zeros(len(tree) + 1)
    tight = []
    for edge in np.argsort(coarse, kind="stable"):
        a, b = tree[edge].tolist()
        sides = [forest.root(a), forest.root(b)]
        for side in sides:
            size, (noise, spread) = len(members[side]), longest[side]
            max_noise = settings.MAX_SMALL_CLUSTER_RMS if size <= 3 else settings.MAX_DUPLICATE_RMS
            is_apart = coarse[edge] > settings.MIN_RESAVED_SEPARATION * spread
            if size > 1 and noise <= max_noise and is_apart:
                gap = settings.MIN_PAIR_SEPARATION if size == 2 else settings.MIN_CLUSTER_SEPARATION
                frames, mean_step = np.array(members[side]), total[side] / (size - 1)
                tight.append(Cluster(frames, mean_step, coarse[edge] > gap * spread))
        forest.grow([(a, b)])
        larger, smaller = sorted(map(members.pop, sides), key=len, reverse=True)
        larger += smaller
        members[forest.root(a)] = larger
        total[forest.root(a)] = total[sides].sum() + coarse[edge]
        longest[forest.root(a)] = max(fine[edge], *longest[sides, 0]), coarse[edge]
    return tight
