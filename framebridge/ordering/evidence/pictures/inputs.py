"""What the link model reads about each candidate pair.

No input carries a cue's own scale: a pair is compared with its two frames' other neighbours, and
so one model serves all footage.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from framebridge.ordering.evidence.pictures.beliefs import Junctions
from framebridge.trees.graph import Floats, Indices, pairs_with, without_self

_RANKS = 16
_CANDIDATES = 6
_MOST_CANDIDATES = 14
_NEAR_IN_FILE = 4
_MISLED = 0.08


@dataclass(frozen=True)
class Inputs:
    by_cue: Floats
    """(pairs, matrices, values)"""
    common: Floats
    """(pairs, values)"""

    def rows(self, weights: Floats) -> Floats:
        """One row a pair. `weights` is 0 for a matrix that is left out, and has a mean of 1."""
        weighed = self.by_cue * weights[..., None]
        return np.hstack([weighed.reshape(len(weighed), -1), self.common], dtype=np.float32)


def first_look(cues: Floats, places: Indices | None) -> tuple[Indices, Inputs]:
    """The candidate pairs, and how each cue sees them.

    `places` gives each frame's place in the input, since an encoder makes frames that are close in
    a file look alike. It is None where the input is in order, and such likeness is real.
    """
    count = cues.shape[1]
    places = np.arange(count) * (3 * _NEAR_IN_FILE) if places is None else places
    near = abs(places[:, None] - places) <= _NEAR_IN_FILE
    apart = without_self(cues)
    excess = _excess_near_in_file(apart, near)
    if count > 2 * _RANKS:
        # Where the encoder has misled a cue, only frames far apart in the file set the standard.
        apart[(excess[..., None] > _MISLED) & near] = np.inf
    nearest = _nearest(apart, min(_RANKS, count - 1))
    ranks = np.full(cues.shape, _RANKS, np.float32)
    np.put_along_axis(ranks, nearest, np.arange(nearest.shape[2]), axis=2)
    rows, columns = np.nonzero(near & ~np.eye(count, dtype=bool))
    rivals = np.take_along_axis(apart, nearest, axis=2)[:, rows]
    ranks[:, rows, columns] = (rivals < cues[:, rows, columns, None]).sum(axis=2)
    pairs = _candidates(nearest, ranks)
    a, b = pairs.T
    value = cues[:, a, b]
    best = np.take_along_axis(apart, nearest[..., np.minimum([0, 1, 2], count - 2)], axis=2)
    usual = np.median(best, axis=1, keepdims=True)
    lengths = np.exp(apart - usual[..., :1])
    by_cue = [
        *(
            end
            for k in range(3)
            for end in _unordered(_soft(value - best[:, a, k]), _soft(value - best[:, b, k]))
        ),
        *_unordered(np.log1p(ranks[:, a, b]), np.log1p(ranks[:, b, a])),
        # A frame that lies between the two makes a detour that is no longer than the direct way.
        _soft(value - np.maximum(apart[:, a], apart[:, b]).min(axis=2)),
        _soft(value - usual[..., 0] - np.log((lengths[:, a] + lengths[:, b]).min(axis=2))),
        _soft(value - usual[..., 1], 0.3),
        # A cue that sees a chain has two clear, mutual neighbours for each frame.
        _soft(np.median(best[..., 2] - best[..., 1], axis=1, keepdims=True)),
        _mutual_share(nearest, ranks),
    ]
    gap = abs(places[a] - places[b])
    by_cue += [4 * excess, 6 * excess * (gap <= _NEAR_IN_FILE)]
    common = [np.log(min(count, 150)) - 4, 4 / count, gap <= 2 * _NEAR_IN_FILE]
    common += [gap == k + 1 for k in range(_NEAR_IN_FILE)]
    return pairs, Inputs(_stacked(by_cue).swapaxes(0, 1), _stacked(common))


def second_look(cues: Floats, pairs: Indices, first: Inputs, odds: Floats) -> Inputs:
    """The first inputs, and how each pair continues the motion that the first `odds` suggest."""
    count = cues.shape[1]
    junctions = Junctions(count, pairs)
    beliefs, onward = junctions.beliefs(odds)
    before, middle, after = junctions.frames
    into, out, across = cues[:, before, middle], cues[:, middle, after], cues[:, before, after]
    into, out = (into - across).clip(-8, 8), (out - across).clip(-8, 8)
    cosine = (np.exp(into) + np.exp(out) - 1) / (2 * np.exp((into + out) / 2))
    turns = (_soft(-out), _soft(-into), 3 * cosine.clip(-2, 2))
    by_cue = [end for turn in turns for end in junctions.at_ends(turn * onward)]
    chance = 1 / (1 + np.exp(-beliefs))
    agreement = first.by_cue[..., 7].T @ chance / (chance.sum() + 1e-6)
    by_cue.append(2 * (agreement - agreement.mean())[:, None])
    skipped = np.full((count, count), -9.0)
    skipped[tuple(pairs.T)] = skipped[tuple(pairs.T[::-1])] = odds.clip(-9, 9)
    common = [
        odds / 3,
        _soft(beliefs, 1),
        4 * chance,
        3 * (chance @ chance) / (chance.sum() + 1e-6) - 2,
        (1 / (1 + np.exp(-odds))).sum() / count,
        *junctions.at_ends(skipped[before, after] * onward / 3),
        *junctions.at_ends(skipped[before, middle] * onward / 3),
        *junctions.at_ends(onward * onward),
    ]
    return Inputs(
        np.concatenate([first.by_cue, _stacked(by_cue).swapaxes(0, 1)], axis=2),
        np.hstack([first.common, _stacked(common)]),
    )


def _candidates(nearest: Indices, ranks: Floats) -> Indices:
    """Each frame's best by all cues together, and any cue's best two unless the rest object."""
    count = ranks.shape[1]
    votes = (1 / (ranks + 2)).mean(axis=0)
    votes = -without_self(-votes - votes.T)
    favourites = np.argsort(-votes, axis=1, kind="stable")[:, : count - 1]
    proposed = (favourites[:, :_CANDIDATES], *nearest[..., :2])
    pairs = pairs_with(np.hstack(proposed))
    least = votes[np.arange(count), favourites[:, :_MOST_CANDIDATES][:, -1]]
    kept: Indices = pairs[votes[tuple(pairs.T)] >= least[pairs].min(axis=1)]
    return kept


def _mutual_share(nearest: Indices, ranks: Floats) -> Floats:
    returned = np.take_along_axis(ranks.swapaxes(1, 2), nearest[..., :2], axis=2)
    share: Floats = 6 * ((returned < 2).mean(axis=(1, 2))[:, None] - 0.8)
    return share


def _nearest(apart: Floats, wanted: int) -> Indices:
    found = apart.argpartition(wanted - 1, axis=2)[..., :wanted]
    ranked = np.take_along_axis(apart, found, axis=2).argsort(axis=2, kind="stable")
    return np.take_along_axis(found, ranked, axis=2)


def _excess_near_in_file(apart: Floats, near: NDArray[np.bool_]) -> Floats:
    """How much more often than by chance each cue's nearest frame is close in the input."""
    count = len(near)
    chance = (near.sum() - count) / (count * (count - 1))
    found = near[np.arange(count), apart.argmin(axis=2)].mean(axis=1)
    excess: Floats = (found[:, None] - chance) * count / (count + 20)
    return excess


def _soft(values: Floats, scale: float = 0.05) -> Floats:
    """Linear near zero and logarithmic far from it."""
    softened: Floats = np.arcsinh(values / scale) / 2
    return softened


def _unordered(one: Floats, other: Floats) -> tuple[Floats, Floats]:
    return np.minimum(one, other), np.maximum(one, other)


def _stacked(columns: list[Floats]) -> Floats:
    return np.stack(np.broadcast_arrays(*columns), axis=-1, dtype=np.float32)
