"""The colours and labels that every layout gives a tree's edges, and their legend entries."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from framebridge.output.picture.legend import Key, ramp_key
from framebridge.output.picture.palette import INK, MUTED, ORANGE, ramp
from framebridge.output.picture.scene import TEXT_SIZE, Label

_MIN_GOOD_SUPPORT = 0.7
"""The usual threshold for a branch of a phylogeny. Lower bootstrap support is written in orange."""


@dataclass(frozen=True)
class WeightScale:
    low: float
    high: float
    clipped: bool
    """Whether some weights are above `high`. Otherwise one cut would make all others one colour."""
    decimals: int

    @classmethod
    def of(cls, weights: Sequence[float]) -> WeightScale:
        if not weights:
            return cls(0.0, 0.0, clipped=False, decimals=2)
        quantiles = np.quantile(weights, (0, 0.75, 0.95, 1), method="higher")
        low, upper_quartile, high, top = quantiles.tolist()
        if high == low:
            high = top
        # Three digits, or more if it takes more to tell the usual weights apart.
        spread = upper_quartile - low or high - low or math.inf
        step = min(spread / 10, (max(abs(low), abs(upper_quartile)) or 1.0) / 100)
        decimals = min(4, max(0, -math.floor(math.log10(step))))
        return cls(low, high, clipped=top > high, decimals=decimals)

    def colour(self, weight: float) -> str:
        return ramp((weight - self.low) / (self.high - self.low) if self.high > self.low else 0.5)

    def number(self, weight: float) -> str:
        is_extreme = abs(weight) >= 1e6 or 0 < abs(self.high) < 1e-3
        return (f"{weight:.2g}" if is_extreme else f"{weight:z.{self.decimals}f}").replace("-", "−")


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
