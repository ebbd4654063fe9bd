"""A look at piles whose frames hardly overlap: panoramas, walks, sections at any angle.

There the working frames say little. Two far cues each give links of their own, and each of the
three opinions counts by how clear a chain it sees.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import (
    Floats,
    Indices,
    nearest_first,
    pairs_with,
    squared_distances,
    unique_pairs,
    without_self,
)
from framebridge.ordering.descriptors import Sketch
from framebridge.ordering.frames import Pile
from framebridge.ordering.log_odds import Links, balanced, chance
from framebridge.ordering.matching.candidates import odds_by_margin
from framebridge.ordering.matching.cues import far
from framebridge.ordering.matching.cues.close import close_grey
from framebridge.progress import Progress
from framebridge.workers import Workers

_MOST_FRAMES = 150
"""Every pair is tried, which takes about half a second for 1,000 pairs."""
_FAR_APART = 0.7
"""The median squared distance to a frame's nearest, in detail: a correlation of 0.65."""
_SURE_MATCHES = 30
"""Several times the seven matches that fit some geometry whatever they are."""
_SURE_OVERLAP = 1.8
"""Times the median over all pairs. Even unrelated frames overlap somewhat at their best turn."""
_CANDIDATES = 5
_LEAST_ODDS = -6.0
"""One opinion's ignorance of a pair must not outweigh another's knowledge."""
_CLARITY_POWER = 8
"""An opinion that settles a tenth fewer joins gets less than half the say."""
_MODEL_SAY = 3.0
"""On fast video the far cues see a chain as clear as the model's, and are less often right."""


class FarLook(NamedTuple):
    overlapping: Indices
    """(pairs, 2): frames that surely show one scene."""
    opinions: tuple[Links, ...] = ()


def look_far(
    pile: Pile,
    sketch: Sketch,
    frames: Indices,
    cues: Sequence[str],
    workers: Workers,
    progress: Progress,
) -> FarLook:
    """Among `frames`, which hold no copies. Finds nothing, at no cost, if they lie close."""
    if (
        "far" not in cues
        or not 3 <= len(frames) <= _MOST_FRAMES
        or not _lie_far_apart(sketch[frames])
    ):
        return FarLook(np.empty((0, 2), np.intp))
    greys = [close_grey(frame) for frame in pile.lumas[frames]]
    features = []
    for found in workers.map(far.find_features, ((grey,) for grey in greys)):
        features.append(found)
        progress("Matching features", len(features), len(frames))
    matches = workers.call(far.match_counts, features)
    overlaps = workers.call(far.best_overlaps, np.array([far.detail_disc(grey) for grey in greys]))
    by_chance = np.median(overlaps[np.triu_indices(len(frames), 1)]) + 1e-3
    is_sure = matches >= _SURE_MATCHES, overlaps >= _SURE_OVERLAP * by_chance
    # Scaled so that a next-door pair leads the one after it by about as much as in any other cue.
    closeness = 3 * np.log(matches + _SURE_MATCHES / 3), 2 * np.log(overlaps.clip(0.01))
    # A cue that knows no partner for most frames has nothing but noise to offer.
    heard = (c for c, sure in zip(closeness, is_sure, strict=True) if sure.any(axis=1).mean() > 0.7)
    opinions = tuple(Links(frames[pairs], odds) for pairs, odds in map(_opinion, heard))
    return FarLook(frames[np.argwhere(np.triu(is_sure[0] | is_sure[1], 1))], opinions)


def _lie_far_apart(sketch: Sketch) -> bool:
    return bool(np.median(without_self(squared_distances(sketch.detail)).min(axis=1)) > _FAR_APART)


def _opinion(closeness: Floats) -> Links:
    pairs = pairs_with(nearest_first(-closeness)[:, :_CANDIDATES])
    return Links(pairs, odds_by_margin(pairs, -closeness[tuple(pairs.T)]))


def pooled(count: int, by_model: Links, by_far_cues: Sequence[Links]) -> Links:
    opinions = [by_model, *by_far_cues]
    pairs = unique_pairs(*(opinion.pairs for opinion in opinions))
    odds = np.array([opinion.odds_of(pairs).clip(_LEAST_ODDS) for opinion in opinions])
    chances = chance(np.array([balanced(count, Links(pairs, own), 0 * own) for own in odds]))
    clarity = (chances**2).sum(axis=1) / chances.sum(axis=1)
    says = clarity**_CLARITY_POWER
    says[0] *= _MODEL_SAY
    return Links(pairs, says @ odds / says.sum())
