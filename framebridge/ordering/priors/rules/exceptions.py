"""Where the pictures speak against a rule: here and there, or too often for it to hold."""

import numpy as np

from framebridge.graphs.pairs import pair_keys, steps_of
from framebridge.ordering import settings
from framebridge.ordering.priors.likelihood import StepLikelihood
from framebridge.ordering.priors.rules.exact import IN_ORDER
from framebridge.ordering.priors.rules.hypothesis import Hypothesis
from framebridge.results import Rule

_SWAPPED = Rule("jitter", "A few neighbouring frames had changed places.")


def without_contradicted(ranked: list[Hypothesis], likelihood: StepLikelihood) -> list[Hypothesis]:
    """From the first that holds, if it is close to the best. Else the input is only roughly so."""
    # A text order or a stride is never only roughly right, and misleads the links the most.
    if not ranked[0].step_costs.any() and ranked[0].rule != IN_ORDER:
        return ranked
    least = ranked[0].evidence(likelihood) - settings.CLOSE_SECOND
    for place, one in enumerate(ranked):
        if one.evidence(likelihood) >= least and not _is_contradicted(one, likelihood):
            return ranked[place:]
    return []


def _is_contradicted(hypothesis: Hypothesis, likelihood: StepLikelihood) -> bool:
    """Whether it leaves out more of the likely links than can be false."""
    pairs, probabilities = likelihood.likely_steps
    is_clear = likelihood.squared_lengths(pairs) > settings.ENCODER_NOISE**2
    taken = pair_keys(steps_of(likelihood.pictures[hypothesis.order]))
    left_out = ~np.isin(pair_keys(likelihood.pictures[pairs[is_clear]]), taken)
    expected = (1 - probabilities[is_clear]).sum()
    allowed = expected + np.sqrt(expected + 1) + settings.MOST_CONTRADICTED * len(left_out)
    return likelihood.is_telling and bool(left_out.sum() > allowed)


def with_swaps_undone(hypothesis: Hypothesis, likelihood: StepLikelihood) -> Hypothesis:
    """Neighbours change places where that gains more than the exception costs."""
    order = hypothesis.order.copy()
    before, one, other, after = order[:-3], order[1:-2], order[2:-1], order[3:]
    gains = likelihood(before, other) + likelihood(one, after)
    gains -= likelihood(before, one) + likelihood(other, after)
    cost, swaps, last = settings.SWAP_COST + np.log(len(order)), 0, -3
    for place in np.flatnonzero(gains > cost).tolist():
        if place >= last + 3:
            order[[place + 1, place + 2]] = order[[place + 2, place + 1]]
            swaps, last = swaps + 1, place
    rule = _SWAPPED if swaps and hypothesis.rule == IN_ORDER else hypothesis.rule
    return hypothesis._replace(
        rule=rule, order=order, rule_cost=hypothesis.rule_cost + swaps * cost
    )
