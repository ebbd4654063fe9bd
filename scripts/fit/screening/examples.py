"""The training examples of the screening's networks, gathered from many videos."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from framebridge.ordering.screening import MIN_FRAMES
from framebridge.ordering.screening.survey import survey
from framebridge.truth.permutations import RULES
from scripts.fit.screening.editing import log_uniform
from scripts.fit.screening.labels import UNCLEAR, labelled_repairs, seams_of
from scripts.fit.screening.videos import Video

_MIN_WRONG_STEPS = 4
"""A scrambled video with fewer wrong steps, as of a still scene, is not used as an example."""


class Examples(NamedTuple):
    per_join: np.ndarray
    joins: np.ndarray
    per_repair: np.ndarray
    is_right: np.ndarray
    """The label of each repair."""
    per_seam: np.ndarray
    seam_classes: np.ndarray
    per_step: np.ndarray
    per_video: np.ndarray
    is_scrambled: np.ndarray


def examples_of(videos: Iterable[Video]) -> Examples:
    lists, join_count = defaultdict(list), 0

    def add(**arrays: np.ndarray) -> None:
        for name, array in arrays.items():
            lists[name].append(array.astype(np.float16) if array.dtype.kind == "f" else array)

    for video in videos:
        for frames, is_scrambled in _disorder_samples(video):
            _, per_step, per_video, _ = survey(video.thumbnails[frames])
            add(per_step=per_step[None], per_video=per_video[None])
            add(is_scrambled=np.array([is_scrambled]))
        if video.case == "clips" and video.seams:
            add(**dict(zip(("per_seam", "seam_classes"), seams_of(video), strict=True)))
        if video.case not in ("right", "faulty"):
            continue
        for (per_join, joins, per_repair), labels in labelled_repairs(video):
            is_clear = labels != UNCLEAR
            joins = np.where(joins < 0, -1, joins + join_count)[is_clear]
            add(per_join=per_join, joins=joins, per_repair=per_repair[is_clear])
            add(is_right=labels[is_clear].astype(bool))
            join_count += len(per_join)
    return Examples(**{name: np.concatenate(arrays) for name, arrays in lists.items()})


def _disorder_samples(video: Video) -> Iterator[tuple[np.ndarray, bool]]:
    """Yield lists of frames, each with whether it is scrambled.

    They are the whole video and, if that is right, parts of it both in order and scrambled.
    """
    frames, rng = np.arange(len(video.pictures)), Random(int(video.thumbnails[0].sum()))
    versions = [(frames, video.case == "scrambled")]
    for rule in ["random", "text", *rng.sample(sorted(RULES), 2)] * (video.case == "right"):
        length = max(rng.choice([len(frames), log_uniform(rng, 8, 300)]), 8)
        part = frames[rng.randint(0, max(0, len(frames) - length)) :][:length]
        versions += [
            (part[:: rng.choice([1, 1, 2, 3])], False),
            (part[RULES[rule](len(part), rng)], True),
        ]
    for chosen, is_scrambled in versions:
        wrong_steps = (~np.isin(np.diff(video.pictures[chosen]), (0, 1))).sum()
        if len(chosen) >= MIN_FRAMES and (not is_scrambled or wrong_steps >= _MIN_WRONG_STEPS):
            yield chosen, is_scrambled


def concatenated(parts: Sequence[Examples]) -> Examples:
    offsets = np.cumsum([0, *(len(part.per_join) for part in parts)])
    shifted = (
        part._replace(joins=np.where(part.joins < 0, -1, part.joins + offset))
        for part, offset in zip(parts, offsets, strict=False)
    )
    return Examples(*map(np.concatenate, zip(*shifted, strict=True)))
