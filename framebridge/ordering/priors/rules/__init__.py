"""The rule by which a program put the input out of order, if there is one.

Each family of rules offers its best order. The pictures score its steps, the rule is charged for
its length, and the best of all is held against the order that no rule explains. If it wins, the
link graph is made to follow it: across cuts, and through frames that look the same.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from framebridge.errors import ArgumentError
from framebridge.graphs.pairs import steps_of
from framebridge.ordering import settings
from framebridge.ordering.frames import Metadata
from framebridge.ordering.graph import FrameGraph
from framebridge.ordering.log_odds import sigmoid
from framebridge.ordering.models import Weights
from framebridge.ordering.options import RULE_NAMES
from framebridge.ordering.priors.likelihood import StepLikelihood
from framebridge.ordering.priors.rules.baseline import baseline_hypothesis
from framebridge.ordering.priors.rules.confidence import step_log_odds
from framebridge.ordering.priors.rules.enforce import (
    RuleOrder,
    enforce_order,
    for_separate_files,
    stray_duplicates,
)
from framebridge.ordering.priors.rules.exact import IN_ORDER, input_order_hypotheses
from framebridge.ordering.priors.rules.hypothesis import Hypothesis
from framebridge.ordering.priors.rules.search import hypotheses
from framebridge.ordering.priors.rules.swaps import with_swaps_undone
from framebridge.progress import Progress, silent
from framebridge.results import SURE, Rule

_BLENDS_NOTE = "Frames were drawn in between afterwards, and those are set aside."


class RuleSelection(NamedTuple):
    likelihood: StepLikelihood
    best: Hypothesis
    rivals: list[Hypothesis]
    log_odds: float
    """Of the best, against there being no rule."""
    is_known_in_order: bool = False
    """Whether the screen has vouched for its steps."""

    @property
    def is_unambiguous(self) -> bool:
        """Whether no other family comes close with another order."""
        best, likelihood = self.best, self.likelihood
        threshold = best.evidence(likelihood) - settings.REPORTED_RULE_MARGIN
        return self.log_odds > settings.MIN_REPORTED_RULE_LOG_ODDS and not any(
            rival.rule.name != best.rule.name
            and rival.evidence(likelihood) > threshold
            and not np.array_equal(*likelihood.pictures[[rival.order, best.order]])
            for rival in self.rivals
        )


def likeliest_rule(
    graph: FrameGraph,
    metadata: Metadata,
    user_rule: str | None = None,
    first: int | None = None,
    progress: Progress = silent,
) -> RuleSelection | None:
    """`user_rule` is one of `RULE_NAMES`, which is then followed whatever its odds.

    `first` is the frame that the user says comes first, which is all that a rollover leaves open.
    """
    # Thumbnails and blends were not among the frames that a program numbered.
    is_added = metadata.is_thumbnail(graph.representative)
    is_added[graph.blends] = True
    if len(np.unique(graph.representative)) < 3:
        return None
    likelihood = StepLikelihood(graph, np.flatnonzero(~is_added))
    if not user_rule and _screening_confirms_order(likelihood, metadata):
        best, *rivals = _ranked([*input_order_hypotheses(likelihood)], likelihood)
        return RuleSelection(
            likelihood, best, rivals, settings.MAX_RULE_LOG_ODDS, best.rule == IN_ORDER
        )
    found = [*hypotheses(graph, likelihood, progress, loose=True if user_rule else None)]
    if user_rule == "rollover" and first is not None:
        order = np.roll(np.arange(likelihood.count), -likelihood.frames.searchsorted(first))
        found = [one._replace(order=order) if one.rule.name == user_rule else one for one in found]
    best, *rivals = _ranked(found, likelihood)
    if not user_rule and best.evidence(likelihood) < settings.MIN_RULE_LOG_ODDS:
        return None
    baseline = baseline_hypothesis(graph, likelihood)
    if user_rule:
        best, *rivals = _favour_user_rule([best, *rivals], user_rule, baseline, likelihood)
    best = with_swaps_undone(best, likelihood)
    evidence, without_rule = best.evidence(likelihood), baseline.evidence(likelihood)
    if evidence < without_rule and not user_rule:
        return None
    return RuleSelection(
        likelihood, best, [*rivals, baseline], evidence - float(np.logaddexp(0, without_rule))
    )


def _ranked(found: list[Hypothesis], likelihood: StepLikelihood) -> list[Hypothesis]:
    return sorted(found, key=lambda hypothesis: -hypothesis.evidence(likelihood))


def _favour_user_rule(
    ranked: list[Hypothesis], user_rule: str, baseline: Hypothesis, likelihood: StepLikelihood
) -> list[Hypothesis]:
    """Those of the family that the user named come first, and are favoured."""
    own = [one for one in ranked if one.rule.name in RULE_NAMES[user_rule]]
    if not own:
        raise ArgumentError(f"as: the frames show no sign of the rule {user_rule!r}")
    bonuses = np.full(len(own), settings.USER_RULE_LOG_ODDS)
    if not likelihood.is_informative:
        # The links are then mostly noise. They must not overrule the user, and they count for
        # little in choosing the rule's parameters.
        evidence = np.array([one.evidence(likelihood) for one in own])
        strongest = max(0, *(one.evidence(likelihood) for one in (ranked[0], baseline)))
        bonuses += strongest - evidence + likelihood.certainty.mean() * (evidence - evidence[0])
    others = [one for one in ranked if one.rule.name not in RULE_NAMES[user_rule]]
    return [
        *(one.with_extra_cost(-bonus) for one, bonus in zip(own, bonuses, strict=True)),
        *others,
    ]


def _screening_confirms_order(likelihood: StepLikelihood, metadata: Metadata) -> bool:
    """Whether the screen found the frames in order, and had the means to know.

    It judges neither the two frames at the ends nor the capture times.
    """
    if not metadata.is_in_order or (np.diff(metadata.capture_times) < 0).any():
        return False
    is_jump = likelihood(*steps_of(np.arange(likelihood.count)).T) < 0
    return likelihood.is_informative and not stray_duplicates(likelihood.pictures, is_jump)[-1]


def with_rule(
    graph: FrameGraph, selection: RuleSelection, metadata: Metadata, weights: Weights
) -> FrameGraph:
    likelihood, best, rivals, log_odds, is_known_in_order = selection
    if is_known_in_order:
        joins = np.full(len(best.step_costs), settings.MAX_RULE_LOG_ODDS)
    else:
        joins = step_log_odds(best, rivals, likelihood, weights)
    rule_order = RuleOrder(
        likelihood.frames[best.order],
        joins,
        is_jump=(likelihood(*steps_of(best.order).T) < 0) & (not is_known_in_order),
        is_guess=best.step_costs > np.log(likelihood.count) - 1,
    )
    if not (metadata.is_one_video or is_known_in_order) and best.rule.name in (
        IN_ORDER.name,
        "pieces",
    ):
        rule_order = for_separate_files(rule_order, graph, are_pieces=best.rule.name == "pieces")
    prior = settings.INPUT_PRIOR if best.is_reversible else settings.TIMES_PRIOR
    # To say that nothing has moved is to vouch for every step.
    is_supported = best.rule != IN_ORDER or sigmoid(joins).mean() > SURE
    is_reported = is_known_in_order or (is_supported and selection.is_unambiguous)
    rule = (
        best.with_extra_cost(0, _BLENDS_NOTE * bool(len(graph.blends))).rule
        if is_reported
        else None
    )
    return replace(enforce_order(graph, rule_order, log_odds, prior), rule=rule)


def rule_behind(graph: FrameGraph, *, loose: bool) -> Rule | None:
    """Only the rule's name. Without `loose`, the families that take a long search are left out."""
    likelihood = StepLikelihood(graph, np.arange(len(graph)))
    found = hypotheses(graph, likelihood, silent, loose=None if loose else False)
    best, *rivals = _ranked([*found], likelihood)
    selection = RuleSelection(likelihood, best, rivals, best.evidence(likelihood))
    return best.rule if selection.is_unambiguous and best.rule != IN_ORDER else None
