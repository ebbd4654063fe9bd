"""What the pixels say of direction: an encoder's `trace`, and the camera's `motion`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering import settings
from framebridge.ordering.context import Context
from framebridge.ordering.direction.motion import motion_log_odds, motion_sums
from framebridge.ordering.direction.sampling import (
    allowance,
    input_drift,
    longest_runs,
    stretches,
    sure_runs,
)
from framebridge.ordering.direction.scores import (
    TraceStatistics,
    block_scores,
    history_probabilities,
    trace_log_odds,
)
from framebridge.ordering.direction.trace import block_features
from framebridge.ordering.frames import Frames
from framebridge.ordering.images import Pixels
from framebridge.ordering.models import Models, Weights
from framebridge.ordering.solver import Path

Size = tuple[int, ...]


def log_odds_by_pictures(
    paths: Sequence[Path], frames: Frames, models: Models, context: Context
) -> Floats:
    """That each path plays forwards as it stands; 0 where nothing is seen.

    Reversing a path negates its value exactly, and changes no other.
    """
    # Reading every path from its lower end keeps even the rounding the same both ways.
    ways = [-1 if path.frames[0] > path.frames[-1] else 1 for path in paths]
    for_trace, for_motion = [], []
    for number, (path, way) in enumerate(zip(paths, ways, strict=True)):
        runs = sure_runs(path.frames[::way], path.confidence[::way], frames.metadata.sizes)
        allowed = allowance(len(path.frames), len(paths))
        for_trace += [(number, stretch) for stretch in stretches(runs, allowed)]
        tracked = longest_runs(runs, settings.MOTION_FRAMES_PER_TRACE_FRAME * allowed)
        for_motion += [(number, run) for run in tracked]
    log_odds = _by_trace(for_trace, len(paths), frames, models, context)
    for_motion = [
        one for one in for_motion if abs(log_odds[one[0]]) < settings.DECISIVE_TRACE_LOG_ODDS
    ]
    log_odds += _by_motion(for_motion, len(paths), frames, models, context)
    return np.where(np.array(ways) < 0, -log_odds, log_odds)


def _by_motion(
    chosen: list[tuple[int, Indices]], paths: int, frames: Frames, models: Models, context: Context
) -> Floats:
    sums = np.zeros((paths, 4))
    tasks = ((context.take(frames.lumas, run),) for _, run in chosen)
    for (number, _), some in zip(chosen, context.map(motion_sums, tasks), strict=True):
        sums[number] += some
    return np.array([motion_log_odds(own, models.direction) for own in sums])


def _by_trace(
    chosen: list[tuple[int, Indices]], paths: int, frames: Frames, models: Models, context: Context
) -> Floats:
    """A path's frames are judged apart for each way in which they follow the input's order."""
    shared, parts = context.share(models), defaultdict(list)
    tasks = ((context.take(frames.crops, s), input_drift(s), shared) for _, s in chosen)
    by_drift = context.run("Finding the direction", _statistics, tasks, len(chosen))
    for (number, _), found in zip(chosen, by_drift, strict=True):
        for drift, statistics in found.items():
            parts[number, drift].append(statistics)
    pooled = {key: TraceStatistics.pooled(some) for key, some in parts.items()}
    size_of = {number: tuple(frames.metadata.sizes[stretch[0]]) for number, stretch in chosen}
    sizes = [size_of[number] for number, _ in pooled]
    histories = _histories([*pooled.values()], sizes, models.direction)

    totals, judged = np.zeros((2, paths))
    for ((number, drift), statistics), history in zip(pooled.items(), histories, strict=True):
        log_odds = trace_log_odds(statistics, history, models.direction)
        totals[number] += statistics.frames * _beyond_input_order(log_odds, drift)
        judged[number] += statistics.frames
    means: Floats = totals / judged.clip(1)
    return means


def _statistics(crops: list[Pixels], drifts: Indices, models: Models) -> dict[int, TraceStatistics]:
    if (found := block_features(_common_middle(crops))) is None:
        return {}
    features, frames = found
    scores = block_scores(features, models)
    groups = {drift: drifts[frames] == drift for drift in np.unique(drifts[frames]).tolist()}
    return {
        drift: TraceStatistics.of(scores[own], features.even[own], len(np.unique(frames[own])))
        for drift, own in groups.items()
    }


def _common_middle(crops: list[Pixels]) -> Pixels:
    """Late frames of a large input have smaller crops, about the same centre."""
    height, width = np.min([crop.shape for crop in crops], axis=0)
    corners = (((len(crop) - height) // 2, (crop.shape[1] - width) // 2) for crop in crops)
    return np.array(
        [c[y : y + height, x : x + width] for c, (y, x) in zip(crops, corners, strict=True)]
    )


def _histories(
    statistics: list[TraceStatistics], sizes: list[Size], weights: Weights
) -> Iterator[Floats]:
    """Each one's compression history, as its own frames show it and as others of their size do."""
    evidence = [one.frames * history_probabilities(one.even, weights) for one in statistics]
    by_size: dict[Size, Floats] = {}
    for size, own in zip(sizes, evidence, strict=True):
        by_size[size] = by_size.get(size, 0) + own
    for size, own in zip(sizes, evidence, strict=True):
        others = by_size[size] - own
        shared = own + others * min(1, settings.MAX_POOLED_HISTORY_FRAMES / max(others.sum(), 1))
        yield shared / shared.sum()


def _beyond_input_order(log_odds: float, drift: int) -> float:
    """A trace that follows the input's order may be that of the encoder which wrote the input."""
    if not drift:
        return log_odds
    share = settings.ENCODED_AFTER_REVERSAL_SHARE
    return -drift * float(np.logaddexp(np.log1p(-share) - drift * log_odds, np.log(share)))
