"""Turns timestamps into frame times, and estimates a video's frame rate from them."""

from array import array
from collections.abc import Iterable
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

_DEFAULT_RATE = 25
_MIN_REGULAR_SHARE = 0.8
"""If this share of the intervals are alike, the rate is constant, and the others are gaps."""
_PAUSE_STEPS = 4.5
"""An interval this many times the median is a pause, and does not count towards the rate."""


class Clock:
    """Gives each frame its time. With `may_restart`, time runs on when the timestamps go back."""

    def __init__(self, rate: Fraction | None, tick: float, *, may_restart: bool) -> None:
        self.times, self.stamps = array("d"), array("d")
        self._step, self._tick = 1 / float(rate or _DEFAULT_RATE), tick
        self._may_restart = may_restart
        self._zero: float | None = None

    def time_of(self, stamp: float | None) -> float:
        """The next frame's seconds from the first, given its timestamp."""
        time = self.times[-1] + self._step if self.times else 0.0
        if stamp is not None:
            if self._zero is None or (self._may_restart and stamp - self._zero <= self.times[-1]):
                self._zero = stamp - time
            time = stamp - self._zero
        self.times.append(time)
        self.stamps.append(np.nan if stamp is None else stamp)
        return time

    def rate(self, stated: Iterable[Fraction | None]) -> Fraction | None:
        # An AVI's timestamps follow the order of decoding.
        return rate_of(np.diff(np.sort(self.times)), stated, self._tick)


def rate_of(
    steps: NDArray[np.float64], stated: Iterable[Fraction | None] = (), tick: float = 0
) -> Fraction | None:
    """The frame rate for these intervals: a stated one that fits, or else that of their mean.

    Gaps and pauses are left out of the mean.
    """
    rates = [rate for rate in stated if rate]
    if not len(steps := steps[steps > 0]):
        return rates[0] if rates else None
    usual = float(np.quantile(steps, 0.5, method="lower"))
    # Rounding to ticks makes steps differ, unless a tick is a whole frame.
    rounding = 1.01 * tick * (tick < 0.002)
    alike = np.abs(steps - usual) < max(usual / 2, rounding)
    steps = steps[alike if alike.mean() >= _MIN_REGULAR_SHARE else steps < _PAUSE_STEPS * usual]
    count, seconds = len(steps), float(steps.sum())
    fitting = (rate for rate in rates if abs(seconds * rate - count) < 0.5 + 0.001 * count)
    return next(fitting, None) or Fraction(count / seconds).limit_denominator(1001) or None
