"""Each frame's nearest in the eyes of each matrix, and the candidate pairs that come of those."""

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, nearest_first, pairs_with, without_self

NEAR_IN_FILE = 4
"""How far along its file an encoder makes frames alike."""
_RANKS = 16
"""Frames further down a frame's list than this all get this rank."""
_CANDIDATES, _MOST_CANDIDATES = 6, 14
_MISLED = 0.08
"""A matrix with this `file_excess` sees the encoder more than the scene."""
_SHARPNESS, _ODDS_OF_A_THIRD = 5.0, -1.0
"""Log-odds for each e-fold by which a pair is nearer than a third nearest; and for that one."""


class Rivals:
    """`cues` is (matrices, frames, frames), lower for likelier neighbours.

    `places` gives each frame's place in the input, or is None if no encoder is to be allowed for.
    """

    def __init__(self, cues: Floats, places: Indices | None) -> None:
        count = cues.shape[1]
        if places is None:
            # Made-up places, so far apart that no pair counts as near.
            places = np.arange(count) * 3 * NEAR_IN_FILE
        self.cues, self.file_gaps = cues, abs(places[:, None] - places)
        near = (self.file_gaps <= NEAR_IN_FILE) & (self.file_gaps > 0)
        self.apart = without_self(cues)
        """The cues, but infinite for a frame itself and for pairs that may not set the standard."""

        by_chance = near.sum() / (count * (count - 1))
        found = near[np.arange(count), self.apart.argmin(axis=2)].mean(axis=1)
        self.file_excess: Floats = (found - by_chance) * count / (count + 20)
        """(matrices,): how much more often than by chance the nearest frame is near in the file."""
        if count > 2 * _RANKS:
            self.apart[(self.file_excess > _MISLED)[:, None, None] & near] = np.inf

        self.nearest = _nearest(self.apart, min(_RANKS, count - 1))
        standard = np.take_along_axis(self.apart, self.nearest, axis=2)
        self.best = standard[..., np.minimum([0, 1, 2], count - 2)]
        """(matrices, frames, 3): the values of each frame's three nearest."""
        self.ranks = np.full(cues.shape, _RANKS, np.float32)
        """(matrices, frames, frames): the column's place in the row's list, from 0."""
        np.put_along_axis(self.ranks, self.nearest, np.arange(self.nearest.shape[2]), axis=2)
        rows, columns = np.nonzero(near)
        self.ranks[:, rows, columns] = (standard[:, rows] < cues[:, rows, columns, None]).sum(2)
        one_way = (1 / (self.ranks + 2)).mean(axis=0)
        self.votes = one_way + one_way.T
        """(frames, frames): how highly all matrices together rank each pair."""

    @property
    def mutual_share(self) -> Floats:
        """(matrices,): the share of frames' two nearest that return the favour."""
        returned = np.take_along_axis(self.ranks.swapaxes(1, 2), self.nearest[..., :2], axis=2)
        share: Floats = (returned < 2).mean(axis=(1, 2))
        return share

    @property
    def agreement(self) -> Floats:
        """(matrices,): the votes for each matrix's favourites, beside the mean of all."""
        votes = np.take_along_axis(self.votes[None], self.nearest[..., :2], axis=2).mean((1, 2))
        above_mean: Floats = votes - votes.mean()
        return above_mean

    def candidates(self) -> Indices:
        """Each frame's best by all votes, and any matrix's best two unless the rest object."""
        count = len(self.votes)
        favourites = nearest_first(-self.votes)
        pairs = pairs_with(np.hstack([favourites[:, :_CANDIDATES], *self.nearest[..., :2]]))
        least = self.votes[np.arange(count), favourites[:, :_MOST_CANDIDATES][:, -1]]
        kept: Indices = pairs[self.votes[tuple(pairs.T)] >= least[pairs].min(axis=1)]
        return kept


def _nearest(apart: Floats, wanted: int) -> Indices:
    found = apart.argpartition(wanted - 1, axis=2)[..., :wanted]
    ranked = np.take_along_axis(apart, found, axis=2).argsort(axis=2, kind="stable")
    return np.take_along_axis(found, ranked, axis=2)


def odds_by_margin(pairs: Indices, log_distances: Floats) -> Floats:
    """Rough log-odds with no model, from each pair beside the third nearest at its two frames."""
    frames, logs = pairs.ravel(), np.repeat(log_distances, 2)
    ranked, degrees = np.lexsort((logs, frames)), np.bincount(frames)
    third = logs[ranked[degrees.cumsum() - degrees + np.minimum(2, degrees - 1)]]
    odds: Floats = _SHARPNESS * (third[pairs].min(axis=1) - log_distances) + _ODDS_OF_A_THIRD
    return odds
