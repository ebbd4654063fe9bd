"""Runs of neighbouring frames, in a mask or in a sorted list of positions."""

import numpy as np
from numpy.typing import NDArray

from framebridge.graphs.pairs import Indices


def true_runs(mask: NDArray[np.bool_]) -> Indices:
    """(runs, 2): the start and the stop of each run of True."""
    return np.flatnonzero(np.diff(np.r_[0, mask, 0])).reshape(-1, 2)


def split_at_gaps(positions: Indices, max_gap: int) -> list[Indices]:
    """Split sorted positions wherever the next is more than `max_gap` further on."""
    gaps = np.flatnonzero(np.diff(positions) > max_gap)
    return np.split(positions, gaps + 1) if len(positions) else []


def dilated(mask: NDArray[np.bool_], radius: int) -> NDArray[np.bool_]:
    """True wherever the mask is True within `radius` positions."""
    return np.convolve(mask, np.ones(2 * radius + 1))[radius:-radius] > 0
