"""Say what is wrong with a video, without ordering it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from framebridge.graphs.neighbours import nearest
from framebridge.graphs.pairs import Floats, pair_distances, pairs_with
from framebridge.ordering.graph import FrameGraph, Links
from framebridge.ordering.grouping.retiming import blends_among
from framebridge.ordering.images import resized
from framebridge.ordering.matching.candidates import log_odds_by_margin
from framebridge.ordering.priors.rules import rule_behind
from framebridge.ordering.screening import (
    DISORDER_THRESHOLD,
    MIN_FRAMES,
    Recording,
    Screening,
    screen,
)
from framebridge.ordering.screening.distances import in_blocks
from framebridge.ordering.screening.timing import cadence_of
from framebridge.ordering.screening.window import NOISE_FLOOR
from framebridge.ordering.segments.mending import faults_with_repairs
from framebridge.results import Fault, Rule
from framebridge.results.faults import describe_fault
from framebridge.workers import FrameStack

_OPENING_FRAMES = 400
"""Frames. They are enough to show a rule that moves frames only a little."""
_LOCAL_RULES = ("jitter", "decode", "repeating", "woven", "ties", "swapped")
_EXACT_RULES, _PATTERN_RULES = (
    ("text", "stride", "inverse-stride"),
    ("repeating", "decode", "swapped"),
)
"""The rules that can overrule local faults. Others would explain any few misplaced frames.
A repeated motion can look like a pattern, so a pattern counts only where faults are dense."""
_MIN_DENSE_FAULTS, _MAX_FRAMES_PER_FAULT = 4, 25
"""From so many faults, so close together, one cause is suspected."""
_MIN_SUSPECT_DISORDER, _RULE_CONFIDENCE = 0.01, 0.99
"""The probability of disorder from which a rule is looked for, and that which a rule gives."""
_EMBEDDING_SIZE = 2**22
"""The embedding of all frames holds about this many numbers, however long the video is."""
_NEIGHBOURS = 4


def faults_of(
    recording: Recording, report: Callable[[int, int], None]
) -> tuple[list[Fault], str | None]:
    """The faults, and a sentence on any cadence. `report` is told the frames done."""
    stack, count = recording.thumbnails, len(recording.thumbnails)
    if count < MIN_FRAMES:
        return [], None
    report(0, count)
    screening = screen_with_rules(recording, lambda done: report(done, count))
    faults = [
        replace(f, mended=False) for f in faults_with_repairs(screening, np.arange(count), ())
    ]
    if screening.is_local:
        return faults, cadence_of(screening.steps)
    report(0, count)
    return [fault_throughout(count, screening.disorder, rule_by_thumbnails(stack)), *faults], None


def screen_with_rules(
    recording: Recording, report: Callable[[int], None], threshold: float = DISORDER_THRESHOLD
) -> Screening:
    """`screen`, with a second opinion. A rule that moves few frames can pass for local faults."""
    screening, count = screen(recording, report, threshold), len(recording.thumbnails)
    wrong = sum(finding.mending.changes_order for finding in screening.findings)
    is_dense = wrong >= _MIN_DENSE_FAULTS and wrong * _MAX_FRAMES_PER_FAULT > count
    is_suspect, is_rolled = (
        wrong and screening.disorder > _MIN_SUSPECT_DISORDER,
        len(screening.rollover_cuts) == 1,
    )
    if (is_dense or is_suspect or is_rolled) and threshold <= _RULE_CONFIDENCE:
        rule = rule_by_thumbnails(recording.thumbnails)
        if (
            rule
            and rule.name in _EXACT_RULES + _PATTERN_RULES * is_dense + ("rollover",) * is_rolled
        ):
            return screening._replace(
                disorder=_RULE_CONFIDENCE, is_local=False, findings=[], rollover_cuts=[]
            )
    return screening


def fault_throughout(count: int, confidence: float, rule: Rule | None) -> Fault:
    kind = "rule" if rule else "shuffled"
    confidence = max(confidence, _RULE_CONFIDENCE) if rule else confidence
    text = describe_fault(kind, rule.description if rule else None)
    return Fault(kind, round(confidence, 4), 0, count - 1, None, text)


def rule_by_thumbnails(stack: FrameStack) -> Rule | None:
    """Plain distances are too rough to order frames by, but they are enough to name a rule."""
    count = len(stack)
    rule = rule_behind(_graph_of(stack, min(count, _OPENING_FRAMES)), loose=True)
    if count <= _OPENING_FRAMES or (rule and rule.name in _LOCAL_RULES):
        return rule
    return rule_behind(_graph_of(stack, count), loose=False)


def _graph_of(stack: FrameStack, count: int) -> FrameGraph:
    side, frames = int(np.clip(np.sqrt(_EMBEDDING_SIZE / count), 4, 32)), np.arange(count)
    scaled = [resized(block.pixels.astype(np.float32), side) for block in in_blocks(stack, frames)]
    points: Floats = np.concatenate(scaled).reshape(count, -1) / side
    points = points[~blends_among(points)]
    frames = frames[: len(points)]
    pairs = pairs_with(nearest(points, _NEIGHBOURS))
    links = Links(
        pairs, log_odds_by_margin(pairs, np.log(pair_distances(points, pairs) + NOISE_FLOOR))
    )
    return FrameGraph(frames, [frames], links, points, ())
