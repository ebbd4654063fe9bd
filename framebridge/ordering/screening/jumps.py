"""Find jumps at which the picture continues from somewhere else in the video, unlike at a cut.

Where many pieces of a video have been shuffled, no single repair lowers the cost, so the detectors
find nothing. But the start of each piece still matches the end of another. A piece's *head* is its
first frame, and its *tail* is its last.
"""

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering.screening.distances import Thumbnails
from framebridge.ordering.screening.features import CONTEXT_FRAMES, join_features
from framebridge.ordering.screening.networks import load_screen_models, seam_logits
from framebridge.ordering.screening.survey import step_costs
from framebridge.ordering.screening.window import CUT_COST, NOISE_FLOOR, cost_of
from framebridge.workers import FrameStack, FrameSubset

_MIN_RISE = np.log(2)
"""A step is a jump if it costs this much more than both of its neighbours."""
_MAX_JUMPS = 1500
"""Only this many of the largest jumps are compared, to bound the time."""
_BATCH_SIZE = 64
_SURE_JOIN_LOG_ODDS = 2.0
"""From these log-odds on, a head surely continues from a tail."""


def unrepaired_jumps(stack: FrameStack, steps: Floats, path: Indices) -> tuple[list[Indices], int]:
    """Find the misplaced pieces that remain once the frames are in the order of `path`.

    Return the two frames at the start of each piece that surely belongs elsewhere, and the number
    of pieces that probably do.
    """
    if not np.array_equal(path, np.arange(len(stack))):
        steps = step_costs(stack := FrameSubset(stack, path))
    log_odds = _misplaced_heads(stack, steps)
    heads = [head for head in log_odds if log_odds[head] > _SURE_JOIN_LOG_ODDS]
    # A single such piece may be a coincidence, so it is not reported.
    pairs = [path[max(0, head - 1) : head + 1] for head in heads if len(heads) > 1]
    return pairs, sum(value > 0 for value in log_odds.values())


def _misplaced_heads(stack: FrameStack, steps: Floats) -> dict[int, float]:
    """Map each head that matches a tail elsewhere to the log-odds that it continues from it."""
    jumps = _jumps(steps, _MIN_RISE)
    heads, tails, own = np.r_[jumps + 1, 0], np.r_[jumps, len(steps)], np.r_[steps[jumps], CUT_COST]
    costs = _costs(stack, heads, tails)
    lengths = tails - heads[:, None]
    costs[(lengths >= -1) & (lengths < CONTEXT_FRAMES)] = np.inf
    costs[-1, -1] = np.inf  # `find_rollover_cuts` handles the video's own two ends.
    best = costs.argmin(axis=1)
    is_mutual = costs.argmin(axis=0)[best] == np.arange(len(best))
    found = np.flatnonzero(is_mutual & (costs.min(axis=1) < np.minimum(own, own[best]) - _MIN_RISE))
    log_odds = dict[int, float]()
    for start in range(0, len(found), _BATCH_SIZE):
        part = found[start : start + _BATCH_SIZE]
        follows, repeats, other = _logits(stack, heads[part], tails[best[part]])
        log_odds |= zip(heads[part].tolist(), np.logaddexp(follows, repeats) - other, strict=True)
    return log_odds


def find_rollover_cuts(stack: FrameStack, steps: Floats) -> Indices:
    """If the motion runs on from the last frame into the first, find the cuts in the video.

    The video may then have been rotated in time, and its true start would be at one of them.
    """
    ends, neighbours = (np.array([0]), np.array([len(steps)])), steps[[0, -1]]
    jumps, cost = _jumps(steps, 2 * _MIN_RISE), _costs(stack, *ends).item()
    cuts: Indices = jumps[steps[jumps] > cost + 2 * _MIN_RISE]
    # Identical pictures at both ends, such as black ones, are no evidence.
    if len(cuts) and np.log(NOISE_FLOOR) + _MIN_RISE < cost < neighbours.max() + _MIN_RISE:
        follows, repeats, other = _logits(stack, *ends)
        if follows - np.logaddexp(repeats, other) > _SURE_JOIN_LOG_ODDS:
            return cuts
    return cuts[:0]


def _jumps(steps: Floats, min_rise: float) -> Indices:
    """The steps that cost `min_rise` more than both of their neighbours, the largest first."""
    neighbours = np.pad(steps, 1, "edge")
    rises = steps - np.maximum(neighbours[:-2], neighbours[2:])
    return np.argsort(-rises, kind="stable")[: min(_MAX_JUMPS, int((rises > min_rise).sum()))]


def _costs(stack: FrameStack, heads: Indices, tails: Indices) -> Floats:
    return cost_of(Thumbnails.of(stack, heads).cross_distances(Thumbnails.of(stack, tails)))


def _logits(stack: FrameStack, heads: Indices, tails: Indices) -> Floats:
    """(3, joins): the logits that each head follows its tail, repeats it, or does neither."""
    offsets = np.arange(CONTEXT_FRAMES)
    ends = tails[:, None] - offsets[::-1], heads[:, None] + offsets
    thumbnails, rows = Thumbnails.of_distinct(stack, np.hstack(ends).clip(0, len(stack) - 1))
    logits: Floats = seam_logits(load_screen_models(), join_features(thumbnails, rows)[0]).T
    return logits
