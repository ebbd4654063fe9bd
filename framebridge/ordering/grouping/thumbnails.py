"""Match thumbnails, and other smaller copies, to their full-size frames.

Scaling changes a frame more than a slow scene does from one frame to the next, so the nearest frame
may be the wrong one. But scaling changes all frames alike, so the best one-to-one matching still
finds the original of each small frame.
"""

import numpy as np

from framebridge.graphs.neighbours import nearest
from framebridge.graphs.pairs import Floats, Indices, members_by_label, pair_distances
from framebridge.ordering import settings
from framebridge.ordering.context import Context
from framebridge.ordering.frames import Frames
from framebridge.ordering.images import Pixels, grey, resized

_SIDE = 32
_NO_MATCH_COST = 100.0
"""The cost of leaving a small frame unmatched. If it were low, the copies of a slow pan could each
be matched to the frame after their own, with one left over."""


def thumbnail_pairs(frames: Frames, context: Context) -> Indices:
    """(pairs, 2): a small frame, and the largest one of the same picture."""
    areas = frames.metadata.sizes.prod(axis=1)
    if areas.min() == areas.max():
        return np.empty((0, 2), np.intp)
    ranked = np.argsort(-areas, kind="stable")
    chunks = np.array_split(ranked, 1 + len(ranked) // 256)
    tasks = ((context.take(frames.squares, chunk),) for chunk in chunks)
    points = np.concatenate(list(context.map(_blurred_rows, tasks)))
    return ranked[context.call(_match_each_size, points, areas[ranked])]


def _blurred_rows(frames: Pixels) -> Floats:
    return resized(grey(frames), _SIDE, blur=0.7).reshape(len(frames), -1) / _SIDE


def _match_each_size(points: Floats, areas: Indices) -> Indices:
    """Match the frames of each size to larger ones. They must be sorted with the largest first."""
    near = nearest(points, settings.THUMBNAIL_CANDIDATES)
    is_original, found = np.ones(len(points), bool), [np.empty((0, 2), np.intp)]
    for small in members_by_label(areas)[1:]:
        is_large = is_original & (areas > areas[small[0]])
        rows, columns = np.nonzero(is_large[near[small]])
        pairs = _best_matching(points, np.column_stack([small[rows], near[small][rows, columns]]))
        if not len(pairs):
            continue
        offsets = [_offset(points, a, b, near[b][is_large[near[b]]][:2]) for a, b in pairs]
        is_tiny = areas[small[0]] <= min(settings.TINY_FRAME_AREA, areas[0] / 2)
        are_tiny_copies = is_tiny and len(pairs) >= 0.9 * len(small)
        if np.median(offsets) <= settings.MAX_THUMBNAIL_OFFSET or are_tiny_copies:
            found.append(pairs)
            is_original[pairs[:, 0]] = False
    return np.concatenate(found)


def _best_matching(points: Floats, candidates: Indices) -> Indices:
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    changes = pair_distances(points, candidates)
    is_close = changes < settings.MAX_THUMBNAIL_RMS**2
    candidates, changes = candidates[is_close], changes[is_close]
    small, rows = np.unique(candidates[:, 0], return_inverse=True)
    if not len(small):
        return candidates
    # Each small frame has a column of its own past the large ones, which means "no match".
    own = np.arange(len(small))
    places = np.append(rows, own), np.append(candidates[:, 1], len(points) + own)
    costs = np.append(changes, np.full(len(small), _NO_MATCH_COST))
    # A sparse matrix cannot hold an edge that costs zero, so 1 is added to all costs.
    large = min_weight_full_bipartite_matching(csr_matrix((costs + 1, places)))[1]
    matched: Indices = np.column_stack([small, large])[large < len(points)]
    return matched


def _offset(points: Floats, small: int, large: int, neighbours: Indices) -> float:
    """How far `small` lies from `large` towards any of its `neighbours`, as a share of the way."""
    directions = points[neighbours] - points[large]
    along = directions @ (points[small] - points[large])
    return float(abs(along / (np.square(directions).sum(axis=1) + 1e-3)).max(initial=0))
