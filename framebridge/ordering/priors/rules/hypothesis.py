"""An order that some rule explains, with the length of its description in nats."""

from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering import settings
from framebridge.ordering.priors.likelihood import StepLikelihood
from framebridge.results import Rule


class Hypothesis(NamedTuple):
    rule: Rule
    order: Indices
    """The frames' places in the input, from the first in time to the last."""
    step_costs: Floats
    """(frames - 1,): the nats needed to specify each step, given the rule. They are zero where the
    rule leaves no choice."""
    rule_cost: float = settings.RULE_COST
    """The nats needed to specify the rule and its parameters."""
    is_reversible: bool = True
    """Whether a video that ran backwards would give the same pattern."""

    def evidence(self, likelihood: StepLikelihood) -> float:
        """The log-odds for this order and rule, against a fair shuffle."""
        fit = likelihood.along(self.order).sum()
        fit += np.log(likelihood.end_rate[self.order[[0, -1]]]).sum()
        return float(fit - self.step_costs.sum() - self.rule_cost)

    def with_extra_cost(self, nats: float, note: str = "") -> "Hypothesis":
        """A copy that costs `nats` more, with the sentence `note` added to its description."""
        rule = Rule(self.rule.name, f"{self.rule.description} {note}".strip())
        return self._replace(rule=rule, rule_cost=self.rule_cost + nats)


def code_lengths(symbols: Indices, contexts: Indices | None = None) -> tuple[Floats, float]:
    """The nats that code each symbol by its frequency in its context, and the nats that are needed
    to state those frequencies."""
    contexts = np.zeros_like(symbols) if contexts is None else contexts
    pairs = contexts * (symbols.max() + 1) + symbols
    _, which, counts = np.unique(pairs, return_inverse=True, return_counts=True)
    costs = np.log((np.bincount(contexts)[contexts] + 0.5) / counts[which])
    return costs, float(np.log(counts + 1).sum() / 2 + len(counts))
