"""An order of frames."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal

from framebridge.errors import ArgumentError
from framebridge.results.common import (
    FORMAT_VERSION,
    FrameRef,
    Origin,
    ShownInNotebooks,
    Unreadable,
)

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

ORDER_FORMAT = "framebridge.order"

SURE = 0.9
"""A join, an order or a direction that is less likely than this is doubtful."""

Audio = Literal["keep", "follow", "drop"]
"""What becomes of the sound: it stays in its order, moves with the frames, or is left out."""

Direction = Literal["unknown", "forward", "backward"]
_OPPOSITES: dict[Direction, Direction] = {"forward": "backward", "backward": "forward"}


def opposite(direction: Direction) -> Direction:
    return _OPPOSITES.get(direction, direction)


def complement(probability: float) -> float:
    """1 - p, without the rounding error that would show in a file."""
    return round(1 - probability, 12)


def direction_of(forward_probability: float) -> Direction:
    if forward_probability >= SURE:
        return "forward"
    return "backward" if complement(forward_probability) >= SURE else "unknown"


@dataclass(frozen=True)
class FrameSequence:
    """Frames in order. `confidence[k]` is the probability that frames k and k+1 are neighbours."""

    frames: tuple[int, ...]
    confidence: tuple[float, ...]
    direction: Direction = "unknown"
    exact_probability: float | None = None
    """That every join is true. None if a saved file does not say."""
    forward_probability: float | None = None
    """That the frames play forwards as they stand. None if a saved file does not say."""

    def __len__(self) -> int:
        return len(self.frames)

    def __iter__(self) -> Iterator[int]:
        return iter(self.frames)

    def flipped(self) -> FrameSequence:
        forward = self.forward_probability
        return replace(
            self,
            frames=self.frames[::-1],
            confidence=self.confidence[::-1],
            direction=opposite(self.direction),
            forward_probability=None if forward is None else complement(forward),
        )

    def to_dict(self) -> dict[str, Any]:
        probabilities = {
            "exact_probability": self.exact_probability,
            "forward_probability": self.forward_probability,
        }
        return {
            "frames": list(self.frames),
            "confidence": list(self.confidence),
            "direction": self.direction,
            **{key: value for key, value in probabilities.items() if value is not None},
        }


@dataclass(frozen=True, eq=False)
class LinkGraph:
    """What an order was decided on, for pictures and reports. Not saved in order files."""

    weight_name: str
    """What the tree's weights are, for a title or a legend. Lower is closer."""
    tree_edges: NDArray[np.intp]
    """(frames - 1, 2): a spanning tree over all frames, outliers included."""
    tree_weights: NDArray[np.float64]
    """(frames - 1,), of either sign."""
    pairs: NDArray[np.intp]
    """(candidates, 2): every pair that was weighed as a possible join."""
    probabilities: NDArray[np.float64]
    """(candidates,): how likely each pair is to be neighbours in time."""
    embedding: NDArray[np.float32]
    """(frames, d): squared distances between rows approximate the debiased bridge weight."""


@dataclass(frozen=True)
class Order(ShownInNotebooks):
    """Every frame is in exactly one sequence or in `outliers`; the numbers index `frames`."""

    frames: tuple[FrameRef, ...]
    sequences: tuple[FrameSequence, ...]
    outliers: tuple[int, ...] = ()
    unreadable: tuple[Unreadable, ...] = ()
    _link_graph: LinkGraph | None = field(default=None, repr=False, compare=False)
    joined: tuple[tuple[int, int], ...] = ()
    """Pairs of frames that the user said are neighbours."""
    parted: tuple[tuple[int, int], ...] = ()
    """Pairs of frames that the user said are not."""
    rests_on: tuple[str, ...] = ()
    """The evidence that counted: any of "pictures", "input-order", "times" and "answers"."""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """What was lost in reading the frames, a line each."""
    _origin: Origin = field(default_factory=Origin, repr=False, compare=False)
    repeats: tuple[tuple[int, int], ...] = ()
    """Where clips overlap: pairs of a frame and the frame beside it that is shown in its place."""

    def flipped(self, *sequences: int) -> Order:
        """This order with the given sequences, or all of them, playing the other way."""
        everything = range(len(self.sequences))
        for index in sequences:
            if not isinstance(index, Integral) or index not in everything:
                raise ArgumentError(f"the sequences are 0 to {len(everything) - 1}, not {index!r}")
        chosen = set(sequences or everything)
        turned = (s.flipped() if k in chosen else s for k, s in enumerate(self.sequences))
        return replace(self, sequences=tuple(turned))

    def to_dict(self) -> dict[str, Any]:
        """The order as the JSON document that `framebridge order` saves."""
        return {
            "format": ORDER_FORMAT,
            "version": FORMAT_VERSION,
            "frames": [frame.to_dict() for frame in self.frames],
            "sequences": [sequence.to_dict() for sequence in self.sequences],
            "outliers": list(self.outliers),
            "joined": [list(pair) for pair in self.joined],
            "parted": [list(pair) for pair in self.parted],
            **({"repeats": [list(pair) for pair in self.repeats]} if self.repeats else {}),
            "rests_on": list(self.rests_on),
            "unreadable": [file.to_dict() for file in self.unreadable],
            "warnings": list(self.warnings),
        }
