"""Find a video's local faults: window by window, and then between jumps that lie far apart."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering.log_odds import logit, sigmoid
from framebridge.ordering.screening.detectors import (
    DETECTORS,
    Detector,
    Repair,
    moves,
    reversals,
)
from framebridge.ordering.screening.distances import Thumbnails
from framebridge.ordering.screening.features import CONTEXT
from framebridge.ordering.screening.prior import prior_log_odds
from framebridge.ordering.screening.window import Window
from framebridge.results import SURE, FaultKind
from framebridge.results.faults import KINDS, Mending
from framebridge.workers import FrameStack

Judge = Callable[[Window, Sequence[Repair]], Floats]
"""Gives the log-odds that each repair is right."""

LISTED = 0.5
"""A less likely fault is not reported at all."""
_CORE = 2048
"""The frames from which one window searches. It also holds those within reach of them."""
_ROUNDS = 5
"""Faults can hide one another, so the search looks again wherever it has mended one."""
_NEAR = 10
"""Frames from a mended place, within which it does."""
_JUDGED_IN_A_NEIGHBOURHOOD, _NEIGHBOURHOOD = 2, 20
"""Of each detector's repairs, only the best few in so many frames are judged, to bound the cost."""
_CUT_RISE = np.log(4)
_MAX_FAR_JUMPS = 150


class Finding(NamedTuple):
    """A repair, by the numbers of its frames in the video."""

    kind: FaultKind
    confidence: float
    before: Indices
    after: Indices
    twins: Indices
    breaks: Indices
    """The frames on both sides of each step that is wrong."""

    @property
    def mending(self) -> Mending:
        return KINDS[self.kind].mending

    @property
    def is_applied(self) -> bool:
        return self.confidence >= SURE and not np.array_equal(self.before, self.after)

    def applied_to(self, path: Indices) -> Indices | None:
        """None if the frames no longer stand as they did."""
        start = int((path == self.before[0]).argmax())
        if not np.array_equal(path[start : start + len(self.before)], self.before):
            return None
        return np.concatenate([path[:start], self.after, path[start + len(self.before) :]])


def mended_path(findings: Sequence[Finding], count: int) -> Indices:
    """The frames with every sure repair made."""
    path: Indices = np.arange(count)
    for finding in findings:
        if finding.is_applied and (new := finding.applied_to(path)) is not None:
            path = new
    return path


def find_faults(
    stack: FrameStack, reach: int, judge: Judge, report: Callable[[int], None]
) -> list[Finding]:
    """In the order in which they are to be mended. `report` is told how many frames are done."""
    search, done, jumps = _Search(stack, judge), 0, list[int]()
    while done < len(search.path):
        first, stop = max(0, done - reach), min(len(search.path), done + _CORE + reach)
        left = len(search.path) - (stop if stop == len(search.path) else done + _CORE)
        is_due = np.isin(np.arange(first, stop + 1), np.arange(done, len(search.path) - left))
        window = search.look(search.path[first:stop], is_due, DETECTORS)
        rises = (window.steps - np.maximum(*window.beside))[1:-1]
        jumps += window.thumbnails.frames[window.path[1:][rises > _CUT_RISE]].tolist()
        done = len(search.path) - left
        report(len(stack) - left)
    if len(stack) > _CORE + reach:
        search.look_between(jumps)
    return [*search.applied, *_distinct(search.others, search.applied)]


class _Search:
    def __init__(self, stack: FrameStack, judge: Judge) -> None:
        self._stack, self._judge = stack, judge
        self.path = np.arange(len(stack))
        """The frames as they stand, with every sure repair made."""
        self.applied: list[Finding] = []
        self.others: list[Finding] = []
        self._sure: set[tuple[FaultKind, int]] = set()
        """The kind of each fault that is sure by the pictures alone, and its first frame."""

    def look_between(self, jumps: Sequence[int]) -> None:
        """Look at the frames around these jumps as one window, to find stretches that moved far."""
        places = np.flatnonzero(np.isin(self.path, jumps))
        if not len(places):
            return
        if len(places) > _MAX_FAR_JUMPS:
            ends = Thumbnails.of(self._stack, self.path[np.r_[places - 1, places]])
            apart = ends.to_all(ends, np.arange(len(places)))[:, len(places) :]
            sequels = np.minimum(apart.min(axis=0), apart.min(axis=1))
            places = places[np.argsort(sequels, kind="stable")[:_MAX_FAR_JUMPS]]
        near = np.r_[0, places, len(self.path)][:, None] + np.arange(-CONTEXT, CONTEXT)
        near = np.unique(near.clip(0, len(self.path) - 1))
        self.look(self.path[near], np.append(np.isin(near, places), False), (reversals, moves))

    def look(
        self, frames: Indices, is_due: NDArray[np.bool_], detectors: Sequence[Detector]
    ) -> Window:
        """Mend what is sure among these frames, and give the window as it then stands."""
        thumbnails, rows = Thumbnails.of(self._stack, frames), np.arange(len(frames))
        again: list[int] | None = None
        for _ in range(_ROUNDS):
            place_of = np.zeros(len(self._stack), np.intp)
            place_of[self.path] = np.arange(len(self.path))
            rows = rows[np.isin(frames[rows], self.path)]
            rows = rows[np.argsort(place_of[frames[rows]])]
            places = place_of[frames[rows]]
            is_open = np.diff(np.r_[-1, places, len(self.path)]) == 1
            if again is not None:
                is_near = np.append(np.isin(frames[rows], again), False)
                is_due = np.convolve(is_near, np.ones(2 * _NEAR + 1))[_NEAR:-_NEAR] > 0
            window = Window(thumbnails, rows, is_open, is_due & is_open)
            if not window.is_due.any():
                break
            again = self._mend(window, places, detectors)
        return window

    def _scored(
        self, window: Window, detectors: Sequence[Detector]
    ) -> Iterator[tuple[Repair, float]]:
        """The repairs that are worth reporting, with their confidences, in order of precedence."""
        self_scored, repairs = _proposed(window, detectors)
        yield from self_scored
        if not repairs:
            return
        log_odds = self._judge(window, repairs)
        log_odds = log_odds + self._priors(window, repairs, log_odds)
        # Of two sure repairs, the one that mends more is likelier to be the whole of the fault.
        ranks = log_odds + 2 * np.log([max(1, repair.gain) for repair in repairs])
        for number in np.argsort(-ranks, kind="stable"):
            if log_odds[number] >= logit(LISTED):
                yield repairs[number], float(sigmoid(log_odds[number]))

    def _mend(self, window: Window, places: Indices, detectors: Sequence[Detector]) -> list[int]:
        """Make the sure repairs that do not touch. Gives the frames to look at again."""
        path, again, taken = self.path, list[int](), np.zeros(len(window) + 1, bool)
        found, copies = [], set[tuple[int, int]]()
        for repair, confidence in self._scored(window, detectors):
            finding = _finding(window, repair, confidence, path, places)
            if not finding.is_applied:
                found.append(finding)
                continue
            again += finding.breaks.tolist()
            new = finding.applied_to(self.path)
            # Two frames can each pass for a copy of the other, and one of them must stay.
            is_original = any((twin, repair.start) in copies for twin in repair.twins[:1])
            if new is not None and not (is_original or taken[repair.start : repair.stop + 1].any()):
                taken[repair.start : repair.stop + 1] = True
                copies.update((repair.start, twin) for twin in repair.twins[:1])
                self.path = new
                self.applied.append(finding)
        self.others = [
            one for one in (*self.others, *found) if not np.isin(one.breaks, again).any()
        ]
        return again

    def _priors(self, window: Window, repairs: Sequence[Repair], log_odds: Floats) -> Floats:
        frames = window.thumbnails.frames[window.path]
        sites = [(r.kind, int(frames[min(r.start, len(frames) - 1)])) for r in repairs]
        self._sure.update(compress(sites, log_odds >= logit(SURE)))
        sure = [site for site in self._sure if site[1] >= frames.min() - _CORE]
        steps = (float(window.steps[[repair.start, repair.stop]].max()) for repair in repairs)
        known = zip(repairs, sites, steps, strict=True)
        return np.array([prior_log_odds(r, frame, step, sure) for r, (_, frame), step in known])


def _proposed(
    window: Window, detectors: Sequence[Detector]
) -> tuple[list[tuple[Repair, float]], list[Repair]]:
    """Run the detectors. Return the repairs that have their own confidence, and the others."""
    self_scored, unscored = list[tuple[Repair, float]](), list[Repair]()
    seen, judged = set(), Counter[tuple[Detector, int]]()
    for detector in detectors:
        for repair in sorted(detector(window), key=lambda repair: -repair.gain):
            if repair.confidence is not None:
                # A fault that the window's edge cuts off is left to the window that holds it all.
                is_whole = window.is_open[[repair.start, repair.stop]].all()
                if is_whole and repair.confidence >= LISTED:
                    self_scored.append((repair, repair.confidence))
                continue
            key = repair.start, repair.stop, repair.places.tobytes(), repair.mending is Mending.DROP
            neighbourhood = detector, repair.start // _NEIGHBOURHOOD
            if key not in seen and judged[neighbourhood] < _JUDGED_IN_A_NEIGHBOURHOOD:
                seen.add(key)
                judged[neighbourhood] += 1
                unscored.append(repair)
    # The network would explain a fault that it has never seen as one of the kinds that it knows.
    is_explained = np.zeros(len(window) + 1, bool)
    for repair, confidence in self_scored:
        is_explained[repair.start : repair.stop + 1] |= confidence >= SURE
    return self_scored, [r for r in unscored if not is_explained[r.changed_steps()[0]].any()]


def _finding(
    window: Window, repair: Repair, confidence: float, path: Indices, places: Indices
) -> Finding:
    """`places` has the place in `path` of each of the window's frames, which may skip some."""
    frames = window.thumbnails.frames[window.path]

    def spanned(own: Indices) -> Indices:
        runs = np.split(own, np.flatnonzero(abs(np.diff(own)) != 1) + 1) if len(own) else []
        spans = (
            path[places[run.min()] : places[run.max()] + 1][:: 1 if run[0] <= run[-1] else -1]
            for run in runs
        )
        return np.concatenate([own[:0], *spans])

    broken = repair.changed_steps()[0]
    breaks = frames[np.r_[broken - 1, broken].clip(0, len(window) - 1)]
    before = spanned(np.arange(repair.start, repair.stop))
    # The video's first frame has no previous one to hold, so such a fault is only reported.
    cannot_hold = repair.mending is Mending.HOLD and places[repair.start] == 0
    after = spanned(repair.places) if repair.mending.changes_order and not cannot_hold else before
    return Finding(repair.kind, confidence, before, after, frames[repair.twins], breaks)


def _distinct(others: Sequence[Finding], applied: Sequence[Finding]) -> Iterator[Finding]:
    """The likeliest of those that blame one step. It is a gap only if nothing else fits."""
    blamed = {frame for finding in applied for frame in finding.breaks.tolist()}
    for finding in sorted(
        others, key=lambda one: (one.mending is Mending.INSERT) / 2 - one.confidence
    ):
        if blamed.isdisjoint(finding.breaks.tolist()):
            blamed.update(finding.breaks.tolist())
            yield finding
