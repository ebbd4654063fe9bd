"""Screen a video for faults, from small grey thumbnails and for about the cost of decoding it.

`survey` tells whether the video is out of order throughout. If it is not, `search` slides a
`window` over it, in which `detectors` propose repairs and a fitted network judges them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats
from framebridge.ordering.grouping.retiming import repeats_among
from framebridge.ordering.log_odds import sigmoid
from framebridge.ordering.screening.detectors import Repair
from framebridge.ordering.screening.features import repair_features
from framebridge.ordering.screening.jumps import (
    SURE_JOIN_LOG_ODDS,
    find_rollover_cuts,
    misplaced_piece_starts,
)
from framebridge.ordering.screening.networks import (
    ScreenModels,
    disorder_log_odds,
    load_screen_models,
    repair_log_odds,
)
from framebridge.ordering.screening.search import MIN_CONFIDENCE, Finding, find_faults, mended_path
from framebridge.ordering.screening.survey import step_costs, survey
from framebridge.ordering.screening.timing import timestamp_faults
from framebridge.ordering.screening.window import Window
from framebridge.results import Fault
from framebridge.workers import Chosen, FrameStack

MIN_FRAMES = 4
"""Fewer cannot be screened."""
DISORDER_THRESHOLD = 0.3
"""From this probability on, a video is taken to be out of order throughout. It is under a half,
since the matcher can still find it to be in order."""
_CHANCE_DISPLACED_SHARE, _DISPLACED_WEIGHT = 0.4, 15
"""An encoder copies a still background from frame to frame, so the network can take a shuffled
video for one in order. So if more than the first share of the frames are plainly out of place, the
excess, times the second number, is added to the network's log-odds of disorder."""
_MAX_MOVED_SHARE, _MIN_BREAKS, _MIN_FRAMES_PER_PIECE = 0.6, 5, 200
"""A video is also out of order throughout if this share of its frames moved, at this many breaks;
or if a misplaced piece starts more often than once in this many frames."""
_MAX_FRAMES_TO_MATCH = 600
"""Frames."""
_REACH_IN_SECONDS, _MIN_REACH, _MAX_REACH = 10.5, 320, 640
"""How far a copy may lie from its original, and be known for one. The limits are in frames."""


@dataclass(frozen=True, eq=False)
class Recording:
    """One video. The screen is told nothing else about it."""

    thumbnails: FrameStack
    rate: float = 0
    stamps: Sequence[float] = ()
    """Each frame's timestamp in seconds, if the file has any."""
    sound_seconds: float = 0


class Screening(NamedTuple):
    disorder: float
    """The probability that the video is out of order throughout."""
    steps: Floats
    """The cost of each step of the input."""
    is_local: bool
    """False if the video is taken to be out of order throughout. There are no findings then."""
    findings: list[Finding]
    timestamps: list[Fault]
    may_be_in_pieces: bool
    """Too faint a hint to report, but worth the matcher's time."""
    rollover_cuts: Sequence[int] = ()
    """The frames with which it may truly end, if its last one leads into its first."""


def screen(
    recording: Recording,
    report: Callable[[int], None] = lambda done: None,
    threshold: float = DISORDER_THRESHOLD,
) -> Screening:
    """`report` is told how many frames are done."""
    stack, models = recording.thumbnails, load_screen_models()
    steps, disorder = _steps_and_disorder(stack, models)
    new_frames = np.flatnonzero(~repeats_among(steps))
    if disorder < threshold and MIN_FRAMES <= len(new_frames) < len(stack):
        # A new frame rate adds steps that look right, whatever the order of the other frames.
        disorder = max(disorder, _steps_and_disorder(Chosen(stack, new_frames), models)[1])
    findings, may_be_in_pieces = list[Finding](), False
    if disorder < threshold:
        reach = min(_MAX_REACH, max(_MIN_REACH, round(_REACH_IN_SECONDS * recording.rate)))
        findings = find_faults(stack, reach, partial(score_repairs, models), report)
        jumps, possible = _unrepaired_jumps(stack, steps, findings, models)
        disorder = max(disorder, _disorder_from_findings(findings, len(jumps), len(stack)))
        may_be_in_pieces = possible > 0 and len(stack) <= _MAX_FRAMES_TO_MATCH
        explained = {frame for finding in findings for frame in finding.breaks.tolist()}
        findings += (one for one in jumps if explained.isdisjoint(one.breaks.tolist()))
    report(len(stack))
    timestamps = timestamp_faults(recording.stamps, steps, recording.sound_seconds)
    is_local = disorder < threshold
    is_as_given = is_local and not any(one.is_applied for one in findings)
    rollover_cuts = find_rollover_cuts(stack, steps, models).tolist() if is_as_given else []
    return Screening(
        disorder,
        steps,
        is_local,
        findings * is_local,
        list(timestamps),
        may_be_in_pieces,
        rollover_cuts,
    )


def _steps_and_disorder(stack: FrameStack, models: ScreenModels) -> tuple[Floats, float]:
    """The cost of each step, and the probability of disorder throughout."""
    steps, per_step, per_video, displaced_share = survey(stack)
    log_odds = disorder_log_odds(models, per_step[None], per_video[None])[0]
    return steps, float(
        sigmoid(log_odds + _DISPLACED_WEIGHT * max(0, displaced_share - _CHANCE_DISPLACED_SHARE))
    )


def _unrepaired_jumps(
    stack: FrameStack, steps: Floats, findings: Sequence[Finding], models: ScreenModels
) -> tuple[list[Finding], int]:
    """The jumps that the repairs leave, whose sequels surely lie elsewhere; and how many may."""
    path = mended_path(findings, len(stack))
    if not np.array_equal(path, np.arange(len(stack))):
        steps = step_costs(stack := Chosen(stack, path))
    log_odds = misplaced_piece_starts(stack, steps, models)
    starts = [start for start in log_odds if log_odds[start] > SURE_JOIN_LOG_ODDS]
    # One alone may be chance.
    pairs = (path[max(0, start - 1) : start + 1] for start in starts if len(starts) > 1)
    findings = [Finding("misplaced", MIN_CONFIDENCE, pair, pair, pair[:0], pair) for pair in pairs]
    return findings, sum(value > 0 for value in log_odds.values())


def _disorder_from_findings(findings: Sequence[Finding], jumps: int, count: int) -> float:
    """Local faults all over a video are no local faults. The survey may miss so few wrong steps."""
    if jumps * _MIN_FRAMES_PER_PIECE > count:
        return 1 - (1 - MIN_CONFIDENCE) ** jumps
    moves = [one for one in findings if one.kind in ("misplaced", "reversed")]
    moved = {frame for move in moves for frame in move.before.tolist()}
    broken = {frame for move in moves for frame in move.breaks.tolist()}
    is_all_over = len(moved) > _MAX_MOVED_SHARE * count and len(broken) >= 2 * _MIN_BREAKS
    return max(move.confidence for move in moves) if is_all_over else 0


def score_repairs(models: ScreenModels, window: Window, repairs: Sequence[Repair]) -> Floats:
    log_odds: Floats = repair_log_odds(models, *repair_features(window, repairs))
    return log_odds
