"""Jumps after which the picture goes on from somewhere else in the video, as no cut does.

Where many pieces have changed places, no single repair makes things better, but these still show.
"""

import numpy as np

from framebridge.graphs.pairs import Floats
from framebridge.ordering.screening.distances import Thumbnails
from framebridge.ordering.screening.features import CONTEXT, join_features
from framebridge.ordering.screening.networks import ScreenModels, seam_logits
from framebridge.ordering.screening.window import CUT, NOISE
from framebridge.workers import FrameStack

_JUMP, _MOST_JUMPS = np.log(2), 1500
"""A jump is so much longer than both steps beside it. Only the largest are looked at."""
_AT_ONCE = 64


def misplaced_sequels(stack: FrameStack, steps: Floats, models: ScreenModels) -> dict[int, float]:
    """The frames that start a piece, with the log-odds that one not before them leads to them."""
    beside = np.pad(steps, 1, "edge")
    rises = steps - np.maximum(beside[:-2], beside[2:])
    jumps = np.argsort(-rises, kind="stable")[: min(_MOST_JUMPS, int((rises > _JUMP).sum()))]
    heads, tails, own = np.r_[jumps + 1, 0], np.r_[jumps, len(steps)], np.r_[steps[jumps], CUT]
    costs = np.log(Thumbnails.of(stack, heads).to_all(Thumbnails.of(stack, tails)) + NOISE)
    lengths = tails - heads[:, None]
    costs[(lengths >= -1) & (lengths < CONTEXT)] = np.inf
    costs[-1, -1] = np.inf  # A video may end as it began.
    best = costs.argmin(axis=1)
    is_mutual = costs.argmin(axis=0)[best] == np.arange(len(best))
    found = np.flatnonzero(is_mutual & (costs.min(axis=1) < np.minimum(own, own[best]) - _JUMP))
    log_odds = dict[int, float]()
    for part in np.split(found, range(_AT_ONCE, len(found), _AT_ONCE)) if len(found) else ():
        ends = (
            tails[best[part], None] - np.arange(CONTEXT)[::-1],
            heads[part, None] + np.arange(CONTEXT),
        )
        frames, rows = np.unique(np.hstack(ends).clip(0, len(steps)), return_inverse=True)
        of_join = join_features(Thumbnails.of(stack, frames), rows.reshape(len(part), -1))[0]
        follows, repeats, other = seam_logits(models, of_join).T
        log_odds |= zip(heads[part].tolist(), np.logaddexp(follows, repeats) - other, strict=True)
    return log_odds
