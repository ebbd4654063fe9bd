"""Compute every model's features on one synthetic shot.

A fit saves them beside its weights. A test computes them again, and so fails if the features have
changed and the weights have not.
"""

import numpy as np

from framebridge.api.ordering import frames_of
from framebridge.graphs.pairs import pair_distances
from framebridge.media import read_footage
from framebridge.ordering import Context, Options
from framebridge.ordering.descriptors import describe
from framebridge.ordering.direction.motion import motion_features, motion_sums
from framebridge.ordering.direction.trace import block_features
from framebridge.ordering.graph import FrameGraph, Links
from framebridge.ordering.grouping import group
from framebridge.ordering.images import grey, resized
from framebridge.ordering.matching.candidates import Neighbours, Positions, log_odds_by_margin
from framebridge.ordering.matching.cues import measure_passes
from framebridge.ordering.matching.features import pair_features, refined_features, stacked
from framebridge.ordering.matching.shots import possible_cuts
from framebridge.ordering.models import Weights
from framebridge.ordering.priors.likelihood import StepLikelihood
from framebridge.ordering.priors.rules.confidence import step_features
from framebridge.ordering.priors.rules.exact import IN_ORDER
from framebridge.ordering.priors.rules.hypothesis import Hypothesis
from framebridge.ordering.screening.features import repair_features
from framebridge.ordering.screening.search import find_faults
from framebridge.ordering.screening.survey import survey
from framebridge.ordering.solver.confidence import join_features, path_features

_COUNT, _SIDE = 48, 128
_TIMES = np.r_[0:10, 15:9:-1, 16:24, 26, 24, 25, 27:_COUNT]
"""The order of the shot's frames, which has a reversed stretch and a misplaced frame."""


def _frames(phase_speed: float = 0) -> np.ndarray:
    """Waves that drift under fresh noise, with a cut. No library's version can change them.

    With a `phase_speed`, the waves also move against each other, so the picture itself changes.
    """
    time, y, x, colour = np.ogrid[:_COUNT, :_SIDE, :_SIDE, :3]
    x, y = x + 0.6 * time + 2 * np.sin(time / 3), y + 0.2 * time + 500 * (time > 36)
    waves = sum(
        np.sin(x * np.cos(k) / k + y * np.sin(k) / k + colour * k + phase_speed * time * (-1) ** k)
        for k in range(2, 14)
    )
    noise = np.random.PCG64(0).random_raw(waves.shape) % 7
    return (100 + 18 * waves + noise).clip(0, 255).astype(np.uint8)[_TIMES]


def of_matching() -> Weights:
    # If the picture only drifted, stabilised frames would differ only by how the warp rounds,
    # and that depends on OpenCV's version.
    pictures, numbers = _frames(phase_speed=0.25), np.arange(_COUNT)
    frames, options = frames_of(read_footage(list(pictures), jobs=1)), Options.checked(_COUNT)
    views = (stack[numbers] for stack in (frames.squares, frames.mosaics, frames.lumas))
    with Context.open() as context:
        # Rounding can also change a frame's ranking of its neighbours. So the links' features
        # come from the first pass, which warps nothing.
        (distances, _), *_, (of_all, _) = measure_passes(*views, options.cues)
        descriptors = describe(frames, context)
        neighbours = Neighbours(distances, Positions(numbers, is_shuffled=False))
        pairs = neighbours.candidates()
        lengths = np.log(pair_distances(descriptors.pixels, pairs))
        links = Links(pairs, log_odds_by_margin(pairs, lengths))
        groups = group(frames, descriptors, options, context)
        cuts = possible_cuts(frames, descriptors, groups, links, context).features
    first = pair_features(neighbours, pairs)
    refined = stacked(refined_features(first, distances, links, np.arange(len(pairs))))
    likelihood = StepLikelihood(FrameGraph(numbers, [], links, descriptors.pixels, ()), numbers)
    greys = grey(pictures[16:]).round().astype(np.uint8)
    trace = block_features(greys)[0]
    return _summaries(
        cues=of_all.reshape(len(of_all), -1).T,
        **refined._asdict(),
        cuts=cuts,
        joins=join_features(numbers, links),
        paths=path_features(np.array([0.9, 0.6]))[None],
        rules=step_features(Hypothesis(IN_ORDER, numbers, np.ones(_COUNT - 1)), [], likelihood),
        even=trace.even,
        odd=trace.odd,
        motion=motion_features(motion_sums(greys[:20]))[None],
    )


def of_screening() -> Weights:
    stack, found = resized(grey(_frames()), 64).round().astype(np.uint8), []

    def judge(window, repairs) -> np.ndarray:
        found.append(repair_features(window, repairs))
        return np.full(len(repairs), -np.inf)

    find_faults(stack, _COUNT, judge, lambda done: None)
    (of_join, _, of_repair), (_, of_step, of_video, _) = found[0], survey(stack)
    return _summaries(joins=of_join, repairs=of_repair, steps=of_step, video=of_video[None])


def _summaries(**tables: np.ndarray) -> Weights:
    """The mean and the spread of each feature."""
    rows = {name: t.reshape(-1, t.shape[-1]).astype(float) for name, t in tables.items()}
    return {name: np.array([own.mean(axis=0), own.std(axis=0)]) for name, own in rows.items()}
