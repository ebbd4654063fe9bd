"""What the link networks read about each candidate pair, by name.

No input carries a cue's own scale: a pair is compared with its two frames' other neighbours, and
so one model serves all footage. Where an input has a value at each end of a pair, the network
gets the lesser and the greater, since a pair has no direction.
"""

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering.log_odds import chance
from framebridge.ordering.matching.beliefs import Junctions
from framebridge.ordering.matching.candidates import NEAR_IN_FILE, Rivals
from framebridge.ordering.model import Inputs

_USUAL_LENGTH = 50
"""Frames in a usual block. Inputs are centred and scaled so that they are about 0 ± 1."""


def first_look(rivals: Rivals, pairs: Indices) -> Inputs:
    """How each pair stands among its rivals, in the eyes of each matrix."""
    a, b = pairs.T
    value, best, count = rivals.cues[:, a, b], rivals.best, rivals.cues.shape[1]
    usual = np.median(best, axis=1)
    # A frame that lies between the two makes a detour that is no longer than the direct way.
    longer_leg = np.maximum(rivals.apart[:, a], rivals.apart[:, b]).min(axis=2)
    lengths = np.exp((rivals.apart - usual[:, :1, None]).clip(None, 30))
    both_legs = np.log((lengths[:, a] + lengths[:, b]).min(axis=2)) + usual[:, :1]
    gap = rivals.file_gaps[a, b]
    return Inputs(
        of_matrix={
            # A matrix that sees a chain gives each frame two clear and mutual neighbours.
            "margin of the third": _soft(np.median(best[..., 2] - best[..., 1], axis=1)),
            "margin of the second": _soft(np.median(best[..., 1] - best[..., 0], axis=1)),
            "mutual neighbours": (rivals.mutual_share - 0.8) * 6,
            "drawn to the file's neighbours": rivals.file_excess * 4,
            "agreement with the others": rivals.agreement * 4,
        },
        by_matrix={
            **_ends("past the nearest", *(_soft(value - best[:, end, 0]) for end in (a, b))),
            **_ends("past the second", *(_soft(value - best[:, end, 1]) for end in (a, b))),
            **_ends("past the third", *(_soft(value - best[:, end, 2]) for end in (a, b))),
            **_ends("rank", np.log1p(rivals.ranks[:, a, b]), np.log1p(rivals.ranks[:, b, a])),
            "past a detour's longer leg": _soft(value - longer_leg),
            "past a detour's two legs": _soft(value - both_legs),
            "past the usual step": _soft(value - usual[:, 1:2], 0.3),
            "misled by the file": rivals.file_excess[:, None] * (gap <= NEAR_IN_FILE) * 6,
        },
        of_pair={
            "length": np.full(len(pairs), np.log(min(count, 3 * _USUAL_LENGTH) / _USUAL_LENGTH)),
            "shortness": np.full(len(pairs), 4 / count),
            "fairly near in the file": 1.0 * (gap <= 2 * NEAR_IN_FILE),
            **{f"{k} apart in the file": 1.0 * (gap == k) for k in range(1, NEAR_IN_FILE + 1)},
        },
    )


def later_look(cues: Floats, pairs: Indices, first: Inputs, odds: Floats) -> Inputs:
    """The first inputs, and how each pair carries on the motion that the last `odds` suggest."""
    count = cues.shape[1]
    junctions = Junctions(count, pairs)
    beliefs, onward = junctions.beliefs(odds)
    before, middle, after = junctions.frames
    # Each leg of a junction beside the way across it, and from those the angle of the turn.
    across = cues[:, before, after]
    into = (cues[:, before, middle] - across).clip(-8, 8)
    out = (cues[:, middle, after] - across).clip(-8, 8)
    cosine = (np.exp(into) + np.exp(out) - 1) / (2 * np.exp((into + out) / 2))
    believed = chance(beliefs)
    total = believed.sum() + 1e-6
    rank_of_believed = first.by_matrix["rank, greater"] @ believed / total
    matrix = np.full((count, count), -9.0)
    matrix[tuple(pairs.T)] = matrix[tuple(pairs.T[::-1])] = odds.clip(-9, 9)

    def expected(name: str, values: Floats) -> dict[str, Floats]:
        """At each end of a pair, the mean over the ways in which the path may come in."""
        return _ends(name, *junctions.at_ends(values * onward))

    return Inputs(
        of_matrix={
            **first.of_matrix,
            "rank of the believed": (rank_of_believed - rank_of_believed.mean()) * 2,
        },
        by_matrix={
            **first.by_matrix,
            **expected("this leg's lead", _soft(-out)),
            **expected("other leg's lead", _soft(-into)),
            **expected("turn", cosine.clip(-2, 2) * 3),
        },
        of_pair={
            **first.of_pair,
            "last odds": odds.clip(-15, 15) / 3,
            "belief": _soft(beliefs, 1),
            "believed": believed * 4,
            "block's certainty": np.full(len(pairs), 3 * (believed @ believed) / total - 2),
            "block's joins": np.full(len(pairs), chance(odds).sum() / count),
            **expected("odds of skipping the frame", matrix[before, after] / 3),
            **expected("odds of the other leg", matrix[before, middle] / 3),
            **expected("certainty of the other leg", onward),
        },
    )


def _soft(values: Floats, scale: float = 0.05) -> Floats:
    """Linear near zero and logarithmic far from it."""
    softened: Floats = np.arcsinh(values / scale) / 2
    return softened


def _ends(name: str, one: Floats, other: Floats) -> dict[str, Floats]:
    return {f"{name}, lesser": np.minimum(one, other), f"{name}, greater": np.maximum(one, other)}
