"""Fit the probability that a join is true, with or without a rule, and that a whole path is."""

from functools import partial
from typing import NamedTuple

import numpy as np
import torch

from framebridge.graphs.pairs import path_edges
from framebridge.ordering.graph import FrameGraph, Links
from framebridge.ordering.models import Weights
from framebridge.ordering.priors import with_input_gap_prior
from framebridge.ordering.priors.rules import RuleSelection, likeliest_rule, with_rule
from framebridge.ordering.priors.rules.confidence import is_deterministic, step_features
from framebridge.ordering.solver import links_within
from framebridge.ordering.solver.confidence import join_confidence, join_features, path_features
from framebridge.ordering.solver.paths import cheapest_order
from scripts.fit import training
from scripts.fit.footage import FOLDS
from scripts.fit.measured import MeasuredPile
from scripts.fit.piles import Pile


class HeldOutPile(NamedTuple):
    """A pile whose links came from networks that had not seen its footage."""

    measured: MeasuredPile
    graph: FrameGraph
    selection: RuleSelection | None

    @classmethod
    def of(cls, measured: MeasuredPile, graph: FrameGraph) -> "HeldOutPile":
        selection = likeliest_rule(graph, measured.frames.metadata)
        return cls(measured, graph if selection else with_input_gap_prior(graph), selection)

    def final_graph(self, rules: Weights) -> FrameGraph:
        """The link graph as the solver gets it, with any rule applied."""
        measured, graph, selection = self
        metadata = measured.frames.metadata
        return (with_rule(graph, selection, metadata, rules) if selection else graph).rounded()


class _Solved(NamedTuple):
    fold: int
    follows_rule: bool
    order: np.ndarray
    links: Links
    truth: np.ndarray


def fit_rules(piles: list[HeldOutPile]) -> list[Weights]:
    """Fit the network that rates a rule's steps, without each fold in turn and then with all."""
    examples = []
    for measured, _, selection in piles:
        if selection and not is_deterministic(selection.best):
            likelihood, best, rivals = selection[:3]
            truth = _true_steps(measured.pile, likelihood.frames[best.order])
            fold = np.full(len(truth), measured.fold)
            examples.append((step_features(best, rivals, likelihood), truth, fold))
    rows, truth, folds = map(np.concatenate, zip(*examples, strict=True))

    def fit(fold: int) -> Weights:
        own, labels = rows[folds != fold], truth[folds != fold]
        batch = partial(torch.randint, len(own), (512,))
        return training.fit_perceptron(own, labels, batch, (32, 16), steps=3000, noise=0.05)

    return training.in_parallel(fit, range(FOLDS + 1))


def fit_confidence(piles: list[HeldOutPile], rules: list[Weights]) -> list[Weights]:
    """Fit the regressions for joins and for paths, without each fold in turn and then with all."""
    solved = training.in_parallel(lambda one: _solved(one, rules[one.measured.fold]), piles)
    paths = [path for some in solved for path in some]
    return [_fit([path for path in paths if path.fold != fold]) for fold in range(FOLDS + 1)]


def _solved(pile: HeldOutPile, rules: Weights) -> list[_Solved]:
    graph, measured, solved = pile.final_graph(rules), pile.measured, []
    for shot in (shot for shot in graph.shots if len(shot) > 2):
        links = links_within(shot, graph.links)
        order = cheapest_order(links, graph.embedding[shot], None)
        truth = _true_steps(measured.pile, shot[order], np.unique(graph.representative))
        solved.append(_Solved(measured.fold, graph.follows_rule, order, links, truth))
    return solved


def _true_steps(pile: Pile, path: np.ndarray, counted: np.ndarray | None = None) -> np.ndarray:
    """Whether each step of `path` is true. Only the `counted` frames are ranked in time, so that a
    step which skips a duplicate is still true."""
    places = np.unique(pile.times[path if counted is None else counted]).searchsorted(pile.times)
    # Only in a film does one shot lead on to another.
    is_joined = np.equal(*pile.shots[path_edges(path).T]) | (pile.takes is not None)
    return (abs(np.diff(places[path])) <= 1) & is_joined


def _fit(paths: list[_Solved]) -> Weights:
    with_a_rule = [path for path in paths if path.follows_rule]
    without_a_rule = [path for path in paths if not path.follows_rule]
    rows = np.concatenate([join_features(path.order, path.links) for path in without_a_rule])
    truth = np.concatenate([path.truth for path in without_a_rule])
    joins = training.logistic_regression(rows, truth)
    return {
        "joins": joins,
        "paths": _of_paths(without_a_rule, joins),
        "ruled paths": _of_paths(with_a_rule, None),
    }


def _of_paths(paths: list[_Solved], joins: np.ndarray | None) -> np.ndarray:
    rows = np.array([path_features(join_confidence(p.order, p.links, joins)) for p in paths])
    return training.logistic_regression(rows, np.array([path.truth.all() for path in paths]))
