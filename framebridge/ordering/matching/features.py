"""What the link networks read about each candidate pair. Refit them after any change here.

No feature carries a cue's own scale: a pair is compared with its two frames' other neighbours, so
one model serves all footage. The factors and offsets only bring each to about 0 ± 1. Where a
feature has a value at each end of a pair, the network gets the lesser and the greater.
"""

from functools import partial

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering import settings
from framebridge.ordering.graph import Links
from framebridge.ordering.log_odds import sigmoid
from framebridge.ordering.matching.belief_propagation import Triplets
from framebridge.ordering.matching.candidates import Neighbours
from framebridge.ordering.models.networks import LinkFeatures

NamedFeatures = LinkFeatures[dict[str, Floats]]
"""Features by name, whose arrays have the shapes (matrices,), (matrices, pairs) and (pairs,). The
networks depend on their order, and not on their names."""


def stacked(features: NamedFeatures) -> LinkFeatures[Floats]:
    of_matrix, by_matrix, of_pair = (np.array([*kind.values()], np.float32).T for kind in features)
    return LinkFeatures(of_matrix, by_matrix, of_pair)


def pair_features(neighbours: Neighbours, pairs: Indices) -> NamedFeatures:
    """The features for the first network, which compare each pair with the others at its frames."""
    a, b = pairs.T
    distance, best = neighbours.distances[:, a, b], neighbours.three_best
    count, usual = best.shape[1], np.median(best, axis=1)
    # If a third frame lies between the two in time, the detour through it is no longer than the
    # direct way.
    from_a, from_b = neighbours.comparable[:, a], neighbours.comparable[:, b]
    longer_leg = np.maximum(from_a, from_b).min(axis=2)
    lengths = np.exp((neighbours.comparable - usual[:, :1, None]).clip(None, 30))
    both_legs = np.log((lengths[:, a] + lengths[:, b]).min(axis=2)) + usual[:, :1]
    gap, reach = neighbours.input_gaps[a, b], settings.ENCODER_REFERENCE_RANGE
    ranks, two_nearest = neighbours.ranks, neighbours.nearest[..., :2]
    is_mutual = np.take_along_axis(ranks.swapaxes(1, 2), two_nearest, axis=2) < 2
    # The votes of all matrices for each one's nearest pairs show how well it agrees with the rest.
    agreement = np.take_along_axis(neighbours.votes[None], two_nearest, axis=2).mean((1, 2))
    bias, next_bias = neighbours.file_bias(reach), neighbours.file_bias(1)
    is_next = np.triu(neighbours.input_gaps == 1)
    of_next = neighbours.distances[:, is_next] if is_next.any() else distance
    short_step, long_step = np.quantile(of_next, [0.2, 0.6], axis=1)[..., None]
    for_all = partial(np.full, len(pairs))

    def margins(name: str, rank: int) -> dict[str, Floats]:
        return _ends(name, *(_arcsinh(distance - best[:, end, rank]) for end in (a, b)))

    return LinkFeatures(
        of_matrix={
            # In a matrix that shows the order well, each frame has two clear and mutual neighbours.
            "margin of the third": _arcsinh(np.median(best[..., 2] - best[..., 1], axis=1)),
            "margin of the second": _arcsinh(np.median(best[..., 1] - best[..., 0], axis=1)),
            "mutual neighbours": (is_mutual.mean(axis=(1, 2)) - 0.8) * 6,
            "file bias": bias * 4,
            "file bias beside others": (bias - np.median(bias)) * 6,
            "next frame's bias beside others": (next_bias - np.median(next_bias)) * 8,
            "agreement": (agreement - agreement.mean()) * 4,
        },
        by_matrix={
            **margins("past the nearest", 0),
            **margins("past the second", 1),
            **margins("past the third", 2),
            **_ends("rank", np.log1p(ranks[:, a, b]), np.log1p(ranks[:, b, a])),
            "past a detour's longer leg": _arcsinh(distance - longer_leg),
            "past a detour's two legs": _arcsinh(distance - both_legs),
            "past the usual step": _arcsinh(distance - usual[:, 1:2], 0.3),
            "file bias, if near": bias[:, None] * (gap <= reach) * 3,
            "next frame's bias, if next": next_bias[:, None] * (gap == 1) * 4,
            "past a short step of the file": _arcsinh(distance - short_step, 0.3) * (gap == 1),
            "past a long step of the file": _arcsinh(distance - long_step, 0.3) * (gap <= 2),
        },
        of_pair={
            "block size": for_all(np.log(min(count, 150) / 50)),
            "smallness": for_all(4 / count),
            "file bias of all": for_all(np.median(bias) * 3),
            "next frame's bias of all": for_all(np.median(next_bias) * 3),
            "least bias to the next frame": for_all(np.quantile(next_bias, 0.1) * 3),
            "wide file bias": for_all(np.median(neighbours.file_bias(4 * reach)) * 3),
            "shuffled": for_all(neighbours.is_shuffled),
            "votes": (neighbours.votes[a, b] - 0.5) * 5,
            "not far in the file": 1.0 * (gap <= 4 * reach),
            "fairly near in the file": 1.0 * (gap <= 2 * reach),
            **{f"{k} apart in the file": 1.0 * (gap == k) for k in range(1, reach + 1)},
        },
    )


def refined_features(
    features: NamedFeatures, distances: Floats, links: Links, kept: Indices
) -> NamedFeatures:
    """The features for the refinement network, for the `kept` links.

    They are the first network's, and others that say how well each link continues the motion on
    both sides of it.
    """
    count, pairs, log_odds = distances.shape[1], links.pairs[kept], links.log_odds[kept]
    by_matrix = {name: values[:, kept] for name, values in features.by_matrix.items()}
    triplets = Triplets(pairs)
    beliefs, onward = triplets.beliefs(log_odds)
    before, middle, after = triplets.frames
    # Compare each leg of a triplet with the distance across it. The law of cosines then gives the
    # angle by which the path turns.
    across = distances[:, before, after]
    into = (distances[:, before, middle] - across).clip(-8, 8)
    out = (distances[:, middle, after] - across).clip(-8, 8)
    cosine = (np.exp(into) + np.exp(out) - 1) / (2 * np.exp((into + out) / 2))
    marginals = sigmoid(beliefs)
    total = marginals.sum() + 1e-6
    expected_rank = by_matrix["rank, greater"] @ marginals / total
    matrix = np.full((count, count), -9.0)
    matrix[tuple(pairs.T)] = matrix[tuple(pairs.T[::-1])] = log_odds.clip(-9, 9)

    def expected(name: str, values: Floats) -> dict[str, Floats]:
        """At each end of a pair, the mean over the ways in which the path may come in."""
        return _ends(name, *triplets.at_ends(values * onward))

    return LinkFeatures(
        of_matrix={
            **features.of_matrix,
            "mean rank of the likely links": (expected_rank - expected_rank.mean()) * 2,
        },
        by_matrix={
            **by_matrix,
            **expected("this leg's margin", _arcsinh(-out)),
            **expected("other leg's margin", _arcsinh(-into)),
            **expected("turn", cosine.clip(-2, 2) * 3),
        },
        of_pair={
            **{name: values[kept] for name, values in features.of_pair.items()},
            "last log-odds": log_odds.clip(-15, 15) / 3,
            "belief": _arcsinh(beliefs, 1),
            "belief as a probability": marginals * 4,
            "block's certainty": np.full(len(pairs), 3 * (marginals @ marginals) / total - 2),
            "block's joins": np.full(len(pairs), sigmoid(log_odds).sum() / count),
            **expected("log-odds of skipping the frame", matrix[before, after] / 3),
            **expected("log-odds of the other leg", matrix[before, middle] / 3),
            **expected("certainty of the other leg", onward),
        },
    )


def _arcsinh(values: Floats, scale: float = 0.05) -> Floats:
    """Linear near zero and logarithmic far from it."""
    softened: Floats = np.arcsinh(values / scale) / 2
    return softened


def _ends(name: str, one: Floats, other: Floats) -> dict[str, Floats]:
    return {f"{name}, lesser": np.minimum(one, other), f"{name}, greater": np.maximum(one, other)}
