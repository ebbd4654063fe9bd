"""From the log-odds of joins to chains of clips, and to the probability of each join."""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from framebridge.graphs.chains import linked
from framebridge.ordering.clips.joins import Pair
from framebridge.results import SURE

_MOST_SURE = 0.9999
_USUAL_JOINS = 3
"""To a chain, as the log-odds of a join take for granted."""


def chains_of(count: int, log_odds: Mapping[Pair, float]) -> list[list[int]]:
    """The likeliest joins that give no clip two successors or predecessors, and close no circle."""
    likely = sorted((pair for pair in log_odds if log_odds[pair] > 0), key=lambda p: -log_odds[p])
    return linked(count, [*_best_matching(count, likely, log_odds), *likely])


def _best_matching(count: int, pairs: list[Pair], log_odds: Mapping[Pair, float]) -> list[Pair]:
    """The assignment of successors with the greatest sum, in the order of `pairs`."""
    if not pairs or all(len(set(side)) == len(pairs) for side in zip(*pairs, strict=True)):
        return pairs  # No two compete, and SciPy takes a while to load.
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    # Each clip has a column of its own, for having no successor.
    rows, columns = np.array([*pairs, *((a, count + a) for a in range(count))], np.int32).T
    gains = 1 + np.r_[[log_odds[pair] for pair in pairs], np.zeros(count)]
    matched = min_weight_full_bipartite_matching(csr_array((gains, (rows, columns))), maximize=True)
    chosen = set(zip(*(side.tolist() for side in matched), strict=True))
    return [pair for pair in pairs if pair in chosen]


def probabilities_of(chains: list[list[int]], log_odds: Mapping[Pair, float]) -> dict[Pair, float]:
    """Of each join that was made, against doing without it, and against each exchange of ends."""
    following = {a: b for chain in chains for a, b in pairwise(chain)}
    # Where nearly every clip plainly goes on in another, a break is that much less likely.
    plain = sum(chance(log_odds[pair]) >= SURE for pair in following.items())
    prior = max(0, math.log((plain + 1) / (sum(map(len, chains)) - plain + 1) / _USUAL_JOINS))
    log_odds = {pair: odds + prior for pair, odds in log_odds.items()}
    preceding = {b: a for a, b in following.items()}
    rivals: dict[Pair, set[tuple[int | None, int | None]]] = defaultdict(set)
    for a, b in log_odds:
        if following.get(a) != b:
            if a in following:
                rivals[a, following[a]].add((preceding.get(b), b))
            if b in preceding:
                rivals[preceding[b], b].add((a, following.get(a)))
    closing = {clip: (chain[-1], chain[0]) for chain in chains for clip in chain}

    def of(a: int | None, b: int | None, otherwise: float) -> float:
        return otherwise if a is None or b is None else log_odds.get((a, b), otherwise)

    probabilities = {}
    for a, b in following.items():
        # The chain could also be opened here, and closed between its present ends.
        others = [0.0, of(*closing[a], -np.inf)]
        for c, d in sorted(rivals[a, b], key=str):
            one, other = of(a, d, -np.inf), of(c, b, -np.inf)
            others.append(np.logaddexp.reduce([one, other, one + other]) - of(c, d, 0))
        margin = log_odds[a, b] - np.logaddexp.reduce(others)
        probabilities[a, b] = min(_MOST_SURE, chance(margin))
    return probabilities


def chance(log_odds: float) -> float:
    return float(np.exp(-np.logaddexp(0, -log_odds)))
