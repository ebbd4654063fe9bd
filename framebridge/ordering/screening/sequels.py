"""Jumps after which the picture goes on from somewhere else in the video, as no cut does.

Where many pieces have changed places, no single repair makes things better, but these still show.
"""

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering.screening.distances import Thumbnails
from framebridge.ordering.screening.features import CONTEXT, join_features
from framebridge.ordering.screening.networks import ScreenModels, seam_logits
from framebridge.ordering.screening.window import CUT, NOISE
from framebridge.workers import FrameStack

_JUMP, _MAX_JUMPS = np.log(2), 1500
"""A jump is so much longer than both steps beside it. Only the largest are looked at."""
_AT_ONCE = 64
SURE_SEQUEL = 2.0
"""Log-odds."""


def misplaced_sequels(stack: FrameStack, steps: Floats, models: ScreenModels) -> dict[int, float]:
    """The frames that start a piece, with the log-odds that one not before them leads to them."""
    jumps = _jumps(steps, _JUMP)
    heads, tails, own = np.r_[jumps + 1, 0], np.r_[jumps, len(steps)], np.r_[steps[jumps], CUT]
    costs = _costs(stack, heads, tails)
    lengths = tails - heads[:, None]
    costs[(lengths >= -1) & (lengths < CONTEXT)] = np.inf
    costs[-1, -1] = np.inf  # That is for `rollover_seams`.
    best = costs.argmin(axis=1)
    is_mutual = costs.argmin(axis=0)[best] == np.arange(len(best))
    found = np.flatnonzero(is_mutual & (costs.min(axis=1) < np.minimum(own, own[best]) - _JUMP))
    log_odds = dict[int, float]()
    for part in np.split(found, range(_AT_ONCE, len(found), _AT_ONCE)) if len(found) else ():
        follows, repeats, other = _logits(stack, heads[part], tails[best[part]], models)
        log_odds |= zip(heads[part].tolist(), np.logaddexp(follows, repeats) - other, strict=True)
    return log_odds


def rollover_seams(stack: FrameStack, steps: Floats, models: ScreenModels) -> Indices:
    """If the motion runs on from the last frame into the first: the jumps where it could start."""
    ends, beside = (np.array([0]), np.array([len(steps)])), steps[[0, -1]]
    jumps, cost = _jumps(steps, 2 * _JUMP), _costs(stack, *ends).item()
    seams: Indices = jumps[steps[jumps] > cost + 2 * _JUMP]
    # Still pictures at both ends, such as black ones, are no sign.
    if len(seams) and np.log(NOISE) + _JUMP < cost < beside.max() + _JUMP:
        follows, repeats, other = _logits(stack, *ends, models)
        if follows - np.logaddexp(repeats, other) > SURE_SEQUEL:
            return seams
    return seams[:0]


def _jumps(steps: Floats, least: float) -> Indices:
    beside = np.pad(steps, 1, "edge")
    rises = steps - np.maximum(beside[:-2], beside[2:])
    return np.argsort(-rises, kind="stable")[: min(_MAX_JUMPS, int((rises > least).sum()))]


def _costs(stack: FrameStack, heads: Indices, tails: Indices) -> Floats:
    costs: Floats = np.log(Thumbnails.of(stack, heads).to_all(Thumbnails.of(stack, tails)) + NOISE)
    return costs


def _logits(stack: FrameStack, heads: Indices, tails: Indices, models: ScreenModels) -> Floats:
    """(3, joins): that each head follows its tail, repeats it, or does neither."""
    ends = tails[:, None] - np.arange(CONTEXT)[::-1], heads[:, None] + np.arange(CONTEXT)
    frames, rows = np.unique(np.hstack(ends).clip(0, len(stack) - 1), return_inverse=True)
    of_join = join_features(Thumbnails.of(stack, frames), rows.reshape(len(heads), -1))[0]
    logits: Floats = seam_logits(models, of_join).T
    return logits
