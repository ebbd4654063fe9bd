"""Find duplicates, held frames, and copies that were saved again.

No fixed threshold tells a noisy copy from slow motion. So duplicates are found by single-linkage
clustering, as clusters whose frames are much closer to each other than to any other frame.
"""

from itertools import compress
from typing import NamedTuple

import cv2
import numpy as np

from framebridge.graphs.pairs import Floats, Indices, steps_of
from framebridge.graphs.spanning import Forest
from framebridge.ordering import settings
from framebridge.ordering.context import Context
from framebridge.ordering.frames import Frames
from framebridge.ordering.images import Pixels, grey, pair_tasks, resized
from framebridge.workers import FrameStack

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
    changes = context.map(_changes, pair_tasks(frames.squares, chosen[tree], context))
    fine, coarse, _ = np.concatenate(list(changes), axis=1)
    if not fine.any():
        return chosen[tree]
    tight = context.call(_tight_clusters, tree, fine, coarse)
    pair_count = sum(len(cluster.frames) == 2 for cluster in tight)
    are_resaved = pair_count >= max(
        settings.MIN_RESAVED_PAIRS, settings.MIN_RESAVED_SHARE * len(chosen) / 2
    )
    kept = (c for c in tight if c.is_well_separated or (are_resaved and len(c.frames) == 2))
    clusters = [cluster._replace(frames=chosen[cluster.frames]) for cluster in kept]
    is_compact = _stay_near_first(frames.squares, clusters, context) if clusters else []
    return np.concatenate([tree[:0], *(steps_of(c.frames) for c in compress(clusters, is_compact))])


def _changes(ones: Pixels, others: Pixels) -> Floats:
    """(3, pairs): the RMS difference at the working size, the RMS difference in grey at the coarse
    size, and the largest difference in any channel at the coarse size."""
    sizes = np.empty((2, len(ones)), np.float32)
    coarse = np.empty((len(ones), _COARSE_SIDE, _COARSE_SIDE, 3), np.float32)
    for k, (one, other) in enumerate(zip(ones, others, strict=True)):
        sizes[0, k] = cv2.norm(one, other) / one.size**0.5
        coarse[k] = resized(cv2.subtract(one, other, dtype=cv2.CV_32F)[None], _COARSE_SIDE)[0]
    sizes[1] = np.sqrt(np.square(grey(coarse)).mean(axis=(1, 2)))
    return np.vstack([sizes, abs(coarse).max(axis=(1, 2, 3))])


def _tight_clusters(tree: Indices, fine: Floats, coarse: Floats) -> list[Cluster]:
    """Merge clusters along the tree's edges, shortest first, and return each cluster whose next
    edge is much longer than its own edges."""
    forest = Forest(len(tree) + 1)
    members = {frame: [frame] for frame in range(len(tree) + 1)}
    longest, total = np.zeros((len(tree) + 1, 2)), np.zeros(len(tree) + 1)
    tight = []
    for edge in np.argsort(coarse, kind="stable"):
        a, b = tree[edge].tolist()
        sides = [forest.root(a), forest.root(b)]
        for side in sides:
            size, (noise, spread) = len(members[side]), longest[side]
            is_within_noise = noise <= (
                settings.MAX_SMALL_CLUSTER_RMS if size <= 3 else settings.MAX_DUPLICATE_RMS
            )
            if (
                size > 1
                and is_within_noise
                and coarse[edge] > settings.MIN_RESAVED_SEPARATION * spread
            ):
                separation = (
                    settings.MIN_PAIR_SEPARATION if size == 2 else settings.MIN_CLUSTER_SEPARATION
                )
                is_well_separated = coarse[edge] > separation * spread
                tight.append(
                    Cluster(np.array(members[side]), total[side] / (size - 1), is_well_separated)
                )
        forest.grow([(a, b)])
        larger, smaller = sorted(map(members.pop, sides), key=len, reverse=True)
        larger += smaller
        members[forest.root(a)] = larger
        total[forest.root(a)] = total[sides].sum() + coarse[edge]
        longest[forest.root(a)] = max(fine[edge], *longest[sides, 0]), coarse[edge]
    return tight


def _stay_near_first(pixels: FrameStack, clusters: list[Cluster], context: Context) -> list[bool]:
    """For each cluster, whether all its frames are close to its first. Short steps can add up to a
    real change, which this rules out."""
    pairs = np.array([(frames[0], frame) for frames, _, _ in clusters for frame in frames[1:]])
    changes = np.hstack(list(context.map(_changes, pair_tasks(pixels, pairs, context))))
    ends = np.cumsum([len(cluster.frames) - 1 for cluster in clusters])
    return [
        coarse.max() <= settings.MAX_DUPLICATE_DRIFT * cluster.mean_step
        and largest.max() <= settings.MAX_DUPLICATE_PIXEL_DIFFERENCE
        for cluster, (_, coarse, largest) in zip(
            clusters, np.hsplit(changes, ends[:-1]), strict=True
        )
    ]
