"""How well one clip's first frames go on from another's last, and how many of them both hold.

Distances are mean squared differences between thumbnails. Two encodings of a frame differ by
their noise, and two moments by that and by the motion between them, which each clip shows within
itself. `scripts/bench/clips.py` measures what these constants give.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from framebridge.graphs.pairs import Floats
from framebridge.ordering.clips.clip import (
    CODING_NOISE,
    END,
    Ends,
    Reader,
    Thumbnails,
    coarse,
    distances,
)
from framebridge.ordering.clips.sampling import FEW_FRAMES

Pair = tuple[int, int]
"""A clip, and the one that may come next."""

_CANDIDATES = 8
_NO_RIVAL = 50
"""A clip that ends this many times as far away as another is not weighed."""
_LONGEST_OVERLAP = 600
_DEEPER = 4
_SHARE_SEARCHED = 0.25
"""Of all frames, at most this share is read in the search for overlaps."""
_SETTLED = 3.5
"""Log-odds of a join that needs no search for a better one."""
_CODING_ERROR = 4
"""Grey levels by which two encodings of a frame seldom differ."""
_VALLEY = 0.6
"""An overlap fits at least this much better than none."""
_AS_GOOD = 1.25
_EXACT = 0.05


@dataclass(frozen=True, eq=False)
class Join:
    log_odds: float
    """Against the two being of one scene, with something else between them."""
    overlap: int
    """How many frames end the one clip, and begin the other."""
    is_woven: bool
    """Whether those frames fall between one another, and so are no copies."""
    misfits: Floats
    """The distance between the shared frames, for overlaps from 1 up."""

    def with_overlap(self, overlap: int) -> "Join":
        """If the pictures allow it nearly as well as the best."""
        misfit = self.misfits[max(overlap, 1) - 1 :][:1]
        fits = len(misfit) and misfit[0] <= _AS_GOOD * self.misfits.min() + _EXACT
        return replace(self, overlap=overlap, is_woven=False) if fits else self


def find_joins(ends: Sequence[Ends], read: Reader, hinted: Sequence[Pair]) -> dict[Pair, Join]:
    """For each clip, its likeliest predecessors and those that are `hinted` at.

    Only the clips that go on smoothly from no other are read further in, to find an overlap.
    """
    lasts = coarse(np.stack([end.tail[-1] for end in ends]))
    before: list[set[int]] = [set() for _ in ends]
    for a, b in hinted:
        before[b].add(a)
    found: list[dict[int, Join]] = [{} for _ in ends]
    depths = [0] * len(ends)

    def search(b: int, head: Thumbnails) -> None:
        apart = distances(lasts, coarse(head)).min(axis=1) + CODING_NOISE
        apart[b] = np.inf
        nearest = before[b].union(np.argsort(apart, kind="stable")[:_CANDIDATES].tolist())
        rivals = [a for a in sorted(nearest) if apart[a] < _NO_RIVAL * apart.min()]
        found[b] = dict(_joins(ends, rivals, ends[b], head))
        depths[b] = len(head)

    for b, end in enumerate(ends):
        search(b, end.head)
    left = max(FEW_FRAMES, int(_SHARE_SEARCHED * sum(len(end.clip) for end in ends)))
    while wanted := _to_search(ends, found, depths, left):
        heads = read([ends[b].clip.frames[:depth] for b, depth in wanted.items()])
        for b, head in zip(wanted, heads, strict=True):
            search(b, head)
        left -= sum(wanted.values())

    # A camera overlaps all its clips alike, also where a still scene hides it.
    usual = _usual_overlap(found)
    return {
        (a, b): join.with_overlap(usual) if usual else join
        for b, joins in enumerate(found)
        for a, join in joins.items()
    }


def _to_search(
    ends: Sequence[Ends], found: Sequence[dict[int, Join]], depths: Sequence[int], left: int
) -> dict[int, int]:
    """How far to read into which clips next."""
    usual, bests = _usual_overlap(found), [_best(joins) for joins in found]
    most = [min(len(end.clip), _LONGEST_OVERLAP) for end in ends]
    if usual and (short := [b for b, d in enumerate(depths) if d <= usual < most[b]]):
        return {b: min(most[b], usual + 2) for b in short}
    unsettled = [
        b
        for b, best in enumerate(bests)
        if depths[b] < most[b]
        and (best is None or best.log_odds < _SETTLED or best.misfits.argmin() == depths[b] - 1)
    ]
    # A few go ahead: what they show of the usual overlap spares the others the search.
    ahead = [b for b in unsettled if depths[b] > END]
    searched = sum(depth > END for depth in depths)
    if searched <= _CANDIDATES and (ahead or not searched):
        unsettled = ahead or unsettled[:_CANDIDATES]
    share = left // max(1, len(unsettled))
    deeper = {b: min(most[b], _DEEPER * depths[b], share) for b in unsettled}
    return {b: depth for b, depth in deeper.items() if depth > depths[b]}


def _best(joins: dict[int, Join]) -> Join | None:
    return max(joins.values(), key=lambda join: join.log_odds, default=None)


def _usual_overlap(found: Sequence[dict[int, Join]]) -> int:
    """That of half the settled joins, if at least two have it; else 0."""
    bests = [best for joins in found if (best := _best(joins)) and best.log_odds >= _SETTLED]
    # A join whose fit still improves at the last frame read has not shown its overlap yet.
    known = [b.overlap for b in bests if b.misfits.argmin() < len(b.misfits) - 1]
    counts = np.bincount(known, minlength=2)
    usual = 1 + int(counts[1:].argmax())
    return usual if counts[usual] >= max(2, len(known) / 2) else 0


def _joins(
    ends: Sequence[Ends], before: Sequence[int], after: Ends, head: Thumbnails
) -> Iterator[tuple[int, Join]]:
    if not before:
        return
    tails = [ends[a].tail for a in before]
    apart = np.split(distances(head, np.concatenate(tails)), np.cumsum(list(map(len, tails))), 1)
    # Detail is what a codec gets wrong.
    noise = 1 + 0.03 * float(np.square(np.diff(head[0].astype(np.float32), axis=0)).mean())
    for a, matrix in zip(before, apart, strict=False):
        yield a, _join(ends[a], after, matrix, noise)


def _join(before: Ends, after: Ends, apart: Floats, noise: float) -> Join:
    """`apart` is (frames of the head, frames of the tail)."""
    sums = np.zeros(len(apart))
    for back, column in enumerate(apart.T[::-1][: len(apart)]):
        sums[back:] += column[: len(apart) - back]
    misfits = sums / np.minimum(np.arange(1, len(apart) + 1), apart.shape[1])
    # One frame of each is always its own.
    best = int(misfits[: max(1, min(len(before.clip), len(after.clip)) - 1)].argmin())
    misfit, step = misfits[best], float(before.tail_steps.mean())
    near = np.r_[before.tail_steps[-4:], after.head_steps[:4]]
    overlap, is_woven = 0, False
    if best and misfit < _VALLEY * misfits[0] - _EXACT:
        travel = float(distances(before.tail[:1], before.tail[-1:])[0, 0])
        are_copies = misfit < 0.4 * step + noise
        if misfit < 0.5 * travel + _EXACT and (are_copies or misfit < 1.5 * step):
            # Copies fit one way only. Frames that fall between others fit either neighbour.
            next_best = np.delete(misfits[best - 1 : best + 2], 1).min()
            is_between = step > 2 * noise and next_best - misfit < 0.25 * step
            overlap, is_woven = best + 1, bool(is_between or not are_copies)
    elif misfits[0] < near.mean() + noise and _repeats_a_frame(before, after):
        overlap = 1
    gap = misfit if overlap else misfits[0]
    across = (before.across + after.across) / 2
    return Join(_log_odds(gap, float(near.mean()), across), overlap, is_woven, misfits)


def _repeats_a_frame(before: Ends, after: Ends) -> bool:
    """Whether the picture stands still at the join, and at no step near it."""
    frames = np.concatenate([before.tail[-5:], after.head[:5]]).astype(np.float32)
    changes = np.abs(np.diff(frames, axis=0))
    motion = np.square(np.maximum(changes - _CODING_ERROR, 0)).mean(axis=(1, 2))
    join = len(before.tail[-5:]) - 1
    others = np.delete(motion, join)
    return bool(len(others) and motion[join] + _EXACT < 0.25 * others.min())


def _log_odds(gap: float, step: float, across: float) -> float:
    """A gap as short as a step speaks for a join, as far as a whole clip's length would show."""
    longer, shorter = np.log((gap + 0.05) / (np.array([step, across]) + CODING_NOISE))
    return float(1.3 - 1.15 * np.logaddexp(0, longer + 1.4) + 1.6 * np.logaddexp(0, 0.5 - shorter))
