"""Choose which segments to join, from the log-odds of their seams.

The order of the files and their recording times count too, as far as the pictures agree.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from framebridge.graphs.chains import greedy_chains
from framebridge.ordering.graph import ANSWER_THRESHOLD
from framebridge.ordering.log_odds import sigmoid
from framebridge.ordering.segments.segment import Pair, Segment

_EXCEPTION_RATE = 0.02
"""The share of true joins that contradict a given order, even though that order is right."""
_MAX_ORDER_PENALTY = 4.0
"""The most that is taken off the log-odds of a join for contradicting a given order."""
_CONTIGUOUS_BONUS = 4.0
"""The log-odds that are added if one clip's recording began just as the other's ended."""
_MIN_PAUSE_SECONDS = -6.0
"""Clips are contiguous if the pause between them is within these limits. It can be negative, since
clips may overlap and their times are rounded to whole seconds."""
_MAX_PAUSE_SECONDS = 2.0
_MAX_LOG_ODDS = 9.0
"""The log-odds of a seam are clipped to this. Only a user's answer can count for more."""
_ITERATIONS = 30


class GivenOrder(NamedTuple):
    """An order that the segments came with, which is trusted as far as the pictures confirm it."""

    name: str
    segments: Sequence[int]
    contiguous: frozenset[Pair] = frozenset()
    """The pairs of segments of which the second was recorded just as the first ended."""

    def trust(self, chances: Mapping[Pair, float]) -> float:
        """The log-odds that this order is true, and not random, given the likely joins."""
        pairs, known = set(pairwise(self.segments)), set(self.segments)
        agreeing = max(len(pairs), 2)
        return 2 * len(self.contiguous) * math.log(agreeing) + sum(
            math.log(1 - chance + chance * (agreeing if pair in pairs else _EXCEPTION_RATE))
            for pair, chance in chances.items()
            if chance > 0.5 and known.issuperset(pair)
        )

    def added_to(self, log_odds: Mapping[Pair, float], trust: float) -> dict[Pair, float]:
        """The log-odds of the joins, lowered for those that contradict this order.

        A join that agrees with it gains nothing unless the clips are contiguous, because an order
        cannot tell whether a clip is missing between two.
        """
        pairs, known = set(pairwise(self.segments)), set(self.segments)
        penalty = min(_MAX_ORDER_PENALTY, math.log1p(len(pairs) * math.exp(min(trust, 20))))
        return {
            pair: odds
            + _CONTIGUOUS_BONUS * (pair in self.contiguous and trust > 0)
            - penalty * (pair not in pairs and known.issuperset(pair))
            for pair, odds in log_odds.items()
        }


def given_orders(segments: Sequence[Segment], *, times: bool) -> list[GivenOrder]:
    """The order of the recording times, if they are allowed and usable; then the input's order."""
    as_given = sorted(range(len(segments)), key=lambda number: min(segments[number].sequence))
    orders = [GivenOrder("input-order", as_given)]
    spans = {number: one.recorded for number, one in enumerate(segments) if one.recorded}
    pairs = list(pairwise(by_time := sorted(spans, key=spans.__getitem__)))
    # A program that cuts or converts videos stamps them faster than they play. So times count only
    # if most clips start after the middle of the one before.
    if times and 2 * sum(spans[b][0] > sum(spans[a]) / 2 for a, b in pairs) > len(pairs):
        pauses = {(a, b): spans[b][0] - spans[a][1] for a, b in pairs}
        contiguous = (p for p in pairs if _MIN_PAUSE_SECONDS <= pauses[p] <= _MAX_PAUSE_SECONDS)
        orders.insert(0, GivenOrder("times", by_time, frozenset(contiguous)))
    return orders


def chains_of(
    count: int, log_odds: Mapping[Pair, float]
) -> tuple[list[list[int]], dict[Pair, float]]:
    """The likeliest chains, and the probability of every join, whether it was made or not."""
    chances = _marginals(count, log_odds)
    likely = sorted((pair for pair in log_odds if log_odds[pair] > 0), key=lambda p: -chances[p])
    chains = greedy_chains(count, likely)
    for chain in chains:
        # If a chain's last segment also leads into its first, any of its joins could be the one
        # that is not real.
        closing = log_odds.get((chain[-1], chain[0]), -np.inf)
        for pair in pairwise(chain):
            chances[pair] = min(chances[pair], float(sigmoid(log_odds[pair] - closing)))
    return chains, chances


def _marginals(count: int, log_odds: Mapping[Pair, float]) -> dict[Pair, float]:
    """The probability of each join, by belief propagation.

    The constraint is that a segment has at most one successor and one predecessor.
    """
    a, b = np.array(list(log_odds), np.intp).reshape(-1, 2).T
    given = np.array(list(log_odds.values()))
    odds = np.exp(np.where(given > ANSWER_THRESHOLD, 25, given.clip(-50, _MAX_LOG_ODDS)))
    is_free = np.ones(len(odds))
    for _ in range(_ITERATIONS):
        messages = odds / (1 + np.bincount(a, odds * is_free, count)[a] - odds * is_free)
        is_free = 1 / (1 + np.bincount(b, messages, count)[b] - messages)
    chances = messages * is_free / (1 + messages * is_free)
    return dict(zip(log_odds, chances.round(4).tolist(), strict=True))
