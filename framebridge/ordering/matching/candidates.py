"""Choose the pairs that the networks score, from each frame's nearest neighbours in each matrix.

An encoder makes neighbours in its *file* look alike, whatever their true order. A matrix's *file
bias* says how much it favours such pairs, and the networks are told it. In a shuffled file, a
matrix with a large bias ranks each pair only against frames that are far away in the file.
"""

from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, nearest_first, pairs_with, without_self
from framebridge.ordering import settings
from framebridge.ordering.images import Pixels, grey, resized

_MAX_RANK = 16
"""Frames further down a frame's list of neighbours all get this rank."""
_SAMPLED_PAIRS = 128
_MIN_FRAMES_WITH_POSITIONS = 12
"""In a smaller block all frames are near each other in the file, so their positions say nothing."""
_DISTANT_GAP = 100
"""Frames whose positions are not used are treated as if they were this far apart in the file."""


class Positions(NamedTuple):
    """Where a block's frames are in the input, and whether the input seems shuffled there."""

    frames: Indices
    is_shuffled: bool


def seem_shuffled(squares: Pixels) -> bool:
    """Whether neighbours in the input are no more alike than an encoder can make them."""
    if (count := len(squares)) < settings.MIN_SHUFFLE_TEST_FRAMES:
        return False
    greys = grey(resized(squares, 64))
    first, offset = (np.random.PCG64(0).random_raw((2, _SAMPLED_PAIRS)) >> 32).astype(np.intp)
    ones, others = first % count, (first + 1 + offset % (count - 1)) % count
    steps = _change_beyond_dead_zone(greys[:-1] - greys[1:])
    across = _change_beyond_dead_zone(greys[ones] - greys[others])
    near = np.quantile(across, 0.3) + settings.CHANGE_NOISE_FLOOR
    of_steps, of_any = (1 / (1 + (change / near) ** 2) for change in (steps, across))
    # A quarter of the steps may be jumps, as between pieces.
    log_likelihood_ratio = np.log(0.25 + 0.75 * of_steps / of_any.mean()).sum()
    return bool(log_likelihood_ratio < 0)


def _change_beyond_dead_zone(differences: Floats) -> Floats:
    beyond = (abs(differences) - settings.ENCODER_DEAD_ZONE).clip(0)
    changes: Floats = np.einsum("kij,kij->k", beyond, beyond)
    return changes


class Neighbours:
    """Each frame's nearest neighbours in `distances`, which is (matrices, frames, frames)."""

    def __init__(self, distances: Floats, positions: Positions | None) -> None:
        count = distances.shape[1]
        if positions is None or count < _MIN_FRAMES_WITH_POSITIONS:
            positions = Positions(np.arange(count) * _DISTANT_GAP, is_shuffled=False)
        self.distances, self.is_shuffled = distances, positions.is_shuffled
        self.input_gaps = abs(positions.frames[:, None] - positions.frames)
        self.comparable = without_self(distances)
        """The distances, but infinite from a frame to itself, and for pairs that may only be close
        because of an encoder."""
        self._gaps_to_nearest = self.input_gaps[np.arange(count), self.comparable.argmin(axis=2)]
        near = (self.input_gaps <= settings.ENCODER_REFERENCE_RANGE) & (self.input_gaps > 0)
        if count > 2 * _MAX_RANK and positions.is_shuffled:
            is_biased = self.file_bias(settings.ENCODER_REFERENCE_RANGE) > settings.MAX_FILE_BIAS
            self.comparable[is_biased[:, None, None] & near] = np.inf

        self.nearest = _nearest(self.comparable, min(_MAX_RANK, count - 1))
        sorted_rows = np.take_along_axis(self.comparable, self.nearest, axis=2)
        self.three_best = sorted_rows[..., np.minimum([0, 1, 2], count - 2)]
        """(matrices, frames, 3): the distances to each frame's three nearest."""
        self.ranks = np.full(distances.shape, _MAX_RANK, np.float32)
        """(matrices, frames, frames): the column's place in the row's list, from 0."""
        np.put_along_axis(self.ranks, self.nearest, np.arange(self.nearest.shape[2]), axis=2)
        a, b = np.nonzero(near & positions.is_shuffled)
        self.ranks[:, a, b] = (sorted_rows[:, a] < distances[:, a, b, None]).sum(axis=2)
        one_way = (1 / (self.ranks + 2)).mean(axis=0)
        self.votes = one_way + one_way.T
        """(frames, frames): the reciprocal rank fusion of all matrices."""

    def file_bias(self, reach: int) -> Floats:
        """(matrices,): how much more often than by chance a frame's nearest neighbour is within
        `reach` places of it in the file."""
        count = len(self.input_gaps)
        by_chance = ((self.input_gaps <= reach).sum() - count) / (count * (count - 1))
        found = (self._gaps_to_nearest <= reach).mean(axis=1)
        bias: Floats = (found - by_chance) * count / (count + 20)
        return bias

    def candidates(self) -> Indices:
        """The pairs to score: each frame's best by the votes, and its two nearest in any matrix
        unless those have very few votes."""
        best = nearest_first(-self.votes)[:, : settings.MAX_CANDIDATE_RANK]
        by_votes = best[:, : settings.MIN_CANDIDATES_PER_FRAME]
        pairs = pairs_with(np.hstack([by_votes, *self.nearest[..., :2]]))
        least = self.votes[np.arange(len(best)), best[:, -1]]
        kept: Indices = pairs[self.votes[tuple(pairs.T)] >= least[pairs].min(axis=1)]
        return kept


def _nearest(distances: Floats, wanted: int) -> Indices:
    found = distances.argpartition(wanted - 1, axis=2)[..., :wanted]
    ranked = np.take_along_axis(distances, found, axis=2).argsort(axis=2, kind="stable")
    return np.take_along_axis(found, ranked, axis=2)


def log_odds_by_margin(pairs: Indices, log_distances: Floats) -> Floats:
    """Rough log-odds without a network, from how much closer a pair is than the third nearest
    neighbours of its two frames."""
    frames, logs = pairs.ravel(), np.repeat(log_distances, 2)
    ranked, degrees = np.lexsort((logs, frames)), np.bincount(frames)
    third = logs[ranked[degrees.cumsum() - degrees + np.minimum(2, degrees - 1)]]
    margins = third[pairs].min(axis=1) - log_distances
    log_odds: Floats = settings.LOG_ODDS_PER_MARGIN * margins + settings.THIRD_NEAREST_LOG_ODDS
    return log_odds
