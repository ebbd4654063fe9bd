"""Where many frames changed places, the full matcher orders them better than the screen does."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from framebridge.graphs.pairs import Indices
from framebridge.ordering.screening.detectors import BURST_SPACING
from framebridge.ordering.screening.search import Finding

_MARGIN = 6
"""Frames that are in order, and are matched with a burst on each side."""
_FEWEST_BREAKS = 5
"""A moved stretch, and two frames that changed places, make no more than four."""
_LONGEST = 1000

Matcher = Callable[[Sequence[Indices]], Iterator[Indices]]
"""Orders each of these groups of frames, from its first one on."""


def with_bursts_matched(findings: Sequence[Finding], count: int, match: Matcher) -> list[Finding]:
    """The findings in `count` frames, and one more for each burst that they left wrong."""
    path, moves = np.arange(count), []
    for finding in findings:
        if finding.is_applied and (new := finding.applied_to(path)) is not None:
            path = new
        if finding.kind == "misplaced":
            moves.append(finding)
    found = list(findings)
    if not (windows := list(_windows(path, moves))):
        return found
    for (before, confidence), after in zip(windows, match([w for w, _ in windows]), strict=True):
        moved = np.flatnonzero(before != after)
        if len(moved) and moved[-1] < len(before) - 1:
            part = slice(moved[0], moved[-1] + 1)
            found.append(
                Finding(
                    "misplaced", confidence, before[part], after[part], moved[:0], before[moved]
                )
            )
    return found


def _windows(path: Indices, moves: Sequence[Finding]) -> Iterator[tuple[Indices, float]]:
    """The frames of each crowd of breaks in which something was mended, and how sure that was."""
    broken = np.flatnonzero(np.isin(path, [frame for move in moves for frame in move.breaks]))
    for crowd in np.split(
        broken, np.flatnonzero(np.diff(broken) > 2 * max(_MARGIN, BURST_SPACING)) + 1
    ):
        if len(crowd) < 2 * _FEWEST_BREAKS or np.ptp(crowd) > _LONGEST:
            continue
        frames = path[max(0, crowd[0] - _MARGIN) : crowd[-1] + _MARGIN + 1]
        sure = [m.confidence for m in moves if m.is_applied and np.isin(m.breaks, frames).any()]
        if sure and len(crowd) > len(frames) / 3 and crowd[0] > 0:
            yield frames, max(sure)
