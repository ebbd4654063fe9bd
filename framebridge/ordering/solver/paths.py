"""The costs of joins, and the cheapest path under them."""

from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, pair_distances
from framebridge.graphs.path import cheapest_path
from framebridge.ordering import settings
from framebridge.ordering.graph import ANSWER_THRESHOLD, Links
from framebridge.ordering.log_odds import sigmoid, softplus
from framebridge.ordering.solver.confidence import join_confidence

PARTED, JOINED = 1e4, -1e5
"""A path can be cut where frames are parted, but nothing makes up for a join that is broken."""
STEP = 2.0**-16
"""Costs are whole numbers of it, so that their sums are exact in any language."""


class Path(NamedTuple):
    """Representatives in order. Its direction means nothing until it has been oriented."""

    frames: Indices
    confidence: Floats
    """(frames - 1,): the probability that each join is true."""
    closing: float = 0.0
    """The probability that the last frame leads on to the first."""
    forward_log_odds: tuple[float, ...] = ()
    """That it plays forwards as it stands, by each piece of the graph's evidence."""

    @property
    def is_loop(self) -> bool:
        return self.closing > 0.5


def likeliest_path(
    shot: Indices, links: Links, points: Floats, first: int | None, weights: Floats | None
) -> Path:
    """`links` and `points` are numbered within the shot."""
    if len(shot) == 1:
        return Path(shot, np.empty(0))
    start = int(shot.searchsorted(first)) if first is not None and first in shot else None
    order = cheapest_order(links, points, start)
    closing = float(sigmoid(links.at(order[None, [0, -1]]))[0]) if len(order) > 3 else 0.0
    return Path(shot[order], join_confidence(order, links, weights), closing)


def cheapest_order(links: Links, points: Floats, start: int | None) -> Indices:
    """The report's `costs.js` has the same formula, and a test holds the two together."""
    points = points.astype(np.float64)
    lengths = pair_distances(points, links.pairs)
    median_length = float(np.median(lengths)) + 1e-12 if len(lengths) else 1.0
    is_answer = abs(links.log_odds) > ANSWER_THRESHOLD
    costs = softplus(-links.log_odds) - settings.LOG_ODDS_WEIGHT * links.log_odds
    costs = np.where(is_answer, np.where(links.log_odds > 0, JOINED, PARTED), costs)
    unlisted_cost = costs[~is_answer].max(initial=-settings.UNLISTED_LOG_ODDS)

    def with_length(cost: Floats, length: Floats) -> Floats:
        total = cost + settings.LENGTH_WEIGHT * np.log1p(length / median_length)
        return np.asarray(np.floor(total / STEP + 0.5) * STEP)

    def jump_cost(a: int, b: int) -> float:
        gap = points[a] - points[b]
        return float(with_length(unlisted_cost, gap @ gap))

    return cheapest_path(points, links.pairs, with_length(costs, lengths), jump_cost, start)
