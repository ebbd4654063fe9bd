"""Give the suspect windows of a video to the full matcher, which is slower but more accurate.

A window is suspect if many of its frames changed places, or if the screen is unsure that any did.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from framebridge.graphs.pairs import Indices
from framebridge.ordering.screening.search import Finding, mended_path
from framebridge.results import SURE, FrameSequence

_MARGIN_FRAMES = 12
"""Frames that are in order, and are matched with a burst on each side."""
_MAX_BREAK_SPACING, _MAX_BURST_FRAMES = 30, 1000
"""The most frames between two breaks of one burst, and from its first to its last."""
_MIN_BREAK_FRAMES = 9
"""Frames beside a break. A moved stretch, or two frames that changed places, has up to eight."""
_MAX_ROUNDS = 5
"""The screen may have seen only a part of a burst, so a window can be widened and matched again."""

Matcher = Callable[[Sequence[Indices]], Iterator[FrameSequence]]
"""Orders each of these groups of frames, from its first one on."""
Span = tuple[int, int]
"""The start and the stop of a window, in the video as the screen mended it."""


def with_bursts_matched(findings: Sequence[Finding], count: int, match: Matcher) -> list[Finding]:
    """The findings in `count` frames, and one more for each window that they left wrong."""
    path, found = mended_path(findings, count), list(findings)
    moves = [finding for finding in findings if _is_for_the_matcher(finding)]
    # The matcher gets the input's order, since the encoder saw that and a rule would explain it.
    given = mended_path([f for f in findings if not _is_for_the_matcher(f)], count)
    for (start, stop), sequence in _match_spans(_spans(path, moves), path, given, match).items():
        before, after = path[start:stop], np.array(sequence.frames)
        # If the last frame has moved, the rest of the video would not go on from it.
        if before[0] != after[0] or before[-1] != after[-1]:
            continue
        sure = [m.confidence for m in moves if m.is_applied and np.isin(m.breaks, before).any()]
        if len(moved := np.flatnonzero(before != after)):
            part = slice(moved[0], moved[-1] + 1)
            confidence = max(sure, default=_confidence_of_change(before, sequence))
            change = Finding(
                "misplaced", confidence, before[part], after[part], moved[:0], before[moved]
            )
            if change.is_applied:
                found = [*(f for f in found if not _is_settled_by(change, f)), change]
                sure.append(confidence)
        if sure:
            found += _doubtful_joins(after, sequence.confidence)
    return found


def _is_for_the_matcher(finding: Finding) -> bool:
    """The screen is the better judge of a whole stretch that moved, which has few breaks."""
    return finding.kind == "misplaced" and len(finding.before) < 3 * len(finding.breaks)


def _is_settled_by(change: Finding, finding: Finding) -> bool:
    is_unresolved = _is_for_the_matcher(finding) and not finding.is_applied
    return is_unresolved and bool(np.isin(finding.before, change.before).all())


def _spans(path: Indices, moves: Sequence[Finding]) -> list[Span]:
    """Around each crowd of breaks that is large, or has one of which the screen is unsure."""
    broken = np.flatnonzero(np.isin(path, [frame for move in moves for frame in move.breaks]))
    unsure = [frame for move in moves if not move.is_applied for frame in move.breaks]
    return [
        (
            max(0, int(cluster[0]) - _MARGIN_FRAMES),
            min(len(path), int(cluster[-1]) + _MARGIN_FRAMES + 1),
        )
        for cluster in np.split(broken, np.flatnonzero(np.diff(broken) > _MAX_BREAK_SPACING) + 1)
        if len(cluster) >= _MIN_BREAK_FRAMES or np.isin(path[cluster], unsure).any()
        if cluster[0] > 0 and np.ptp(cluster) <= _MAX_BURST_FRAMES
    ]


def _match_spans(
    spans: list[Span], path: Indices, given: Indices, match: Matcher
) -> dict[Span, FrameSequence]:
    """The matcher's order of each window. A window is widened if frames near its ends move."""
    known, latest = dict[Span, FrameSequence](), dict[Span, FrameSequence]()
    for _ in range(_MAX_ROUNDS):
        if not (new := [span for span in spans if span not in known]):
            break
        groups = [given[np.isin(given, path[start:stop])] for start, stop in new]
        for span, group, sequence in zip(new, groups, match(groups), strict=True):
            known[span] = replace(sequence, frames=tuple(group[list(sequence)]))
        latest = {span: known[span] for span in spans}
        spans = _merged(_widened(span, path, known[span]) for span in spans)
    return latest


def _widened(span: Span, path: Indices, sequence: FrameSequence) -> Span:
    start, stop = span
    is_moved, edge = path[start:stop] != sequence.frames, _MARGIN_FRAMES // 2
    start -= 2 * _MARGIN_FRAMES * bool(is_moved[:edge].any())
    stop += 2 * _MARGIN_FRAMES * bool(is_moved[-edge:].any())
    return max(0, start), min(len(path), stop)


def _merged(spans: Iterable[Span]) -> list[Span]:
    merged = list[Span]()
    for start, stop in sorted(spans):
        if merged and start < merged[-1][1]:
            merged[-1] = merged[-1][0], max(stop, merged[-1][1])
        else:
            merged.append((start, stop))
    return merged


def _confidence_of_change(before: Indices, sequence: FrameSequence) -> float:
    """The confidence of the second surest new join, since any change makes at least two."""
    positions = before.argsort()[np.sort(before).searchsorted(sequence.frames)]
    return float(np.sort(np.array(sequence.confidence)[abs(np.diff(positions)) != 1])[-2])


def _doubtful_joins(frames: Indices, confidence: Sequence[float]) -> Iterator[Finding]:
    """The joins of which the matcher is unsure, as faults that may still be there."""
    for position in np.flatnonzero(np.array(confidence) < SURE).tolist():
        pair = frames[position : position + 2]
        yield Finding("misplaced", min(0.5, 1 - confidence[position]), pair, pair, pair[:0], pair)
