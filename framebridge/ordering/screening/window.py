"""The part of a video that the detectors are given, with the measures that they share.

A *position* counts the window's frames from 0, in their order after the repairs so far. *Step* k
leads from position k - 1 to position k, so a window of n frames has n + 1 steps, of which the first
and the last lead in from outside and out again. The *cost* of a pair of frames is the logarithm of
their mean squared difference in grey levels.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from framebridge.graphs.pairs import Floats, Indices
from framebridge.graphs.spanning import spanning_tree
from framebridge.ordering.images import Pixels
from framebridge.ordering.screening.distances import Thumbnails
from framebridge.ordering.screening.runs import dilated, split_at_gaps

NOISE_FLOOR = 0.1
"""Squared grey levels that are added to every distance, so that its logarithm is stable near
zero."""
CUT_COST = np.log(1500)
"""The cost of a typical cut. A step into or out of the window is given this cost too."""
_BAND_WIDTH = 12
"""The spanning tree may join frames that are up to this many positions apart."""
_TREE_MARGIN = np.log(1.15)
"""A step stays in the spanning tree unless the tree can save this much by going round it."""
_SUSPECT_RISE = np.log(1.7)
"""A step is suspect if it costs this much more than the steps on one side of it."""


def cost_of(squared_distances: Floats) -> Floats:
    costs: Floats = np.log(squared_distances + NOISE_FLOOR)
    return costs


@dataclass(frozen=True, eq=False)
class Window:
    """Up to a few thousand frames of a video. Most detectors start from `pixels` or `steps`."""

    thumbnails: Thumbnails
    path: Indices
    """The row of `thumbnails` at each position."""
    is_breakable: NDArray[np.bool_]
    """For each step, whether a repair may break it. It may not where the window skips frames, or
    where the video goes on beyond the window."""
    is_searched: NDArray[np.bool_]
    """The breakable steps from which this round searches. A detector can use it to save time."""

    def __len__(self) -> int:
        return len(self.path)

    @cached_property
    def pixels(self) -> Pixels:
        """(frames, 64, 64): the thumbnail at each position, in grey levels from 0 to 255."""
        return self.thumbnails.pixels[self.path]

    def costs(self, these: Indices, those: Indices) -> Floats:
        """The cost of each pair of frames at these and those positions."""
        rows = (self.path[positions.clip(0, len(self) - 1)] for positions in (these, those))
        costs = cost_of(self.thumbnails.squared_distances(*rows))
        is_inside = (np.minimum(these, those) >= 0) & (np.maximum(these, those) < len(self))
        return np.where(is_inside, costs, CUT_COST)

    def costs_from(self, positions: Indices) -> Floats:
        """(positions, frames + 2): the costs from these frames to positions -1 to `len(self)`."""
        distances = self.thumbnails.cross_distances(self.thumbnails, self.path[positions])
        costs = np.full((len(positions), len(self) + 2), CUT_COST, np.float32)
        costs[:, 1:-1] = cost_of(distances[:, self.path])
        return costs

    @cached_property
    def steps(self) -> Floats:
        """(frames + 1,): the cost of each step."""
        positions = np.arange(len(self) + 1)
        return self.costs(positions - 1, positions)

    @cached_property
    def neighbour_max(self) -> tuple[Floats, Floats]:
        """For each step, the highest cost of the three steps before it, and of the three after."""
        padded = np.pad(self.steps[1:-1], 4, constant_values=np.log(NOISE_FLOOR))
        longest = sliding_window_view(padded, 3).max(axis=1)
        return longest[: len(self) + 1], longest[4:]

    @cached_property
    def rises(self) -> Floats:
        """For each step, by how much it costs more than the three steps on each side."""
        rises: Floats = self.steps - np.maximum(*self.neighbour_max)
        return rises

    @cached_property
    def band(self) -> Floats:
        """The cost of each step if it skipped some frames, with shape (frames + 1, _BAND_WIDTH).

        `band[s, k]` is the cost from frame s - 1 to frame s + k, so column 0 is the step itself.
        Costs are computed only near the searched steps, and are infinite elsewhere.
        """
        searched = np.flatnonzero(dilated(self.is_searched, _BAND_WIDTH))
        band = np.full((len(self) + 1, _BAND_WIDTH), np.inf, np.float32)
        for run in split_at_gaps(searched, 1):
            first = max(1, run[0])
            found = self.thumbnails.band(self.path[first - 1 : run[-1] + _BAND_WIDTH], _BAND_WIDTH)
            band[first : run[-1] + 1] = cost_of(found[: run[-1] + 1 - first])
        last = np.arange(max(0, len(self) - _BAND_WIDTH + 1), len(self) + 1)
        band[0] = band[last, len(self) - last] = CUT_COST
        return band

    @cached_property
    def non_tree_steps(self) -> Indices:
        """The steps that are not in the minimum spanning tree, since it has a cheaper way round."""
        band = self.band[1:].copy()
        band[np.add.outer(np.arange(len(self)), np.arange(_BAND_WIDTH)) >= len(self) - 1] = np.inf
        band[:, 0] -= _TREE_MARGIN
        # A pair that costs more than every step between its frames cannot be in the tree.
        longest = sliding_window_view(np.pad(band[:, 0], (0, _BAND_WIDTH - 1)), _BAND_WIDTH)
        pairs = np.argwhere((band <= np.maximum.accumulate(longest, axis=1)) & np.isfinite(band))
        lengths = band[tuple(pairs.T)]
        pairs[:, 1] += pairs[:, 0] + 1
        tree = spanning_tree(len(self), pairs, lengths)
        steps = np.flatnonzero(np.isfinite(band[:, 0])) + 1
        steps = np.setdiff1d(steps, tree[np.diff(tree)[:, 0] == 1, 1])
        return steps[self.is_breakable[steps]]

    @cached_property
    def suspects(self) -> Indices:
        """The steps to search from: those not in the tree, and those that rise above one side."""
        is_suspect = self.steps > np.minimum(*self.neighbour_max) + _SUSPECT_RISE
        is_suspect[self.non_tree_steps], is_suspect[[0, -1]] = True, False
        return np.flatnonzero(is_suspect & self.is_searched)

    @cached_property
    def suspect_costs(self) -> tuple[Floats, Floats]:
        """`costs_from` the frame before each suspect step, and from the frame after it."""
        positions, which = np.unique([self.suspects - 1, self.suspects], return_inverse=True)
        before, after = self.costs_from(positions)[which]
        return before, after
