"""Find the rule by which a program scrambled the input, if there is one.

A *rule* is a systematic mistake, such as sorting frame numbers as text. It is worth finding because
it also orders what the pictures cannot: the shots, and frames that look the same. An *exact* rule
fixes every frame's place by one parameter. A *loose* rule, such as "each frame moved a few places",
leaves choices that a slower search makes from the pictures.

The rule is chosen by minimum description length:

- `search` gets the best orders of each family of rules, each as a `Hypothesis`.
- A hypothesis scores the log-likelihood of its steps, less the nats that describe it.
- The best one must beat the `baseline`, which is the order that the pictures alone give.
- If it does, `confidence` rates its steps and `enforce` makes the link graph follow it.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from framebridge.errors import ArgumentError
from framebridge.ordering import settings
from framebridge.ordering.frames import Metadata
from framebridge.ordering.graph import FrameGraph
from framebridge.ordering.log_odds import sigmoid
from framebridge.ordering.models import Weights
from framebridge.ordering.options import RULE_NAMES
from framebridge.ordering.priors.likelihood import StepLikelihood
from framebridge.ordering.priors.rules import enforce
from framebridge.ordering.priors.rules.baseline import baseline_hypothesis
from framebridge.ordering.priors.rules.confidence import step_log_odds
from framebridge.ordering.priors.rules.exact import IN_ORDER, input_order_hypotheses
from framebridge.ordering.priors.rules.hypothesis import Hypothesis
from framebridge.ordering.priors.rules.search import hypotheses
from framebridge.ordering.priors.rules.swaps import with_swaps_undone
from framebridge.progress import Progress, silent
from framebridge.results import SURE, Rule

_BLENDS_NOTE = "Frames that were interpolated afterwards to raise the frame rate are left out."


class RuleSelection(NamedTuple):
    """The best hypothesis, and those that it was compared with."""

    likelihood: StepLikelihood
    best: Hypothesis
    rivals: list[Hypothesis]
    log_odds: float
    """The log-odds of the best hypothesis against there being no rule."""
    is_known_in_order: bool = False
    """Whether screening has already found the input to be in order, so that no step is in doubt."""

    @property
    def is_unambiguous(self) -> bool:
        """Whether the rule is likely enough to report, and no other family of rules scores nearly
        as well with a different order."""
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
    """The rule that best explains the input's order, or None if no rule beats the baseline.

    `user_rule` is the one of `RULE_NAMES` that the user gave with `--as`, and is chosen whatever
    its odds. `first` is the frame that the user gave with `--first`.
    """
    # Thumbnails and interpolated frames were added later, so the rule does not apply to them.
    is_added = metadata.is_thumbnail(graph.representative)
    is_added[graph.blends] = True
    if len(np.unique(graph.representative)) < 3:
        return None
    likelihood = StepLikelihood(graph, np.flatnonzero(~is_added))
    if not user_rule and _screening_confirms_order(likelihood, metadata):
        best, *rivals = _best_first(input_order_hypotheses(likelihood), likelihood)
        is_in_order = best.rule == IN_ORDER
        return RuleSelection(likelihood, best, rivals, settings.MAX_RULE_LOG_ODDS, is_in_order)
    found = [*hypotheses(graph, likelihood, progress, loose=True if user_rule else None)]
    if user_rule == "rollover" and first is not None:
        found = _with_rollover_at(first, found, likelihood)
    best, *rivals = _best_first(found, likelihood)
    if not user_rule and best.evidence(likelihood) < settings.MIN_RULE_LOG_ODDS:
        return None
    baseline = baseline_hypothesis(graph, likelihood)
    if user_rule:
        best, *rivals = _favour_user_rule([best, *rivals], user_rule, baseline, likelihood)
    best = with_swaps_undone(best, likelihood)
    evidence, without_rule = best.evidence(likelihood), baseline.evidence(likelihood)
    if evidence < without_rule and not user_rule:
        return None
    log_odds = evidence - float(np.logaddexp(0, without_rule))
    return RuleSelection(likelihood, best, [*rivals, baseline], log_odds)


def _with_rollover_at(
    first: int, found: list[Hypothesis], likelihood: StepLikelihood
) -> list[Hypothesis]:
    """Make every rollover among the hypotheses start at the frame `first`.

    A rollover's only parameter is its first frame. The search guesses that from the worst jumps in
    the input, which may be ordinary cuts, so `--as rollover --first FRAME` replaces the guess.
    """
    order = np.roll(np.arange(likelihood.count), -likelihood.frames.searchsorted(first))
    return [one._replace(order=order) if one.rule.name == "rollover" else one for one in found]


def _best_first(found: Iterable[Hypothesis], likelihood: StepLikelihood) -> list[Hypothesis]:
    return sorted(found, key=lambda hypothesis: -hypothesis.evidence(likelihood))


def _favour_user_rule(
    ranked: list[Hypothesis], user_rule: str, baseline: Hypothesis, likelihood: StepLikelihood
) -> list[Hypothesis]:
    """Move the hypotheses of the family that the user named to the front, with a bonus."""
    own = [one for one in ranked if one.rule.name in RULE_NAMES[user_rule]]
    if not own:
        raise ArgumentError(f"as: the frames show no sign of the rule {user_rule!r}")
    bonuses = np.full(len(own), settings.USER_RULE_LOG_ODDS)
    if not likelihood.is_informative:
        # The links are mostly noise, so they must not overrule the user. Lift each hypothesis to
        # the level of the strongest rival, and shrink the differences between them by the links'
        # certainty, so that noise does not seem to decide the rule's parameters either.
        evidence = np.array([one.evidence(likelihood) for one in own])
        strongest = max(0, *(one.evidence(likelihood) for one in (ranked[0], baseline)))
        bonuses += strongest - evidence + likelihood.certainty.mean() * (evidence - evidence[0])
    favoured = [one.with_extra_cost(-bonus) for one, bonus in zip(own, bonuses, strict=True)]
    return favoured + [one for one in ranked if one.rule.name not in RULE_NAMES[user_rule]]


def _screening_confirms_order(likelihood: StepLikelihood, metadata: Metadata) -> bool:
    """Whether screening found the frames in order, and nothing that it overlooks says otherwise.

    Screening does not check the capture times or the frames at the two ends, so those are checked
    here. Its result is also not trusted if the links are mostly noise.
    """
    if not metadata.is_in_order or (np.diff(metadata.capture_times) < 0).any():
        return False
    is_stray = enforce.stray_duplicates(likelihood.pictures, likelihood.of_input < 0)
    return likelihood.is_informative and not is_stray[-1]


def with_rule(
    graph: FrameGraph, selection: RuleSelection, metadata: Metadata, weights: Weights
) -> FrameGraph:
    """Make the graph follow the selected rule, and name the rule in it if that is sure enough."""
    likelihood, best, rivals, log_odds, is_known_in_order = selection
    if is_known_in_order:
        joins = np.full(len(best.step_costs), settings.MAX_RULE_LOG_ODDS)
    else:
        joins = step_log_odds(best, rivals, likelihood, weights)
    rule_order = enforce.RuleOrder(
        likelihood.frames[best.order],
        joins,
        is_jump=(likelihood.along(best.order) < 0) & (not is_known_in_order),
        is_guess=best.step_costs > np.log(likelihood.count) - 1,
    )
    name, is_one_film = best.rule.name, metadata.is_one_video or is_known_in_order
    if name in (IN_ORDER.name, "pieces") and not is_one_film:
        rule_order = enforce.for_separate_files(rule_order, graph, are_pieces=name == "pieces")
    # A rule that would look different on a reversed video shows the direction as surely as a clock
    # does.
    prior = settings.INPUT_PRIOR if best.is_reversible else settings.TIMES_PRIOR
    # Reporting "in-order" claims that every step is right, so its steps must be sure on average.
    is_supported = best.rule != IN_ORDER or sigmoid(joins).mean() > SURE
    is_reported = is_known_in_order or (is_supported and selection.is_unambiguous)
    rule = best.with_extra_cost(0, _BLENDS_NOTE).rule if len(graph.blends) else best.rule
    graph = enforce.enforce_order(graph, rule_order, log_odds, prior)
    return replace(graph, rule=rule if is_reported else None)


def rule_behind(graph: FrameGraph, *, loose: bool) -> Rule | None:
    """The rule that clearly explains the order of the graph's frames, for a diagnosis.

    It is None if they are in order or no rule is clear. With `loose`, the slow search for loose
    rules runs if the links suggest one. Without it, that search never runs.
    """
    likelihood = StepLikelihood(graph, np.arange(len(graph)))
    found = hypotheses(graph, likelihood, silent, loose=None if loose else False)
    best, *rivals = _best_first(found, likelihood)
    selection = RuleSelection(likelihood, best, rivals, best.evidence(likelihood))
    return best.rule if selection.is_unambiguous and best.rule != IN_ORDER else None
