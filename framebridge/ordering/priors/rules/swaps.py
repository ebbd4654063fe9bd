"""Allow exceptions to a rule, in which two neighbouring frames have changed places."""

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering import settings
from framebridge.ordering.priors.likelihood import StepLikelihood
from framebridge.ordering.priors.rules.exact import IN_ORDER
from framebridge.ordering.priors.rules.hypothesis import Hypothesis
from framebridge.results import Rule

SWAPPED = Rule("swapped", "Pairs of neighbouring frames had changed places.")


def swap_cost(count: int) -> float:
    """The nats that one swap costs, including those that give its place among `count` frames."""
    return settings.SWAP_COST + float(np.log(count))


def swap_gains(order: Indices, likelihood: StepLikelihood) -> Floats:
    """For each four successive frames, the log-likelihood gained by swapping the middle two."""
    before, one, other, after = order[:-3], order[1:-2], order[2:-1], order[3:]
    gains = likelihood(before, other) + likelihood(one, after)
    return gains - likelihood(before, one) - likelihood(other, after)


def with_swaps_undone(hypothesis: Hypothesis, likelihood: StepLikelihood) -> Hypothesis:
    """Swap neighbours wherever that gains more than the exception costs."""
    order, cost, swaps, last = hypothesis.order.copy(), swap_cost(likelihood.count), 0, -3
    for place in np.flatnonzero(swap_gains(order, likelihood) > cost).tolist():
        if place >= last + 3:
            order[[place + 1, place + 2]] = order[[place + 2, place + 1]]
            swaps, last = swaps + 1, place
    rule = SWAPPED if swaps and hypothesis.rule == IN_ORDER else hypothesis.rule
    return hypothesis._replace(rule=rule, order=order).with_extra_cost(swaps * cost)
