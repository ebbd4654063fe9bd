"""What the user said: the first frame, and pairs that are or are not neighbours."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from framebridge.errors import ArgumentError
from framebridge.graphs.pairs import Floats, Indices, pair_keys, unique_pairs
from framebridge.graphs.spanning import Forest
from framebridge.ordering.log_odds import ANSWERED
from framebridge.ordering.priors import Run

_CERTAIN = 10 * ANSWERED
"""Stands for infinite odds, which could not be subtracted from each other."""

Pairs = Iterable[Sequence[int]]


class Answers:
    name = "answers"

    def __init__(self, count: int, first: int | None, joined: Pairs, parted: Pairs) -> None:
        self.first = first
        self.joined = _checked(joined, count, "joined")
        self.parted = _checked(parted, count, "parted")
        self._refuse_contradictions(count)

    @property
    def named(self) -> Indices:
        """The frames of all pairs."""
        return np.unique(self.proposals())

    def proposals(self) -> Indices:
        return np.concatenate([self.joined, self.parted])

    def join_odds(self, pairs: Indices) -> Floats:
        keys = pair_keys(pairs)
        are_joined = np.isin(keys, pair_keys(self.joined))
        are_parted = np.isin(keys, pair_keys(self.parted))
        odds: Floats = _CERTAIN * are_joined - _CERTAIN * are_parted
        return odds

    def forward_odds(self, runs: Sequence[Run]) -> Floats:
        """The solver starts at the first frame. A loop can go either way round from there,
        unless an answer says which frame comes next."""
        is_led_on = self.first in self.joined
        starts = (run.path[0] == self.first and (is_led_on or not run.is_loop) for run in runs)
        return np.array([_CERTAIN if is_start else 0.0 for is_start in starts])

    def _refuse_contradictions(self, count: int) -> None:
        both = self.parted[np.isin(pair_keys(self.parted), pair_keys(self.joined))]
        if len(both):
            raise ArgumentError(f"frames {_listed(both[0])} are both joined and parted")
        neighbours = defaultdict(list)
        forest = Forest(count)
        for a, b in self.joined.tolist():
            neighbours[a].append(b)
            neighbours[b].append(a)
            if not forest.grow([(a, b)]):
                ring = np.flatnonzero(forest.roots() == forest.root(a))
                raise ArgumentError(f"joined: frames {_listed(ring)} form a ring; leave a pair out")
        for frame, others in neighbours.items():
            if len(others) < 2:
                continue
            fault = f"frame {frame} is joined to {_listed(others)}"
            if len(others) > 2:
                raise ArgumentError(f"{fault}, but a frame has at most two neighbours")
            if frame == self.first:
                raise ArgumentError(f"{fault}, so it cannot come first")


def _checked(pairs: Pairs, count: int, argument: str) -> Indices:
    checked = np.array([(a, b) for a, b in pairs], np.intp).reshape(-1, 2)
    for a, b in checked:
        if a == b or not (0 <= a < count and 0 <= b < count):
            raise ArgumentError(
                f"{argument}: {a} and {b} are not two different frames from 0 to {count - 1}"
            )
    return unique_pairs(checked)


def _listed(frames: Iterable[int]) -> str:
    *others, last = frames
    return f"{', '.join(map(str, others))} and {last}"
