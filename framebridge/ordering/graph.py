"""The link graph, which matching builds, the priors change, and the solver finds paths in.

A *link* is a pair of frames that may be neighbours in time. A *join* is a link that a path uses.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, unique_pairs, values_at
from framebridge.graphs.rounding import rounded_embedding, rounded_log_odds
from framebridge.ordering import settings
from framebridge.ordering.log_odds import logit, sigmoid
from framebridge.results import Rule

ANSWER_THRESHOLD = 1000.0
"""Log-odds beyond plus or minus this can only come from an answer that the user gave."""
CERTAIN = 10 * ANSWER_THRESHOLD
"""The log-odds of an answer. They are finite so that they can be subtracted from each other."""


class Links(NamedTuple):
    pairs: Indices
    """(links, 2): sorted, each (a, b) with a < b."""
    log_odds: Floats

    def at(self, pairs: Indices, missing: float = settings.UNLISTED_LOG_ODDS) -> Floats:
        """The log-odds of `pairs`, given either way round, and `missing` for those not listed."""
        return values_at(pairs, self.pairs, self.log_odds, missing)

    def degrees(self, count: int) -> Floats:
        """The expected number of neighbours of each of `count` frames."""
        return sum_by_frame(count, self.pairs, sigmoid(self.log_odds))


NO_LINKS = Links(np.empty((0, 2), np.intp), np.empty(0))


class Ranking(NamedTuple):
    """An order of the frames that may be chronological, and so may show a path's direction."""

    rank: Floats
    """(frames,): frames that tie share a rank, and frames without one have NaN."""
    probability: Floats
    """(frames,): the probability that the order is chronological in each frame's shot."""
    prior: settings.OrderPrior


class Evidence(NamedTuple):
    """What the pictures, or one prior, added to the graph."""

    name: str
    """The name under which `Order.rests_on` lists it."""
    added: Links
    ranking: Ranking | None = None


@dataclass(frozen=True, eq=False)
class FrameGraph:
    representative: Indices
    """(frames,): the frame that stands for each frame's duplicates; most often itself.

    Only representatives have links, and only they are in shots.
    """
    shots: list[Indices]
    """The sorted frames of each shot. Each shot gets one path, and outliers are in none."""
    links: Links
    embedding: Floats
    """(frames, d): distances between rows approximate those between the frames, in grey levels."""
    evidence: tuple[Evidence, ...]
    blends: Indices = field(default_factory=lambda: np.empty(0, np.intp))
    """The frames that an interpolator drew between scrambled ones. Each has the same representative
    as the frame before it."""
    follows_rule: bool = False
    """Whether the links were set to follow a rule. Their probabilities are then already the
    confidence of the joins."""
    rule: Rule | None = None
    """What put the input out of order, if that is known."""
    bridge_tree: tuple[Indices, Floats] | None = None
    """The edges and weights of the paper's tree, if exact bridges were solved."""

    def __len__(self) -> int:
        return len(self.representative)

    def shot_numbers(self) -> Indices:
        """(frames,): the shot of each representative; -1 for all other frames."""
        numbers = np.full(len(self), -1)
        for number, shot in enumerate(self.shots):
            numbers[shot] = number
        return numbers

    def rounded(self) -> "FrameGraph":
        """The graph at the precision of a saved order, so that the report finds the same paths."""
        pairs, log_odds = self.links
        links = Links(pairs, rounded_log_odds(log_odds.clip(None, settings.MAX_LOG_ODDS)))
        return replace(self, links=links, embedding=rounded_embedding(self.embedding))

    def with_evidence(self, evidence: Evidence) -> "FrameGraph":
        """The graph with the evidence's log-odds added and balanced. New pairs become links."""
        pairs = unique_pairs(self.links.pairs, evidence.added.pairs)
        before = Links(pairs, self.links.at(pairs).clip(settings.UNLISTED_LOG_ODDS))
        added = evidence.added.at(pairs, 0)
        ceiling = before.log_odds + added.clip(0) + settings.MAX_BALANCING_GAIN
        links = Links(pairs, np.minimum(balanced(len(self), before, added), ceiling))
        return replace(self, links=links, evidence=(*self.evidence, evidence))


def sum_by_frame(count: int, pairs: Indices, values: Floats) -> Floats:
    """Each pair's value, added up at both of its frames."""
    return np.bincount(pairs.ravel(), np.repeat(values, 2), count).astype(np.float64)


def balanced(count: int, links: Links, added: Floats) -> Floats:
    """`links.log_odds + added`, shifted until each frame again expects two neighbours.

    Evidence for one link is evidence against the others at its frames. As in Sinkhorn's
    iteration, every frame has a potential, which is added to the log-odds of all its links.
    """
    pairs, log_odds, min_end = links.pairs, links.log_odds + added, settings.MIN_END_PROBABILITY
    missing = 2 - links.degrees(count)
    is_end = logit(missing.clip(min_end, 1 - min_end))
    wanted = (2 - missing + sigmoid(is_end)).clip(None, 2 + min_end)
    potential = np.zeros(count)
    for _ in range(settings.BALANCING_ROUNDS):
        joined = sigmoid(log_odds + potential[pairs[:, 0]] + potential[pairs[:, 1]])
        ended = sigmoid(is_end + potential)
        expected = sum_by_frame(count, pairs, joined) + ended
        slope = sum_by_frame(count, pairs, joined * (1 - joined)) + ended * (1 - ended)
        # Half a Newton step, since both frames of a pair move at once.
        potential += ((wanted - expected) / (2 * slope + 0.02)).clip(-1.5, 1.5)
    shifted: Floats = log_odds + potential[pairs].sum(axis=1)
    return shifted
