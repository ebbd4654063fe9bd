"""From the odds of links to the path through one shot, and the confidence of its joins."""

import numpy as np

from framebridge.ordering.evidence.pictures.links import Links
from framebridge.ordering.solving.path import cheapest_path
from framebridge.trees.graph import (
    Floats,
    Indices,
    members_by_label,
    pair_distances,
    pair_keys,
    steps_of,
    unique_pairs,
    values_at,
)

UNLIKELY = -9.0
"""The log-odds of a pair that no cue proposed."""
_TRUST = 4.0
"""What it costs, in nats, to break a link of an ordered input on footage that is easy to order."""
_TRUST_PER_DOUBT = 30.0
"""And how much more as the share of links that the frames leave open goes from none to all."""


def route(
    points: Floats,
    original: Indices,
    scenes: Indices,
    links: Links,
    first: int | None,
    in_order: bool,
) -> tuple[Indices, Floats]:
    """The path through a shot's frames, numbered in input order, and each join's confidence.

    `original[k]` is the frame of which frame k is a copy, and `links` join originals only.
    `scenes` labels the frames, for a shot that had to be made of several.
    """
    if in_order:
        return _mended_input(points, original, scenes, links, first)
    distinct = np.unique(original)
    start = None if first is None else int(distinct.searchsorted(original[first]))
    pairs = distinct.searchsorted(links.pairs)
    chain = distinct[_likeliest(points[distinct], pairs, _costs(links.odds), start)]
    path = _with_copies(points, original, chain, first)
    return path, _chances(_odds_of(steps_of(path), original, links))


def _costs(odds: Floats) -> Floats:
    costs: Floats = np.logaddexp(0, -np.maximum(odds, UNLIKELY))
    return costs


def _chances(odds: Floats) -> Floats:
    chances: Floats = np.exp(-_costs(odds))
    return chances


def _odds_of(pairs: Indices, original: Indices, links: Links) -> Floats:
    """Copies look the same in any order, so a join between two of them is never in doubt."""
    ends = original[pairs]
    odds = values_at(ends, links.pairs, links.odds, UNLIKELY)
    return np.where(ends[:, 0] == ends[:, 1], np.inf, odds)


def _likeliest(points: Floats, pairs: Indices, costs: Floats, first: int | None) -> Indices:
    """Among joins that are all unlikely, the shorter keeps the story in its larger order."""
    if len(points) == 1:
        return np.zeros(1, np.intp)
    lengths = pair_distances(points, pairs)
    usual = float(np.median(lengths)) + 1e-12 if len(pairs) else 1.0

    def jump(a: int, b: int) -> float:
        gap = points[a] - points[b]
        return float(-UNLIKELY + 0.2 * np.log1p(gap @ gap / usual))

    return cheapest_path(points, pairs, costs + 0.2 * np.log1p(lengths / usual), jump, first)


def _with_copies(points: Floats, original: Indices, chain: Indices, first: int | None) -> Indices:
    """Each original's copies in its place, lined up along the motion that passes through them."""
    copies = {original[members[0]]: members for members in members_by_label(original)}
    path = []
    for place, frame in enumerate(chain):
        members = copies[frame]
        if len(members) > 1:
            motion = (
                points[chain[min(place + 1, len(chain) - 1)]] - points[chain[max(place - 1, 0)]]
            )
            along = ((points[members] - points[frame]) * motion).sum(axis=1)
            members = members[np.lexsort((along, members != first))]
        path.append(members)
    return np.concatenate(path)


def _mended_input(
    points: Floats, original: Indices, scenes: Indices, links: Links, first: int | None
) -> tuple[Indices, Floats]:
    """The input's own links stand unless the frames are clearly against them."""
    given = steps_of(np.arange(len(points)))
    pairs = _pairs_of_copies(original, links, given)
    odds = _odds_of(pairs, original, links)
    chances = links.probabilities
    doubt = 1 - float((chances**2).sum()) / max(1, len(np.unique(original)) - 1)
    trust = _TRUST + _TRUST_PER_DOUBT * max(0, doubt)
    kept = pairs[:, 1] - pairs[:, 0] == 1
    costs = np.where(kept & np.isin(pairs[:, 1], _edits(scenes)), 0, _costs(odds))
    # A stray copy may slip in beside its twin, but a loop gains nothing by trading copies.
    echoed = ~kept & np.isin(pair_keys(original[pairs]), pair_keys(original[given]))
    repeats = ~kept & np.isinf(odds)
    bonus = np.where(repeats, -1, trust * kept + (trust - 0.5) * echoed)
    path = _likeliest(points, pairs, costs - bonus, first)
    before, after = (values_at(s, pairs, costs - bonus, -UNLIKELY) for s in (given, steps_of(path)))
    # Where the frames say little, a slight gain does not show that anything is out of place.
    if not first and before.sum() - after.sum() < trust - _TRUST:
        path = np.arange(len(points))
    steps = steps_of(path)
    unchanged = abs(steps[:, 0] - steps[:, 1]) == 1
    support = np.maximum(_odds_of(steps, original, links), UNLIKELY)
    return path, _chances(support + unchanged * trust)


def _edits(scenes: Indices) -> Indices:
    """The frames at which one stretch of a scene gives way to another: a cut, and no fault."""
    starts = np.flatnonzero(np.diff(scenes)) + 1
    long = np.diff([0, *starts, len(scenes)]) >= 3
    edits: Indices = starts[long[:-1] & long[1:]]
    return edits


def _pairs_of_copies(original: Indices, links: Links, given: Indices) -> Indices:
    """The input's links, the proposed ones, and those for the ends of each run of copies."""
    runs = np.split(np.arange(len(original)), np.flatnonzero(np.diff(original)) + 1)
    ends: dict[int, list[int]] = {}
    for run in runs:
        ends.setdefault(original[run[0]], []).extend({run[0], run[-1]})
    wanted = [*links.pairs.tolist(), *((frame, frame) for frame in ends)]
    pairs = [(a, b) for one, other in wanted for a in ends[one][:6] for b in ends[other][:6]]
    return unique_pairs(given, np.array(pairs, np.intp))
