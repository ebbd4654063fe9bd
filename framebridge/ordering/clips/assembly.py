"""From chains of clips to sequences of frames, and to the graph that pictures and reports show."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from framebridge.graphs.pairs import Floats, pair_keys, steps_of
from framebridge.ordering.clips.clip import Clip, Ends, coarse
from framebridge.ordering.clips.joins import Pair
from framebridge.results import FrameSequence, LinkGraph, direction_of

_DIMENSIONS = 8
_SUREST, _LEAST_SURE = 0.999, 1e-4


def sequence_of(
    clips: Sequence[Clip], joins: Sequence[tuple[int, float]], copies: Mapping[int, list[int]]
) -> tuple[FrameSequence, list[Pair]]:
    """The clips end to end, with their repeats. Each join is an overlap and a probability.

    Of the frames that two clips share, those of the later are shown: a video can be cut off
    anywhere, but can begin only at a key frame. `copies` are further repeats, by frame.
    """
    frames, confidence = list(clips[0].sequence.frames), list(clips[0].sequence.confidence)
    hidden: dict[int, list[int]] = defaultdict(list)
    for clip, (overlap, probability) in zip(clips[1:], joins, strict=True):
        if overlap:
            for repeat, shown in zip(frames[-overlap:], clip.sequence.frames, strict=False):
                hidden[shown] = [*hidden.pop(repeat, ()), *copies.get(repeat, ()), repeat]
            del frames[-overlap:], confidence[-overlap:]
        frames += clip.sequence.frames
        confidence += [probability, *clip.sequence.confidence]

    every, every_confidence, repeats = [], [], []
    for frame, onwards in zip(frames, [*confidence, 1.0], strict=True):
        others = [*hidden.get(frame, ()), *copies.get(frame, ())]
        every += [*others, frame]
        every_confidence += [*[1.0] * len(others), onwards]
        repeats += [(other, frame) for other in others]
    exact = math.prod(clip.sequence.exact_probability or 1 for clip in clips)
    exact *= math.prod(probability for _, probability in joins)
    forward = max(clip.sequence.forward_probability or 0.5 for clip in clips)
    sequence = FrameSequence(
        tuple(every), tuple(every_confidence[:-1]), direction_of(forward), exact, forward
    )
    return sequence, repeats


def link_graph_of(
    count: int,
    sequences: Sequence[FrameSequence],
    outliers: Sequence[int],
    repeats: Sequence[Pair],
    ends: Sequence[Ends],
    rivals: Mapping[Pair, float],
) -> LinkGraph:
    """`rivals` are the probabilities of joins between clips that were not made."""
    path = np.array([*(frame for sequence in sequences for frame in sequence), *outliers])
    along = [p for sequence in sequences for p in (*sequence.confidence, 0)] + [0] * len(outliers)
    chances = np.clip(along[:-1], _LEAST_SURE, _SUREST)
    edges, weights = np.sort(steps_of(path)), np.log1p(-chances) - np.log(chances)

    others = [(ends[a].clip.frames[-1], ends[b].clip.frames[0]) for a, b in rivals]
    pairs = np.sort(np.concatenate([np.array(repeats, np.intp).reshape(-1, 2), edges]))
    pairs = np.concatenate([pairs, np.sort(np.array(others, np.intp).reshape(-1, 2))])
    # Only copies are certain, so that a report can tell them by their probability.
    chances = np.r_[np.ones(len(repeats)), chances, list(rivals.values())]
    kept = np.unique(pair_keys(pairs), return_index=True)[1]
    name, embedding = "the log-odds against a link", _embedding(count, ends)
    for repeat, shown in repeats:
        embedding[repeat] = embedding[shown]
    return LinkGraph(name, edges, weights, pairs[kept], chances[kept], embedding.astype(np.float32))


def _embedding(count: int, ends: Sequence[Ends]) -> Floats:
    """Each clip as a straight line between its ends, since most of its frames were never seen."""
    pictures = coarse(
        np.stack([picture for end in ends for picture in (end.head[0], end.tail[-1])])
    )
    points = pictures.reshape(len(pictures), -1) / 255
    points -= points.mean(axis=0)
    points = points @ np.linalg.eigh(points.T @ points)[1][:, -_DIMENSIONS:]
    embedding = np.zeros((count, _DIMENSIONS), np.float32)
    for end, (first, last) in zip(ends, list(pairwise(points))[::2], strict=True):
        embedding[end.clip.frames] = np.linspace(first, last, len(end.clip))
    return embedding
