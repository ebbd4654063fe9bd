"""An order that the pile came with, as strong as the pictures show it to be.

Pairs of frames are classed by their gap in that order. How much more often than by chance each
class holds a true join is fitted shot by shot, by expectation–maximisation against the pictures'
odds. A shuffle gives flat rates, an ordered input sharp ones, and fragments or ties lie between.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, unique_pairs
from framebridge.ordering.log_odds import UNLIKELY, Links, balanced, chance, log_odds, ramp
from framebridge.ordering.priors import Run
from framebridge.ordering.priors.lineup import Lineup

_WIDEST_GAPS = np.array([0, 1, 2, 3, 5, 9, 20, np.inf])
"""The widest gap in each class of pairs. The first class is that of ties."""
_PROPOSED = 5
"""How many of the frames that follow it are proposed for each frame. Ties in threes need five."""
_SHORT_GAP = 9
"""A step over a wider gap says nothing of direction."""
_FIT_ROUNDS = 2
"""More would let the rates sharpen on their own echo."""
_PRIOR_JOINS = 0.1
"""Joins added to each class, both found and expected, so that an empty class has a rate."""
_FIT_PRICE = 4.0
"""Nats that fitted rates can gain even on a shuffle."""
_TRUST, _TRUST_PER_DOUBT = 4.0, 40.0
"""The log-odds for each step of an unbroken order; and more, if the pictures settle no join."""
_MOST_LEAP_ODDS = 8.0
"""Less than the pictures hold against a pair that they never proposed."""
_TIE = 1.6
"""A path should finish a tie before it moves on, so a tie counts for this many steps."""


@dataclass(frozen=True)
class Ranking:
    lineup: Lineup
    real: Floats
    """(shots,): the probability that this order has to do with time at all."""
    class_odds: Floats
    """(shots, classes)"""

    @property
    def name(self) -> str:
        return self.lineup.name

    def proposals(self) -> Indices:
        pairs = self.lineup.near_pairs(_PROPOSED)
        return pairs[self.join_odds(pairs) > 0.5]

    def join_odds(self, pairs: Indices) -> Floats:
        shot, gap_class = _classes(self.lineup, pairs)
        # A leap may be a break in the order or a true, sudden move: it keeps some of a step's odds.
        leap_odds = self.class_odds[shot, 1].clip(0, _MOST_LEAP_ODDS) * self.lineup.is_leap(pairs)
        return np.where(gap_class < 0, 0, self.class_odds[shot, gap_class] + leap_odds)

    def forward_odds(self, runs: Sequence[Run]) -> Floats:
        real = self.real[[self.lineup.shot[run.path[0]] for run in runs]]
        drifts = np.array([_drift(self.lineup.rank[run.path]) for run in runs])
        if_real = self.lineup.prior.forward * drifts
        return log_odds(real * chance(if_real) + (1 - real) / 2)


def fit_ranking(lineup: Lineup, pictures: Links) -> Ranking:
    pairs = unique_pairs(pictures.pairs, lineup.near_pairs(_PROPOSED))
    links = Links(pairs, pictures.odds_of(pairs).clip(UNLIKELY))
    shot, gap_class = _classes(lineup, pairs)
    is_ranked = gap_class >= 0
    shares = _shares_of_pairs(lineup)

    def joins_by_class(odds: Floats) -> tuple[Floats, Floats]:
        """(shots, classes), twice: the joins found, and those that chance would give."""
        cells = (shot * len(_WIDEST_GAPS) + gap_class)[is_ranked]
        sums = np.bincount(cells, chance(odds[is_ranked]), shares.size)
        found = sums.astype(np.float64).reshape(shares.shape)
        return found, shares * found.sum(axis=1, keepdims=True)

    found, expected = joins_by_class(links.odds)
    real = _chance_of_being_real(lineup, found, expected)
    class_odds = np.zeros(shares.shape)
    for _ in range(_FIT_ROUNDS if real.max() > 0.01 else 0):
        class_odds = real[:, None] * _log_rates(found, expected)
        added = class_odds[shot, gap_class] * is_ranked
        found, expected = joins_by_class(balanced(len(lineup.rank), links, added))
    class_odds[:, :2] += np.outer(ramp(real, 0.5, 1) * _trust(lineup, pictures, found), [_TIE, 1])
    return Ranking(lineup, real, class_odds)


def _classes(lineup: Lineup, pairs: Indices) -> tuple[Indices, Indices]:
    """Each pair's shot and class. The class is -1 if a frame has no rank; a leap's is the last."""
    gaps = np.where(lineup.is_leap(pairs), np.inf, abs(lineup.gaps(pairs)))
    return lineup.shot[pairs[:, 0]], np.where(np.isnan(gaps), -1, _WIDEST_GAPS.searchsorted(gaps))


def _shares_of_pairs(lineup: Lineup) -> Floats:
    """(shots, classes): the share of a shot's pairs that falls in each class."""
    counts = np.zeros((len(lineup.lines), len(_WIDEST_GAPS)))
    for shot, frames in enumerate(lineup.lines):
        rank = lineup.rank[frames]
        furthest = rank.searchsorted(rank + _WIDEST_GAPS[:, None], "right") - 1
        within_gap = (furthest - np.arange(len(frames))).sum(axis=1)
        counts[shot] = np.diff(within_gap, prepend=0)
    shares: Floats = counts / counts.sum(axis=1, keepdims=True).clip(1)
    return shares


def _chance_of_being_real(lineup: Lineup, found: Floats, expected: Floats) -> Floats:
    """Either will do: steps that are short, or joins that crowd into the narrow gaps."""
    gain = (found * np.log((found + 1) / (expected + 1))).sum(axis=1) - _FIT_PRICE
    favours_narrow = (found - expected)[:, :3].sum(axis=1) > 0
    # A real order of many frames has far shorter steps than one that is just lucky.
    luck = _FIT_PRICE * ramp(found.sum(axis=1), 10, 60)
    odds = np.maximum(lineup.closeness_odds - luck, np.where(favours_narrow, gain, -np.inf))
    real: Floats = chance(lineup.prior.real + odds) * found.any(axis=1)
    return real


def _log_rates(found: Floats, expected: Floats) -> Floats:
    rates = np.log((found + _PRIOR_JOINS) / (expected + _PRIOR_JOINS))
    rates[expected == 0] = UNLIKELY
    # A narrower gap is never less likely than a wider one.
    falling: Floats = np.maximum.accumulate(rates[:, ::-1], axis=1)[:, ::-1]
    return falling


def _trust(lineup: Lineup, pictures: Links, found: Floats) -> Floats:
    """For each shot, what a step gains if the order seems right step for step.

    Where poses repeat or nothing moves, the pictures' favourites are no fair test of an order.
    """
    shots = len(lineup.lines)
    joins = np.bincount(lineup.shot[np.unique(pictures.pairs)], minlength=shots) - 1
    settled = np.bincount(lineup.shot[pictures.pairs[:, 0]], chance(pictures.odds) ** 2, shots)
    doubt = (1 - settled / joins.clip(1)).clip(0, 1)
    stepwise = found[:, :2].sum(axis=1) / found.sum(axis=1).clip(1)
    # Jumbled runs of six frames have five joins in six right, and must not pass for unbroken.
    unbroken = np.maximum(lineup.smoothness, ramp(stepwise, 0.85, 0.95))
    trust: Floats = unbroken * (_TRUST + _TRUST_PER_DOUBT * doubt)
    return trust


def _drift(rank: Floats) -> float:
    """From -1 if the ranks surely fall to 1 if they surely rise.

    Only short steps count: long ones jump between fragments, or between clocks.
    """
    gaps = np.diff(rank[np.isfinite(rank)])
    short = gaps[abs(gaps) <= _SHORT_GAP]
    if not short.any():
        return 0
    agreement = short.sum() / abs(short).sum()
    squared_sigmas = short.sum() ** 2 / np.square(short).sum()
    # Between two cameras' clocks, just the steps of one sign may happen to be short.
    are_usual = ramp(np.array(len(short) / len(gaps)), 0.5, 0.75)
    return float(np.sign(agreement) * np.tanh(squared_sigmas / 4 + agreement**2 / 2) * are_usual)
