"""The costs of joins, and the cheapest path under them."""

from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, pair_distances
from framebridge.graphs.path import cheapest_path
from framebridge.ordering import settings
from framebridge.ordering.graph import ANSWER_THRESHOLD, Links
from framebridge.ordering.log_odds import sigmoid, softplus
from framebridge.ordering.solver.confidence import join_confidence

PARTED = 1e4
"""The cost of a join that the user has ruled out."""
JOINED = -1e5
"""The cost of a join that the user demands. It outweighs `PARTED`, since a path can afterwards be
split where frames are parted, but a missing join cannot be made up for."""
STEP = 2.0**-16
"""Costs are rounded to multiples of this, so that their sums are exact, and are the same in Python
and in the report's JavaScript."""


class Path(NamedTuple):
    """The representatives of one shot, in order. Its direction is arbitrary until `orient`."""

    frames: Indices
    confidence: Floats
    """(frames - 1,): the probability that each join is true."""
    closing: float = 0.0
    """The probability that the last frame leads on to the first."""
    forward_log_odds: tuple[float, ...] = ()
    """The log-odds that it plays forwards as it stands, from each item of `FrameGraph.evidence`."""

    @property
    def is_loop(self) -> bool:
        return self.closing > 0.5


def likeliest_path(
    shot: Indices, links: Links, points: Floats, first: int | None, weights: Floats | None
) -> Path:
    """The path through the frames of `shot`, which starts at `first` if that is among them.

    `links` and `points` are numbered within the shot, and `first` within the whole input.
    """
    if len(shot) == 1:
        return Path(shot, np.empty(0))
    start = int(shot.searchsorted(first)) if first is not None and first in shot else None
    order = cheapest_order(links, points, start)
    closing = float(sigmoid(links.at(order[None, [0, -1]]))[0]) if len(order) > 3 else 0.0
    return Path(shot[order], join_confidence(order, links, weights), closing)


def cheapest_order(links: Links, points: Floats, start: int | None) -> Indices:
    """Order the frames so that their joins cost as little as the search can find.

    A join costs minus the logarithm of its probability, with two small terms that break ties. The
    report's `costs.js` has the same formula, and a test checks that the two agree.
    """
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
