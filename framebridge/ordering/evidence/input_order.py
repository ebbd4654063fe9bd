"""Whether the frames themselves show that the input is mostly in order already."""

import numpy as np

from framebridge.trees.graph import Floats, Indices, pair_distances, steps_of

_MOST_SAMPLES = 4000
_LEAST_SIGMAS = 3.3
_WORST_RANK = 0.3


def mostly_in_order(points: Floats, frames: Indices) -> bool:
    """Are successive `frames` much closer than random pairs of them, beyond chance?

    After a shuffle, a step's rank among all distances is uniform on [0, 1]. An encoder shifts it
    a little, so the mean must be low as well as unlikely.
    """
    count = len(frames)
    if count < 3:
        return False
    if count**2 <= 2 * _MOST_SAMPLES:
        sample = np.column_stack(np.triu_indices(count, 1))
    else:
        sample = (np.random.PCG64(0).random_raw((_MOST_SAMPLES, 2)) % count).astype(np.intp)
    usual = np.sort(pair_distances(points, frames[sample]))
    steps = pair_distances(points, steps_of(frames))
    places = usual.searchsorted(steps, "left") + usual.searchsorted(steps, "right")
    rank = places.mean() / (2 * len(usual))
    return bool(rank < min(_WORST_RANK, 0.5 - _LEAST_SIGMAS / np.sqrt(12 * (count - 1))))
