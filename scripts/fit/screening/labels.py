"""Label the repairs that the detectors propose, and the seams of clips, by a video's true order."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from framebridge.ordering.screening.detectors import Repair
from framebridge.ordering.screening.distances import Thumbnails
from framebridge.ordering.screening.features import (
    CONTEXT_FRAMES,
    RepairFeatures,
    join_features,
    repair_features,
)
from framebridge.ordering.screening.search import find_faults
from framebridge.ordering.screening.window import Window
from scripts.fit.screening.videos import Video

RIGHT, WRONG, UNCLEAR = 1, 0, -1


def labelled_repairs(video: Video) -> list[tuple[RepairFeatures, np.ndarray]]:
    """Run the search with a scorer that knows the truth, and collect its features and labels."""
    found, is_intruder = [], np.isin(video.faults, ["stale", "foreign"])
    # If a stale frame's original was overwritten too, it is the only frame with that picture. It
    # should then be moved, and not replaced.
    is_intruder &= np.isin(video.pictures, video.pictures[~is_intruder]) | (video.pictures < 0)

    def scorer(window: Window, repairs: Sequence[Repair]) -> np.ndarray:
        frames = window.thumbnails.frames[window.path]
        known = video.pictures[frames], video.faults[frames], is_intruder[frames]
        labels = np.array([_label(repair, *known) for repair in repairs])
        found.append((repair_features(window, repairs), labels))
        return np.where(labels == RIGHT, 10.0, -10.0)

    find_faults(video.thumbnails, 300, scorer, lambda done: None)
    return found


def seams_of(video: Video) -> tuple[np.ndarray, np.ndarray]:
    """The features and the classes of joins between clips: those that the video has, and others."""
    starts, count = np.array([0, *video.seams]), len(video.pictures)
    stops = np.append(starts[1:], count)
    pairs = [(a, b) for a in range(len(starts)) for b in (a + 1, a + 1, a + 2, a - 1)]
    offsets = np.arange(len(pairs)) % 8 == 1  # Some skip a frame, as after an overlap.
    rows = np.column_stack([pairs, offsets])
    a, b, skipped = rows[(rows[:, 1] >= 0) & (rows[:, 1] < len(starts))].T
    tails = np.maximum(stops[a, None] - np.arange(CONTEXT_FRAMES, 0, -1), starts[a, None])
    firsts = starts[b] + skipped
    heads = np.minimum(firsts[:, None] + np.arange(CONTEXT_FRAMES), stops[b, None] - 1)
    thumbnails = Thumbnails.of(video.thumbnails, np.arange(count))
    steps = video.moments[heads[:, 0]] - video.moments[tails[:, -1]]
    classes = np.select([steps == 1, steps == 0], [0, 1], 2)
    return join_features(thumbnails, np.hstack([tails, heads]))[0], classes


def _label(
    repair: Repair, pictures: np.ndarray, faults: np.ndarray, is_intruder: np.ndarray
) -> int:
    start, stop = repair.start, repair.stop
    if repair.kind == "gap":
        is_wrong = pictures[start] - pictures[start - 1] not in (0, 1)
        return RIGHT if faults[start] == "gap" else UNCLEAR if is_wrong else WRONG
    if repair.kind == "freeze":
        is_frozen = (faults[start:stop] == "freeze").any()
        return RIGHT if is_frozen else UNCLEAR if any(faults[start - 1 : stop + 1]) else WRONG
    if repair.kind in ("stale", "foreign"):
        if not is_intruder[start:stop].all():
            return WRONG
        return UNCLEAR if is_intruder[[start - 1, stop]].any() else RIGHT
    broken = repair.changed_steps()[0].clip(None, len(faults) - 1)
    if repair.kind != "replay" and "replay" in faults[broken]:
        return WRONG
    positions = np.arange(len(pictures))
    mended = np.r_[positions[:start], repair.new_order, positions[stop:]]
    ranks = np.unique(pictures[~is_intruder]).searchsorted(pictures)
    old, new = (set(pairwise(p)) for p in (positions[~is_intruder], mended[~is_intruder[mended]]))
    before, after = (_disorder(ranks, joins) for joins in (old - new, new - old))
    lost = len(np.setdiff1d(pictures, pictures[mended]))
    if after >= 0.95 * before or lost > 1:
        return WRONG
    return RIGHT if after <= 0.5 * before and not lost else UNCLEAR


def _disorder(ranks: np.ndarray, joins: set) -> float:
    """How far these joins are from stepping to the next picture. It is 0 if all do, or hold one."""
    steps = np.array([ranks[b] - ranks[a] for a, b in joins])
    return float(np.log1p(abs(steps[steps != 0] - 1)).sum())
