"""Find faulty timestamps, and recognise a cadence: frames that repeat in a regular rhythm."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from framebridge.graphs.pairs import Floats
from framebridge.ordering.screening.runs import split_at_gaps, true_runs
from framebridge.results import Fault
from framebridge.results.faults import describe_fault

_MERGE_FRAMES = 300
"""Timestamps that go wrong within this many frames of each other are reported as one fault."""
_MIN_STEADY_SHARE = 0.97
"""If a smaller share of the intervals is usual, the frame rate varies, so a long one is no
fault."""
_LONG_INTERVAL = 1.75
"""An interval of more than this many usual ones may mean that frames were dropped."""
_PAUSE_INTERVAL = 4.5
"""An interval of more than this many usual ones may mean that the clock jumped."""
_SURE_JUMP_SECONDS = 1.0
"""If the motion runs on smoothly across a pause of this length, the clock surely jumped."""
_MAX_HOLD_SECONDS = 60.0
"""A longer pause is suspect even if the motion does not run on across it."""
_IGNORED_LAST_FRAMES = 16
"""A file that was cut short lacks some of its last B-frames, which is no fault of its
timestamps."""
_MIN_MOTION_COST = np.log(0.4)
"""The cost of a step from which something moves in the picture."""
_JUMP_RISE = np.log(2.2)
"""The picture jumps at a step that costs this much more than those around it."""
_REPEAT_DROP = np.log(0.15)
"""A frame repeats at a step whose cost, relative to those around it, is lower than this."""
_MIN_PERIODS = 8
"""A cadence must recur at least this many times."""


def timestamp_faults(
    stamps: Sequence[float], steps: Floats, sound_seconds: float
) -> Iterator[Fault]:
    """Find timestamps that go backwards, repeat or jump.

    `stamps` are in the order in which the decoder gives the frames, and `steps` has the cost of
    each step between those frames.
    """
    intervals = np.diff(stamps)
    if len(intervals) != len(steps):
        return
    for run in split_at_gaps(np.flatnonzero(intervals <= 0), _MERGE_FRAMES):
        what = "go backwards" if intervals[run].min() < 0 else "repeat"
        often = "" if len(run) == 1 else f" {len(run):,} times"
        text = describe_fault("timestamps", f"The timestamps {what}{often}.")
        yield Fault("timestamps", 1.0, run[0], run[-1] + 1, description=text)
    if (intervals > 0).any():
        yield from _jumps(intervals, steps, sound_seconds)


def _jumps(intervals: Floats, steps: Floats, sound_seconds: float) -> Iterator[Fault]:
    """Tell for each long interval whether the clock jumped, frames were dropped, or neither."""
    usual = np.median(intervals[intervals > 0])
    is_unusual = ~(abs(intervals - usual) < usual / 3)
    if is_unusual.sum() > max(2, (1 - _MIN_STEADY_SHARE) * len(intervals)):
        return
    for step in np.flatnonzero(intervals[:-_IGNORED_LAST_FRAMES] > _LONG_INTERVAL * usual).tolist():
        if (intervals[max(0, step - 4) : step + 5] <= 0).any():
            continue
        seconds = intervals[step] - usual
        near = np.r_[steps[max(0, step - 3) : step], steps[step + 1 : step + 4]]
        is_smooth = _MIN_MOTION_COST < np.median(near) > steps[step] - _JUMP_RISE
        # If the sound is long enough to play through the pause, the picture was held on purpose.
        has_sound_in_pause = sound_seconds > usual * len(intervals) + seconds / 2
        is_silent_pause = seconds > _PAUSE_INTERVAL * usual and not has_sound_in_pause
        if is_silent_pause and (is_smooth or seconds > _MAX_HOLD_SECONDS):
            text = describe_fault("timestamps", f"The timestamps jump by {seconds:,.2f} s.")
            confidence = 0.95 if is_smooth and seconds >= _SURE_JUMP_SECONDS else 0.6
            yield Fault("timestamps", confidence, step, step + 1, description=text)
        elif np.median(near) > _MIN_MOTION_COST and not is_smooth and seconds < _SURE_JUMP_SECONDS:
            count = round(seconds / usual)
            missing = "1 frame is" if count == 1 else f"{count} frames are"
            text = describe_fault("gap", f"By the timestamps, about {missing} missing here.")
            yield Fault("gap", 0.7, step, step + 1, description=text)


def cadence_of(steps: Floats) -> str | None:
    """Describe any cadence in a sentence. It can be seen only where the picture moves."""
    longest = sliding_window_view(np.pad(steps, 3, "edge"), 3).max(axis=1)
    is_repeat = steps < np.minimum(longest[:-4], longest[4:]) + _REPEAT_DROP
    starts, stops = true_runs(is_repeat).T
    periods = np.diff(starts)
    if len(periods) < _MIN_PERIODS:
        return None
    period = int(np.bincount(periods).argmax())
    is_regular = abs(periods - period) <= (period > 3)
    if is_regular.sum() < max(_MIN_PERIODS, len(periods) / 3):
        return None
    repeats = round(np.median((stops - starts)[:-1][is_regular]))
    which = "One frame" if repeats == 1 else f"{repeats} frames"
    return (
        f"{which} in every {period} repeat{'s' * (repeats == 1)} the previous frame. That is"
        " usual in animation and after a change of frame rate, and is not a fault."
    )
