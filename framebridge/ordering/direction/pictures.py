"""Find the direction of time from the pixels, by an encoder's `trace` and the camera's `motion`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering import settings
from framebridge.ordering.context import Context
from framebridge.ordering.direction import motion, sampling, scores
from framebridge.ordering.direction.scores import TraceStatistics
from framebridge.ordering.direction.trace import block_features
from framebridge.ordering.frames import Frames
from framebridge.ordering.images import Pixels
from framebridge.ordering.models import Models, Weights
from framebridge.ordering.solver import Path

Size = tuple[int, ...]


def log_odds_by_pictures(
    paths: Sequence[Path], frames: Frames, models: Models, context: Context
) -> Floats:
    """The log-odds that each path plays forwards as it stands, or 0 if its frames show nothing.

    Reversing a path negates its value exactly, and changes that of no other path.
    """
    # Every path is read from the end that comes first in the input, so that even the rounding
    # errors are the same whichever way round it was given.
    signs = [-1 if path.frames[0] > path.frames[-1] else 1 for path in paths]
    sizes, for_trace, for_motion = frames.metadata.sizes, [], []
    for number, (path, sign) in enumerate(zip(paths, signs, strict=True)):
        runs = sampling.confident_runs(path.frames[::sign], path.confidence[::sign], sizes)
        budget = sampling.frame_budget(len(path.frames), len(paths))
        for_trace += [(number, window) for window in sampling.trace_windows(runs, budget)]
        tracked = sampling.longest_runs(runs, settings.MOTION_FRAMES_PER_TRACE_FRAME * budget)
        for_motion += [(number, run) for run in tracked]
    log_odds = _by_trace(for_trace, len(paths), frames, models, context)
    is_undecided = abs(log_odds) < settings.DECISIVE_TRACE_LOG_ODDS
    for_motion = [(number, run) for number, run in for_motion if is_undecided[number]]
    tasks = ((context.take(frames.lumas, run),) for _, run in for_motion)
    sums = np.zeros((len(paths), 4))
    for (number, _), some in zip(for_motion, context.map(motion.motion_sums, tasks), strict=True):
        sums[number] += some
    log_odds += [motion.motion_log_odds(own, models.direction) for own in sums]
    return np.where(np.array(signs) < 0, -log_odds, log_odds)


def _by_trace(
    chosen: list[tuple[int, Indices]], paths: int, frames: Frames, models: Models, context: Context
) -> Floats:
    """The log-odds of each path by the encoder's trace in the `chosen` windows.

    Frames that follow the input's order, that run against it, and that do neither are scored
    separately, because the encoder that wrote the input has also left a trace.
    """
    shared, parts = context.share(models), defaultdict(list)
    tasks = ((context.take(frames.crops, window), window, shared) for _, window in chosen)
    by_direction = context.run("Finding the direction", _statistics, tasks, len(chosen))
    for (number, _), found in zip(chosen, by_direction, strict=True):
        for direction, statistics in found.items():
            parts[number, direction].append(statistics)
    pooled = {key: TraceStatistics.pooled(some) for key, some in parts.items()}
    size_of = {number: tuple(frames.metadata.sizes[window[0]]) for number, window in chosen}
    sizes = [size_of[number] for number, _ in pooled]
    histories = _histories([*pooled.values()], sizes, models.direction)

    totals, frame_counts = np.zeros((2, paths))
    for ((number, direction), statistics), history in zip(pooled.items(), histories, strict=True):
        log_odds = scores.trace_log_odds(statistics, history, models.direction)
        totals[number] += statistics.frames * _discount_input_order(log_odds, direction)
        frame_counts[number] += statistics.frames
    means: Floats = totals / frame_counts.clip(1)
    return means


def _statistics(crops: list[Pixels], window: Indices, models: Models) -> dict[int, TraceStatistics]:
    """The trace's statistics in one window, for each value of `input_direction` in it."""
    if (found := block_features(_common_middle(crops))) is None:
        return {}
    features, frames = found
    by_block, even = scores.block_scores(features, models), features.even
    directions, statistics = sampling.input_direction(window)[frames], {}
    for direction in np.unique(directions).tolist():
        own = directions == direction
        statistics[direction] = TraceStatistics.of(by_block[own], even[own], len(set(frames[own])))
    return statistics


def _common_middle(crops: list[Pixels]) -> Pixels:
    """Cut all crops to the smallest size. In a large input the later frames have smaller crops,
    with the same centre."""
    height, width = np.min([crop.shape for crop in crops], axis=0)
    middles = (c[(len(c) - height) // 2 :, (c.shape[1] - width) // 2 :] for c in crops)
    return np.array([middle[:height, :width] for middle in middles])


def _histories(
    statistics: list[TraceStatistics], sizes: list[Size], weights: Weights
) -> Iterator[Floats]:
    """For each item, the probability of each compression history, from its own frames and from
    other frames of the same size."""
    evidence = [one.frames * scores.history_probabilities(one.even, weights) for one in statistics]
    by_size: dict[Size, Floats] = {}
    for size, own in zip(sizes, evidence, strict=True):
        by_size[size] = by_size.get(size, 0) + own
    for size, own in zip(sizes, evidence, strict=True):
        others = by_size[size] - own
        shared = own + others * min(1, settings.MAX_POOLED_HISTORY_FRAMES / max(others.sum(), 1))
        yield shared / shared.sum()


def _discount_input_order(log_odds: float, direction: int) -> float:
    """Limit the log-odds of a trace that agrees with the input's order.

    Such a trace may come from the encoder that wrote the input, which would have left it even if
    the frames had been reversed beforehand.
    """
    if not direction:
        return log_odds
    share = settings.ENCODED_AFTER_REVERSAL_SHARE
    return -direction * float(np.logaddexp(np.log1p(-share) - direction * log_odds, np.log(share)))
