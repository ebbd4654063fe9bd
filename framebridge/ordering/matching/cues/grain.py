"""The `grain` cue, which compares tiny unscaled tiles, above all those that hardly change.

A camera's noise filter and its encoder carry the grain of a calm area over from frame to frame, and
renew it bit by bit. A motion may repeat, but its grain never does.
"""

from collections.abc import Iterator

import numpy as np

from framebridge.graphs.pairs import Floats
from framebridge.ordering.images import tiled
from framebridge.ordering.matching.cues.distances import partial_correlation, typical_step
from framebridge.ordering.matching.cues.view import View

_SIDE = 4
_SAME = 0.8
"""A squared distance between tiles that is less than any change at all, which is at least 1."""
_NEARLY_SAME = 16.0
"""The squared distance between tiles that differ by one grey level in every pixel."""
_MAX_DISTANCES = 2**23
"""The limit on tiles times pairs of frames. A large block uses fewer tiles to stay within it."""
_DISTANCES_AT_ONCE = 2**17


def measure(view: View) -> Iterator[Floats]:
    mosaics, count = np.array(view.mosaics), len(view.mosaics)
    tiles = tiled(mosaics, _SIDE).reshape(-1, count, _SIDE**2).astype(np.float32)
    tiles -= tiles[:, :1].copy()
    calmest_first = np.argsort(tiles.var(axis=1).sum(axis=1), kind="stable")
    tiles = tiles[calmest_first[:: -(-len(tiles) * count**2 // _MAX_DISTANCES)]]
    calm, busy = (_similarity(half) for half in np.array_split(tiles, 2))
    same, nearly_same, votes = (calm + busy) / 2
    yield -np.log(same)
    yield -np.log(nearly_same)
    yield from (2 * np.log(1.001 - some) for some in (votes, calm[2]))
    yield partial_correlation(1 - votes)


def _similarity(tiles: Floats) -> Floats:
    """(3, frames, frames): soft shares of the tiles that are the same in two frames, that are
    nearly the same, and that differ by no more than a typical step."""
    count = tiles.shape[1]
    total = np.zeros((3, count, count), np.float32)
    lengths, ones = np.einsum("tfi,tfi->tf", tiles, tiles)[..., None], np.ones_like(tiles[..., :1])
    # One product gives the squared distances, and exactly, since all values are small integers.
    left = np.concatenate([-2 * tiles, lengths, ones], axis=2)
    right = np.concatenate([tiles, ones, lengths], axis=2).swapaxes(1, 2).copy()
    at_once = 1 + _DISTANCES_AT_ONCE // count**2
    for start in range(0, len(tiles), at_once):
        distances = left[start : start + at_once] @ right[start : start + at_once]
        step = typical_step(distances[:, :: 1 + count // 10], 3) + _SAME
        for similarity, scale in zip(total, (_SAME, _NEARLY_SAME, step), strict=True):
            similarity += (scale / (distances + scale)).sum(axis=0)
    return total / len(tiles)
