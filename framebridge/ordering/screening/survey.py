"""The features from which a network tells whether a whole video is out of order.

They describe a sample of the steps. In a scrambled video, the two frames of a step are less like
each other than like frames somewhere else.
"""

from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering.screening.distances import Thumbnails, best_matches, in_blocks
from framebridge.ordering.screening.features import TILE_RANKS
from framebridge.ordering.screening.window import cost_of
from framebridge.workers import FrameStack

_RUN_COUNT = 32
"""The number of runs of steps that are sampled. Each gives its middle step and its costliest."""
_RUN_LENGTH = 24
_MIN_LAGS = (2, 13)
"""Each sampled frame has two best matches: one that is not adjacent to it, and one far from it."""
_DISPLACED_MARGIN = np.log(1.5)
"""A frame is displaced only if its best match costs this much less than its neighbours do."""
_MAX_LENGTH_FEATURE = 600
"""The network is told of at most this many frames, since it was fitted on few longer videos."""


class DisorderFeatures(NamedTuple):
    steps: Floats
    """(frames - 1,): the cost of each step, on the same scale as `Window.steps`."""
    per_step: Floats
    """(2, runs, features): the features of each run's middle step, and of its costliest."""
    per_video: Floats
    """(features,)"""
    displaced_share: float
    """The share of the sampled frames that match another far better than their neighbours."""


def survey(stack: FrameStack) -> DisorderFeatures:
    """Measure every step of a video, and compute the features of a sample of them."""
    count, steps = len(stack), step_costs(stack)
    length = min(_RUN_LENGTH, 1 + count // 4)
    runs = np.linspace(0, count - 1 - length, _RUN_COUNT).round().astype(np.intp)[:, None]
    runs = runs + np.arange(length)
    a = np.r_[runs[:, length // 2], runs[:, 0] + steps[runs].argmax(axis=1)]
    # For scale, each sampled frame is also compared with an arbitrary one that is far from it.
    b, arbitrary = a + 1, (a + count // 4 + np.arange(len(a)) * 7 % (1 + count // 2)) % count
    matches = best_matches(Thumbnails.of(stack, np.r_[a, b]), stack, _MIN_LAGS)[1]
    (near_a, near_b), (far_a, _) = matches.reshape(2, 2, -1)
    pairs = (
        *((a, other) for other in (b, near_a, far_a, arbitrary, a - 1, b + 1, b + 3, b + 7)),
        *((b, other) for other in (near_a, near_b, far_a, a - 1, b + 1)),
        *((near, near + way) for near in (near_a, near_b) for way in (-1, 1)),
        (a - 3, far_a - 3),
        (a + 3, far_a + 3),
    )
    thumbnails, rows = Thumbnails.of_distinct(stack, np.clip(pairs, 0, count - 1))
    metrics, tiles = thumbnails.compare(rows[:, 0], rows[:, 1])
    excess = tiles[1:4] - tiles[0]
    per_step = (
        metrics[0] / 3,
        *(metrics[1:] - metrics[0]) / 2,
        *np.sort(excess)[..., TILE_RANKS] / 2,
        np.log(abs(np.column_stack([near_a - a, near_b - b])) + 1).clip(None, np.log(100)) / 2,
    )
    per_video = (
        # Scrambling affects every tile, whereas a spinning wheel looks scrambled only in a few.
        *np.sort(excess[:, :_RUN_COUNT].mean(axis=1))[:, TILE_RANKS] / 2,
        (np.quantile(steps, [0.05, 0.25, 0.75, 0.95]) - np.median(steps)) / 2,
        [np.log(min(count, _MAX_LENGTH_FEATURE) / 100)],
    )
    per_run = np.hstack(per_step, dtype=np.float32).reshape(2, _RUN_COUNT, -1)
    displaced_share = _displaced_share(stack, a[:_RUN_COUNT], near_a[:_RUN_COUNT])
    return DisorderFeatures(
        steps, per_run, np.concatenate(per_video, dtype=np.float32), displaced_share
    )


def _displaced_share(stack: FrameStack, frames: Indices, nearest: Indices) -> float:
    """The share of `frames` that are far more like their `nearest` than like their neighbours.

    A motion that repeats or swings back would explain such a match. It does not count then, which
    shows in that the neighbours of the two frames are alike as well.
    """
    triples = np.add.outer([-1, 0, 1], [frames, nearest]).clip(0, len(stack) - 1)
    thumbnails, (before, (own, match), after) = Thumbnails.of_distinct(stack, triples)
    to_neighbours = (own, before[0]), (own, after[0])
    in_a_cycle = (before[0], before[1]), (after[0], after[1])
    in_a_swing = (before[0], after[1]), (after[0], before[1])
    pairs = np.array([(own, match), *to_neighbours, *in_a_cycle, *in_a_swing])
    # Both the pixels and the edges must agree, since the light may flicker.
    costs = thumbnails.compare(pairs[:, 0], pairs[:, 1])[0][..., [0, -1]]
    to_match, to_before, to_after, *periodic = costs
    lowest = np.min([to_before, to_after, np.maximum(*periodic[:2]), np.maximum(*periodic[2:])], 0)
    return float((lowest > to_match + _DISPLACED_MARGIN).all(axis=1).mean())


def step_costs(stack: FrameStack) -> Floats:
    """(frames - 1,): the cost of the step from each frame to the next."""
    steps = []
    for block in in_blocks(stack, overlap=1):
        rows = np.arange(len(block.frames))
        steps.append(cost_of(block.squared_distances(rows[:-1], rows[1:])))
    return np.concatenate(steps)
