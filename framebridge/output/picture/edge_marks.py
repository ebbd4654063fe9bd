"""The labels that every layout of a tree puts on its edges, and their entries in the legend."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from framebridge.output.picture.legend import Key, ramp_key
from framebridge.output.picture.palette import INK, MUTED, ORANGE
from framebridge.output.picture.scene import TEXT_SIZE, Label
from framebridge.output.picture.weights import WeightScale

_MIN_GOOD_SUPPORT = 0.7
"""The usual threshold for a branch of a phylogeny. Lower bootstrap support is written in orange."""


@dataclass(frozen=True)
class Edges:
    pairs: Sequence[Sequence[int]]
    weights: Sequence[float]
    support: Sequence[float] = ()
    doubtful: Collection[int] = ()
    """The indices of the edges that the tree's self-check doubts."""
    root: int | None = None
    left_out: Sequence[tuple[int, int, float]] = ()
    """Pairs that are not in the tree but are to be drawn, each with its weight."""

    @cached_property
    def scale(self) -> WeightScale:
        return WeightScale.of(self.weights)

    @cached_property
    def _numbers(self) -> dict[frozenset[int], int]:
        return {frozenset(pair): number for number, pair in enumerate(self.pairs)}

    def colour(self, *ends: int) -> str | None:
        """The colour of the edge between two vertices, if there is one."""
        number = self._numbers.get(frozenset(ends))
        return None if number is None else self.scale.colour(self.weights[number])

    def keys(self) -> list[Key]:
        scale, keys = self.scale, []
        if len(self.pairs):
            keys.append(Key("Numbers are edge weights. Lower means more alike."))
        if scale.high > scale.low:
            high = ("≥ " if scale.clipped else "") + scale.number(scale.high)
            keys.append(ramp_key(scale.number(scale.low), high))
        if self.doubtful:
            keys.append(Key("Orange marks an edge that other options or a new sample may change."))
        return keys

    def labels(
        self, ends: Collection[int], text: str, x: float, y: float, run: Literal["across", "down"]
    ) -> list[Label]:
        """Put `text` on one side of an edge at (x, y), and its bootstrap support on the other."""
        weight = Label(x, y - 4, text, TEXT_SIZE, INK)
        if run == "down":
            weight = Label(x + 4, y - 3.5, text, TEXT_SIZE, INK, "left")
        if (number := self._numbers.get(frozenset(ends))) is None:
            return [weight]
        labels = [replace(weight, colour=ORANGE, bold=True) if number in self.doubtful else weight]
        if self.support:
            share = self.support[number]
            label = replace(weight, text=percentage(share), colour=MUTED)
            if share < _MIN_GOOD_SUPPORT:
                label = replace(label, colour=ORANGE, bold=True)
            if run == "across":
                return [*labels, replace(label, y=weight.y + 13.2)]
            labels.append(replace(label, x=weight.x - 8, align="right"))
        return labels


def percentage(share: float) -> str:
    """Rounded down, so that 100% means every bootstrap tree."""
    return f"{math.floor(round(100 * share, 6))}%"
