"""An order as the runs of frames that a picture draws, thinned to what it can hold."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from itertools import accumulate

from framebridge.picture.sheet import MOST_THUMBNAILS, THINNED_THUMBNAILS, spread
from framebridge.results import SURE, Order

MOST_SEQUENCES = 60
MOST_OUTLIERS = 40
MOST_DOUBTS = 100
MOST_FORKS = 30


@dataclass(frozen=True)
class Step:
    """A frame that is drawn, and the way to it from the one drawn before."""

    frame: int
    skipped: int = 0
    confidence: float = 1.0
    """Of the worst join on that way."""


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
    """(confidence, frame, next frame), worst first."""
    return sorted(
        (confidence, sequence.frames[k], sequence.frames[k + 1])
        for sequence in order.sequences
        for k, confidence in enumerate(sequence.confidence)
        if confidence < SURE
    )


def runs_of(order: Order, forks: Collection[int]) -> list[Run]:
    """`forks` are the frames with a tree edge off the path."""
    whole = len(order.frames) <= MOST_THUMBNAILS
    shown = set(range(len(order.frames))) if whole else _landmarks(order, forks)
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
        runs.append(Run("" if alone else f"Sequence {number} ({len(sequence):,})", steps))
    if order.outliers:
        steps = [Step(frame) for frame in order.outliers if frame in shown]
        runs.append(Run(f"Outliers ({len(order.outliers):,})", steps, joined=False))
    return runs


def _landmarks(order: Order, forks: Collection[int]) -> set[int]:
    """Ends of the longest sequences, their worst joins, some forks, outliers and an even sample."""
    longest = sorted(order.sequences, key=len, reverse=True)[:MOST_SEQUENCES]
    frames = [frame for sequence in longest for frame in sequence]
    eligible = set(frames)
    shown = set(spread(order.outliers, MOST_OUTLIERS))
    for end in accumulate(map(len, longest)):
        shown |= {frames[end - 1], frames[end % len(frames)]}
    doubts = [join for join in doubtful_joins(order) if join[1] in eligible][:MOST_DOUBTS]
    shown.update(frame for _, *ends in doubts for frame in ends)
    shown.update(spread([frame for frame in frames if frame in forks], MOST_FORKS))
    return shown | set(spread(frames, max(60, THINNED_THUMBNAILS - len(shown))))
