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
from framebridge.ordering.screening.features import CONTEXT_FRAMES
from framebridge.ordering.screening.prior import prior_log_odds
from framebridge.ordering.screening.window import Window
from framebridge.results import SURE, FaultKind
from framebridge.results.faults import KINDS, Mending
from framebridge.workers import FrameStack

Scorer = Callable[[Window, Sequence[Repair]], Floats]
"""Gives the log-odds that each repair is right."""

MIN_CONFIDENCE = 0.5
"""A less likely fault is not reported at all."""
_WINDOW_FRAMES = 2048
"""The frames from which one window searches. It also holds those within reach of them."""
_MAX_ROUNDS = 5
"""Faults can hide one another, so the search looks again wherever it has mended one."""
_RECHECK_FRAMES = 10
"""Frames from a mended place, within which it does."""
_MAX_SCORED_PER_BIN, _BIN_FRAMES = 2, 20
"""Of each detector's repairs, only the best few in so many frames are judged, to bound the cost."""
_MIN_FAR_JUMP_RISE = np.log(4)
_MAX_FAR_JUMPS = 150


class Finding(NamedTuple):
    """A repair, by the numbers of its frames in the video."""

    kind: FaultKind
    confidence: float
    before: Indices
    after: Indices
    originals: Indices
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
    stack: FrameStack, reach: int, scorer: Scorer, report: Callable[[int], None]
) -> list[Finding]:
    """In the order in which they are to be mended. `report` is told how many frames are done."""
    search, done, jumps = _Search(stack, scorer), 0, list[int]()
    while done < len(search.path):
        first, stop = max(0, done - reach), min(len(search.path), done + _WINDOW_FRAMES + reach)
        remaining = len(search.path) - (stop if stop == len(search.path) else done + _WINDOW_FRAMES)
        is_searched = np.isin(
            np.arange(first, stop + 1), np.arange(done, len(search.path) - remaining)
        )
        window = search.search_window(search.path[first:stop], is_searched, DETECTORS)
        rises = (window.steps - np.maximum(*window.neighbour_max))[1:-1]
        jumps += window.thumbnails.frames[window.path[1:][rises > _MIN_FAR_JUMP_RISE]].tolist()
        done = len(search.path) - remaining
        report(len(stack) - remaining)
    if len(stack) > _WINDOW_FRAMES + reach:
        search.search_between_jumps(jumps)
    return [*search.applied, *_suppress_overlaps(search.unapplied, search.applied)]


class _Search:
    def __init__(self, stack: FrameStack, scorer: Scorer) -> None:
        self._stack, self._scorer = stack, scorer
        self.path = np.arange(len(stack))
        """The frames as they stand, with every sure repair made."""
        self.applied: list[Finding] = []
        self.unapplied: list[Finding] = []
        self._sure: set[tuple[FaultKind, int]] = set()
        """The kind of each fault that is sure by the pictures alone, and its first frame."""

    def search_between_jumps(self, jumps: Sequence[int]) -> None:
        """Look at the frames around these jumps as one window, to find stretches that moved far."""
        positions = np.flatnonzero(np.isin(self.path, jumps))
        if not len(positions):
            return
        if len(positions) > _MAX_FAR_JUMPS:
            ends = Thumbnails.of(self._stack, self.path[np.r_[positions - 1, positions]])
            distances = ends.cross_distances(ends, np.arange(len(positions)))[:, len(positions) :]
            best_matches = np.minimum(distances.min(axis=0), distances.min(axis=1))
            positions = positions[np.argsort(best_matches, kind="stable")[:_MAX_FAR_JUMPS]]
        near = np.r_[0, positions, len(self.path)][:, None] + np.arange(
            -CONTEXT_FRAMES, CONTEXT_FRAMES
        )
        near = np.unique(near.clip(0, len(self.path) - 1))
        self.search_window(
            self.path[near], np.append(np.isin(near, positions), False), (reversals, moves)
        )

    def search_window(
        self, frames: Indices, is_searched: NDArray[np.bool_], detectors: Sequence[Detector]
    ) -> Window:
        """Mend what is sure among these frames, and give the window as it then stands."""
        thumbnails, rows = Thumbnails.of(self._stack, frames), np.arange(len(frames))
        to_recheck: list[int] | None = None
        for _ in range(_MAX_ROUNDS):
            position_of = np.zeros(len(self._stack), np.intp)
            position_of[self.path] = np.arange(len(self.path))
            rows = rows[np.isin(frames[rows], self.path)]
            rows = rows[np.argsort(position_of[frames[rows]])]
            positions = position_of[frames[rows]]
            is_breakable = np.diff(np.r_[-1, positions, len(self.path)]) == 1
            if to_recheck is not None:
                is_near = np.append(np.isin(frames[rows], to_recheck), False)
                is_searched = (
                    np.convolve(is_near, np.ones(2 * _RECHECK_FRAMES + 1))[
                        _RECHECK_FRAMES:-_RECHECK_FRAMES
                    ]
                    > 0
                )
            window = Window(thumbnails, rows, is_breakable, is_searched & is_breakable)
            if not window.is_searched.any():
                break
            to_recheck = self._mend(window, positions, detectors)
        return window

    def _scored(
        self, window: Window, detectors: Sequence[Detector]
    ) -> Iterator[tuple[Repair, float]]:
        """The repairs that are worth reporting, with their confidences, in order of precedence."""
        self_scored, repairs = _run_detectors(window, detectors)
        yield from self_scored
        if not repairs:
            return
        log_odds = self._scorer(window, repairs)
        log_odds = log_odds + self._priors(window, repairs, log_odds)
        # Of two sure repairs, the one that mends more is likelier to be the whole of the fault.
        ranks = log_odds + 2 * np.log([max(1, repair.gain) for repair in repairs])
        for number in np.argsort(-ranks, kind="stable"):
            if log_odds[number] >= logit(MIN_CONFIDENCE):
                yield repairs[number], float(sigmoid(log_odds[number]))

    def _mend(self, window: Window, positions: Indices, detectors: Sequence[Detector]) -> list[int]:
        """Make the sure repairs that do not touch. Gives the frames to look at again."""
        path, to_recheck, taken = self.path, list[int](), np.zeros(len(window) + 1, bool)
        found, copies = [], set[tuple[int, int]]()
        for repair, confidence in self._scored(window, detectors):
            finding = _finding(window, repair, confidence, path, positions)
            if not finding.is_applied:
                found.append(finding)
                continue
            to_recheck += finding.breaks.tolist()
            new = finding.applied_to(self.path)
            # Two frames can each pass for a copy of the other, and one of them must stay.
            is_original = any(
                (original, repair.start) in copies for original in repair.originals[:1]
            )
            if new is not None and not (is_original or taken[repair.start : repair.stop + 1].any()):
                taken[repair.start : repair.stop + 1] = True
                copies.update((repair.start, original) for original in repair.originals[:1])
                self.path = new
                self.applied.append(finding)
        self.unapplied = [
            one for one in (*self.unapplied, *found) if not np.isin(one.breaks, to_recheck).any()
        ]
        return to_recheck

    def _priors(self, window: Window, repairs: Sequence[Repair], log_odds: Floats) -> Floats:
        frames = window.thumbnails.frames[window.path]
        sites = [(r.kind, int(frames[min(r.start, len(frames) - 1)])) for r in repairs]
        self._sure.update(compress(sites, log_odds >= logit(SURE)))
        sure = [site for site in self._sure if site[1] >= frames.min() - _WINDOW_FRAMES]
        steps = (float(window.steps[[repair.start, repair.stop]].max()) for repair in repairs)
        known = zip(repairs, sites, steps, strict=True)
        return np.array([prior_log_odds(r, frame, step, sure) for r, (_, frame), step in known])


def _run_detectors(
    window: Window, detectors: Sequence[Detector]
) -> tuple[list[tuple[Repair, float]], list[Repair]]:
    """Run the detectors. Return the repairs that have their own confidence, and the others."""
    self_scored, unscored = list[tuple[Repair, float]](), list[Repair]()
    seen, counts = set(), Counter[tuple[Detector, int]]()
    for detector in detectors:
        for repair in sorted(detector(window), key=lambda repair: -repair.gain):
            if repair.confidence is not None:
                # A fault that the window's edge cuts off is left to the window that holds it all.
                is_whole = window.is_breakable[[repair.start, repair.stop]].all()
                if is_whole and repair.confidence >= MIN_CONFIDENCE:
                    self_scored.append((repair, repair.confidence))
                continue
            key = (
                repair.start,
                repair.stop,
                repair.new_order.tobytes(),
                repair.mending is Mending.DROP,
            )
            bin_key = detector, repair.start // _BIN_FRAMES
            if key not in seen and counts[bin_key] < _MAX_SCORED_PER_BIN:
                seen.add(key)
                counts[bin_key] += 1
                unscored.append(repair)
    # The network would explain a fault that it has never seen as one of the kinds that it knows.
    is_explained = np.zeros(len(window) + 1, bool)
    for repair, confidence in self_scored:
        is_explained[repair.start : repair.stop + 1] |= confidence >= SURE
    return self_scored, [r for r in unscored if not is_explained[r.changed_steps()[0]].any()]


def _finding(
    window: Window, repair: Repair, confidence: float, path: Indices, positions: Indices
) -> Finding:
    """`positions` has the place in `path` of each of the window's frames, which may skip some."""
    frames = window.thumbnails.frames[window.path]

    def spanned(own: Indices) -> Indices:
        runs = np.split(own, np.flatnonzero(abs(np.diff(own)) != 1) + 1) if len(own) else []
        spans = (
            path[positions[run.min()] : positions[run.max()] + 1][:: 1 if run[0] <= run[-1] else -1]
            for run in runs
        )
        return np.concatenate([own[:0], *spans])

    broken = repair.changed_steps()[0]
    breaks = frames[np.r_[broken - 1, broken].clip(0, len(window) - 1)]
    before = spanned(np.arange(repair.start, repair.stop))
    # The video's first frame has no previous one to hold, so such a fault is only reported.
    cannot_hold = repair.mending is Mending.HOLD and positions[repair.start] == 0
    after = (
        spanned(repair.new_order) if repair.mending.changes_order and not cannot_hold else before
    )
    return Finding(repair.kind, confidence, before, after, frames[repair.originals], breaks)


def _suppress_overlaps(others: Sequence[Finding], applied: Sequence[Finding]) -> Iterator[Finding]:
    """The likeliest of those that blame one step. It is a gap only if nothing else fits."""
    explained = {frame for finding in applied for frame in finding.breaks.tolist()}
    for finding in sorted(
        others, key=lambda one: (one.mending is Mending.INSERT) / 2 - one.confidence
    ):
        if explained.isdisjoint(finding.breaks.tolist()):
            explained.update(finding.breaks.tolist())
            yield finding
