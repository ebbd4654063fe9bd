"""Where many frames changed places, the full matcher orders them better than the screen does."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from framebridge.graphs.pairs import Indices
from framebridge.ordering.screening.search import Finding, mended_path
from framebridge.results import SURE, FrameSequence

_MARGIN = 12
"""Frames that are in order, and are matched with a burst on each side."""
_APART, _LONGEST = 30, 1000
"""The most frames between two breaks of one burst, and from its first to its last."""
_FEWEST_BROKEN = 9
"""Frames beside a break. A moved stretch, or two frames that changed places, has up to eight."""

Matcher = Callable[[Sequence[Indices]], Iterator[FrameSequence]]
"""Orders each of these groups of frames, from its first one on."""


def with_bursts_matched(findings: Sequence[Finding], count: int, match: Matcher) -> list[Finding]:
    """The findings in `count` frames, and one more for each burst that they left wrong."""
    path, found = mended_path(findings, count), list(findings)
    # The screen is the better judge of a whole stretch that moved, which has few breaks.
    moves = [f for f in findings if f.kind == "misplaced" and len(f.before) < 3 * len(f.breaks)]
    if not (windows := list(_windows(path, moves))):
        return found
    # In the input's order, since that is what the encoder saw and what a rule would explain.
    groups = [np.sort(frames) for frames, _ in windows]
    for (before, confidence), group, sequence in zip(windows, groups, match(groups), strict=True):
        after = group[list(sequence)]
        # If the last frame has moved, the rest of the video would not go on from it.
        if before[0] == after[0] and before[-1] == after[-1]:
            found += _differences(before, after, confidence)
            found += _doubts(after, sequence.confidence)
    return found


def _differences(before: Indices, after: Indices, confidence: float) -> Iterator[Finding]:
    if len(moved := np.flatnonzero(before != after)):
        part = slice(moved[0], moved[-1] + 1)
        yield Finding("misplaced", confidence, before[part], after[part], moved[:0], before[moved])


def _doubts(frames: Indices, confidence: Sequence[float]) -> Iterator[Finding]:
    """The joins of which the matcher is unsure, as faults that may still be there."""
    for place in np.flatnonzero(np.array(confidence) < SURE).tolist():
        pair = frames[place : place + 2]
        yield Finding("misplaced", min(0.5, 1 - confidence[place]), pair, pair, pair[:0], pair)


def _windows(path: Indices, moves: Sequence[Finding]) -> Iterator[tuple[Indices, float]]:
    """The frames of each crowd of breaks in which something was mended, and how sure that was."""
    broken = np.flatnonzero(np.isin(path, [frame for move in moves for frame in move.breaks]))
    for crowd in np.split(broken, np.flatnonzero(np.diff(broken) > _APART) + 1):
        if len(crowd) >= _FEWEST_BROKEN and np.ptp(crowd) <= _LONGEST and crowd[0] > 0:
            frames = path[max(0, crowd[0] - _MARGIN) : crowd[-1] + _MARGIN + 1]
            sure = [m.confidence for m in moves if m.is_applied and np.isin(m.breaks, frames).any()]
            if sure:
                yield frames, max(sure)
