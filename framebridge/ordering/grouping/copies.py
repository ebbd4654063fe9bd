"""Find duplicates, held frames, and copies that were saved again."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from framebridge.ordering.images import Pixels, edge_tasks, grey, resized
from framebridge.trees.graph import Floats, Indices, steps_of
from framebridge.trees.spanning import Forest
from framebridge.workers import Workers

_COARSE_SIDE = 32
"""At this size little is left of noise, or of a JPEG's errors."""
_MOST_NOISE = 3.0
"""Root mean square, in grey levels, by which any number of copies may differ."""
_MOST_NOISE_OF_FEW, _FEW = 8.0, 3
"""A few may differ by more. Many such frames are rather a still scene from a noisy camera."""
_MOST_COARSE_CHANGE = 8
"""Grey levels by which any coarse pixel of two copies may differ."""
_LEAST_GAP = 4.0
"""How many times further from all other frames copies are than from each other."""
_LEAST_GAP_OF_TWINS, _MOST_FRAMES = 1.7, 0.85
"""A smaller gap will do if this share of the frames has a twin, as when all were saved again."""


def equal_copies(pixels: Pixels, frames: Indices, tree: Indices, workers: Workers) -> Indices:
    """(pairs, 2): enough to connect each set of copies. `tree` joins the alike among `frames`."""
    if not len(tree):
        return tree
    changes = workers.map(_changes, edge_tasks(pixels, frames[tree], workers))
    fine, coarse = np.concatenate(list(changes), axis=1)
    if not fine.any():
        return frames[tree]
    tight = list(_tight_clusters(tree, fine, coarse))
    twins = sum(len(cluster) == 2 for cluster, _ in tight)
    have_twins = twins >= 6 and 2 * twins >= _MOST_FRAMES * len(frames)
    clusters = [frames[c] for c, is_clear in tight if is_clear or (have_twins and len(c) == 2)]
    alike = workers.map(_alike, ((workers.take(pixels, cluster),) for cluster in clusters))
    return np.concatenate([tree[:0], *map(steps_of, compress(clusters, alike))])


def _changes(ones: Pixels, others: Pixels) -> Floats:
    """(2, pairs): the root mean square difference, at the working size and in coarse grey."""
    fine = ones.astype(np.float32) - others
    rows = (change.reshape(len(ones), -1) for change in (fine, resized(grey(fine), _COARSE_SIDE)))
    return np.sqrt([np.einsum("ij,ij->i", row, row) / row.shape[1] for row in rows])


def _tight_clusters(tree: Indices, fine: Floats, coarse: Floats) -> Iterator[tuple[Indices, bool]]:
    """As edges are added shortest first: clusters that stand apart, and whether clearly so."""
    forest = Forest(len(tree) + 1)
    members = {frame: [frame] for frame in range(len(tree) + 1)}
    longest = np.zeros((len(tree) + 1, 2))
    for edge in np.argsort(coarse, kind="stable"):
        a, b = tree[edge].tolist()
        sides = [forest.root(a), forest.root(b)]
        for side in sides:
            size, (noise, spread) = len(members[side]), longest[side]
            quiet = noise <= (_MOST_NOISE_OF_FEW if size <= _FEW else _MOST_NOISE)
            if size > 1 and quiet and coarse[edge] > _LEAST_GAP_OF_TWINS * spread:
                yield np.array(members[side]), coarse[edge] > _LEAST_GAP * spread
        forest.grow([(a, b)])
        larger, smaller = sorted(map(members.pop, sides), key=len, reverse=True)
        larger += smaller
        members[forest.root(a)] = larger
        longest[forest.root(a)] = max(fine[edge], *longest[sides, 0]), coarse[edge]


def _alike(frames: Pixels) -> bool:
    """Short steps can add up to a change, so each frame is compared with the first."""
    small = resized(frames, _COARSE_SIDE).astype(np.int16)
    return bool(abs(small - small[0]).max() <= _MOST_COARSE_CHANGE)
