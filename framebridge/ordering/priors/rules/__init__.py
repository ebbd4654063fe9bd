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
from framebridge.ordering.priors.rules.baseline import free_hypothesis
from framebridge.ordering.priors.rules.confidence import step_log_odds
from framebridge.ordering.priors.rules.enforce import (
    RuledOrder,
    following,
    of_loose_files,
    strays,
)
from framebridge.ordering.priors.rules.exact import IN_ORDER, unmoved_hypotheses
from framebridge.ordering.priors.rules.hypothesis import Hypothesis
from framebridge.ordering.priors.rules.search import hypotheses
from framebridge.ordering.priors.rules.swaps import with_swaps_undone
from framebridge.progress import Progress, silent
from framebridge.results import SURE, Rule

_BLENDS = "Frames were drawn in between afterwards, and those are set aside."


class Verdict(NamedTuple):
    likelihood: StepLikelihood
    best: Hypothesis
    rivals: list[Hypothesis]
    log_odds: float
    """Of the best, against there being no rule."""
    is_screened: bool = False
    """Whether the screen has vouched for its steps."""

    @property
    def is_singled_out(self) -> bool:
        """Whether no other family comes close with another order."""
        best, likelihood = self.best, self.likelihood
        least = best.evidence(likelihood) - settings.REPORTED_RULE_MARGIN
        return self.log_odds > settings.MIN_REPORTED_RULE_LOG_ODDS and not any(
            rival.rule.name != best.rule.name
            and rival.evidence(likelihood) > least
            and not np.array_equal(*likelihood.pictures[[rival.order, best.order]])
            for rival in self.rivals
        )


def likeliest_rule(
    graph: FrameGraph,
    metadata: Metadata,
    told: str | None = None,
    first: int | None = None,
    progress: Progress = silent,
) -> Verdict | None:
    """`told` is one of `RULE_NAMES`, which is then followed whatever its odds.

    `first` is the frame that the user says comes first, which is all that a rollover leaves open.
    """
    # Thumbnails and blends were not among the frames that a program numbered.
    is_added = metadata.is_thumbnail(graph.representative)
    is_added[graph.blends] = True
    if len(np.unique(graph.representative)) < 3:
        return None
    likelihood = StepLikelihood(graph, np.flatnonzero(~is_added))
    if not told and _is_screened(likelihood, metadata):
        best, *rivals = _ranked([*unmoved_hypotheses(likelihood)], likelihood)
        return Verdict(likelihood, best, rivals, settings.MAX_RULE_LOG_ODDS, best.rule == IN_ORDER)
    found = [*hypotheses(graph, likelihood, progress, loose=True if told else None)]
    if told == "rollover" and first is not None:
        order = np.roll(np.arange(likelihood.count), -likelihood.frames.searchsorted(first))
        found = [one._replace(order=order) if one.rule.name == told else one for one in found]
    best, *rivals = _ranked(found, likelihood)
    if not told and best.evidence(likelihood) < settings.MIN_RULE_LOG_ODDS:
        return None
    free = free_hypothesis(graph, likelihood)
    if told:
        best, *rivals = _as_told([best, *rivals], told, free, likelihood)
    best = with_swaps_undone(best, likelihood)
    evidence, without = best.evidence(likelihood), free.evidence(likelihood)
    if evidence < without and not told:
        return None
    return Verdict(likelihood, best, [*rivals, free], evidence - float(np.logaddexp(0, without)))


def _ranked(found: list[Hypothesis], likelihood: StepLikelihood) -> list[Hypothesis]:
    return sorted(found, key=lambda hypothesis: -hypothesis.evidence(likelihood))


def _as_told(
    ranked: list[Hypothesis], told: str, free: Hypothesis, likelihood: StepLikelihood
) -> list[Hypothesis]:
    """Those of the family that the user named come first, and are favoured."""
    own = [one for one in ranked if one.rule.name in RULE_NAMES[told]]
    if not own:
        raise ArgumentError(f"as: the frames show no sign of the rule {told!r}")
    favours = np.full(len(own), settings.USER_RULE_LOG_ODDS)
    if not likelihood.is_telling:
        # The links are then mostly noise. They must not overrule the user, and they count for
        # little in choosing the rule's parameters.
        evidence = np.array([one.evidence(likelihood) for one in own])
        strongest = max(0, *(one.evidence(likelihood) for one in (ranked[0], free)))
        favours += strongest - evidence + likelihood.certainty.mean() * (evidence - evidence[0])
    others = [one for one in ranked if one.rule.name not in RULE_NAMES[told]]
    return [*(one.dearer(-favour) for one, favour in zip(own, favours, strict=True)), *others]


def _is_screened(likelihood: StepLikelihood, metadata: Metadata) -> bool:
    """Whether the screen found the frames in order, and had the means to know.

    It judges neither the two frames at the ends nor the capture times.
    """
    if not metadata.is_in_order or (np.diff(metadata.capture_times) < 0).any():
        return False
    is_jump = likelihood(*steps_of(np.arange(likelihood.count)).T) < 0
    return likelihood.is_telling and not strays(likelihood.pictures, is_jump)[-1]


def with_rule(
    graph: FrameGraph, verdict: Verdict, metadata: Metadata, weights: Weights
) -> FrameGraph:
    likelihood, best, rivals, log_odds, is_screened = verdict
    if is_screened:
        joins = np.full(len(best.step_costs), settings.MAX_RULE_LOG_ODDS)
    else:
        joins = step_log_odds(best, rivals, likelihood, weights)
    ruled = RuledOrder(
        likelihood.frames[best.order],
        joins,
        is_jump=(likelihood(*steps_of(best.order).T) < 0) & (not is_screened),
        is_guess=best.step_costs > np.log(likelihood.count) - 1,
    )
    if not (metadata.is_one_video or is_screened) and best.rule.name in (IN_ORDER.name, "pieces"):
        ruled = of_loose_files(ruled, graph, are_pieces=best.rule.name == "pieces")
    prior = settings.INPUT_PRIOR if best.is_reversible else settings.TIMES_PRIOR
    # To say that nothing has moved is to vouch for every step.
    is_borne_out = best.rule != IN_ORDER or sigmoid(joins).mean() > SURE
    is_named = is_screened or (is_borne_out and verdict.is_singled_out)
    rule = best.dearer(0, _BLENDS * bool(len(graph.blends))).rule if is_named else None
    return replace(following(graph, ruled, log_odds, prior), rule=rule)


def rule_behind(graph: FrameGraph, *, loose: bool) -> Rule | None:
    """Only the rule's name. Without `loose`, the families that take a long search are left out."""
    likelihood = StepLikelihood(graph, np.arange(len(graph)))
    found = hypotheses(graph, likelihood, silent, loose=None if loose else False)
    best, *rivals = _ranked([*found], likelihood)
    verdict = Verdict(likelihood, best, rivals, best.evidence(likelihood))
    return best.rule if verdict.is_singled_out and best.rule != IN_ORDER else None
