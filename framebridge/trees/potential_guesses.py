"""Guess the dual potentials of unsolved pairs of grids from those of solved pairs.

A potential is the source's potential to itself plus a part due to the motion, and small motions add
up along a path. Any potential gives a valid lower bound, so a poor guess only wastes one sweep.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from framebridge.transport.checks import Array
from framebridge.trees.prufer import Edge, ordered, walk

Single = NDArray[np.float32]


class PotentialGuesses:
    def __init__(self, self_potentials: Sequence[Single]) -> None:
        self._self_potentials = self_potentials
        self._motions: dict[Edge, Single] = {}
        self._motion_from_first: dict[int, Single] = {}

    def record(self, i: int, j: int, *, f: Array, h: Array) -> None:
        """Store the motion of a solved pair. After `accumulate`, this does nothing."""
        if not self._motion_from_first:
            motion = (f - h).astype(np.float32) - self._self_potentials[i]
            motion += self._self_potentials[j]
            self._motions[i, j] = ((motion - motion.mean()) / 2).astype(np.float32, copy=False)

    def accumulate(self) -> None:
        """Sum the motions outwards from measure 0. The recorded pairs must form a tree."""
        self._motion_from_first = {0: np.zeros_like(self._self_potentials[0])}
        for parent, child in walk(self._motions, len(self._self_potentials), 0):
            step = self._motions.pop(ordered(parent, child)) * (1 if parent < child else -1)
            self._motion_from_first[child] = self._motion_from_first[parent] + step

    def potential(self, i: int, j: int) -> Single | None:
        if not self._motion_from_first:
            return None
        return self._self_potentials[i] + (self._motion_from_first[j] - self._motion_from_first[i])
