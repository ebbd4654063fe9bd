"""Screen a video for faults, from small grey thumbnails and for about the cost of decoding it.

`survey` tells whether the video is out of order throughout. If it is not, `search` slides a
`window` over it, in which `detectors` propose repairs and a fitted network judges them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from framebridge.graphs.pairs import Floats
from framebridge.ordering.log_odds import sigmoid
from framebridge.ordering.screening.detectors import Repair
from framebridge.ordering.screening.features import repair_features
from framebridge.ordering.screening.networks import (
    ScreenModels,
    disorder_log_odds,
    load_screen_models,
    repair_log_odds,
)
from framebridge.ordering.screening.search import Finding, find_faults
from framebridge.ordering.screening.survey import survey
from framebridge.ordering.screening.timing import timestamp_faults
from framebridge.ordering.screening.window import Window
from framebridge.results import Fault
from framebridge.workers import FrameStack

FEWEST_FRAMES = 4
"""Fewer cannot be screened."""
THROUGHOUT = 0.5
"""From this probability on, a video is taken to be out of order throughout."""
_REACH_IN_SECONDS, _LEAST_REACH, _MOST_REACH = 10.5, 320, 640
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
    is_searched: bool
    """False if it seemed to be, so that no local fault was looked for."""
    findings: list[Finding]
    timestamps: list[Fault]


def screen(
    recording: Recording,
    report: Callable[[int], None] = lambda done: None,
    throughout: float = THROUGHOUT,
) -> Screening:
    """`report` is told how many frames are done."""
    stack, models = recording.thumbnails, load_screen_models()
    steps, of_step, of_video = survey(stack)
    disorder = float(sigmoid(disorder_log_odds(models, of_step[None], of_video[None]))[0])
    findings = []
    if disorder < throughout:
        reach = min(_MOST_REACH, max(_LEAST_REACH, round(_REACH_IN_SECONDS * recording.rate)))
        findings = find_faults(stack, reach, partial(judge, models), report)
    report(len(stack))
    timestamps = timestamp_faults(recording.stamps, steps, recording.sound_seconds)
    return Screening(disorder, steps, disorder < throughout, findings, list(timestamps))


def judge(models: ScreenModels, window: Window, repairs: Sequence[Repair]) -> Floats:
    log_odds: Floats = repair_log_odds(models, *repair_features(window, repairs))
    return log_odds
