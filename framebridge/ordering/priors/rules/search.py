"""Collect the best orders of every family of rules, skipping searches that cannot succeed."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from framebridge.graphs.pairs import Indices, pair_distances, pair_keys, path_edges
from framebridge.ordering import settings
from framebridge.ordering.graph import FrameGraph
from framebridge.ordering.grouping.retiming import repeats_among
from framebridge.ordering.priors.likelihood import StepLikelihood
from framebridge.ordering.priors.rules import beam, exact, patterns
from framebridge.ordering.priors.rules.hypothesis import Hypothesis
from framebridge.ordering.priors.rules.pieces import equal_pieces_hypotheses, pieces_hypotheses
from framebridge.progress import Progress

_RETIMED_NOTE = "Frames were repeated afterwards to raise the frame rate."
_TITLE_NOTE = "Frames such as a title were added afterwards, at the start or the end."


def hypotheses(
    graph: FrameGraph, likelihood: StepLikelihood, progress: Progress, *, loose: bool | None = None
) -> Iterator[Hypothesis]:
    """Hypotheses for the input as it is, and for the input without any frames that were repeated to
    raise its frame rate.

    Loose rules need a slow search. It always runs if `loose` is True and never if it is False. By
    default it runs where the links suggest such a rule.
    """
    yield from exact.input_order_hypotheses(likelihood)
    yield from _search_families(likelihood, progress, loose)
    lengths = pair_distances(likelihood.points, path_edges(np.arange(likelihood.count)))
    is_repeat = repeats_among(np.log(lengths + settings.REPEATED_FRAME_MSE))
    originals = np.flatnonzero(~is_repeat)
    if is_repeat.any() and len(np.unique(likelihood.pictures[originals])) > 2:
        among_originals = StepLikelihood(graph, likelihood.frames[originals])
        for one in _search_families(among_originals, progress, loose):
            # Put each repeat back behind its original frame.
            order = np.argsort(np.argsort(one.order)[np.cumsum(~is_repeat) - 1], kind="stable")
            step_costs = np.zeros(len(order) - 1)
            step_costs[~is_repeat[order[1:]]] = one.step_costs
            retimed = one._replace(order=order, step_costs=step_costs)
            yield retimed.with_extra_cost(settings.RULE_COST, _RETIMED_NOTE)


def _search_families(
    likelihood: StepLikelihood, progress: Progress, loose: bool | None
) -> list[Hypothesis]:
    count, pairs = likelihood.count, likelihood.likely_steps[0]
    found = [*exact.exact_hypotheses(likelihood, range(count))]
    gaps = abs(pairs[:, 0] - pairs[:, 1])
    orders = [np.arange(count), *(one.order for one in found)]
    has_few_links = len(pairs) < settings.MIN_RULE_SAMPLES
    if has_few_links or (not loose and _any_uses_all_links(orders, likelihood)):
        return found
    if np.sort(np.bincount(gaps))[-5:].sum() > settings.MIN_COMMON_GAP_SHARE * len(gaps):
        found += _between_titles(likelihood)
    if loose is not None or (likelihood.of_input > 0).mean() > settings.MIN_INTACT_STEP_SHARE:
        found += pieces_hypotheses(likelihood, gaps, 1)
        found += equal_pieces_hypotheses(likelihood)
    # In a shuffle, the median gap is 0.29 of the frames.
    is_local = np.median(gaps) <= min(settings.MAX_DISPLACEMENT / 2, max(3, count / 5))
    if loose or (loose is None and is_local):
        found += _local_hypotheses(likelihood, gaps, progress)
    best_so_far = max(found, key=lambda one: one.evidence(likelihood))
    are_steps_alike = likelihood.of_input.mean() > settings.MIN_ROUND_ROBIN_STEP_SCORE
    if loose or (loose is None and (are_steps_alike or best_so_far.evidence(likelihood) > 0)):
        for starts in beam.worker_starts(likelihood, best_so_far.order):
            found.append(beam.round_robin_hypothesis(likelihood, starts, progress))
    return found


def _any_uses_all_links(orders: list[Indices], likelihood: StepLikelihood) -> bool:
    """Whether one of the orders uses every likely link, so that no costlier rule can do better."""
    pictures = likelihood.pictures
    links = pair_keys(pictures[likelihood.likely_steps[0]])
    return any(np.isin(links, pair_keys(path_edges(pictures[order]))).all() for order in orders)


def _between_titles(likelihood: StepLikelihood) -> Iterator[Hypothesis]:
    """Exact rules for the middle of the input, with titles at its ends left in place.

    The boundaries that are tried are the first few and the last few jumps in the input.
    """
    count = likelihood.count
    jumps = (np.flatnonzero(likelihood.of_input < 0) + 1).tolist()
    most = settings.MAX_TITLE_SHOTS
    for start, stop in product([0, *jumps[:most]], [count, *jumps[-most:]]):
        ends, span = [0] * (start > 0) + [count - 1] * (stop < count), range(start, stop)
        is_middle = ends and len(span) > count / 2
        if is_middle and all(_is_new_picture(likelihood, end, span) for end in ends):
            for one in exact.exact_hypotheses(likelihood, span):
                yield one.with_extra_cost(len(ends) * settings.RULE_COST, _TITLE_NOTE)


def _is_new_picture(likelihood: StepLikelihood, frame: int, others: range) -> bool:
    """Whether `frame` differs from all `others`, as a title would. A still that also appears among
    them was scrambled with them."""
    pairs = np.column_stack([np.full(len(others), frame), others])
    return bool(pair_distances(likelihood.points, pairs).min() > settings.ENCODER_NOISE_RMS**2)


def _local_hypotheses(
    likelihood: StepLikelihood, gaps: Indices, progress: Progress
) -> Iterator[Hypothesis]:
    """The loose rules under which every frame stays near its true place."""
    yield (jitter := beam.jitter_hypothesis(likelihood, gaps, progress))
    yield from beam.ties_hypotheses(likelihood, jitter.order, progress)
    yield from patterns.repeating_hypotheses(likelihood, jitter.order)
    yield from patterns.decode_hypotheses(likelihood, gaps)
    max_reach = min(likelihood.count // 4, 2 * settings.MAX_DISPLACEMENT)
    reach = min(int(np.quantile(gaps, 0.97)) + 2, max_reach)
    yield from pieces_hypotheses(likelihood, gaps, max(reach, 2))
