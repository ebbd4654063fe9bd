"""Score the seam between two segments: whether one continues the other, and by what overlap.

All distances here are mean squared differences between thumbnails, in grey levels.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering.screening.distances import Thumbnails, best_matches
from framebridge.ordering.screening.features import CONTEXT_FRAMES, frames_around, join_features
from framebridge.ordering.screening.networks import load_screen_models, seam_logits
from framebridge.ordering.segments.segment import Pair
from framebridge.progress import Progress
from framebridge.workers import FrameStack, FrameSubset

_CANDIDATE_COUNT = 6
"""Each segment is tried after this many others, those that come nearest to its first frame."""
_SEARCH_RADIUS = 4
"""Overlaps are tried up to this many frames to either side of the best match."""
_SAMPLE_COUNT = 8
"""An overlap is measured on this many of the frames that it would pair."""
_IDENTICAL_DISTANCE = 0.05
"""Frames within this distance count as identical."""
_CODING_NOISE = 0.6
"""The usual distance between two encodings of one frame."""
_STILL_DISTANCE = 2 * _CODING_NOISE
"""Within this distance from one frame to the next, the picture counts as still."""
_STILL_LOG_ODDS = 0.5
"""A seam across which the picture is still gets at least these log-odds."""
_MAX_OVERLAP_RATIO = 0.6
"""An overlap counts only if its mismatch is under this share of the distance across a plain
join."""
_MAX_COPY_RATIO = 0.1
"""Under this share, the frames count as copies even where the noise outweighs the motion."""
_MIN_COPY_LOG_ODDS = 2.2
"""An overlap of one frame needs these log-odds, since to lose a frame is worse than to repeat
one."""


class Seam(NamedTuple):
    log_odds: float
    """The log-odds that the second segment continues where the first ends."""
    overlap: int
    """The number of frames from the second segment's start to the first one's end."""
    is_interleaved: bool = False
    """Whether the overlapping frames fall between one another in time, and so are not copies."""
    distance: float = 0
    """The squared distance from the first segment's last frame to the second one's first."""


def find_seams(
    paths: Sequence[Indices], stack: FrameStack, hinted: Iterable[Pair], progress: Progress
) -> dict[Pair, Seam]:
    """Score each segment after its likeliest predecessors, and score the `hinted` pairs.

    `paths` has the frames of each segment. The keys of the result are pairs of its indices.
    """
    progress("Joining clips", 0, None)
    (distances, positions), models = _nearest_positions(paths, stack), load_screen_models()
    nearest = np.argsort(distances, axis=0, kind="stable")[: min(_CANDIDATE_COUNT, len(paths) - 1)]
    pairs = sorted({(int(a), b) for row in nearest for b, a in enumerate(row)}.union(hinted))
    seams = {}
    for done, (a, b) in enumerate(pairs):
        progress("Joining clips", done, len(pairs))
        seams[a, b] = _find_overlap(paths[a], paths[b], positions[a, b], stack)

    def logits(pair: Pair, skipped: int) -> Floats:
        """The network's `seam_logits`, once the second segment's first frames are skipped."""
        before, after = paths[pair[0]], paths[pair[1]][min(skipped, len(paths[pair[1]]) - 1) :]
        ends = np.r_[before[-CONTEXT_FRAMES:], after[:CONTEXT_FRAMES]]
        rows = frames_around(np.arange(len(ends)), np.array([min(CONTEXT_FRAMES, len(before))]))
        found: Floats = seam_logits(models, join_features(Thumbnails.of(stack, ends), rows)[0])[0]
        return found

    of_pair = {pair: logits(pair, seam.overlap) for pair, seam in seams.items()}
    log_odds = {
        pair: max(seams[pair].log_odds, float(np.logaddexp(*z[:2]) - z[2]))
        for pair, z in of_pair.items()
    }
    best = {b: (a, b) for a, b in sorted(pairs, key=log_odds.__getitem__) if log_odds[a, b] > 0}
    # A camera overlaps all its clips by the same amount, so the other seams are evidence for one at
    # which a still scene hides the overlap.
    copies = {pair: z[1] - z[0] for pair, z in of_pair.items() if not seams[pair].overlap}
    pooled = sum(np.clip(copies[pair], -4, 4) for pair in best.values() if pair in copies)
    copy_prior = 2 * np.sign(pooled) * (len(best) > 1)
    overlaps = Counter(seams[pair].overlap for pair in best.values() if seams[pair].overlap)
    usual = next((k for k, count in overlaps.items() if count >= max(2, len(best) / 2)), 0)
    for pair, seam in seams.items():
        overlap = seam.overlap or int(copies[pair] + copy_prior > _MIN_COPY_LOG_ODDS)
        before, after = paths[pair[0]], paths[pair[1]]
        if usual and overlap != usual and _fits(before, after, usual, overlap, stack):
            overlap, z = usual, logits(pair, usual)
            log_odds[pair] = float(np.logaddexp(*z[:2]) - z[2])
        # Where the picture is still, the network sees only the new noise of a key frame, and cannot
        # tell a true seam from a false one.
        if seam.distance < _STILL_DISTANCE:
            log_odds[pair] = max(log_odds[pair], _STILL_LOG_ODDS)
        seams[pair] = seam._replace(log_odds=log_odds[pair], overlap=overlap)
    return seams


def _nearest_positions(paths: Sequence[Indices], stack: FrameStack) -> tuple[Floats, Indices]:
    """At [a, b]: how near segment a comes to b's first frame, and at which of a's positions."""
    firsts = Thumbnails.of(stack, np.array([path[0] for path in paths]))
    matches = [best_matches(firsts, FrameSubset(stack, path)) for path in paths]
    distances, positions = map(np.concatenate, zip(*matches, strict=True))
    np.fill_diagonal(distances, np.inf)
    return distances, positions


def _mismatches(before: Indices, after: Indices, overlaps: Indices, stack: FrameStack) -> Floats:
    """For each overlap, the mean distance between some of the frames that it would pair."""
    shared = np.minimum(overlaps, len(after))[:, None]
    offsets = ((shared - 1) * np.linspace(0, 1, _SAMPLE_COUNT)).round().astype(np.intp)
    ends = before[len(before) - overlaps[:, None] + offsets]
    mismatches: Floats = _distances(ends, after[offsets], stack).mean(axis=1)
    return mismatches


def _distances(these: Indices, those: Indices, stack: FrameStack) -> Floats:
    thumbnails, rows = Thumbnails.of_distinct(stack, [these, those])
    return thumbnails.squared_distances(*rows)


def _find_overlap(before: Indices, after: Indices, position: int, stack: FrameStack) -> Seam:
    """Find any overlap of two frames or more, near the `position` that best matches `after[0]`.

    The seam's log-odds come from the shared frames alone, without the network.
    """
    middle = len(before) - position
    tried = np.r_[1, middle - _SEARCH_RADIUS : middle + _SEARCH_RADIUS + 1]
    overlaps = np.unique(tried.clip(1, len(before)))
    mismatches = _mismatches(before, after, overlaps, stack)
    best, no_overlap = int(mismatches.argmin()), Seam(-np.inf, 0, distance=float(mismatches[0]))
    if mismatches[best] >= _MAX_OVERLAP_RATIO * mismatches[0] - _IDENTICAL_DISTANCE:
        return no_overlap
    shared = before[-overlaps[best] :][: len(after)]
    starts = np.linspace(0, len(shared) - 2, _SAMPLE_COUNT).astype(np.intp).clip(0)
    following = (starts + 1).clip(None, len(shared) - 1)
    step = _distances(shared[starts], shared[following], stack).mean()
    ratio = float((mismatches[best] + _IDENTICAL_DISTANCE) / mismatches[0])
    are_copies = mismatches[best] < 0.4 * step + _CODING_NOISE or ratio < _MAX_COPY_RATIO
    if not are_copies and mismatches[best] >= 1.5 * step:
        return no_overlap
    # Copies match at one overlap only, whereas a frame that lies between two matches both.
    next_best = np.delete(mismatches, best)[max(0, best - 1) : best + 1].min()
    is_ambiguous = mismatches[best] > max(0.4 * next_best, next_best - 0.4 * step)
    is_between = step > _STILL_DISTANCE and is_ambiguous
    # When workers rendered frames in turn, their clips start together and look alike. So if the
    # overlap is the whole clip, only identical frames count as copies.
    is_between |= overlaps[best] >= len(before) - 1 and mismatches[best] > _IDENTICAL_DISTANCE
    if is_between or not are_copies:
        return no_overlap._replace(overlap=int(overlaps[best]), is_interleaved=True)
    return no_overlap._replace(log_odds=-float(np.log(ratio)), overlap=int(overlaps[best]))


def _fits(before: Indices, after: Indices, usual: int, found: int, stack: FrameStack) -> bool:
    """Whether the usual overlap fits nearly as well as the one that was found."""
    if usual >= min(len(before), len(after)):
        return False
    own, other = _mismatches(before, after, np.array([usual, max(1, found)]), stack)
    return bool(own <= 1.25 * other + _IDENTICAL_DISTANCE)
