"""The rule by which a program put the input out of order, if there is one.

Each family of rules offers its best order. The pictures score its steps, the rule is charged for
its length, and the best of all is held against a fair shuffle. If it wins, the link graph is made
to follow it: across cuts, and through frames that look the same.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import lgamma

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, pair_keys, steps_of
from framebridge.ordering import settings
from framebridge.ordering.frames import Metadata
from framebridge.ordering.graph import FrameGraph
from framebridge.ordering.priors.likelihood import StepLikelihood
from framebridge.ordering.priors.rules.beam import dealt_hypothesis, jitter_hypothesis, share_starts
from framebridge.ordering.priors.rules.exact import IN_ORDER, exact_hypotheses
from framebridge.ordering.priors.rules.exceptions import with_swaps_undone, without_contradicted
from framebridge.ordering.priors.rules.following import (
    RuledOrder,
    following,
    of_loose_files,
    strays,
)
from framebridge.ordering.priors.rules.hypothesis import Hypothesis
from framebridge.ordering.priors.rules.patterns import decode_hypothesis, repeating_hypotheses
from framebridge.ordering.priors.rules.pieces import pieces_hypotheses
from framebridge.progress import Progress, silent
from framebridge.results import Rule


def with_rule(
    graph: FrameGraph, metadata: Metadata, progress: Progress = silent
) -> FrameGraph | None:
    # Thumbnails were not among the frames that a program numbered, and stay beside their own.
    frames = np.flatnonzero(~metadata.is_thumbnail(graph.representative))
    if len(np.unique(graph.representative)) < 3:
        return None
    likelihood = StepLikelihood(graph, frames)
    if metadata.is_in_order and (kept := _as_it_came(graph, frames, likelihood, metadata)):
        return kept
    found = _hypotheses(likelihood, graph.embedding[frames], progress)
    if not (found := without_contradicted(found, likelihood)):
        return None
    best, *others = found
    shots = graph.shot_numbers()[likelihood.pictures]
    log_odds = best.evidence(likelihood) - _evidence_of_shots_alone(shots)
    # It need only be likelier than the one best order under a shuffle, which doubt makes unlikely.
    if log_odds < max(settings.LEAST_RULE_LOG_ODDS, np.log(likelihood.certainty + 1e-9).sum() / 2):
        return None
    is_loose = not metadata.is_one_video and best.rule.name in (IN_ORDER.name, "pieces")
    best = with_swaps_undone(best, likelihood)
    ruled = RuledOrder(
        frames[best.order],
        _join_log_odds(best, others, likelihood),
        is_jump=likelihood(*steps_of(best.order).T) < 0,
        is_guess=best.step_costs > np.log(len(frames)) - 1,
    )
    if is_loose:
        ruled = of_loose_files(ruled, graph, are_pieces=best.rule.name == "pieces")
    prior = settings.INPUT_PRIOR if best.is_reversible else settings.TIMES_PRIOR
    is_named = log_odds > settings.NAMED_RULE_LOG_ODDS and not _is_unchecked(best, likelihood)
    rule = best.rule if is_named else None
    return replace(following(graph, ruled, log_odds, prior.forward), rule=rule)


def _as_it_came(
    graph: FrameGraph, frames: Indices, likelihood: StepLikelihood, metadata: Metadata
) -> FrameGraph | None:
    """Across cuts too. None if the pictures say nothing, or if something speaks against it."""
    is_jump = likelihood(np.arange(len(frames) - 1), np.arange(1, len(frames))) < 0
    # The screen has judged every frame but the two at the ends, and a film may open with black.
    ends_astray = strays(likelihood.pictures, is_jump)[-1]
    if not likelihood.is_telling or ends_astray or (np.diff(metadata.capture_times) < 0).any():
        return None
    sure, never = np.full(len(is_jump), settings.MOST_RULE_LOG_ODDS), np.zeros_like(is_jump)
    order = RuledOrder(frames, sure, never, never)
    return replace(following(graph, order, sure[0], settings.INPUT_PRIOR.forward), rule=IN_ORDER)


def rule_behind(graph: FrameGraph, *, loose: bool) -> Rule | None:
    """Only the rule's name. Without `loose`, the families that take a long search are left out."""
    likelihood = StepLikelihood(graph, np.arange(len(graph)))
    if loose:
        found = _hypotheses(likelihood, graph.embedding, silent)
    else:
        gaps = np.diff(likelihood.likely_steps[0])[:, 0]
        found = [*exact_hypotheses(likelihood), *pieces_hypotheses(likelihood, gaps, 1)]
    best = max(found, key=lambda hypothesis: hypothesis.evidence(likelihood))
    is_named = best.evidence(likelihood) > settings.NAMED_RULE_LOG_ODDS and best.rule != IN_ORDER
    return best.rule if is_named else None


def _hypotheses(likelihood: StepLikelihood, points: Floats, progress: Progress) -> list[Hypothesis]:
    """The likeliest first. A loose family is searched only if the links' gaps hint at it."""

    def ranked(hypotheses: list[Hypothesis]) -> list[Hypothesis]:
        return sorted(hypotheses, key=lambda hypothesis: -hypothesis.evidence(likelihood))

    found = ranked([*exact_hypotheses(likelihood)])
    exact = found[0]
    pairs, pictures = likelihood.likely_steps[0], likelihood.pictures
    explained = pair_keys(steps_of(pictures[found[0].order]))
    if (
        np.isin(pair_keys(pictures[pairs]), explained).all()
        or len(pairs) < settings.FEWEST_FOR_A_RULE
    ):
        return found
    found = ranked(
        [*found, *_loose_hypotheses(likelihood, abs(pairs[:, 0] - pairs[:, 1]), progress)]
    )
    if likelihood(np.arange(1, len(points)), np.arange(len(points) - 1)).mean() > settings.ALIKE:
        guesses = share_starts(likelihood, points, found[0].order)
        found += (dealt_hypothesis(likelihood, starts, progress) for starts in guesses)
    best, *_ = found = ranked(found)
    return [exact] if best is not exact and _will_do(exact, best, likelihood) else found


def _will_do(exact: Hypothesis, loose: Hypothesis, likelihood: StepLikelihood) -> bool:
    """A loose rule can win by following the likeness that an encoder gave to its file's neighbours.

    A true exception, such as a dropped frame, also makes the exact rule's path much longer.
    """
    squares = (likelihood.squared_lengths(steps_of(one.order)) for one in (exact, loose))
    own, other = (np.sqrt(steps + settings.ENCODER_NOISE**2).sum() for steps in squares)
    is_clear = exact.rule != IN_ORDER and exact.evidence(likelihood) > settings.NAMED_RULE_LOG_ODDS
    return is_clear and bool(own <= settings.MOST_DETOUR * other)


def _loose_hypotheses(
    likelihood: StepLikelihood, gaps: Indices, progress: Progress
) -> Iterator[Hypothesis]:
    steps = steps_of(np.arange(likelihood.count))
    if (likelihood(*steps.T) > 0).mean() > settings.LEAST_IN_PIECES:
        yield from pieces_hypotheses(likelihood, gaps, 1)
    # In a shuffle, the median gap is 0.29 of the frames.
    if np.median(gaps) <= min(settings.MOST_JITTER / 2, max(2, likelihood.count / 6)):
        yield (jitter := jitter_hypothesis(likelihood, gaps, progress))
        yield from repeating_hypotheses(likelihood, jitter.order)
        yield decode_hypothesis(likelihood, gaps)
        reach = min(int(np.quantile(gaps, 0.97)) + 2, likelihood.count // 4)
        yield from pieces_hypotheses(likelihood, gaps, max(reach, 2))


def _evidence_of_shots_alone(shots: Indices) -> float:
    """What a rule would gain merely because each shot was shuffled on its own, where it lay."""
    sizes = np.bincount(shots + 1)
    arrangements = lgamma(len(shots) + 1) - sum(lgamma(size + 1) for size in sizes)
    return max(0, arrangements - np.count_nonzero(np.diff(shots)) * np.log(len(shots)))


def _is_unchecked(best: Hypothesis, likelihood: StepLikelihood) -> bool:
    return best.rule == IN_ORDER and not likelihood.is_telling


def _join_log_odds(
    best: Hypothesis, others: list[Hypothesis], likelihood: StepLikelihood
) -> Floats:
    """Each step's own prior and its lead in the pictures, but no more than the rule's lead."""
    order, steps = best.order, steps_of(best.order)
    is_unchecked = _is_unchecked(best, likelihood)
    most = settings.UNCHECKED_LOG_ODDS if is_unchecked else settings.MOST_RULE_LOG_ODDS
    prior = -np.log(np.expm1(best.step_costs) + np.exp(-most))
    around = np.column_stack([np.roll(order, shift) for shift in (-3, -2, 2, 3)])
    unused = np.where(around == order[:, None], -np.inf, likelihood(order[:, None], around)).max(1)
    pairs = likelihood.likely_steps[0]
    pairs = pairs[~np.isin(pair_keys(pairs), pair_keys(steps))]
    places = np.argsort(order)[pairs]
    np.maximum.at(unused, places.ravel(), np.repeat(likelihood(*pairs.T), 2))
    log_odds: Floats = prior + likelihood(*steps.T) - np.maximum(unused[:-1], unused[1:])
    evidence = best.evidence(likelihood)
    for other in others:
        lead = evidence - other.evidence(likelihood)
        differs = ~np.isin(pair_keys(steps), pair_keys(steps_of(other.order)))
        log_odds[differs] = log_odds[differs].clip(None, lead)
    return log_odds
