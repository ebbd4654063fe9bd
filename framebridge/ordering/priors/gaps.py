"""A prior from an order that the frames came with: their capture times, or their input order.

Such an order may be exact, roughly right or meaningless, so its strength is estimated from the
pictures. The *gap* of two frames is the difference of their ranks in that order, and pairs are
binned by their gap. For each shot, expectation–maximisation fits how much more often than by chance
a pair in each bin is a true join. The logarithm of that rate is added to the pair's link.

A shuffle or a wrong clock gives the same rate in every bin, which changes nothing. A true order
gives a high rate for a gap of one, and timestamps that tie give something in between.
"""

from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, unique_pairs
from framebridge.ordering import settings
from framebridge.ordering.graph import Evidence, FrameGraph, Links, Ranking, balanced
from framebridge.ordering.log_odds import sigmoid
from framebridge.ordering.priors.likelihood import StepLikelihood
from framebridge.ordering.settings import OrderPrior

_WIDEST_GAPS = np.array([0, 1, 2, 3, 5, 9, 20, np.inf])
"""The widest gap in each bin. The first bin holds ties, and the second consecutive frames."""


class _Ranked(NamedTuple):
    """The frames' ranks by a key, such as the capture time."""

    frames: Indices
    """The frames that are in a shot and have a key, sorted by shot and then by key."""
    rank: Floats
    """(all frames,): NaN for any other frame. Ranks are counted across all shots, so that two
    frames with another shot between them have a wide gap."""
    shot: Indices
    """(all frames,): each frame's shot, or -1."""

    def pairs(self, gap: int) -> Indices:
        """The pairs of one shot that lie `gap` places apart in `frames`."""
        pairs = np.column_stack([self.frames[:-gap], self.frames[gap:]])
        return pairs[np.equal(*self.shot[pairs.T])]


def with_gap_prior(graph: FrameGraph, name: str, keys: Floats, prior: OrderPrior) -> FrameGraph:
    """Add the evidence of one order to the graph, under `name`.

    `keys` has the number by which each frame is sorted in that order, or NaN if it has none.
    """
    ranked = _ranked(graph, keys)
    if not len(ranked.pairs(1)):
        return graph
    proposed = unique_pairs(*map(ranked.pairs, range(1, settings.MAX_PROPOSED_GAP + 1)))
    pairs = unique_pairs(graph.links.pairs, proposed)
    links = Links(pairs, graph.links.at(pairs).clip(settings.UNLISTED_LOG_ODDS))
    gaps, (shot, other) = abs(np.subtract(*ranked.rank[pairs.T])), ranked.shot[pairs.T]
    is_ranked = np.isfinite(gaps) & (shot == other)
    cells = (shot * len(_WIDEST_GAPS) + _WIDEST_GAPS.searchsorted(gaps))[is_ranked]
    shares = _shares_of_pairs(ranked, len(graph.shots))

    def joins_by_bin(log_odds: Floats) -> tuple[Floats, Floats]:
        """The joins that the links put in each bin, and those that chance would put there. Both are
        (shots, bins)."""
        counts = np.bincount(cells, sigmoid(log_odds[is_ranked]), shares.size)
        observed = counts.astype(np.float64).reshape(shares.shape)
        return observed, shares * observed.sum(axis=1, keepdims=True)

    def of_pairs(by_bin: Floats) -> Floats:
        """Give each pair the value of its shot and bin, or 0 if it is in none."""
        added = np.zeros(len(pairs))
        added[is_ranked] = by_bin.ravel()[cells]
        return added

    observed, expected = joins_by_bin(links.log_odds)
    steps, uncertainty = _step_evidence_and_uncertainty(graph, ranked)
    # The probability, for each shot, that the order has to do with time. It may show that by being
    # right step for step, or only by keeping true neighbours close together.
    evidence = np.maximum(steps, _narrow_gap_evidence(observed, expected))
    chronological = sigmoid(prior.chronological_log_odds + evidence)
    if chronological.max() < settings.MIN_CHRONOLOGICAL_PROBABILITY:
        return graph
    for _ in range(settings.GAP_EM_ROUNDS):
        by_bin = chronological[:, None] * _log_rates(observed, expected)
        observed, expected = joins_by_bin(balanced(len(graph), links, of_pairs(by_bin)))
    # If nearly all joins are ties or steps of the order, those get a bonus, which is larger where
    # the pictures decide less. Where the pictures decide next to nothing, their best links are no
    # fair test of the order, so it gets the bonus anyway.
    consecutive_share = observed[:, :2].sum(axis=1) / observed.sum(axis=1).clip(1)
    consecutive_weight = np.interp(consecutive_share, settings.CONSECUTIVE_SHARE_RAMP, (0, 1))
    bonus_weight = (2 * chronological - 1).clip(0) * np.maximum(consecutive_weight, uncertainty**3)
    bonus = bonus_weight * np.interp(uncertainty, (0, 1), prior.step_bonus)
    by_bin[:, :2] += np.outer(bonus, [settings.TIE_BONUS_FACTOR, 1])

    added = of_pairs(by_bin)
    kept = (added > settings.MIN_NEW_LINK_LOG_ODDS) | np.isfinite(graph.links.at(pairs, np.nan))
    ranking = Ranking(ranked.rank, chronological[ranked.shot], prior)
    return graph.with_evidence(Evidence(name, Links(pairs[kept], added[kept]), ranking))


def _ranked(graph: FrameGraph, keys: Floats) -> _Ranked:
    shot, rank = graph.shot_numbers(), np.full(len(keys), np.nan)
    known = np.flatnonzero(np.isfinite(keys) & (shot >= 0))
    rank[known] = np.unique(keys[known], return_inverse=True)[1]
    return _Ranked(known[np.lexsort((keys[known], shot[known]))], rank, shot)


def _shares_of_pairs(ranked: _Ranked, shots: int) -> Floats:
    """(shots, bins): the share of all pairs of a shot's frames that falls in each bin."""
    counts = np.zeros((shots, len(_WIDEST_GAPS)))
    for frames in np.split(ranked.frames, np.flatnonzero(np.diff(ranked.shot[ranked.frames])) + 1):
        rank = ranked.rank[frames]
        furthest = rank.searchsorted(rank + _WIDEST_GAPS[:, None], "right") - 1
        within_gap = (furthest - np.arange(len(frames))).sum(axis=1)
        counts[ranked.shot[frames[0]]] = np.diff(within_gap, prepend=0)
    shares: Floats = counts / counts.sum(axis=1, keepdims=True).clip(1)
    return shares


def _step_evidence_and_uncertainty(graph: FrameGraph, ranked: _Ranked) -> tuple[Floats, Floats]:
    """Two values for each shot, from how well the pictures support the order's steps.

    The first is the log-likelihood ratio of those steps against a shuffle. The second runs from 0,
    if the pictures decide every join, to 1, if they decide none.
    """
    frames, shots, steps = np.unique(graph.representative), len(graph.shots), ranked.pairs(1)
    likelihood, sizes = StepLikelihood(graph, frames), np.array([*map(len, graph.shots)])
    shot = ranked.shot[steps[:, 0]]
    ratios = np.exp(likelihood(*frames.searchsorted(steps).T)) * sizes[shot] / len(frames)
    # A step is less often a true join if it may skip frames that have no key.
    keyed_share = np.bincount(ranked.shot[ranked.frames], minlength=shots) / sizes
    true_share = settings.TRUE_STEP_SHARE * keyed_share[shot]
    evidence = np.bincount(shot, np.log(1 - true_share + true_share * ratios), shots)
    certainty = np.bincount(ranked.shot[frames] + 1, likelihood.certainty, shots + 1)[1:] / sizes
    uncertainty = np.interp(certainty, (settings.NOISE_ONLY_CERTAINTY, 1), (1, 0))
    # Links that only reflect noise must not count against the order, so negative evidence is scaled
    # down by the uncertainty.
    evidence = np.maximum(evidence, (1 - uncertainty) * evidence)
    return np.where(np.bincount(shot, minlength=shots), evidence, -np.inf), uncertainty


def _narrow_gap_evidence(observed: Floats, expected: Floats) -> Floats:
    """For each shot, the log-likelihood ratio that true neighbours have narrow gaps.

    It is minus infinity unless gaps of up to two hold more joins than chance would give them.
    """
    gain = (observed * np.log((observed + 1) / (expected + 1))).sum(axis=1)
    is_narrow = (observed - expected)[:, :3].sum(axis=1) > 0
    return np.where(is_narrow, gain - settings.GAP_OVERFIT_PENALTY, -np.inf)


def _log_rates(observed: Floats, expected: Floats) -> Floats:
    """(shots, bins): the logarithm of how much more often than by chance a pair is a join."""
    # The 0.1 gives a finite rate to a bin with no joins.
    rates = np.log((observed + 0.1) / (expected + 0.1))
    rates[expected == 0] = settings.UNLISTED_LOG_ODDS
    # A narrower gap is never less likely than a wider one.
    return np.maximum.accumulate(rates[:, ::-1], axis=1)[:, ::-1]
