"""The inputs of the fitted networks, which describe a join and a repair.

A *join* is any two frames that are, or would be, shown one after the other. After any change to
what is computed here, fit the models again with `scripts.fit.screening`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering.screening.detectors import Repair
from framebridge.ordering.screening.distances import METRIC_COUNT, SIDE, Thumbnails
from framebridge.ordering.screening.window import Window

CONTEXT_FRAMES = 9
"""The number of frames on each side of a join that its features are computed from."""
_AROUND = np.arange(-CONTEXT_FRAMES, CONTEXT_FRAMES)
_NEIGHBOUR_PAIRS = [(0, 1), (1, 2), (2, 3), (3, 4)]
_WIDER_PAIRS = [(0, 2), (1, 3), (0, 4), (0, 8), (-2, 0), (-3, 0), (-5, 0)]
_ONE_SIDED_PAIRS = _NEIGHBOUR_PAIRS + _WIDER_PAIRS
_PAIRS = CONTEXT_FRAMES + np.array(
    [(-1, 0), (-2, 1), *_ONE_SIDED_PAIRS, *((~a, ~b) for a, b in _ONE_SIDED_PAIRS)]
)
"""The pairs of frames that are compared. Frame -1 is the last before the join, and 0 the first
after it."""
_NEXT_STEPS = [2, 2 + len(_ONE_SIDED_PAIRS)]
"""The rows of `_PAIRS` for the step after the join and the step before it."""
TILE_RANKS = [0, 6, 16, 32, 47, 57, 63]
"""The 64 tiles' values are sorted, and those of these ranks serve as quantiles."""
JOINS_PER_GROUP = 4
"""A repair has three groups of joins: those that it breaks, those that it makes, and those from an
original to its copy. The network sees up to this many of each group."""
NETWORK_KINDS = ("misplaced", "reversed", "replay", "stale", "foreign", "freeze", "gap")
"""The columns of a one-hot input of the fitted network, so this cannot change without a new fit.
A kind whose detector gives its own `Repair.confidence` does not belong here."""
_RADII = (6, 20, 100)
"""The numbers of steps on each side of a repair over which statistics are taken."""


class RepairFeatures(NamedTuple):
    per_join: Floats
    """(joins, features)"""
    joins: Indices
    """(repairs, 3, JOINS_PER_GROUP): rows of `per_join`. A smaller group repeats its rows, and an
    empty one has -1."""
    per_repair: Floats
    """(repairs, features)"""


def join_features(thumbnails: Thumbnails, rows: Indices) -> tuple[Floats, Floats]:
    """The features of each join, and the logarithm of each tile's difference across it.

    `rows` has the frames around each join, as `frames_around` gives them.
    """
    metrics, tiles = thumbnails.compare(rows[:, _PAIRS[:, 0]], rows[:, _PAIRS[:, 1]])
    own, adjacent = tiles[:, 0], tiles[:, _NEXT_STEPS]
    excess = np.sort(own[:, None] - np.stack([adjacent.max(axis=1), adjacent.min(axis=1)], axis=1))
    ends = thumbnails.vectors[rows[:, CONTEXT_FRAMES - 1 : CONTEXT_FRAMES + 1]] * SIDE / 2
    columns = (
        metrics[:, 0] / 3,
        (metrics[:, 1:] - metrics[:, :1]).reshape(len(rows), -1) / 2,
        excess[..., TILE_RANKS].reshape(len(rows), -1) / 2,
        ends.mean(axis=2) / 64,
        np.log(ends.std(axis=2) + 1) - 3,
        # Near an end of the video the last frame is repeated as padding. These flags say where.
        np.diff(rows)[:, np.r_[0, CONTEXT_FRAMES + np.array([-4, -2, 0, 2]), -1]] == 0,
    )
    return np.hstack(columns, dtype=np.float32), own


def frames_around(path: Indices, steps: Indices) -> Indices:
    """(steps, 2 × CONTEXT_FRAMES): the frames before and after each of these steps of a path."""
    rows: Indices = path[(steps[:, None] + _AROUND).clip(0, len(path) - 1)]
    return rows


def repair_features(window: Window, repairs: Sequence[Repair]) -> RepairFeatures:
    if unknown := {repair.kind for repair in repairs}.difference(NETWORK_KINDS):
        raise ValueError(
            f"the network was not fitted on {min(unknown)!r}, so its detector must set a confidence"
        )
    groups = [group for repair in repairs for group in _join_groups(window, repair)]
    counts = np.array([len(group) for group in groups])
    chosen = [
        group[np.linspace(0, len(group) - 1, JOINS_PER_GROUP).round().astype(int)]
        if len(group) > JOINS_PER_GROUP
        else group
        for group in groups
    ]
    sizes = np.minimum(counts, JOINS_PER_GROUP)
    positions, which = np.unique(np.concatenate(chosen), axis=0, return_inverse=True)
    per_join, tiles = join_features(window.thumbnails, window.path[positions])
    firsts = sizes.cumsum() - sizes
    numbers = firsts[:, None] + np.arange(JOINS_PER_GROUP) % sizes.clip(1)[:, None]
    joins = np.where(sizes[:, None], np.append(which, -1)[numbers], -1).reshape(len(repairs), 3, -1)

    def relative_to_broken(values: Floats) -> Floats:
        """(repairs, 2, values): the means of the other two groups, less the broken joins' mean."""
        means = values[joins].mean(axis=2)
        return np.asarray((means[:, 1:] - means[:, :1]) * (joins[:, 1:, :1] >= 0))

    starts, stops, gains = np.array([(r.start, r.stop, r.gain) for r in repairs]).T
    starts, stops = starts.astype(np.intp), stops.astype(np.intp)
    shifts = [
        abs(r.new_order - np.arange(r.start, r.stop)).mean()
        if len(r.new_order)
        else abs(r.originals[:1] - r.start).sum()
        for r in repairs
    ]
    columns = (
        np.array([repair.kind for repair in repairs])[:, None] == NETWORK_KINDS,
        np.log1p(np.column_stack([stops - starts, gains.clip(0), shifts, counts.reshape(-1, 3)])),
        gains[:, None].clip(-9, 99) / counts[::3, None].clip(1) / 2,
        np.column_stack([starts == 0, stops == len(window)]),
        1.5 * relative_to_broken(per_join[:, :METRIC_COUNT]).reshape(len(repairs), -1),
        np.sort(relative_to_broken(tiles))[..., TILE_RANKS].reshape(len(repairs), -1) / 2,
        _step_statistics(window, starts, stops, per_join[joins[:, 0], 0].mean(axis=1) * 3),
        _periodicity(window, repairs),
    )
    return RepairFeatures(per_join, joins, np.hstack(columns, dtype=np.float32))


def _join_groups(window: Window, repair: Repair) -> tuple[Indices, Indices, Indices]:
    """The positions around the joins that a repair breaks, that it makes, and between copies."""
    start, stop, everything = repair.start, repair.stop, np.arange(len(window))
    mended = np.concatenate([everything[:start], repair.new_order, everything[stop:]])

    def inner(steps: Indices, path: Indices) -> Indices:
        return frames_around(path, steps[(steps > 0) & (steps < len(path))])

    broken, made = repair.changed_steps()
    originals = repair.originals
    picks = np.unique([0, len(originals) // 2, len(originals) - 1]) if len(originals) else originals
    copies = start + picks * (stop - start - 1) // max(1, len(originals) - 1)
    between = np.where(_AROUND < 0, originals[picks, None] + 1, copies[:, None]) + _AROUND
    return inner(broken, everything), inner(made, mended), between.clip(0, len(window) - 1)


def _step_statistics(window: Window, starts: Indices, stops: Indices, own: Floats) -> Floats:
    """Quantiles of the costs near each repair, which reveal a cadence of repeats or a flicker."""
    steps = window.steps[1:-1]
    columns = []
    is_non_tree = np.isin(np.arange(1, len(window)), window.non_tree_steps)
    rises = window.rises[1:-1]
    drops = window.steps[1:-1] - np.minimum(*window.neighbour_max)[1:-1]
    for radius in _RADII:
        offsets = np.arange(radius)
        near = np.hstack([starts[:, None] - 2 - offsets, stops[:, None] + offsets])
        near = abs(len(steps) - 1 - abs(len(steps) - 1 - abs(near))) % len(steps)
        ranks = np.array([0, 1, radius // 2, radius, -2, -1])
        columns += [
            (np.sort(steps[near])[:, ranks] - own[:, None]) / 3,
            np.sort(rises[near])[:, [-1, -2, -4]] / 2,
            np.sort(drops[near])[:, [0, 1, 3]] / 2,
            3 * is_non_tree[near].mean(axis=1, keepdims=True),
        ]
    return np.hstack(columns)


def _periodicity(window: Window, repairs: Sequence[Repair]) -> Floats:
    """How well the frames just outside a copy match those outside its original, as in a loop."""
    # A repair without originals gets positions outside the window, whose costs are those of a cut.
    ends = (r.originals[[0, -1]] if len(r.originals) else (-99, -99) for r in repairs)
    spans = np.array([(r.start, r.stop, *own) for r, own in zip(repairs, ends, strict=True)])
    start, stop, first, last = spans.T[..., None]
    further = np.array([1, 2, 4])
    before = window.costs(first - further, start - further)
    after = window.costs(last + further, stop - 1 + further)
    own = window.costs(first, start)
    return np.asarray(np.hstack([before - own, after - own]) / 3)
