"""The orders that clips come with, each trusted as far as the sure joins bear it out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from framebridge.ordering.clips.clip import Clip
from framebridge.ordering.clips.joins import Pair

_EXCEPTION = 0.02
"""How often a sure join goes against an order that is true."""
_MOST_AGAINST = 4.0
_ON_TIME = 3.0
"""Log-odds for a clip that began as the one before it ended."""
_EARLIEST, _LATEST = -6.0, 2.0
"""Seconds from that end. Clips may overlap, and their times are in whole seconds."""


@dataclass(frozen=True)
class GivenOrder:
    name: str
    clips: Sequence[int]
    on_time: frozenset[Pair] = frozenset()

    @property
    def pairs(self) -> list[Pair]:
        return list(pairwise(self.clips))

    def trust(self, sure: Sequence[Pair]) -> float:
        """The log-odds that this order is true, and not random."""
        pairs, known = set(self.pairs), set(self.clips)
        sure = [pair for pair in sure if known.issuperset(pair)]
        agreeing = len(pairs.intersection(sure)) + 2 * len(self.on_time)
        against = sum(pair not in pairs for pair in sure)
        return agreeing * math.log(max(len(pairs), 2)) + against * math.log(_EXCEPTION)

    def added_to(self, log_odds: Mapping[Pair, float], trust: float) -> dict[Pair, float]:
        """An order rules joins out. It cannot tell whether something is missing between two."""
        pairs, known = set(self.pairs), set(self.clips)
        against = min(_MOST_AGAINST, math.log1p(len(pairs) * math.exp(min(trust, 20))))
        return {
            pair: odds
            + _ON_TIME * (pair in self.on_time and trust > 0)
            - against * (pair not in pairs and known.issuperset(pair))
            for pair, odds in log_odds.items()
        }


def given_orders(clips: Sequence[Clip], *, times: bool) -> list[GivenOrder]:
    """That of the recording times, if there are any; and that of the input."""
    as_given = sorted(range(len(clips)), key=lambda clip: clips[clip].frames.min())
    orders = [GivenOrder("input-order", as_given)]
    spans = {number: clip.recorded for number, clip in enumerate(clips) if clip.recorded}
    by_time = sorted(spans, key=lambda clip: spans[clip])
    # A program that cuts or converts videos stamps them all at once, faster than they play.
    are_apart = [spans[b][0] > sum(spans[a]) / 2 for a, b in pairwise(by_time)]
    if times and 2 * sum(are_apart) > len(are_apart):
        on_time = (
            (a, b)
            for a, b in pairwise(by_time)
            if _EARLIEST <= spans[b][0] - spans[a][1] <= _LATEST
        )
        orders.insert(0, GivenOrder("times", by_time, frozenset(on_time)))
    return orders
