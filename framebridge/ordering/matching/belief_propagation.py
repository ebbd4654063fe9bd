"""Loopy belief propagation on the links, under the constraint that a frame has two neighbours, or
one if it is at an end."""

import numpy as np

from framebridge.graphs.pairs import Floats, Indices

_ROUNDS = 20
_TEMPERING = 0.6
"""The log-odds are multiplied by this, because links at one frame are scored from the same
evidence, which would otherwise be counted several times."""
_END_LOG_ODDS = -3.0
"""The log-odds that a frame lacks a neighbour. About two frames in forty are the ends of a shot."""


class Triplets:
    """Every way to enter a frame by one candidate pair and leave it by another.

    Pair k has the ends 2k and 2k + 1. A triplet joins two ends at the same frame.
    """

    def __init__(self, pairs: Indices) -> None:
        self._frame_of = pairs.ravel()
        ends = np.argsort(self._frame_of, kind="stable")
        degrees = np.bincount(self._frame_of)
        repeats = degrees[self._frame_of[ends]]
        starts = (np.cumsum(degrees) - degrees)[self._frame_of[ends]]
        # Each end is an exit once for every end at its frame, and those are its entries.
        exits = np.repeat(ends, repeats)
        turn = np.arange(len(exits)) - np.repeat(np.cumsum(repeats) - repeats, repeats)
        entries = ends[np.repeat(starts, repeats) + turn]
        self._entries, self._exits = entries[entries != exits], exits[entries != exits]
        self._first_of_exit = np.flatnonzero(np.diff(self._exits, prepend=-1))
        self.frames = self._frame_of[[self._entries ^ 1, self._exits, self._exits ^ 1]]
        """(3, triplets): the frame before, at and after each triplet."""

    def beliefs(self, log_odds: Floats) -> tuple[Floats, Floats]:
        """Each pair's log-odds given the others, and each triplet's probability given its exit."""
        own = np.repeat(_TEMPERING * log_odds.clip(-15, 15), 2).astype(np.float64)
        opposite, size, alone = np.arange(len(own)) ^ 1, len(own), np.exp(_END_LOG_ODDS)
        messages = np.zeros(size)
        for _ in range(_ROUNDS):
            incoming = np.exp(own + messages[opposite])
            one_other = np.bincount(self._exits, incoming[self._entries], size)
            both = np.bincount(self._frame_of, incoming * one_other)[self._frame_of] / 2
            two_others = np.maximum(both - incoming * one_other, 0)
            ratio = (one_other + alone) / (two_others + alone * one_other + alone**2)
            messages = (messages + np.log(ratio).clip(-10, 10)) / 2
        onward = incoming[self._entries] / (one_other + alone)[self._exits]
        return own[::2] + messages[::2] + messages[1::2], onward.astype(np.float32)

    def at_ends(self, values: Floats) -> tuple[Floats, Floats]:
        """Sum the triplets' `values`, along the last axis, at each of the two ends of
        every pair."""
        sums = np.zeros((*values.shape[:-1], len(self._frame_of)), values.dtype)
        firsts = self._first_of_exit
        sums[..., self._exits[firsts]] = np.add.reduceat(values, firsts, axis=-1)
        return sums[..., 0::2], sums[..., 1::2]
