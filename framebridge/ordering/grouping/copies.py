"""Find duplicates and held frames, so that one frame can stand for each set of copies."""

import cv2
import numpy as np

from framebridge.ordering.images import Pixels
from framebridge.trees.graph import Indices
from framebridge.trees.spanning import Forest

_MOST_NOISE = 3.0
"""Root mean square, in grey levels, by which copies may differ."""
_MOST_LOCAL_CHANGE = 8
"""Grey levels by which any 4×4 patch of two copies may differ."""
_LEAST_GAP = 4.0
"""How many times further from all other frames copies are than from each other."""


def originals(pixels: Pixels, tree: Indices) -> Indices:
    """For each frame, the first frame of which it is a copy: most often itself."""
    count = len(pixels)
    changes = [cv2.norm(pixels[a], pixels[b]) / np.sqrt(pixels[0].size) for a, b in tree]
    forest = Forest(count)
    members = {frame: [frame] for frame in range(count)}
    noise = dict.fromkeys(members, 0.0)
    first = np.arange(count)
    for edge in np.argsort(changes, kind="stable"):
        ends = tree[edge].tolist()
        sides = [forest.root(end) for end in ends]
        for side in sides:
            within = noise.pop(side)
            if len(members[side]) > 1 and within <= _MOST_NOISE:
                apart = changes[edge] > _LEAST_GAP * within
                if apart and _alike(pixels, members[side]):
                    first[members[side]] = min(members[side])
        forest.grow([(ends[0], ends[1])])
        larger, smaller = sorted(map(members.pop, sides), key=len, reverse=True)
        larger += smaller
        members[forest.root(ends[0])], noise[forest.root(ends[0])] = larger, changes[edge]
    return first if max(changes) else np.zeros(count, np.intp)


def _alike(pixels: Pixels, frames: list[int]) -> bool:
    small = (cv2.resize(pixels[f], (32, 32), interpolation=cv2.INTER_AREA) for f in frames)
    reference = next(small)
    return all(cv2.norm(reference, other, cv2.NORM_INF) <= _MOST_LOCAL_CHANGE for other in small)
