"""Clips that show the same stretch of time from their first frame on."""

from collections.abc import Sequence

import numpy as np

from framebridge.ordering.clips.clip import (
    CODING_NOISE,
    END,
    Ends,
    Reader,
    Thumbnails,
    coarse,
    distances,
    steps,
)


def find_twins(ends: Sequence[Ends], read: Reader) -> tuple[dict[int, int], set[int]]:
    """The longer clip that each copy is of; and the twins that are no copies.

    A recovered card often gives a file twice, once cut short. The shares of parallel workers
    look much the same, so only frames that are equal count as copies here.
    """
    ranked = sorted(range(len(ends)), key=lambda clip: -len(ends[clip].clip))
    firsts = coarse(np.stack([ends[clip].head[0] for clip in ranked]))
    suspects = []
    for place, b in enumerate(ranked[1:], 1):
        a = ranked[int(distances(firsts[place : place + 1], firsts[:place]).argmin())]
        head = ends[a].head[: len(ends[b].head)]
        if np.array_equal(head, ends[b].head) or _are_woven(head, ends[b].head):
            suspects.append((a, b))
    copies, woven = dict[int, int](), set()
    tails = read([ends[a].clip.frames[: len(ends[b].clip)][-END:] for a, b in suspects])
    for (a, b), tail in zip(suspects, tails, strict=True):
        # Where nothing moves, two clips may be equal and yet follow one another.
        if np.array_equal(tail, ends[b].tail) and ends[b].across > CODING_NOISE:
            copies[b] = copies.get(a, a)
        elif _are_woven(tail, ends[b].tail):
            woven |= {a, b}
    woven |= {copy for copy, original in copies.items() if original in woven}
    return {copy: original for copy, original in copies.items() if copy not in woven}, woven


def _are_woven(these: Thumbnails, those: Thumbnails) -> bool:
    """Whether frame for frame they are closer than a frame is to the next."""
    misfit = np.diagonal(distances(these, those)).mean()
    return bool(misfit + CODING_NOISE < steps(those).mean())
