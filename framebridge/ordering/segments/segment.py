"""A segment: frames that are in order among themselves, and are placed as a whole."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from framebridge.graphs.pairs import Indices
from framebridge.ordering.options import Options
from framebridge.results import SURE, FrameSequence, direction_of

Pair = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Segment:
    """A video with its faults mended, a sequence from the matcher, or several of those joined."""

    sequence: FrameSequence
    """The frames in playing order, without those in `repeats`."""
    repeats: Mapping[int, int] = field(default_factory=dict)
    """For each frame that is left out, its copy. That copy may be left out too."""
    replaced: Mapping[int, int] = field(default_factory=dict)
    """For each wrong frame, such as a stale or foreign one, the frame that is held in its place."""
    recorded: tuple[float, float] | None = None
    """When its recording began and ended, in seconds."""

    def __len__(self) -> int:
        return len(self.sequence)

    @property
    def shown_frames(self) -> Indices:
        """The frame that is shown at each position of the sequence."""
        return np.array([self.replaced.get(frame, frame) for frame in self.sequence])

    def with_repeats(self) -> tuple[FrameSequence, list[Pair]]:
        """The sequence with each repeat before its copy, as an `Order` has it; and those pairs."""
        copies = defaultdict(list)
        for repeat, shown in self.repeats.items():
            while shown in self.repeats:
                shown = self.repeats[shown]
            copies[shown].append(repeat)
        frames, confidence = list[int](), list[float]()
        for frame, onwards in zip(self.sequence, [*self.sequence.confidence, 1.0], strict=True):
            others = copies.get(frame, ())
            frames += (*others, frame)
            confidence += (*[1.0] * len(others), onwards)
        sequence = replace(self.sequence, frames=tuple(frames), confidence=tuple(confidence[:-1]))
        return sequence, [(repeat, shown) for shown in copies for repeat in copies[shown]]


def concatenated(segments: Sequence[Segment], joins: Sequence[tuple[int, float]]) -> Segment:
    """Join segments end to end. Each of `joins` is an overlap in frames, and a probability.

    Of the frames that two segments share, those of the later one are shown. That spares encoding,
    because a copied video can stop anywhere but can start only at a key frame.
    """
    first, *others = (segment.sequence for segment in segments)
    frames, confidence = list(first.frames), list(first.confidence)
    repeats = {frame: copy for segment in segments for frame, copy in segment.repeats.items()}
    for sequence, (overlap, probability) in zip(others, joins, strict=True):
        kept = len(frames) - overlap
        repeats |= zip(frames[kept:], sequence.frames, strict=False)
        frames[kept:], confidence[kept - 1 :] = sequence.frames, (probability, *sequence.confidence)
    sure = [s.exact_probability for s in (first, *others)] + [chance for _, chance in joins]
    exact = round(float(np.prod([1 if p is None else p for p in sure])), 4)
    forward = max(sequence.forward_probability or 0.5 for sequence in (first, *others))
    replaced = {f: held for s in segments for f, held in s.replaced.items() if f not in repeats}
    as_given = forward < SURE and any(sequence.direction_as_given for sequence in (first, *others))
    sequence = FrameSequence(
        tuple(frames),
        tuple(confidence),
        direction_of(forward),
        exact,
        forward,
        direction_as_given=as_given,
    )
    return Segment(sequence, repeats, replaced)


def satisfy_answers(segments: Sequence[Segment], options: Options) -> bool:
    """Whether these segments obey the user's `first`, `joined` and `parted` among their frames."""
    first, joined, parted = options.first, options.joined, options.parted
    sequences = [segment.with_repeats()[0] for segment in segments]
    frames = {frame for sequence in sequences for frame in sequence}
    joins = {frozenset(pair) for sequence in sequences for pair in pairwise(sequence)}
    together, apart = ({frozenset(p) for p in pairs.tolist()} for pairs in (joined, parted))
    starts = first not in frames or first in (segment.sequence.frames[0] for segment in segments)
    return starts and {pair for pair in together if pair <= frames} <= joins and not apart & joins
