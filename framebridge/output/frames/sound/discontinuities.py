"""Whether a file's sound was moved along with its frames, judged by its discontinuities.

If it was, it has a discontinuity wherever the frames jump, which goes when they are put back. If it
was not, it is continuous there, and cutting it as the frames are cut would make discontinuities.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from framebridge.media.selection import evenly_spread
from framebridge.media.sound import SpooledSound

RATE = 16_000
"""The sample rate at which the sound is analysed."""

_MAX_CUTS = 200
_MAX_WINDOW_SECONDS, _MIN_WINDOW_SECONDS = 0.128, 0.016
_BANDS = 48
_SILENT_POWER = 1e-9
"""Sound counts as silence below this power, which is 90 dB under full scale."""
_CUT_TOLERANCE_SECONDS = 0.024
"""How far a cut may miss its frame, because a tool that copies sound cuts between packets."""
_CLICK_SPREAD_SECONDS = 0.16
"""A codec smears a click over a packet or two, so sound this far away is free of it."""
_MIN_CLICK = 0.4
"""A click raises the log of the prediction error by this much. A codec's noise varies by less."""
_LPC_ORDER = 24
_PRIOR_STD, _PRIOR_WEIGHT = 0.35, 2
"""The expected standard deviation of a measure between cuts, and how many cuts that counts as."""

Floats = NDArray[np.float64]


def evidence_of_moving(sound: SpooledSound, times: Floats, played: Sequence[int]) -> float | None:
    """A z-score that is positive if the sound moved with the frames, or None if it is silent.

    `played` are the file's frames in their new order, and frame k lasts from `times[k]` to `times[k
    + 1]`. Playing them backwards gives the same score.
    """
    frames = np.asarray(played)
    runs = np.split(frames, np.flatnonzero(np.abs(np.diff(frames)) != 1) + 1)
    # Each end of a run, as a time and the side of it on which the run lies.
    ends = [
        ((times[run[0]], 1), (times[run[-1] + 1], -1))
        if run[0] < run[-1] or (len(run) == 1 and frames[0] < frames[-1])
        else ((times[run[0] + 1], -1), (times[run[-1]], 1))
        for run in runs
    ]
    usual = median_piece(np.array([abs(last[0] - first[0]) for first, last in ends]))
    width = round(RATE * float(np.clip(usual, _MIN_WINDOW_SECONDS, _MAX_WINDOW_SECONDS)))
    cuts = sorted({time for run in ends for time, _ in run} - {times[0], times[-1]})
    cuts = [cuts[k] for k in evenly_spread(_MAX_CUTS, len(cuts))]
    joins = sorted(sorted((ends[k][1], ends[k + 1][0])) for k in range(len(ends) - 1))
    joins = [joins[k] for k in evenly_spread(_MAX_CUTS, len(joins))]

    def window(time: float, side: int = 1, count: int = width) -> Floats:
        return sound.read(round(time * RATE) - count * (side < 0), count)[:, 0].astype(np.float64)

    powers = (np.square(window(cut - width / RATE, 1, 2 * width)).mean() for cut in cuts)
    if not any(power > _SILENT_POWER for power in powers):
        return None
    as_it_is = [_spectral_change(window(cut, -1), window(cut)) for cut in cuts]
    put_back = [_spectral_change(window(*a), window(*b)) for a, b in joins]

    # A steady tone has the same spectrum everywhere, so only a click shows where it was cut.
    offset = round(RATE * float(np.clip(usual / 2, _MIN_WINDOW_SECONDS, _CLICK_SPREAD_SECONDS)))
    around = (window(cut - 2 * offset / RATE, 1, 4 * offset) for cut in cuts)
    at_cuts, between = zip(*(_prediction_errors(own, offset) for own in around), strict=True)
    of_clicks = _z_score([at - _MIN_CLICK for at in at_cuts], between)
    return _z_score(as_it_is, put_back) + max(0, of_clicks)


def median_piece(lengths: NDArray[np.number]) -> float:
    """Only the shorter run at each join counts, as the longer may be a long untouched stretch."""
    return float(np.median(np.minimum(lengths[:-1], lengths[1:])))


def _spectral_change(before: Floats, after: Floats) -> float:
    """The logarithm of the distance between two spectra."""
    power = np.abs(np.fft.rfft(np.stack([before, after]) * np.hanning(len(before)))) ** 2
    edges = np.unique(np.geomspace(1, power.shape[1] - 1, _BANDS).astype(int))
    bands = np.add.reduceat(power, edges, axis=1) / len(before) ** 2
    # What is 40 dB under the loudest band is mostly the codec's noise.
    levels = np.log(bands + 1e-4 * bands.max() + _SILENT_POWER / _BANDS)
    return float(np.log(np.abs(levels[0] - levels[1]).mean() + 0.02))


def _prediction_errors(samples: Floats, offset: int) -> tuple[float, float]:
    """The log of the worst error of linear prediction in the middle, and `offset` to each side."""
    lagged = np.lib.stride_tricks.sliding_window_view(samples, _LPC_ORDER + 1)
    past, present = lagged[:, :-1], lagged[:, -1]
    products = past.T @ past
    products += (1e-6 * products[0, 0] + _SILENT_POWER) * np.eye(_LPC_ORDER)
    errors = np.abs(present - past @ np.linalg.solve(products, past.T @ present))
    middle = len(samples) // 2 - _LPC_ORDER
    reach = min(offset // 2, round(_CUT_TOLERANCE_SECONDS * RATE))
    before, at, after = (
        float(np.log(errors[centre - reach : centre + reach].max() + _SILENT_POWER**0.5))
        for centre in (middle - offset, middle, middle + offset)
    )
    return at, (before + after) / 2


def _z_score(these: Sequence[float], those: Sequence[float]) -> float:
    """The z-score of the difference of two means. A prior steadies the variance of few values."""
    squares = sum(len(values) * float(np.var(values)) for values in (these, those))
    freedom = len(these) + len(those) - 2
    variance = (squares + _PRIOR_WEIGHT * _PRIOR_STD**2) / (freedom + _PRIOR_WEIGHT)
    error = (variance * (1 / len(these) + 1 / len(those))) ** 0.5
    return float((np.mean(these) - np.mean(those)) / error)
