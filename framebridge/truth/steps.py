"""The cuts and the held pictures of footage that is in order.

A shuffle leaves no trace of the order of shots, nor of frames that look the same, so a fair score
has to know where those are.
"""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

_NOISE_LEVEL = 4
"""Compression alone changes a pixel of a small picture by this many grey levels."""
_HELD_SHARE, _HELD_RADIUS = 0.15, 10
"""A step under this share of the larger steps nearby is a repeated frame with encoding noise."""
_MIN_CUT_DIFFERENCE = 10
"""A cut changes the picture by at least this many grey levels on average."""
_CUT_RATIO, _CUT_RADIUS = 2.5, 3
"""A cut is this many times larger than the steps nearby, which tells it from fast motion."""


def cuts_and_holds(
    pictures: Iterable[NDArray[np.uint8]],
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """For each step from one small RGB picture to the next: is it a cut, and is it no change?"""
    greys = (picture.mean(axis=2, dtype=np.float32) for picture in pictures)
    changes = (abs(after - before) for before, after in pairwise(greys))
    mean, most = np.array([(change.mean(), change.max()) for change in changes]).reshape(-1, 2).T
    if not len(mean):
        return np.zeros(0, bool), np.zeros(0, bool)
    upper_quartile = np.percentile(_around(mean, _HELD_RADIUS), 75, axis=1)
    # Pass over the two largest steps: one may be this cut, and a flash makes a second.
    usual = np.sort(_around(mean, _CUT_RADIUS), axis=1)[:, -3]
    is_cut = (mean > _MIN_CUT_DIFFERENCE) & (mean > _CUT_RATIO * usual)
    return is_cut, ~is_cut & ((most <= _NOISE_LEVEL) | (mean < _HELD_SHARE * upper_quartile))


def _around(steps: NDArray[np.float32], radius: int) -> NDArray[np.float32]:
    return sliding_window_view(np.pad(steps, radius, "reflect"), 2 * radius + 1)
