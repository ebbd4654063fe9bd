"""The detectors: functions that take a `Window` and propose a `Repair` for each fault in it.

A detector can leave the scoring to the fitted network, as all those here do. It should then miss
nothing, and may propose much that is wrong. Or it can set `Repair.confidence` itself, which needs
no new fit. `__init__.py` has the steps for adding one.

Costs are logarithms (see `window.py`), so a difference between two costs stands for a ratio.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, nearest_first, pairs_with
from framebridge.graphs.path import cheapest_path
from framebridge.ordering.screening.runs import split_at_gaps
from framebridge.ordering.screening.window import CUT_COST, Window
from framebridge.results import FaultKind
from framebridge.results.faults import KINDS, Mending

_EMPTY = np.empty(0, np.intp)
_MIN_GAIN = 0.3
"""A repair that lowers the cost by less than this is not proposed."""
_MAX_SWAP_FRAMES = 4
"""A reversal of up to this many frames is reported as misplaced frames, not as reversed ones."""
_MAX_FOREIGN_FRAMES = 3
"""A longer run of frames from elsewhere is taken for an editor's cutaway."""
_MAX_STALE_FRAMES = 30
"""A longer run of copies can only be a replay."""
_MIN_COPY_THRESHOLD = np.log(20)
"""Frames within this cost count as copies, since two encodings of one frame seldom differ more."""
_MAX_COPY_THRESHOLD = np.log(400)
"""Frames that differ this much are not copies, however fast the scene moves."""
_REPEAT_DROP = np.log(0.3)
"""A step that is this much cheaper than those around it may show the same frame again."""
_MAX_SHALLOW_FREEZE = 4
"""A freeze of more frames than this must begin with a clear drop in the cost."""
BURST_SPACING = 10
"""A burst is a cluster of misplaced frames. Wrong steps up to this many frames apart are in one."""
_BURST_MARGIN = 5
"""The number of frames on each side of a burst that are reordered with it."""
_MAX_BURST_FRAMES = 240
"""A longer burst is reordered in parts, to bound the time."""


@dataclass(frozen=True, eq=False)
class Repair:
    """A fault that a detector proposes, with the change that would mend it.

    Frames are given by their positions in the window. What a detector must give besides the kind
    and the range depends on the kind's `Mending`: `new_order` for MOVE, `originals` for DROP, and
    nothing for HOLD, REDRAW and NONE. For INSERT, `start` and `stop` are both the position after
    the gap. RETIME and REORDER_ALL are not for detectors.
    """

    kind: FaultKind
    """A key of `KINDS` in `framebridge/results/faults.py`."""
    start: int
    """The position of the first faulty frame."""
    stop: int
    """The position after the last faulty frame."""
    new_order: Indices = field(default_factory=lambda: _EMPTY)
    """The positions that replace `start:stop`, in their new order. It is empty if the frames are
    taken out."""
    gain: float = 0
    """By how much the repair lowers the cost of the steps. The network scores only the repairs
    with the highest gains."""
    originals: Indices = field(default_factory=lambda: _EMPTY)
    """If the frames are copies, the positions of their originals: one for each frame with DROP,
    and otherwise those of the first and the last frame."""
    confidence: float | None = None
    """The probability that the fault is real, if the detector can tell by itself. From 0.5 the
    fault is reported, and from 0.9 it is mended and overrules the network at its frames. None
    leaves the scoring to the network, which knows only `features.NETWORK_KINDS`."""

    @property
    def mending(self) -> Mending:
        return KINDS[self.kind].mending

    def changed_steps(self) -> tuple[Indices, Indices]:
        """The window's steps that the repair breaks, and the mended window's steps that are new."""
        ends = np.array(sorted({self.start, self.stop}))
        if not self.mending.changes_order:
            return ends, ends[:0]
        if not len(self.new_order):
            return ends, ends[:1]
        new = np.r_[self.start - 1, self.new_order, self.stop]
        is_broken, is_made = abs(np.diff(np.argsort(new))) != 1, abs(np.diff(new)) != 1
        return self.start + np.flatnonzero(is_broken), self.start + np.flatnonzero(is_made)


Detector = Callable[[Window], Iterator[Repair]]


def swaps(window: Window) -> Iterator[Repair]:
    """Find two frames, close together, that would fit better in each other's positions."""
    band, steps = window.band, _breakable_costs(window)
    for length in range(2, _MAX_SWAP_FRAMES + 1):
        starts = np.flatnonzero(window.is_searched[:-length])
        made = band[starts, length - 1], band[starts + 1, length - 1]
        gains = _exchange_gain((steps[starts], steps[starts + length]), made)
        for start, gain in _above_min_gain(starts, gains):
            yield Repair("misplaced", start, start + length, np.arange(length)[::-1] + start, gain)


def reversals(window: Window) -> Iterator[Repair]:
    """Find a stretch that would fit better if it were reversed. This is a 2-opt move."""
    (before, after), suspects = window.suspect_costs, window.suspects[:, None]
    broken = window.steps[suspects], _breakable_costs(window)
    gains = _exchange_gain(broken, (before[:, :-1], after[:, 1:]))
    gains[abs(np.arange(len(window) + 1) - suspects) <= _MAX_SWAP_FRAMES] = -np.inf
    for row, gain in _above_min_gain(np.arange(len(suspects)), gains.max(axis=1)):
        start, stop = sorted((suspects[row, 0], gains[row].argmax()))
        yield Repair("reversed", start, stop, np.arange(start, stop)[::-1], gain)


def moves(window: Window) -> Iterator[Repair]:
    """Find two adjacent stretches that would fit better if they were exchanged (a 3-opt move)."""
    (before, after), steps = window.suspect_costs, _breakable_costs(window)
    x = window.suspects[:, None]  # The three broken steps are x, y and z.
    onwards, backwards = steps - before[:, 1:], steps - after[:, :-1]
    rows = np.arange(len(x))[:, None]
    # A frame's distance to itself is zero, but it cannot follow itself.
    onwards[rows, x - np.arange(2)] = backwards[rows, x + np.arange(2)] = -np.inf
    y, z = np.repeat(_top_columns(onwards, 3), 3, axis=1), np.tile(_top_columns(backwards, 3), 3)
    made = before[rows, y + 1], window.costs(y - 1, z), after[rows, z]
    gains = _exchange_gain((steps[x], steps[y], steps[z]), made)
    # The three broken steps must be in cyclic order, or the path would split off a loop.
    gains[(x < y).astype(int) + (y < z) + (z < x) != 2] = -np.inf
    for row, gain in _above_min_gain(rows[:, 0], gains.max(axis=1)):
        column = gains[row].argmax()
        start, middle, stop = sorted((x[row, 0], y[row, column], z[row, column]))
        yield Repair("misplaced", start, stop, np.r_[middle:stop, start:middle], gain)


def bursts(window: Window) -> Iterator[Repair]:
    """Where steps that are not in the spanning tree cluster, propose the cheapest path instead."""
    for cluster in split_at_gaps(window.non_tree_steps, BURST_SPACING):
        for part in np.array_split(cluster, 1 + np.ptp(cluster) // _MAX_BURST_FRAMES):
            start = max(0, part[0] - _BURST_MARGIN)
            stop = min(len(window), part[-1] + _BURST_MARGIN)
            is_whole = window.is_breakable[start + 1 : stop].all()
            if len(part) > 1 and window.is_searched[part].any() and is_whole:
                yield from _reorderings(window, start, stop)


def _reorderings(window: Window, start: int, stop: int) -> Iterator[Repair]:
    """Solve for the cheapest path through these frames, and propose each separate change in it."""
    costs = window.thumbnails.tile_distances(window.path[start:stop])
    costs /= np.median(np.diagonal(costs, 1))
    order = _path_between_ends(costs, start == 0, stop == len(window))
    moved = np.flatnonzero(order != np.arange(len(order)))
    is_closed = np.maximum.accumulate(order) == np.arange(len(order))
    is_apart = (np.diff(moved) > BURST_SPACING) & is_closed[moved[:-1]]
    for part in np.split(moved, np.flatnonzero(is_apart) + 1) if len(moved) else ():
        positions = start + order[part[0] : part[-1] + 1]
        first, last = int(positions.min()), int(positions.max()) + 1
        new = np.r_[first - 1, positions, last]
        gain = window.steps[first : last + 1].sum() - window.costs(new[:-1], new[1:]).sum()
        if gain > _MIN_GAIN:
            yield Repair("misplaced", first, last, positions, float(gain))


def _path_between_ends(costs: Floats, is_first_free: bool, is_last_free: bool) -> Indices:
    """A cheap path through all the frames, which prefers the steps that the input takes.

    The first and the last frame stay at the ends, unless they are free.
    """
    count = len(costs)
    costs = np.float64(costs + costs.T) / 2 - 0.03 * (np.eye(count, k=1) + np.eye(count, k=-1))
    pairs = pairs_with(nearest_first(costs)[:, :5])
    # A path pays for only one edge at each end, so a frame with costly edges is put at an end.
    for end, is_free in ((0, is_first_free), (-1, is_last_free)):
        costs[end] += 100 * (not is_free)
        costs[:, end] += 100 * (not is_free)
    table = costs.tolist()
    order = cheapest_path(costs, pairs, costs[tuple(pairs.T)], lambda a, b: table[a][b])
    return order if order @ np.arange(count) >= order[::-1] @ np.arange(count) else order[::-1]


def replays(window: Window) -> Iterator[Repair]:
    """Find a jump back in time, after which the frames since then play again."""
    after, suspects = window.suspect_costs[1][:, 1:-1], window.suspects[:, None]
    lengths = suspects - np.arange(len(window))
    is_possible = (lengths > 1) & (suspects + lengths <= len(window))
    origins = _top_columns(np.where(is_possible, -after, -np.inf), 4)
    offsets = ((suspects - origins)[..., None] * np.linspace(0, 0.99, 8)).astype(np.intp)
    costs = window.costs(origins[..., None] + offsets, suspects[..., None] + offsets)
    mismatches = costs.mean(axis=2)
    for row, column in enumerate(mismatches.argmin(axis=1)):
        start, origin = suspects[row, 0], origins[row, column]
        gain = window.steps[start] - mismatches[row, column]
        if gain > 2 * _MIN_GAIN and is_possible[row, origin]:
            originals = np.arange(origin, start)
            yield Repair("replay", start, start + len(originals), gain=gain, originals=originals)


def outlier_frames(window: Window) -> Iterator[Repair]:
    """Find up to three frames in a row whose two neighbours fit each other better than them."""
    band, steps = window.band, _breakable_costs(window)
    # A copy of a nearby frame raises its own steps only a little, but is very near its original.
    lags = np.arange(1, band.shape[1])
    behind = band[(np.arange(len(band))[:, None] - lags).clip(0), lags].min(axis=1)
    to_original = np.minimum(behind, np.roll(band[:, 1:].min(axis=1), -1))
    runs = dict[tuple[int, int], float]()
    for length in range(1, _MAX_FOREIGN_FRAMES + 1):
        starts = np.flatnonzero(window.is_searched[1 : -length - 1]) + 1
        starts = starts[window.is_breakable[starts + length]]
        # If the two neighbours are copies of each other, any frame between them would look like an
        # outlier, so the outer steps set a floor for the step that bypasses it.
        outer = window.steps[[starts - 1, starts + length + 1]].min(axis=0)
        bypass = np.maximum(band[starts, length], outer + 0.7)
        own = steps[[starts, starts + length]]
        as_copies = own.min(axis=0) - to_original[[starts, starts + length - 1]].max(axis=0)
        # The gain only picks candidates for the network: it is the cost that removal saves, with a
        # bonus if the frames look like copies and a penalty for each frame removed.
        gains = np.logaddexp(*own) - bypass + as_copies.clip(0) / 2 - 0.4 * (length - 0.5)
        runs |= {(start, start + length): gain for start, gain in _above_min_gain(starts, gains)}
    return _removals(window, runs)


def copied_stretches(window: Window) -> Iterator[Repair]:
    """Find longer runs that can be bypassed. They must be copies, or they would be cutaways."""
    (before, after), suspects = window.suspect_costs, window.suspects
    lengths = np.arange(len(window) + 1) - suspects[:, None]
    bypass = np.where(lengths > 0, before[:, 1:], after[:, :-1])
    gains = np.minimum(window.steps[suspects, None], _breakable_costs(window)) - bypass
    gains[abs(lengths) <= _MAX_FOREIGN_FRAMES] = gains[:, [0, -1]] = -np.inf
    runs = {}
    for within in (np.where(abs(lengths) <= _MAX_STALE_FRAMES, gains, -np.inf), gains):
        for row, gain in _above_min_gain(np.arange(len(suspects)), within.max(axis=1)):
            runs[tuple(sorted((suspects[row], within[row].argmax())))] = gain
    return _removals(window, runs)


def _removals(window: Window, runs: dict[tuple[int, int], float]) -> Iterator[Repair]:
    """Propose to take out each run, as stale, foreign or a replay.

    `runs` maps a start and a stop to a gain. The kind depends on how near the run's first and last
    frames are to their best matches elsewhere in the window.
    """
    ends = np.array(list(runs), np.intp).reshape(-1, 2) - np.arange(2)
    costs = window.costs_from(ends.ravel())[:, 1:-1].reshape(len(ends), 2, len(window))
    bypasses = window.costs(ends[:, 0] - 1, ends[:, 1] + 1)
    for ((start, stop), gain), rows, bypass in zip(runs.items(), costs, bypasses, strict=True):
        rows[:, start:stop] = np.inf
        originals, count = rows.argmin(axis=1), stop - start
        is_copy = rows.min(axis=1).max() < np.clip(bypass, _MIN_COPY_THRESHOLD, _MAX_COPY_THRESHOLD)
        # At a cut, a frame that fits neither side may be an editor's flash frame.
        is_foreign = count <= _MAX_FOREIGN_FRAMES and bypass < CUT_COST
        if count <= _MAX_STALE_FRAMES and (is_copy or is_foreign):
            yield Repair("stale" if is_copy else "foreign", start, stop, _EMPTY, gain, originals)
        origin = originals[0]
        is_replay = abs(originals[1] - origin - count + 1) < 2 and origin + count < start
        if is_copy and is_replay and count >= _MAX_FOREIGN_FRAMES:
            yield Repair("replay", start, stop, _EMPTY, gain, np.arange(origin, origin + count))


def freezes(window: Window) -> Iterator[Repair]:
    """Find a run of steps in which nothing changes, between steps in which something does."""
    steps, (before, after) = window.steps, window.neighbour_max
    # An encoder goes on refining a repeated frame, so the drop at the start of a freeze may be less
    # clear than the jump at its end.
    previous = np.roll(steps, 1)
    is_drop = (steps < previous - _MIN_GAIN) & (steps < np.maximum(previous, after) + _REPEAT_DROP)
    drops = np.flatnonzero(is_drop & window.is_searched)
    for start in drops[(drops > 1) & (drops < len(window))]:
        level = (steps[start - 1] + 2 * steps[start]) / 3 - _REPEAT_DROP / 2
        # The freeze ends where the cost rises again. After 250 frames it counts as a held picture.
        stop = start + (steps[start : start + 250] > level).argmax()
        if start < stop < len(window) - 1 and window.is_breakable[start - 1 : stop + 2].all():
            jump = steps[stop] - max(before[start], after[stop])
            # A repeat that comes from a change of frame rate has no jump after it, and has other
            # repeats nearby.
            near = np.r_[steps[max(0, start - 8) : start], steps[stop : stop + 8]]
            # The cost must drop below that of the motion before, not merely below that of a cut.
            is_deep = steps[start] < min(steps[start - 1], before[start - 1]) + _REPEAT_DROP
            is_clear = is_deep or stop - start <= _MAX_SHALLOW_FREEZE
            if is_clear and (jump > _MIN_GAIN / 2 or near.min() > level):
                gain = jump + (steps[start - 1] - steps[start]) / 2
                yield Repair("freeze", start, stop, np.arange(start, stop), gain)


def gaps(window: Window) -> Iterator[Repair]:
    """Find a step that costs far more than those on both sides of it."""
    for step in window.suspects[window.rises[window.suspects] > _MIN_GAIN]:
        yield Repair("gap", step, step, gain=window.rises[step])


DETECTORS: list[Detector] = [
    swaps,
    reversals,
    moves,
    bursts,
    replays,
    outlier_frames,
    copied_stretches,
    freezes,
    gaps,
]


def _exchange_gain(broken: Sequence[Floats], made: Sequence[Floats]) -> Floats:
    """The gain of a k-opt move, given the costs of the steps that it breaks and that it makes.

    New step k joins a frame of broken step k to one of broken step k + 1, cyclically. The new step
    that gains least counts most, because breaking a cut would make any move look good in total.
    """
    pairs = zip(broken, [*broken[1:], broken[0]], made, strict=True)
    smallest = reduce(np.minimum, (np.minimum(one, other) - new for one, other, new in pairs))
    gains: Floats = 2 * smallest + (sum(broken) - sum(made)) / 2
    return gains


def _above_min_gain(items: Indices, gains: Floats) -> Iterator[tuple[int, float]]:
    is_promising = gains > _MIN_GAIN
    return zip(items[is_promising].tolist(), gains[is_promising].tolist(), strict=True)


def _breakable_costs(window: Window) -> Floats:
    """The cost of each step, or minus infinity where a repair may not break it."""
    return np.where(window.is_breakable, window.steps, -np.inf)


def _top_columns(gains: Floats, count: int) -> Indices:
    """The columns of each row's highest gains."""
    return np.argpartition(-gains, np.minimum(count, gains.shape[1]) - 1, axis=1)[:, :count]
