"""Fit the probability that a path's join is true, and that all of its joins are."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from framebridge.ordering.graph import FrameGraph, Links
from framebridge.ordering.models import Weights
from framebridge.ordering.solver import links_within
from framebridge.ordering.solver.confidence import join_confidence, join_features, path_features
from framebridge.ordering.solver.paths import cheapest_order
from scripts.fit.footage import FOLDS
from scripts.fit.measured import Measured
from scripts.fit.training import logistic_regression


class _Solved(NamedTuple):
    fold: int
    order: np.ndarray
    links: Links
    truth: np.ndarray


def fit_confidence(graphs: Iterable[tuple[Measured, FrameGraph]]) -> list[Weights]:
    """Without each fold in turn, and then with all."""
    paths = [path for one in graphs for path in _solved(*one)]
    return [_fit([path for path in paths if path.fold != fold]) for fold in range(FOLDS + 1)]


def _solved(measured: Measured, graph: FrameGraph) -> Iterator[_Solved]:
    graph, pile = graph.rounded(), measured.pile
    # Only representatives count, so that a join over a duplicate is true.
    distinct = np.unique(graph.representative)
    places = np.unique(pile.times[distinct]).searchsorted(pile.times)
    for shot in (shot for shot in graph.shots if len(shot) > 2):
        links = links_within(shot, graph.links)
        order = cheapest_order(links, graph.embedding[shot], None)
        truth = (abs(np.diff(places[shot[order]])) <= 1) & (np.diff(pile.shots[shot[order]]) == 0)
        yield _Solved(measured.fold, order, links, truth)


def _fit(paths: list[_Solved]) -> Weights:
    rows = np.concatenate([join_features(path.order, path.links) for path in paths])
    weights = {"joins": logistic_regression(rows, np.concatenate([path.truth for path in paths]))}
    rows = np.array([path_features(join_confidence(p.order, p.links, weights)) for p in paths])
    return weights | {"paths": logistic_regression(rows, np.array([p.truth.all() for p in paths]))}
