"""Choose the frames of an order that a picture shows, when there is no room for all of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from framebridge.output.picture.grid import evenly_spaced
from framebridge.results import SURE, Order

# The shares of the budget of thumbnails that go to each kind. A sequence, a doubtful join and a
# fork take two frames each.
_SEQUENCES, _DOUBTS, _FORKS, _OUTLIERS, _MIN_SAMPLE = 1 / 3, 1 / 4, 1 / 20, 1 / 8, 1 / 5


@dataclass(frozen=True)
class Step:
    """A frame that is drawn, and the joins between it and the frame that is drawn before it."""

    frame: int
    skipped: int = 0
    confidence: float = 1.0
    """The lowest confidence among those joins."""


@dataclass(frozen=True)
class Run:
    heading: str
    steps: list[Step]
    joined: bool = True


def places_of(order: Order) -> dict[int, int]:
    """Each frame's place, counted from 1 through the sequences and then the outliers."""
    frames = [frame for sequence in order.sequences for frame in sequence] + list(order.outliers)
    return {frame: place for place, frame in enumerate(frames, start=1)}


def doubtful_joins(order: Order) -> list[tuple[float, int, int]]:
    """Each doubtful join as (confidence, frame, next frame), with the least confident first."""
    return sorted(
        (confidence, sequence.frames[k], sequence.frames[k + 1])
        for sequence in order.sequences
        for k, confidence in enumerate(sequence.confidence)
        if confidence < SURE
    )


def runs_of(order: Order, forks: Mapping[int, int], budget: int | None) -> list[Run]:
    """A run for each sequence that is shown, and one for the outliers.

    `forks` are the spanning tree's edges that the order does not use. With a `budget`, only about
    that many frames are shown.
    """
    shown = set(range(len(order.frames))) if budget is None else _choose_shown(order, forks, budget)
    runs = []
    for number, sequence in enumerate(order.sequences, start=1):
        if sequence.frames[0] not in shown:
            continue
        steps, last = [Step(sequence.frames[0])], 0
        for k, frame in enumerate(sequence.frames):
            if k and frame in shown:
                steps.append(Step(frame, k - last - 1, min(sequence.confidence[last:k])))
                last = k
        alone = len(order.sequences) == 1 and not order.outliers
        kind = "Loop" if sequence.is_loop else "Sequence"
        runs.append(Run("" if alone else f"{kind} {number} (n = {len(sequence):,})", steps))
    if shown.intersection(order.outliers):
        steps = [Step(frame) for frame in order.outliers if frame in shown]
        runs.append(Run(f"Outliers (n = {len(order.outliers):,})", steps, joined=False))
    return runs


def _choose_shown(order: Order, forks: Mapping[int, int], budget: int) -> set[int]:
    """Ends of the longest sequences, their worst joins, some forks, outliers and an even sample."""
    longest = sorted(order.sequences, key=len, reverse=True)[: math.ceil(_SEQUENCES * budget)]
    frames = [frame for sequence in longest for frame in sequence]
    eligible = set(frames)
    shown = set(evenly_spaced(order.outliers, math.ceil(_OUTLIERS * budget) if frames else budget))
    shown.update(sequence.frames[end] for sequence in longest for end in (0, -1))
    doubts = [join for join in doubtful_joins(order) if join[1] in eligible]
    shown.update(frame for _, *ends in doubts[: int(_DOUBTS * budget)] for frame in ends)
    forked = [frame for frame in frames if forks.get(frame) in eligible]
    for frame in evenly_spaced(forked, int(_FORKS * budget)):
        shown |= {frame, forks[frame]}
    # The sample is spaced evenly between the two ends of each sequence.
    sample, passed = max(int(_MIN_SAMPLE * budget), budget - len(shown)), 0
    for sequence in longest:
        before, passed = passed, passed + len(sequence)
        gaps = 1 + sample * passed // len(frames) - sample * before // len(frames)
        shown.update(sequence.frames[k * (len(sequence) - 1) // gaps] for k in range(gaps))
    return shown
