"""Match smaller copies to their large frames.

Scaling changes a frame more than a slow scene does from one frame to the next. But it changes all
frames alike, so the best one-to-one matching still finds each small frame's own.
"""

import numpy as np

from framebridge.graphs.neighbours import nearest
from framebridge.graphs.pairs import Floats, Indices, members_by_label, pair_distances
from framebridge.ordering.frames import Pile
from framebridge.ordering.images import Pixels, grey, resized
from framebridge.workers import Workers

_SIDE = 32
_RIVALS = 64
"""How many of a small frame's nearest may be its match. In a still scene many are as near."""
_MOST_CHANGE = 3.0
"""Root mean square, in grey levels, by which a blurred copy may differ from its frame."""
_NO_MATCH = 100.0
"""The cost of none. Were it low, a slow pan could match every copy to the frame after its own."""
_MOST_PROGRESS = 0.25
"""How far towards the next large frame copies lie. Other moments of the scene lie further."""
_THUMBNAIL_AREA = 320 * 240
"""Frames this small, nearly all of which have a match, are thumbnails wherever they lie."""


def smaller_copies(pile: Pile, workers: Workers) -> Indices:
    """(pairs, 2): a small frame, and the largest one of the same picture."""
    areas = pile.sizes.prod(axis=1)
    if areas.min() == areas.max():
        return np.empty((0, 2), np.intp)
    frames = np.argsort(-areas, kind="stable")
    chunks = np.array_split(frames, 1 + len(frames) // 256)
    tasks = ((workers.take(pile.pixels, chunk),) for chunk in chunks)
    points = np.concatenate(list(workers.map(_blurred_rows, tasks)))
    pairs: Indices = frames[workers.call(_match_each_size, points, areas[frames])]
    return pairs


def _blurred_rows(frames: Pixels) -> Floats:
    return resized(grey(frames), _SIDE, blur=0.7).reshape(len(frames), -1) / _SIDE


def _match_each_size(points: Floats, areas: Indices) -> Indices:
    """The frames come largest first."""
    near = nearest(points, _RIVALS)
    is_original, found = np.ones(len(points), bool), [np.empty((0, 2), np.intp)]
    for small in members_by_label(areas)[1:]:
        is_large = is_original & (areas > areas[small[0]])
        rows, columns = np.nonzero(is_large[near[small]])
        pairs = _best_matching(points, np.column_stack([small[rows], near[small][rows, columns]]))
        if not len(pairs):
            continue
        progress = [_progress(points, a, b, near[b][is_large[near[b]]][:2]) for a, b in pairs]
        is_tiny = areas[small[0]] <= min(_THUMBNAIL_AREA, areas[0] / 2)
        if np.median(progress) <= _MOST_PROGRESS or (is_tiny and len(pairs) >= 0.9 * len(small)):
            found.append(pairs)
            is_original[pairs[:, 0]] = False
    return np.concatenate(found)


def _best_matching(points: Floats, offers: Indices) -> Indices:
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    changes = pair_distances(points, offers)
    offers, changes = offers[changes < _MOST_CHANGE**2], changes[changes < _MOST_CHANGE**2]
    small, rows = np.unique(offers[:, 0], return_inverse=True)
    if not len(small):
        return offers
    # Each small frame has a column of its own past the large ones, which means "no match".
    own = np.arange(len(small))
    places = np.append(rows, own), np.append(offers[:, 1], len(points) + own)
    costs = np.append(changes, np.full(len(small), _NO_MATCH))
    # The solver takes a cost of zero for no offer.
    large = min_weight_full_bipartite_matching(csr_matrix((costs + 1, places)))[1]
    matched: Indices = np.column_stack([small, large])[large < len(points)]
    return matched


def _progress(points: Floats, small: int, large: int, neighbours: Indices) -> float:
    """How far `small` lies along the way from `large` to any of its `neighbours`."""
    ways = points[neighbours] - points[large]
    along = ways @ (points[small] - points[large]) / (np.square(ways).sum(axis=1) + 1e-3)
    return float(abs(along).max(initial=0))
