"""How an edge's weight becomes a colour and a number."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

# Viridis backwards and without its yellow: darker with every step, so it reads in grey and with any
# colour blindness, and heavy edges stand out on white.
_RAMP = np.array([(122, 209, 81), (34, 168, 132), (42, 120, 142), (65, 68, 135), (68, 1, 84)])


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


def ramp(share: float) -> str:
    stops = np.linspace(0, 1, len(_RAMP))
    return "#" + bytes(round(np.interp(share, stops, channel)) for channel in _RAMP.T).hex()
