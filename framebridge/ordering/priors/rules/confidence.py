"""Estimate how sure each step of a rule's order is."""

from collections.abc import Sequence

import numpy as np

from framebridge.graphs.pairs import Floats, pair_distances, pair_keys, path_edges
from framebridge.ordering import settings
from framebridge.ordering.log_odds import sigmoid
from framebridge.ordering.models import Weights
from framebridge.ordering.models.networks import perceptron
from framebridge.ordering.priors.likelihood import StepLikelihood
from framebridge.ordering.priors.rules.exact import IN_ORDER
from framebridge.ordering.priors.rules.hypothesis import Hypothesis
from framebridge.ordering.priors.rules.swaps import swap_cost, swap_gains

_MAX_MARGIN = 30.0
"""An alternative that is this many nats behind is treated as impossible."""


def step_log_odds(
    best: Hypothesis, rivals: Sequence[Hypothesis], likelihood: StepLikelihood, weights: Weights
) -> Floats:
    """For each step, the log-odds that it joins two successive pictures, or two duplicates.

    A step of a deterministic rule is wrong only if a rival rule is right or two frames were
    swapped. For any other rule, a small fitted network gives the log-odds.
    """
    rival_margins = _margins_over_rivals(best, rivals, likelihood)
    if is_deterministic(best):
        swap_margins = swap_cost(likelihood.count) - _best_swaps(best, likelihood)
        log_odds = np.minimum(rival_margins, swap_margins)
    else:
        log_odds = perceptron(weights, step_features(best, rivals, likelihood))[:, 0]
        # If the rule leaves no choice, a step that a rival lacks is no surer than the rule is
        # against that rival.
        log_odds = log_odds if best.step_costs.any() else np.minimum(log_odds, rival_margins)
    bounded: Floats = log_odds.clip(None, settings.MAX_RULE_LOG_ODDS)
    return bounded


def is_deterministic(hypothesis: Hypothesis) -> bool:
    """Whether the rule fixes every step, and is not one that an encoder can fake.

    An encoder makes neighbours in its file look alike, which favours the rules that keep most of
    the input's steps.
    """
    may_be_faked = hypothesis.rule.name in (IN_ORDER.name, "rollover", "swapped")
    return not (hypothesis.step_costs.any() or may_be_faked)


def step_features(
    best: Hypothesis, rivals: Sequence[Hypothesis], likelihood: StepLikelihood
) -> Floats:
    """(steps, features): the input of the network. Refit it after any change here."""
    order, steps = best.order, path_edges(best.order)
    fit, linked = likelihood(*steps.T), likelihood.linked(*steps.T)
    margin = fit - np.maximum(*_best_unused(best, likelihood)[path_edges(np.arange(len(order))).T])
    lengths = np.log(pair_distances(likelihood.points, steps) + 0.01)
    error_rate, certainty = sigmoid(-margin), likelihood.certainty[steps]
    columns = (
        margin / 3,
        _best_swaps(best, likelihood) / 3,
        (fit - likelihood.best.max()) / 3,
        np.log((linked + 1e-4) / (1 - linked + 1e-4)) / 4,
        np.equal(*likelihood.pictures[steps.T]),
        np.arcsinh(_margins_over_rivals(best, rivals, likelihood)) - 3,
        *np.log(1.001 - np.sort(certainty, axis=1).T) / 3,
        np.log(1.001 - likelihood.certainty.mean()) / 2,
        *(np.log(_smoothed(error_rate, width) + 1e-3) / 3 for width in (3, 9, 41)),
        *(np.log(_smoothed(best.step_costs, width) + 0.05) for width in (1, 9, 41)),
        # A wrong step between frames that hardly differ is no mistake that anyone could see.
        *(values / 3 for values in (lengths, _smoothed(lengths, 3), _smoothed(lengths, 9))),
        np.diff(order) == 1,
        best.is_reversible,
    )
    return np.column_stack(np.broadcast_arrays(*columns)).astype(np.float32)


def _smoothed(values: Floats, width: int) -> Floats:
    padded = np.pad(values, width // 2, "reflect")
    return np.convolve(padded, np.full(width, 1 / width), "valid")


def _margins_over_rivals(
    best: Hypothesis, rivals: Sequence[Hypothesis], likelihood: StepLikelihood
) -> Floats:
    """For each step, the log-odds of this order against the likeliest rival that lacks it."""
    keys, evidence = (
        pair_keys(path_edges(likelihood.pictures[best.order])),
        best.evidence(likelihood),
    )
    rival_margins = np.full(len(keys), _MAX_MARGIN)
    for rival in rivals:
        if (rival_margin := evidence - rival.evidence(likelihood)) < _MAX_MARGIN:
            differs = ~np.isin(keys, pair_keys(path_edges(likelihood.pictures[rival.order])))
            rival_margins[differs] = rival_margins[differs].clip(None, rival_margin)
    return rival_margins


def _best_swaps(best: Hypothesis, likelihood: StepLikelihood) -> Floats:
    """For each step, the most log-likelihood that is gained by breaking it with a swap of two
    neighbouring frames."""
    gains = np.pad(swap_gains(best.order, likelihood), 2, constant_values=-_MAX_MARGIN)
    return np.maximum(gains[:-2], gains[2:])[: len(best.order) - 1]


def _best_unused(best: Hypothesis, likelihood: StepLikelihood) -> Floats:
    """For each place in the order, the best score of a step from its frame that is not taken."""
    order = best.order
    around = np.column_stack([np.roll(order, shift) for shift in (-3, -2, 2, 3)])
    unused: Floats = likelihood(order[:, None], around).max(axis=1)
    pairs = likelihood.likely_steps[0]
    pairs = pairs[~np.isin(pair_keys(pairs), pair_keys(path_edges(order)))]
    np.maximum.at(unused, np.argsort(order)[pairs].ravel(), np.repeat(likelihood(*pairs.T), 2))
    return unused
