"""A sample of each clip: its two ends, and whether the frames that were seen are in order."""

from collections.abc import Sequence

import numpy as np

from framebridge.graphs.pairs import Floats, Indices, without_self
from framebridge.ordering.clips.clip import END, Clip, Ends, Reader, Thumbnails, distances

FEW_FRAMES = 3000
"""So many are read without regard to the time that it takes."""

_INNER_RUNS, _INNER_FRAMES = 2, 8
_NOISE = 1.0
_CLEARLY_NEARER = 0.6
_MOST_MISPLACED, _MOST_AMONG_SOUND_CLIPS = 0.22, 0.35
"""The share of frames that may be clearly nearer to a stranger than to either neighbour.

Flicker and fast motion bring some, and ordering a long clip for that would take minutes.
"""
_JUMP = 6
"""A step this many times as long as those around it."""


def sample(clips: Sequence[Clip], read: Reader) -> list[Ends | None]:
    """The ends of each clip that seems to be in order."""
    places = [_places(clip, max(4 * END, FEW_FRAMES // len(clips))) for clip in clips]
    wanted = [clip.frames[chosen] for clip, chosen in zip(clips, places, strict=True)]
    ends, disorder = [], []
    for clip, chosen, seen in zip(clips, places, read(wanted), strict=True):
        ends.append(Ends(clip, seen[:END].copy(), seen[-END:].copy()))
        disorder.append(_disorder(np.split(seen, np.flatnonzero(np.diff(chosen) > 1) + 1)))
    are_many = sum(map(len, clips)) > FEW_FRAMES
    are_sound = are_many and np.median(disorder) < _MOST_MISPLACED / 2
    most = _MOST_AMONG_SOUND_CLIPS if are_sound else _MOST_MISPLACED
    return [its if share <= most else None for its, share in zip(ends, disorder, strict=True)]


def _places(clip: Clip, enough: int) -> Indices:
    if len(clip) <= enough:
        return np.arange(len(clip))
    inner = [key for key in clip.key_frames if END < key < len(clip) - 2 * END]
    picks = [k * len(inner) // (_INNER_RUNS + 1) for k in range(1, _INNER_RUNS + 1) if inner]
    runs = (np.arange(inner[pick], inner[pick] + _INNER_FRAMES) for pick in picks)
    return np.unique(np.concatenate([np.arange(END), *runs, np.arange(len(clip) - END, len(clip))]))


def _disorder(runs: Sequence[Thumbnails]) -> float:
    """The share of frames that are misplaced; 1 if whole pieces are."""
    misplaced = judged = 0
    for run in (run for run in runs if len(run) > 2):
        apart = distances(run, run) + _NOISE
        if _has_mendable_jump(apart):
            return 1
        # Only a few frames at a time, since a motion that repeats brings back every picture.
        for start in range(0, len(run) - 2, END):
            near = without_self(apart[start : start + END, start : start + END])
            beside = np.r_[np.inf, np.diagonal(near, 1), np.inf]
            beside = np.minimum(beside[:-1], beside[1:])
            misplaced += int((near.min(axis=1) < _CLEARLY_NEARER * beside)[1:-1].sum())
            judged += len(near) - 2
    return misplaced / max(judged, 1)


def _has_mendable_jump(apart: Floats) -> bool:
    """Whether the frame before a jump goes on smoothly where another piece begins.

    A cut has no such sequel.
    """
    steps = np.diagonal(apart, 1)
    if steps.max() <= _JUMP * steps.min():
        return False
    around = np.lib.stride_tricks.sliding_window_view(np.pad(steps, 4, "reflect"), 9)
    usual = np.quantile(around, 0.7, axis=1)
    jumps = np.flatnonzero(steps > _JUMP * usual)
    lasts, firsts = np.r_[jumps, len(steps)], np.r_[0, jumps + 1]
    limits = 2 * usual[np.minimum(lasts, len(steps) - 1), None]
    is_smooth = apart[np.ix_(lasts, firsts)] < limits
    # A still picture comes back after a flash or a cutaway; only one that moves has a sequel.
    is_moving = limits > 4 * _NOISE
    is_other = ~np.eye(len(lasts), dtype=bool)
    is_after_a_flash = firsts - lasts[:, None] == 2
    return bool((is_smooth & is_moving & is_other & ~is_after_a_flash).any())
