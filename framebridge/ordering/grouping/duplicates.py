"""Find duplicates, held frames, and copies that were saved again."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, steps_of
from framebridge.graphs.spanning import Forest
from framebridge.ordering.images import Pixels, edge_tasks, grey, resized
from framebridge.workers import FrameStack, Workers

_COARSE_SIDE = 32
"""At this size little is left of noise, or of a JPEG's errors."""
_MOST_NOISE = 3.0
"""Root mean square, in grey levels, by which any number of copies may differ."""
_MOST_NOISE_OF_FEW, _FEW = 8.0, 3
"""A few may differ by more. Many such frames are rather a still scene from a noisy camera."""
_MOST_COARSE_CHANGE = 8
"""Grey levels by which any coarse pixel of two copies may differ."""
_LEAST_GAP, _LEAST_GAP_OF_TWO = 4.0, 10.0
"""How many times further from all other frames copies are than from each other.

Two frames are often a true, short step, and do no harm if they are ordered like any others.
"""
_LEAST_GAP_OF_TWINS, _MOST_FRAMES = 1.7, 0.85
"""A smaller gap will do if this share of the frames has a twin, as when all were saved again."""
_FEWEST_TWINS = 6
"""Fewer frames can fall into pairs by chance."""
_MOST_DRIFT = 2.5
"""In usual edges, how far copies lie from their first. A nearly still shot goes further."""


class Cluster(NamedTuple):
    frames: Indices
    usual: float
    """The mean coarse length of its edges."""
    is_clear: bool
    """Whether it stands apart by the full gap."""


def equal_copies(pixels: FrameStack, frames: Indices, tree: Indices, workers: Workers) -> Indices:
    """(pairs, 2): enough to connect each set of copies. `tree` joins the alike among `frames`."""
    if not len(tree):
        return tree
    changes = workers.map(_changes, edge_tasks(pixels, frames[tree], workers))
    fine, coarse, _ = np.concatenate(list(changes), axis=1)
    if not fine.any():
        return frames[tree]
    tight = workers.call(_tight_clusters, tree, fine, coarse)
    twins = sum(len(cluster.frames) == 2 for cluster in tight)
    have_twins = twins >= _FEWEST_TWINS and 2 * twins >= _MOST_FRAMES * len(frames)
    chosen = (c for c in tight if c.is_clear or (have_twins and len(c.frames) == 2))
    clusters = [cluster._replace(frames=frames[cluster.frames]) for cluster in chosen]
    alike = _alike(pixels, clusters, workers) if clusters else []
    return np.concatenate([tree[:0], *(steps_of(c.frames) for c in compress(clusters, alike))])


def _changes(ones: Pixels, others: Pixels) -> Floats:
    """(3, pairs): the root mean square difference at the working size, and in coarse grey; and
    the largest coarse difference in any colour."""
    fine = ones.astype(np.float32) - others
    coarse = resized(fine, _COARSE_SIDE)
    rows = (change.reshape(len(ones), -1) for change in (fine, grey(coarse)))
    sizes = np.sqrt([np.einsum("ij,ij->i", row, row) / row.shape[1] for row in rows])
    return np.vstack([sizes, abs(coarse).max(axis=(1, 2, 3))])


def _tight_clusters(tree: Indices, fine: Floats, coarse: Floats) -> list[Cluster]:
    """As edges are added shortest first, the clusters that stand apart from their next."""
    forest = Forest(len(tree) + 1)
    members = {frame: [frame] for frame in range(len(tree) + 1)}
    longest, total = np.zeros((len(tree) + 1, 2)), np.zeros(len(tree) + 1)
    tight = []
    for edge in np.argsort(coarse, kind="stable"):
        a, b = tree[edge].tolist()
        sides = [forest.root(a), forest.root(b)]
        for side in sides:
            size, (noise, spread) = len(members[side]), longest[side]
            quiet = noise <= (_MOST_NOISE_OF_FEW if size <= _FEW else _MOST_NOISE)
            if size > 1 and quiet and coarse[edge] > _LEAST_GAP_OF_TWINS * spread:
                clear_gap = _LEAST_GAP_OF_TWO if size == 2 else _LEAST_GAP
                is_clear = coarse[edge] > clear_gap * spread
                tight.append(Cluster(np.array(members[side]), total[side] / (size - 1), is_clear))
        forest.grow([(a, b)])
        larger, smaller = sorted(map(members.pop, sides), key=len, reverse=True)
        larger += smaller
        members[forest.root(a)] = larger
        total[forest.root(a)] = total[sides].sum() + coarse[edge]
        longest[forest.root(a)] = max(fine[edge], *longest[sides, 0]), coarse[edge]
    return tight


def _alike(pixels: FrameStack, clusters: list[Cluster], workers: Workers) -> list[bool]:
    """Short steps can add up to a change, so each frame is compared with its cluster's first."""
    pairs = np.array([(frames[0], frame) for frames, _, _ in clusters for frame in frames[1:]])
    changes = np.hstack(list(workers.map(_changes, edge_tasks(pixels, pairs, workers))))
    ends = np.cumsum([len(cluster.frames) - 1 for cluster in clusters])
    return [
        coarse.max() <= _MOST_DRIFT * cluster.usual and largest.max() <= _MOST_COARSE_CHANGE
        for cluster, (_, coarse, largest) in zip(
            clusters, np.hsplit(changes, ends[:-1]), strict=True
        )
    ]
