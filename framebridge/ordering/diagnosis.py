"""Say what is wrong with a video, without ordering it. This is what `check` runs.

A *rule* is a mistake that scrambles a whole video, such as sorting its frames' numbers as text.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from framebridge.graphs.neighbours import nearest
from framebridge.graphs.pairs import pair_distances, pairs_with
from framebridge.ordering.graph import FrameGraph, Links
from framebridge.ordering.grouping.retiming import blends_among
from framebridge.ordering.matching.candidates import log_odds_by_margin
from framebridge.ordering.priors.rules import rule_behind
from framebridge.ordering.screening import (
    DISORDER_THRESHOLD,
    MIN_FRAMES,
    Recording,
    Screening,
    screen,
)
from framebridge.ordering.screening.distances import embedding_of
from framebridge.ordering.screening.timing import cadence_of
from framebridge.ordering.screening.window import cost_of
from framebridge.ordering.segments.mending import faults_with_repairs
from framebridge.results import Fault, Rule
from framebridge.results.faults import describe_fault
from framebridge.workers import FrameStack

_OPENING_FRAMES = 400
"""This many frames from the start are enough to show one of `_LOCAL_RULES`."""
_LOCAL_RULES = ("jitter", "decode", "repeating", "woven", "ties", "swapped")
"""The rules that move each frame only a little."""
_EXACT_RULES = ("text", "stride", "inverse-stride")
"""The rules that can overrule local faults. Looser ones would explain any few misplaced frames."""
_PATTERN_RULES = ("repeating", "decode", "swapped")
"""These can do so only where the faults are dense, because a repeated motion can look like them."""
_MIN_DENSE_FAULTS = 4
"""Faults are dense if there are this many, and more than one in every `_MAX_FRAMES_PER_FAULT`."""
_MAX_FRAMES_PER_FAULT = 25
_MIN_SUSPECT_DISORDER = 0.01
"""Above this probability of disorder, even a single fault starts a search for a rule."""
_RULE_CONFIDENCE = 0.99
"""The probability of disorder once a rule has been found."""
_EMBEDDING_SIZE = 2**22
"""The thumbnails are scaled down to about this many pixels in all, however long the video is."""
_NEIGHBOURS = 4


def faults_of(
    recording: Recording, report: Callable[[int, int], None]
) -> tuple[list[Fault], str | None]:
    """Return a video's faults, and a sentence on any cadence of repeated frames.

    `report` is called with the number of frames that are done, and their total.
    """
    stack, count = recording.thumbnails, len(recording.thumbnails)
    if count < MIN_FRAMES:
        return [], None
    report(0, count)
    screening = screen_with_rules(recording, lambda done: report(done, count))
    faults = faults_with_repairs(screening, np.arange(count), ignored=())
    faults = [replace(fault, mended=False) for fault in faults]
    if screening.is_local:
        return faults, cadence_of(screening.steps)
    report(0, count)
    return [fault_throughout(count, screening.disorder, rule_by_thumbnails(stack)), *faults], None


def screen_with_rules(
    recording: Recording, report: Callable[[int], None], threshold: float = DISORDER_THRESHOLD
) -> Screening:
    """Screen a video, and check whether a rule explains what looked like local faults."""
    screening, count = screen(recording, report, threshold), len(recording.thumbnails)
    wrong = sum(finding.mending.changes_order for finding in screening.findings)
    is_dense = wrong >= _MIN_DENSE_FAULTS and wrong * _MAX_FRAMES_PER_FAULT > count
    is_suspect = wrong and screening.disorder > _MIN_SUSPECT_DISORDER
    is_rolled = len(screening.rollover_cuts) == 1
    if (is_dense or is_suspect or is_rolled) and threshold <= _RULE_CONFIDENCE:
        rule = rule_by_thumbnails(recording.thumbnails)
        allowed = _EXACT_RULES + _PATTERN_RULES * is_dense + ("rollover",) * is_rolled
        if rule and rule.name in allowed:
            return Screening(_RULE_CONFIDENCE, screening.steps, screening.timestamps)
    return screening


def fault_throughout(count: int, confidence: float, rule: Rule | None) -> Fault:
    """The one fault of a video of `count` frames that is out of order throughout."""
    kind = "rule" if rule else "shuffled"
    confidence = max(confidence, _RULE_CONFIDENCE) if rule else confidence
    text = describe_fault(kind, rule.description if rule else None)
    return Fault(kind, round(confidence, 4), 0, count - 1, None, text)


def rule_by_thumbnails(stack: FrameStack) -> Rule | None:
    """Find a rule from plain distances, which are enough for that but too rough to order by."""
    count = len(stack)
    rule = rule_behind(_graph_of(stack, min(count, _OPENING_FRAMES)), loose=True)
    if count <= _OPENING_FRAMES or (rule and rule.name in _LOCAL_RULES):
        return rule
    return rule_behind(_graph_of(stack, count), loose=False)


def _graph_of(stack: FrameStack, count: int) -> FrameGraph:
    """The graph of nearest neighbours among the first `count` frames, less interpolated ones."""
    points = embedding_of(stack, count, side=int(np.clip(np.sqrt(_EMBEDDING_SIZE / count), 4, 32)))
    points = points[~blends_among(points)]
    frames = np.arange(len(points))
    pairs = pairs_with(nearest(points, _NEIGHBOURS))
    links = Links(pairs, log_odds_by_margin(pairs, cost_of(pair_distances(points, pairs))))
    return FrameGraph(frames, [frames], links, points, ())
