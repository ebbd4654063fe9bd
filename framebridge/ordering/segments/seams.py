"""How well one segment goes on from another's end, and how many frames both of them hold."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering.screening.distances import Thumbnails, in_blocks
from framebridge.ordering.screening.features import CONTEXT, around, join_features
from framebridge.ordering.screening.networks import load_screen_models, seam_logits
from framebridge.ordering.segments.segment import Pair
from framebridge.progress import Progress
from framebridge.workers import FrameStack

_CANDIDATES = 6
"""For each segment, the others that it is tried after."""
_SLACK, _SAMPLED = 4, 8
"""An overlap is tried so many frames to either side of the best match, on so many frames."""
_EXACT = 0.05
"""Squared grey levels, as are all distances here."""
_CODING_NOISE = 0.6
"""The usual distance between two encodings of one frame."""
_STILL, _UNDECIDED = 2 * _CODING_NOISE, 0.5
_VALLEY = 0.6
"""An overlap fits at least this much better than none."""
_DEEP_VALLEY = 0.1
"""If it fits this much better, its frames count as copies even where noise outweighs the motion."""
_SURE_COPY = 2.2
"""Log-odds. To show a frame twice harms less than to lose one."""


class Seam(NamedTuple):
    log_odds: float
    """That the second segment goes on where the first ends."""
    overlap: int
    """The frames from the second one's start to the first one's end."""
    is_interleaved: bool = False
    """Whether those fall between one another, and so are no copies."""
    distance: float = 0
    """The squared distance from the first segment's last frame to the second one's first."""


def find_seams(
    paths: Sequence[Indices], stack: FrameStack, hinted: Iterable[Pair], progress: Progress
) -> dict[Pair, Seam]:
    """For each segment, with its likeliest predecessors and with those that are `hinted` at."""
    progress("Joining clips", 0, None)
    (distances, places), models = _nearest_places(paths, stack), load_screen_models()
    nearest = np.argsort(distances, axis=0, kind="stable")[: min(_CANDIDATES, len(paths) - 1)]
    pairs = sorted({(int(a), b) for row in nearest for b, a in enumerate(row)}.union(hinted))
    seams = {}
    for done, (a, b) in enumerate(pairs):
        progress("Joining clips", done, len(pairs))
        seams[a, b] = _aligned(paths[a], paths[b], places[a, b], stack)

    def logits(pair: Pair, skipped: int) -> Floats:
        before, after = paths[pair[0]], paths[pair[1]][min(skipped, len(paths[pair[1]]) - 1) :]
        ends = np.r_[before[-CONTEXT:], after[:CONTEXT]]
        rows = around(np.arange(len(ends)), np.array([min(CONTEXT, len(before))]))
        found: Floats = seam_logits(models, join_features(Thumbnails.of(stack, ends), rows)[0])[0]
        return found

    of_pair = {pair: logits(pair, seam.overlap) for pair, seam in seams.items()}
    log_odds = {
        pair: max(seams[pair].log_odds, float(np.logaddexp(*z[:2]) - z[2]))
        for pair, z in of_pair.items()
    }
    best = {b: (a, b) for a, b in sorted(pairs, key=log_odds.__getitem__) if log_odds[a, b] > 0}
    # A camera overlaps all its clips alike, also where a still scene hides it.
    copies = {pair: z[1] - z[0] for pair, z in of_pair.items() if not seams[pair].overlap}
    pooled = sum(np.clip(copies[pair], -4, 4) for pair in best.values() if pair in copies)
    overlaps = Counter(seams[pair].overlap for pair in best.values() if seams[pair].overlap)
    usual = next((k for k, count in overlaps.items() if count >= max(2, len(best) / 2)), 0)
    for pair, seam in seams.items():
        overlap = seam.overlap or int(
            copies[pair] + 2 * np.sign(pooled) * (len(best) > 1) > _SURE_COPY
        )
        if (
            usual
            and overlap != usual
            and _fits(paths[pair[0]], paths[pair[1]], usual, overlap, stack)
        ):
            overlap, z = usual, logits(pair, usual)
            log_odds[pair] = float(np.logaddexp(*z[:2]) - z[2])
        # Where the picture stands still the network sees only a key frame's noise, and cannot tell.
        if seam.distance < _STILL:
            log_odds[pair] = max(log_odds[pair], _UNDECIDED)
        seams[pair] = seam._replace(log_odds=log_odds[pair], overlap=overlap)
    return seams


def _nearest_places(paths: Sequence[Indices], stack: FrameStack) -> tuple[Floats, Indices]:
    """(a, b), twice: how near segment a comes to b's first frame, and at which of its places."""
    firsts = Thumbnails.of(stack, np.array([path[0] for path in paths]))
    distances, places = np.full((len(paths),) * 2, np.inf), np.zeros((len(paths),) * 2, np.intp)
    for least, place, path in zip(distances, places, paths, strict=True):
        done = 0
        for block in in_blocks(stack, path):
            found = firsts.to_all(block)
            is_nearer = found.min(axis=1) < least
            least[is_nearer], place[is_nearer] = (
                found.min(axis=1)[is_nearer],
                done + found.argmin(axis=1)[is_nearer],
            )
            done += len(block.frames)
    np.fill_diagonal(distances, np.inf)
    return distances, places


def _misfits(before: Indices, after: Indices, overlaps: Indices, stack: FrameStack) -> Floats:
    """For each overlap, the mean distance between some of the frames that it would pair."""
    shared = np.minimum(overlaps, len(after))[:, None]
    offsets = ((shared - 1) * np.linspace(0, 1, _SAMPLED)).round().astype(np.intp)
    ends = before[len(before) - overlaps[:, None] + offsets]
    misfits: Floats = _distances(ends, after[offsets], stack).mean(axis=1)
    return misfits


def _distances(these: Indices, those: Indices, stack: FrameStack) -> Floats:
    frames, rows = np.unique([these, those], return_inverse=True)
    return Thumbnails.of(stack, frames).squared_distances(*rows.reshape(2, *these.shape))


def _aligned(before: Indices, after: Indices, place: int, stack: FrameStack) -> Seam:
    """Finds any overlap of two frames or more. Its log-odds rest on the shared frames alone."""
    middle = len(before) - place
    overlaps = np.unique(np.r_[1, middle - _SLACK : middle + _SLACK + 1].clip(1, len(before)))
    misfits = _misfits(before, after, overlaps, stack)
    best, apart = int(misfits.argmin()), Seam(-np.inf, 0, distance=float(misfits[0]))
    if misfits[best] >= _VALLEY * misfits[0] - _EXACT:
        return apart
    shared = before[-overlaps[best] :][: len(after)]
    starts = np.linspace(0, len(shared) - 2, _SAMPLED).astype(np.intp).clip(0)
    step = _distances(
        shared[starts], shared[(starts + 1).clip(None, len(shared) - 1)], stack
    ).mean()
    depth = float((misfits[best] + _EXACT) / misfits[0])
    are_copies = misfits[best] < 0.4 * step + _CODING_NOISE or depth < _DEEP_VALLEY
    if not are_copies and misfits[best] >= 1.5 * step:
        return apart
    # Copies fit one way only. Frames that fall between others fit either neighbour.
    next_best = np.delete(misfits, best)[max(0, best - 1) : best + 1].min()
    is_between = step > _STILL and misfits[best] > max(0.4 * next_best, next_best - 0.4 * step)
    # The shares of many workers start together and look alike, so there only equals are copies.
    is_between |= overlaps[best] >= len(before) - 1 and misfits[best] > _EXACT
    if is_between or not are_copies:
        return apart._replace(overlap=int(overlaps[best]), is_interleaved=True)
    return apart._replace(log_odds=-float(np.log(depth)), overlap=int(overlaps[best]))


def _fits(before: Indices, after: Indices, usual: int, found: int, stack: FrameStack) -> bool:
    """Whether the usual overlap fits nearly as well as the one that was found."""
    if usual >= min(len(before), len(after)):
        return False
    own, other = _misfits(before, after, np.array([usual, max(1, found)]), stack)
    return bool(own <= 1.25 * other + _EXACT)
