"""Screening: find a video's faults from small grey thumbnails, for about the cost of decoding it.

A *step* is the transition from one frame to the next, and its *cost* is the logarithm of the mean
squared difference between the two. In a video that is in order, each step is about the cheapest way
between its frames. A cut is a costly step that no other order avoids. A fault is a costly step that
another order does avoid.

How a fault is found and written
--------------------------------

1. Thumbnails. `framebridge.media` decodes the video to 64×64 grey pictures, and `screen` below gets
   them as a `Recording`. `check` comes here through `../diagnosis.py`, and `order` through
   `../route.py`.
2. Distances. `distances.py` compares thumbnails. `survey.py` uses it to tell whether the whole
   video is out of order, in which case `../pipeline.py` orders it frame by frame instead.
3. Detectors. `search.py` slides a `Window` (`window.py`) over the video, and runs every function in
   `DETECTORS` (`detectors.py`) on it. Each proposes `Repair`s, such as "reverse these frames".
4. Scoring. Unless the detector gave a confidence, `features.py` describes the repair, a small
   fitted network (`networks.py`) gives its log-odds, and `prior.py` adds a prior. From a confidence
   of 0.5 it becomes a `Finding`. From 0.9 it is also applied, and the frames around it are searched
   again. `timing.py` and `jumps.py` add the faults that no window shows.
5. Repair. `../segments/mending.py` turns the findings into the `Fault`s that a user sees, and into
   the mended order of the frames. `check` stops here.
6. `Order.shown` (`framebridge/results/order.py`) lists the input frame for each frame of the mended
   video. It follows from the order's `sequences` (frames that moved), `repeats` (frames that are
   left out) and `replaced` (frames for which the previous one is held).
7. Writing. `framebridge/output/frames/playlist.py` lists those frames, with any that `--fill`
   interpolates, and `framebridge/output/frames/video/` copies the packets that it can and encodes
   the rest. The lines that `check` prints come from `framebridge/output/faults.py`.

How to add a kind of fault
--------------------------

No model has to be fitted again. `tests/test_new_fault_kind.py` has working examples.

1. In `framebridge/results/faults.py`, add a row to `KINDS`, with the way in which it is mended:

       "black": Kind(Mending.HOLD, "The picture is black here."),

2. In `detectors.py`, write a detector that gives its own confidence, and list it in `DETECTORS`:

       from framebridge.ordering.screening.runs import true_runs

       def black_frames(window: Window) -> Iterator[Repair]:
           is_black = window.pixels.max(axis=(1, 2)) < 24
           for start, stop in true_runs(is_black):
               if stop - start <= 3:  # A longer run was probably meant by the editor.
                   yield Repair("black", start, stop, confidence=0.95)

   That example would also fire in a quick fade through black. A sure fault changes the user's
   video, so try a new detector on footage that is right. Its confidence should be the share of
   its findings that are real, because the summary's chance that the whole order is right is the
   product of the confidences of the repairs.

3. Add the kind to the table in `docs/faults.md`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats
from framebridge.ordering.grouping.retiming import repeats_among
from framebridge.ordering.log_odds import sigmoid
from framebridge.ordering.screening.detectors import Repair
from framebridge.ordering.screening.features import repair_features
from framebridge.ordering.screening.jumps import find_rollover_cuts, unrepaired_jumps
from framebridge.ordering.screening.networks import (
    disorder_log_odds,
    load_screen_models,
    repair_log_odds,
)
from framebridge.ordering.screening.search import MIN_CONFIDENCE, Finding, find_faults, mended_path
from framebridge.ordering.screening.survey import survey
from framebridge.ordering.screening.timing import timestamp_faults
from framebridge.ordering.screening.window import Window
from framebridge.results import Fault
from framebridge.results.faults import Mending
from framebridge.workers import FrameStack, FrameSubset

MIN_FRAMES = 4
"""A video with fewer frames cannot be screened."""
DISORDER_THRESHOLD = 0.3
"""From this probability on, a video is treated as out of order throughout. It is under a half
because a false alarm does little harm: the matcher can still find the video to be in order."""
_CHANCE_DISPLACED_SHARE = 0.4
"""Up to this share of the frames may look displaced in a video that is in order."""
_DISPLACED_WEIGHT = 15
"""An encoder copies a still background from frame to frame, so the network can take a shuffled
video for one in order. Any share of displaced frames beyond chance is therefore multiplied by this,
and added to the network's log-odds of disorder."""
_MAX_MOVED_SHARE = 0.6
"""A video is also out of order throughout if the findings move more than this share of it."""
_MIN_BREAKS = 5
"""Those moves must break at least this many steps, as one long stretch that moved does not."""
_MIN_FRAMES_PER_PIECE = 200
"""A video is also out of order throughout if it has a misplaced piece per this many frames."""
_MAX_FRAMES_TO_MATCH = 600
"""Matching frame by frame is slow, so only a video this short is matched on weak evidence."""
_REACH_IN_SECONDS = 10.5
"""How far a copy may lie from its original and still be recognised. The limits are in frames."""
_MIN_REACH = 320
_MAX_REACH = 640


@dataclass(frozen=True, eq=False)
class Recording:
    """All that the screening is told about one video."""

    thumbnails: FrameStack
    rate: float = 0
    """Frames per second, or 0 if that is unknown."""
    stamps: Sequence[float] = ()
    """Each frame's timestamp in seconds, if the file has any."""
    sound_seconds: float = 0


class Screening(NamedTuple):
    """What the screening found in one video."""

    disorder: float
    """The probability that the video is out of order throughout."""
    steps: Floats
    """The cost of each step of the input."""
    timestamps: list[Fault]
    """The faults that the timestamps show."""
    may_be_in_pieces: bool = False
    """Whether there is a hint of shuffled pieces, too weak to report but worth matching for."""
    is_local: bool = False
    """Whether any faults are local. If the video is out of order throughout, it has no findings."""
    findings: Sequence[Finding] = ()
    rollover_cuts: Sequence[int] = ()
    """If the last frame leads into the first: each frame before a cut, where it may truly end."""


def screen(
    recording: Recording,
    report: Callable[[int], None] = lambda done: None,
    threshold: float = DISORDER_THRESHOLD,
) -> Screening:
    """Find the faults of one video.

    `report` is called with the number of frames that are done. From a probability of disorder of
    `threshold` on, local faults are not reported.
    """
    stack = recording.thumbnails
    steps, disorder = _steps_and_disorder(stack)
    new_frames = np.flatnonzero(~repeats_among(steps))
    if disorder < threshold and MIN_FRAMES <= len(new_frames) < len(stack):
        # Frames that a change of frame rate repeated add steps that look right whatever the order
        # of the others, so measure the disorder without them too.
        disorder = max(disorder, _steps_and_disorder(FrameSubset(stack, new_frames))[1])
    timestamps = list(timestamp_faults(recording.stamps, steps, recording.sound_seconds))
    if disorder >= threshold:
        report(len(stack))
        return Screening(disorder, steps, timestamps)

    reach = min(_MAX_REACH, max(_MIN_REACH, round(_REACH_IN_SECONDS * recording.rate)))
    findings = find_faults(stack, reach, _score_repairs, report)
    jumps, possible = unrepaired_jumps(stack, steps, mended_path(findings, len(stack)))
    report(len(stack))
    disorder = max(disorder, _disorder_from_findings(findings, len(jumps), len(stack)))
    may_be_in_pieces = possible > 0 and len(stack) <= _MAX_FRAMES_TO_MATCH
    screening = Screening(disorder, steps, timestamps, may_be_in_pieces)
    if disorder >= threshold:
        return screening

    explained = {frame for finding in findings for frame in finding.breaks.tolist()}
    findings += (Finding.at_join(pair) for pair in jumps if explained.isdisjoint(pair.tolist()))
    is_as_given = not any(finding.is_applied for finding in findings)
    cuts = find_rollover_cuts(stack, steps).tolist() if is_as_given else []
    return screening._replace(is_local=True, findings=findings, rollover_cuts=cuts)


def _steps_and_disorder(stack: FrameStack) -> tuple[Floats, float]:
    """The cost of each step, and the probability that the video is out of order throughout."""
    steps, per_step, per_video, displaced_share = survey(stack)
    log_odds = disorder_log_odds(load_screen_models(), per_step[None], per_video[None])[0]
    excess = max(0, displaced_share - _CHANCE_DISPLACED_SHARE)
    return steps, float(sigmoid(log_odds + _DISPLACED_WEIGHT * excess))


def _disorder_from_findings(findings: Sequence[Finding], jumps: int, count: int) -> float:
    """The probability of disorder throughout, if local faults cover most of the video; else 0.

    The network samples only a few steps, so it can miss a video that was shuffled in long pieces.
    """
    if jumps * _MIN_FRAMES_PER_PIECE > count:
        return 1 - (1 - MIN_CONFIDENCE) ** jumps
    moves = [one for one in findings if one.mending is Mending.MOVE]
    moved = {frame for move in moves for frame in move.before.tolist()}
    broken = {frame for move in moves for frame in move.breaks.tolist()}
    is_all_over = len(moved) > _MAX_MOVED_SHARE * count and len(broken) >= 2 * _MIN_BREAKS
    return max(move.confidence for move in moves) if is_all_over else 0


def _score_repairs(window: Window, repairs: Sequence[Repair]) -> Floats:
    log_odds: Floats = repair_log_odds(load_screen_models(), *repair_features(window, repairs))
    return log_odds
