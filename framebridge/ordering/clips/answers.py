"""What the user has said of frames, and what that means for whole clips."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from framebridge.ordering.clips.clip import Clip
from framebridge.ordering.clips.joins import Pair
from framebridge.results import FrameSequence

ANSWERED = 1000.0
"""The log-odds of an answer."""


class Answers(NamedTuple):
    first: int | None = None
    joined: Sequence[Pair] = ()
    parted: Sequence[Pair] = ()

    def among(self, frames: Sequence[int]) -> "Answers":
        """Those that concern only these frames, numbered by their places."""
        places = {frame: place for place, frame in enumerate(frames)}
        joined, parted = (
            tuple((places[a], places[b]) for a, b in pairs if a in places and b in places)
            for pairs in (self.joined, self.parted)
        )
        return Answers(None if self.first is None else places.get(self.first), joined, parted)

    def hold_in(self, sequences: Sequence[FrameSequence]) -> bool:
        if not (self.joined or self.parted):
            return True
        joins = {frozenset(pair) for sequence in sequences for pair in pairwise(sequence)}
        joined, parted = (set(map(frozenset, pairs)) for pairs in (self.joined, self.parted))
        return joined <= joins and joins.isdisjoint(parted)

    def broken(self, clips: Sequence[Clip]) -> set[int]:
        """The clips that cannot stay as they are."""
        home = np.empty(sum(map(len, clips)), np.intp)
        for number, clip in enumerate(clips):
            home[clip.frames] = number
        heads, tails = _ends_of(clips)

        def is_step(a: int, b: int) -> bool:
            return bool(home[a] == home[b]) and abs(a - b) == 1

        def is_join(a: int, b: int) -> bool:
            return a in tails and b in heads and tails[a] != heads[b]

        frames = [] if self.first is None or self.first in heads else [self.first]
        for a, b in self.joined:
            frames += [] if is_step(a, b) or is_join(a, b) or is_join(b, a) else [a, b]
        frames += [a for a, b in self.parted if is_step(a, b)]
        return set(home[frames].tolist())

    def log_odds(self, clips: Sequence[Clip]) -> dict[Pair, float]:
        """Of the joins between clips that they settle."""
        heads, tails = _ends_of(clips)
        settled = {
            (tails[a], heads[b]): odds
            for pairs, odds in ((self.parted, -ANSWERED), (self.joined, ANSWERED))
            for pair in pairs
            for a, b in (pair, pair[::-1])
            if a in tails and b in heads and tails[a] != heads[b]
        }
        if self.first in heads:
            settled |= {(clip, heads[self.first]): -ANSWERED for clip in range(len(clips))}
        return settled


def _ends_of(clips: Sequence[Clip]) -> tuple[dict[int, int], dict[int, int]]:
    """The clip that each first frame begins, and that each last frame ends."""
    heads, tails = ({c.sequence.frames[end]: n for n, c in enumerate(clips)} for end in (0, -1))
    return heads, tails
