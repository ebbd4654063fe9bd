"""The frames lined up by some key, and whether those steps look like steps in time.

An encoder makes neighbours in its file alike, which on a still scene passes for order. So only
differences that are too large for an encoder to cause are counted here.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, pair_distances, steps_of
from framebridge.ordering.images import Pixels, grey, resized
from framebridge.ordering.log_odds import ramp
from framebridge.workers import FrameStack, Workers

_ENCODER_ERROR = 4.0
"""Grey levels by which an encoder may change a pixel of the frame at 64×64."""
_LEAST_CHANGE = 160.0
"""Squared grey levels beyond that, summed over the frame, below which nothing has changed."""
_STRETCHES, _STRETCH = 10, 12
"""A long shot is judged on this many stretches of so many frames."""
_RANDOM_PAIRS = 128
_EQUALLY_FAR, _ENOUGH_FOR_NOISE = 0.8, 4
"""Near pairs beside far ones, in squared distance; and the frames that it takes to tell."""
_LEAP = 12.0
"""How many times the usual step's squared length a leap has."""


class Prior(NamedTuple):
    """Log-odds, before the pictures are seen."""

    real: float
    """That the order has to do with time at all."""
    forward: float
    """That, if so, it runs forwards."""


@dataclass(frozen=True)
class Lineup:
    name: str
    prior: Prior
    lines: list[Indices]
    """For each shot, those of its frames that have a key, sorted by it."""
    rank: Floats
    """(frames,): places among all those frames. Ties share one; other frames have NaN.

    They run across shots, since frames with another shot between them are seldom neighbours.
    """
    shot: Indices
    """(frames,): the number of each frame's shot."""
    leaps: Floats
    """(frames,): 1 if the step from this frame to the next is far longer than is usual."""
    closeness_odds: Floats
    """(shots,): the log-odds that the steps are shorter than a shuffle's."""
    smoothness: Floats
    """(shots,): from 0 to 1, how far each step carries on the motion of the one before."""
    stillness: Floats
    """(shots,): the share of pairs between which nothing has changed."""

    def gaps(self, pairs: Indices) -> Floats:
        gaps: Floats = self.rank[pairs[:, 1]] - self.rank[pairs[:, 0]]
        return gaps

    def is_leap(self, pairs: Indices) -> Floats:
        gaps = self.gaps(pairs)
        earlier = np.where(gaps > 0, pairs[:, 0], pairs[:, 1])
        leaps: Floats = (abs(gaps) == 1) * self.leaps[earlier]
        return leaps

    def near_pairs(self, reach: int) -> Indices:
        """Each frame with the next `reach` of its shot."""
        line = np.concatenate(self.lines)
        ahead = [np.column_stack([line[:-gap], line[gap:]]) for gap in range(1, reach + 1)]
        pairs = np.concatenate(ahead)
        near: Indices = pairs[self.shot[pairs[:, 0]] == self.shot[pairs[:, 1]]]
        return near


def line_up(
    name: str,
    keys: Floats,
    prior: Prior,
    pixels: FrameStack,
    scenes: Floats,
    shots: list[Indices],
    workers: Workers,
) -> Lineup:
    """`keys` has a number for each frame, or NaN."""
    rank, shot, leaps = (
        np.full(len(keys), np.nan),
        np.zeros(len(keys), np.intp),
        np.zeros(len(keys)),
    )
    lines = []
    for number, frames in enumerate(shots):
        shot[frames] = number
        known = frames[np.isfinite(keys[frames])]
        lines.append(known[np.argsort(keys[known], kind="stable")])
    ranked = np.concatenate(lines)
    rank[ranked] = np.unique(keys[ranked], return_inverse=True)[1]
    judged = [number for number, line in enumerate(lines) if len(line) > 2]
    findings = np.zeros((len(shots), 3))
    tasks = ((workers.take(pixels, _sample(lines[number])),) for number in judged)
    for number, found in zip(judged, workers.map(_judge_steps, tasks), strict=True):
        findings[number], line = found, lines[number]
        # Within a tie the order is arbitrary, and so are the steps.
        if np.diff(rank[line]).all():
            leaps[line[:-1]] = _leaps(scenes[line])
    return Lineup(name, prior, lines, rank, shot, leaps, *findings.T)


def _sample(line: Indices) -> Indices:
    if len(line) <= _STRETCHES * _STRETCH:
        return line
    starts = np.linspace(0, len(line) - _STRETCH, _STRETCHES).astype(np.intp)
    return np.concatenate([line[start : start + _STRETCH] for start in starts])


def _random_pairs(count: int) -> Indices:
    if count * (count - 1) <= 2 * _RANDOM_PAIRS:
        return np.column_stack(np.triu_indices(count, 1))
    first, offset = (np.random.PCG64(0).random_raw((2, _RANDOM_PAIRS)) >> 32).astype(np.intp)
    return np.column_stack([first % count, (first + 1 + offset % (count - 1)) % count])


def _leaps(points: Floats) -> Floats:
    lengths = pair_distances(points, steps_of(np.arange(len(points))))
    across = pair_distances(points, _random_pairs(len(points)))
    return np.where(lengths > max(_LEAP * np.median(lengths), np.median(across)), 1.0, 0.0)


def _judge_steps(frames: Pixels) -> tuple[float, float, float]:
    """`closeness_odds`, `smoothness` and `stillness`, of frames in the order given."""
    greys = grey(resized(frames, 64))
    steps, strides = _change(greys[:-1], greys[1:]), _change(greys[:-2], greys[2:])
    ones, others = greys[_random_pairs(len(frames)).T]
    across = _change(ones, others)
    near = np.quantile(across, 0.3) + _LEAST_CHANGE
    step_closeness, any_closeness = (1 / (1 + (change / near) ** 2) for change in (steps, across))
    # A quarter of the steps may be jumps, as between fragments.
    closeness_odds = np.log(0.25 + 0.75 * step_closeness / any_closeness.mean()).sum()
    longer_step = np.maximum(steps[:-1], steps[1:])
    carries_on = (strides > longer_step) | (longer_step < _LEAST_CHANGE)
    # A third of shuffled steps carry on by chance, and half of those in jumbled groups.
    smoothness = float(ramp(np.asarray(carries_on.mean()), 0.55, 0.85))
    # Noise can be larger than an encoder's errors, but it sets all pairs equally far apart.
    shortest, longest = np.quantile(np.square(ones - others).sum(axis=(1, 2)), [0.1, 0.9])
    only_noise = float(len(frames) >= _ENOUGH_FOR_NOISE and shortest > _EQUALLY_FAR * longest)
    stillness = float((across < _LEAST_CHANGE).mean())
    return closeness_odds, max(smoothness, only_noise), max(stillness, only_noise)


def _change(ones: Floats, others: Floats) -> Floats:
    beyond = (abs(ones - others) - _ENCODER_ERROR).clip(0)
    changes: Floats = np.einsum("kij,kij->k", beyond, beyond)
    return changes
