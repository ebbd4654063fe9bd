"""How an edge's weight becomes a colour and a number."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

# Viridis backwards and without its yellow: darker with every step, so it reads in grey and with any
# colour blindness, and heavy edges stand out on white.
_RAMP = np.array(
    [(122, 209, 81), (34, 168, 132), (42, 120, 142), (65, 68, 135), (68, 1, 84)], dtype=float
)


@dataclass(frozen=True)
class WeightScale:
    low: float
    high: float
    clipped: bool
    """Whether some weights are above `high`. Otherwise one cut would make all others one colour."""
    decimals: int

    @classmethod
    def of(cls, weights: ArrayLike) -> WeightScale:
        values = np.asarray(weights, dtype=float)
        if values.size == 0:
            return cls(0.0, 0.0, clipped=False, decimals=2)
        low, top = float(values.min()), float(values.max())
        high = float(np.quantile(values, 0.95, method="higher"))
        if high == low:
            high = top
        # Three digits, or more if it takes more to tell the usual weights apart.
        upper_quartile = float(np.quantile(values, 0.75, method="higher"))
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
    position = min(1.0, max(0.0, share)) * (len(_RAMP) - 1)
    stop = min(int(position), len(_RAMP) - 2)
    red, green, blue = _RAMP[stop] + (_RAMP[stop + 1] - _RAMP[stop]) * (position - stop)
    return f"#{round(red):02x}{round(green):02x}{round(blue):02x}"
