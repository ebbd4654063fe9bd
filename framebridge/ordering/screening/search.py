"""Search a video for local faults: run the detectors, score their repairs, and apply the sure ones.

The search goes window by window. Then it looks once at the large jumps of the whole video together,
to find stretches that moved further than a window reaches.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering.log_odds import logit, sigmoid
from framebridge.ordering.screening.detectors import DETECTORS, Detector, Repair, moves, reversals
from framebridge.ordering.screening.distances import Thumbnails
from framebridge.ordering.screening.features import frames_around
from framebridge.ordering.screening.prior import prior_log_odds
from framebridge.ordering.screening.runs import dilated
from framebridge.ordering.screening.window import Window
from framebridge.results import SURE, FaultKind
from framebridge.results.faults import KINDS, Mending
from framebridge.workers import FrameStack

Scorer = Callable[[Window, Sequence[Repair]], Floats]
"""Gives the log-odds that each repair is right. Tests and the fit pass one that knows the truth."""

MIN_CONFIDENCE = 0.5
"""A fault that is less likely than this is not reported at all."""
_WINDOW_FRAMES = 2048
"""The number of frames that one window searches. It also holds a margin of frames on each side."""
_MAX_ROUNDS = 5
"""One fault can hide another, so the search is repeated wherever a repair has been applied."""
_RECHECK_FRAMES = 10
"""The repeated search covers this many frames on each side of a step that was mended."""
_MAX_SCORED_PER_BIN = 2
"""To bound the time, the network scores only each detector's best repairs in each bin of frames."""
_BIN_FRAMES = 20
_MIN_FAR_JUMP_RISE = np.log(4)
"""A step that costs this much more than its neighbours may end a stretch that moved far."""
_MAX_FAR_JUMPS = 150
"""Only this many such steps are searched together, to bound the time."""


class Finding(NamedTuple):
    """A scored repair, whose frames are numbers in the video and not positions in a window."""

    kind: FaultKind
    confidence: float
    before: Indices
    """The faulty frames, in the order in which they stand. A gap has none."""
    after: Indices
    """The frames that replace them. It equals `before` if the repair changes no order."""
    originals: Indices
    """If the faulty frames are copies, the frames that they are copies of."""
    breaks: Indices
    """The frames on both sides of each step that is wrong."""

    @classmethod
    def at_join(cls, pair: Indices, confidence: float = MIN_CONFIDENCE) -> "Finding":
        """A step between two frames that may be wrong, and for which no repair is known."""
        return cls("misplaced", confidence, pair, pair, pair[:0], pair)

    @property
    def mending(self) -> Mending:
        return KINDS[self.kind].mending

    @property
    def is_applied(self) -> bool:
        """Whether the repair is sure, and changes the order."""
        return self.confidence >= SURE and not np.array_equal(self.before, self.after)

    def applied_to(self, path: Indices) -> Indices | None:
        """The path with this repair made, or None if another has moved the frames meanwhile."""
        start = int((path == self.before[0]).argmax())
        if not np.array_equal(path[start : start + len(self.before)], self.before):
            return None
        return np.concatenate([path[:start], self.after, path[start + len(self.before) :]])


def mended_path(findings: Sequence[Finding], count: int) -> Indices:
    """The order of a video's `count` frames after every sure repair has been applied."""
    path: Indices = np.arange(count)
    for finding in findings:
        if finding.is_applied and (new := finding.applied_to(path)) is not None:
            path = new
    return path


def find_faults(
    stack: FrameStack, reach: int, scorer: Scorer, report: Callable[[int], None]
) -> list[Finding]:
    """Find the local faults, in the order in which their repairs must be applied.

    `reach` is a window's margin, in frames. `report` is called with the number of frames done.
    """
    search, done, jumps = _Search(stack, scorer), 0, list[int]()
    while done < len(search.path):
        first, stop = max(0, done - reach), min(len(search.path), done + _WINDOW_FRAMES + reach)
        remaining = len(search.path) - (stop if stop == len(search.path) else done + _WINDOW_FRAMES)
        steps = np.arange(first, stop + 1)
        is_searched = (done <= steps) & (steps < len(search.path) - remaining)
        window = search.search_window(search.path[first:stop], is_searched, DETECTORS)
        is_jump = window.rises[1:-1] > _MIN_FAR_JUMP_RISE
        jumps += window.thumbnails.frames[window.path[1:][is_jump]].tolist()
        done = len(search.path) - remaining
        report(len(stack) - remaining)
    if len(stack) > _WINDOW_FRAMES + reach:
        search.search_between_jumps(jumps)
    return [*search.applied, *_suppress_overlaps(search.unapplied, search.applied)]


class _Search:
    """The state of the search in one video, which carries over from window to window."""

    def __init__(self, stack: FrameStack, scorer: Scorer) -> None:
        self._stack, self._scorer = stack, scorer
        self.path = np.arange(len(stack))
        """The current order of the frames, with every sure repair so far applied."""
        self.applied: list[Finding] = []
        self.unapplied: list[Finding] = []
        self._sure: set[tuple[FaultKind, int]] = set()
        """The kind and the first frame of each fault that is sure even without a prior."""

    def search_between_jumps(self, jumps: Sequence[int]) -> None:
        """Search the frames around these jumps as one window, to find stretches that moved far."""
        positions = np.flatnonzero(np.isin(self.path, jumps))
        if not len(positions):
            return
        if len(positions) > _MAX_FAR_JUMPS:
            # Keep the jumps whose frames best match those of another jump, as a cut's do not.
            ends = Thumbnails.of(self._stack, self.path[np.r_[positions - 1, positions]])
            distances = ends.cross_distances(ends, np.arange(len(positions)))[:, len(positions) :]
            best_matches = np.minimum(distances.min(axis=0), distances.min(axis=1))
            positions = positions[np.argsort(best_matches, kind="stable")[:_MAX_FAR_JUMPS]]
        steps = np.r_[0, positions, len(self.path)]
        near = np.unique(frames_around(np.arange(len(self.path)), steps))
        is_searched = np.append(np.isin(near, positions), False)
        self.search_window(self.path[near], is_searched, (reversals, moves))

    def search_window(
        self, frames: Indices, is_searched: NDArray[np.bool_], detectors: Sequence[Detector]
    ) -> Window:
        """Apply the sure repairs among these frames, and return the window of the last round."""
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
                is_searched = dilated(is_near, _RECHECK_FRAMES)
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
        # Of two sure repairs, the one with the higher gain is likelier to mend the whole fault.
        ranks = log_odds + 2 * np.log([max(1, repair.gain) for repair in repairs])
        for number in np.argsort(-ranks, kind="stable"):
            if log_odds[number] >= logit(MIN_CONFIDENCE):
                yield repairs[number], float(sigmoid(log_odds[number]))

    def _mend(self, window: Window, positions: Indices, detectors: Sequence[Detector]) -> list[int]:
        """Apply the sure repairs that do not touch one another. Return the frames to recheck."""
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
            is_original = any((first, repair.start) in copies for first in repair.originals[:1])
            if new is not None and not (is_original or taken[repair.start : repair.stop + 1].any()):
                taken[repair.start : repair.stop + 1] = True
                copies.update((repair.start, first) for first in repair.originals[:1])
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
            is_drop = repair.mending is Mending.DROP
            key = repair.start, repair.stop, repair.new_order.tobytes(), is_drop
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
    """Convert a repair from positions in the window to numbers of frames.

    The window may skip frames of `path`, so `positions` says where each of its frames is in that.
    """
    frames = window.thumbnails.frames[window.path]

    def spanned(own: Indices) -> Indices:
        """The frames at these positions, with any that the window skips between them."""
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
    after = before if cannot_hold or not repair.mending.changes_order else spanned(repair.new_order)
    return Finding(repair.kind, confidence, before, after, frames[repair.originals], breaks)


def _suppress_overlaps(others: Sequence[Finding], applied: Sequence[Finding]) -> Iterator[Finding]:
    """Of the findings that explain the same step, keep the likeliest (non-maximum suppression).

    Any wrong step looks like a gap, so a gap is kept only if nothing else explains it.
    """
    explained = {frame for finding in applied for frame in finding.breaks.tolist()}
    ranked = sorted(others, key=lambda one: (one.mending is Mending.INSERT) / 2 - one.confidence)
    for finding in ranked:
        if explained.isdisjoint(finding.breaks.tolist()):
            explained.update(finding.breaks.tolist())
            yield finding
