"""Give the doubtful stretches of a video to the matcher, which is slower but more accurate.

The matcher is `../pipeline.py`. It gets each *burst*, a stretch in which many frames are misplaced,
and each stretch in which the screening is unsure whether any are.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from framebridge.graphs.pairs import Indices
from framebridge.ordering.screening.runs import split_at_gaps
from framebridge.ordering.screening.search import Finding, mended_path
from framebridge.results import SURE, FrameSequence

_MARGIN_FRAMES = 12
"""The number of frames on each side of a burst that are matched with it, as anchors."""
_MAX_BREAK_SPACING = 30
"""Wrong steps that are up to this many frames apart belong to one burst."""
_MAX_BURST_FRAMES = 1000
_MIN_BREAK_FRAMES = 9
"""A burst has at least this many frames beside wrong steps. One move or swap has up to eight."""
_MAX_ROUNDS = 5
"""The screening may have seen only a part of a burst, so a span can be widened and matched
again."""

Matcher = Callable[[Sequence[Indices]], Iterator[FrameSequence]]
"""Orders each of these groups of frames, and keeps its first frame first."""
Span = tuple[int, int]
"""The start and the stop of a stretch to match, as positions in the video after the sure
repairs."""


def with_bursts_matched(findings: Sequence[Finding], count: int, match: Matcher) -> list[Finding]:
    """Return the findings of a video of `count` frames, with the matcher's corrections added."""
    path, found = mended_path(findings, count), list(findings)
    moves = [finding for finding in findings if _is_for_the_matcher(finding)]
    # The matcher gets the frames in the input's order, because they were encoded in that order and
    # any rule behind the burst would show in it.
    given = mended_path([f for f in findings if not _is_for_the_matcher(f)], count)
    for (start, stop), sequence in _match_spans(_spans(path, moves), path, given, match).items():
        before, after = path[start:stop], np.array(sequence.frames)
        # If a frame at either end has moved, the span would no longer fit the rest of the video.
        if before[0] != after[0] or before[-1] != after[-1]:
            continue
        sure = [m.confidence for m in moves if m.is_applied and np.isin(m.breaks, before).any()]
        if len(moved := np.flatnonzero(before != after)):
            old, new = (frames[moved[0] : moved[-1] + 1] for frames in (before, after))
            confidence = max(sure, default=_confidence_of_change(before, sequence))
            change = Finding("misplaced", confidence, old, new, moved[:0], before[moved])
            if change.is_applied:
                found = [*(f for f in found if not _is_settled_by(change, f)), change]
                sure.append(confidence)
        # A fault may remain in a mended burst wherever the matcher is unsure of a join.
        for position, chance in enumerate(sequence.confidence):
            if sure and chance < SURE:
                found.append(Finding.at_join(after[position : position + 2], min(0.5, 1 - chance)))
    return found


def _is_for_the_matcher(finding: Finding) -> bool:
    """Whether the wrong steps are dense. The screening is better at a long stretch that moved."""
    return finding.kind == "misplaced" and len(finding.before) < 3 * len(finding.breaks)


def _is_settled_by(change: Finding, finding: Finding) -> bool:
    """Whether the matcher's change covers a finding of which the screening was unsure."""
    is_unresolved = _is_for_the_matcher(finding) and not finding.is_applied
    return is_unresolved and bool(np.isin(finding.before, change.before).all())


def _spans(path: Indices, moves: Sequence[Finding]) -> list[Span]:
    """A span around each cluster of wrong steps that is large, or has one that is not sure."""
    broken = np.flatnonzero(np.isin(path, [frame for move in moves for frame in move.breaks]))
    unsure = [frame for move in moves if not move.is_applied for frame in move.breaks]
    return [
        (max(0, burst[0] - _MARGIN_FRAMES), min(len(path), burst[-1] + _MARGIN_FRAMES + 1))
        for burst in split_at_gaps(broken, _MAX_BREAK_SPACING)
        if len(burst) >= _MIN_BREAK_FRAMES or np.isin(path[burst], unsure).any()
        if burst[0] > 0 and np.ptp(burst) <= _MAX_BURST_FRAMES
    ]


def _match_spans(
    spans: list[Span], path: Indices, given: Indices, match: Matcher
) -> dict[Span, FrameSequence]:
    """The matcher's order of each span. A span is widened if frames near its ends move."""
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
    """The confidence of the second surest new join, since any change makes at least two joins."""
    positions = before.argsort()[np.sort(before).searchsorted(sequence.frames)]
    return float(np.sort(np.array(sequence.confidence)[abs(np.diff(positions)) != 1])[-2])
