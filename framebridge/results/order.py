"""An order of frames."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import KW_ONLY, asdict, dataclass, field, replace
from itertools import groupby
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal

from framebridge.errors import ArgumentError
from framebridge.results.common import (
    FORMAT_VERSION,
    SURE,
    FrameRef,
    Origin,
    PlainValues,
    ShownInNotebooks,
    Unreadable,
)
from framebridge.results.faults import Fault

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

ORDER_FORMAT = "framebridge.order"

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
class FrameSequence(PlainValues):
    """Frames in playing order. Iterating over it gives their numbers.

    Attributes
    ----------
    frames : tuple of int
        Indices into the order's `frames`.
    confidence : tuple of float
        Item k is the probability that frames k and k+1 are neighbours in time.
    direction : {"unknown", "forward", "backward"}
        Which way the frames play as they stand, if that has a probability of at least 0.9 or is
        confirmed.
    exact_probability : float or None
        The probability that every join is true. None if a saved file does not say.
    forward_probability : float or None
        The probability that the frames play forwards. None if a saved file does not say.
    direction_confirmed : bool
        Whether the user has vouched for `direction`.
    is_loop : bool
        Whether the last frame leads back to the first.
    direction_as_given : bool
        Whether only the input's order speaks for a direction, which is therefore "unknown". The
        frames play as they were given, unless `forward_probability` is under a half.
    """

    frames: tuple[int, ...]
    confidence: tuple[float, ...]
    direction: Direction = "unknown"
    exact_probability: float | None = None
    forward_probability: float | None = None
    _: KW_ONLY
    direction_confirmed: bool = False
    is_loop: bool = False
    direction_as_given: bool = False

    def __len__(self) -> int:
        return len(self.frames)

    def __iter__(self) -> Iterator[int]:
        return iter(self.frames)

    def flipped(self) -> FrameSequence:
        """This sequence playing the other way."""
        forward = self.forward_probability
        return replace(
            self,
            frames=self.frames[::-1],
            confidence=self.confidence[::-1],
            direction=opposite(self.direction),
            forward_probability=None if forward is None else complement(forward),
        )

    def to_dict(self) -> dict[str, Any]:
        """The sequence as an order file holds it."""
        probabilities = {
            "exact_probability": self.exact_probability,
            "forward_probability": self.forward_probability,
        }
        return {
            "frames": list(self.frames),
            "confidence": list(self.confidence),
            "direction": self.direction,
            **{key: value for key, value in probabilities.items() if value is not None},
            **_without_empty(
                direction_confirmed=self.direction_confirmed,
                is_loop=self.is_loop,
                direction_as_given=self.direction_as_given,
            ),
        }


@dataclass(frozen=True)
class Rule:
    """How the input was put out of order, such as by sorting its frames' numbers as text."""

    name: str
    """Such as "text" or "stride"; "in-order" if nothing had moved."""
    description: str
    """What happened, in a sentence."""


@dataclass(frozen=True, eq=False)
class LinkGraph:
    """What an order was decided on, for pictures and reports."""

    weight_name: str
    """What the tree's weights are, for a title or a legend. Lower is closer."""
    tree_edges: NDArray[np.intp]
    """(frames - 1, 2): a spanning tree over all frames, outliers included."""
    tree_weights: NDArray[np.float64]
    """(frames - 1,), of either sign."""
    pairs: NDArray[np.intp]
    """(candidates, 2): every pair that was weighed as a possible join."""
    probabilities: NDArray[np.float64]
    """(candidates,): how likely each pair is to be neighbours in time. Only copies have 1."""
    embedding: NDArray[np.float32]
    """(frames, d): frames that look alike have close rows."""


@dataclass(frozen=True)
class Order(PlainValues, ShownInNotebooks):
    """Frames put back in order, as `order` and `load` return them.

    Every frame is in exactly one sequence or in `outliers`. All numbers of frames index `frames`.

    Attributes
    ----------
    frames : tuple of FrameRef
        Each frame's `source`, its `index` there and its `time`, in the order of the input.
    sequences : tuple of FrameSequence
        Where there are several, their order is unknown unless `shot_order_confirmed` is set.
    outliers : tuple of int
        The frames that fit no sequence.
    unreadable : tuple of Unreadable
        The `source` and the `reason` of each file that could not be read.
    joined, parted : tuple of (int, int)
        Pairs of frames that the user said are neighbours, and are not.
    rests_on : tuple of str
        The evidence that counted: any of "pictures", "input-order", "times" and "answers".
    warnings : tuple of str
        What was lost in reading the frames, a line each.
    repeats : tuple of (int, int)
        Where clips overlap or a stretch is replayed, pairs of a frame that is left out and its
        copy beside it, which is shown.
    replaced : tuple of (int, int)
        Pairs of a stale or foreign frame, and the frame that is held in its place. An outlier
        among them, such as a frame that an interpolator drew, has its turn after that frame.
    shot_order_confirmed : bool
        Whether the user has vouched for the order of the sequences.
    cuts, holds : tuple of (int, int)
        In the true order that ``framebridge shuffle`` saves, the joins at which a new shot
        starts, and those at which the picture stays the same. `cuts` also has the joins that the
        user has confirmed as cuts.
    rule : Rule or None
        How the input was put out of order, with a `name` and a `description`, if that was found.
    faults : tuple of Fault
        What is wrong with the input, each marked as mended or not.
    left_out : tuple of int
        The outliers that the user does not want shown. The others follow the sequences.
    """

    frames: tuple[FrameRef, ...]
    sequences: tuple[FrameSequence, ...]
    outliers: tuple[int, ...] = ()
    unreadable: tuple[Unreadable, ...] = ()
    _link_graph: LinkGraph | None = field(default=None, repr=False, compare=False)
    joined: tuple[tuple[int, int], ...] = ()
    parted: tuple[tuple[int, int], ...] = ()
    rests_on: tuple[str, ...] = ()
    warnings: tuple[str, ...] = field(default=(), compare=False)
    _origin: Origin = field(default_factory=Origin, repr=False, compare=False)
    repeats: tuple[tuple[int, int], ...] = ()
    _: KW_ONLY
    shot_order_confirmed: bool = False
    cuts: tuple[tuple[int, int], ...] = ()
    holds: tuple[tuple[int, int], ...] = ()
    rule: Rule | None = None
    replaced: tuple[tuple[int, int], ...] = ()
    faults: tuple[Fault, ...] = ()
    left_out: tuple[int, ...] = ()

    @property
    def shown(self) -> tuple[int, ...]:
        """For each frame of the video that would be written, its number in the input."""
        held = self._held()
        return tuple(held.get(frame, frame) for part in self._parts() for frame in part)

    def _held(self) -> dict[int, int]:
        """`replaced`, less the frames that an edit has parted from those held for them."""
        held, beside = dict(self.replaced), dict[int, int]()
        for part in self._parts() if held else ():
            for shown, run in groupby(part, lambda frame: held.get(frame, frame)):
                frames = set(run)
                beside |= dict.fromkeys(frames - {shown} if shown in frames else (), shown)
        return beside

    def _parts(self) -> list[list[int]]:
        """Each sequence without its repeats, and then the outliers that are shown."""
        shown_as, parts, replaced_outliers = dict(self.repeats), [], self._replaced_outliers()
        for sequence in self.sequences:
            runs = groupby(sequence.frames, lambda frame: shown_as.get(frame, frame))
            # A repeat that an edit has parted from its copy is shown after all.
            part = (min(run, key=lambda f: (f != shown, f)) for shown, run in runs)
            parts.append(
                [slot for frame in part for slot in (frame, *replaced_outliers.get(frame, ()))]
            )
        return [*parts, self._loose_outliers()]

    def _replaced_outliers(self) -> dict[int, list[int]]:
        """For each frame of a sequence, the outliers in whose place it is held."""
        outliers, replaced_outliers = set(self.outliers), dict[int, list[int]]()
        for frame, held in self.replaced:
            if frame in outliers and held not in outliers:
                replaced_outliers.setdefault(held, []).append(frame)
        return replaced_outliers

    def _loose_outliers(self) -> list[int]:
        """Those that nothing has been settled for."""
        settled = set(self.left_out).union(*self._replaced_outliers().values())
        return [frame for frame in self.outliers if frame not in settled]

    def flipped(self, *sequences: int) -> Order:
        """Turn sequences round.

        Parameters
        ----------
        *sequences : int
            The sequences to flip, counted from 0. With none, all are flipped.

        Returns
        -------
        Order
            A new order, in which those sequences keep their places and play the other way.
        """
        everything = range(len(self.sequences))
        for index in sequences:
            if not isinstance(index, Integral) or index not in everything:
                raise ArgumentError(f"the sequences are 0 to {len(everything) - 1}, not {index!r}")
        chosen = set(sequences or everything)
        turned = (s.flipped() if k in chosen else s for k, s in enumerate(self.sequences))
        return replace(self, sequences=tuple(turned))

    def arranged(self, *sequences: int) -> Order:
        """Put the sequences in story order.

        Parameters
        ----------
        *sequences : int
            Every sequence once, counted from 0, in the order in which they should play.

        Returns
        -------
        Order
            A new order, whose order of shots counts as confirmed.
        """
        everything = list(range(len(self.sequences)))
        if not all(isinstance(k, Integral) for k in sequences) or sorted(sequences) != everything:
            raise ArgumentError(
                f"arrange must list each of the sequences 0 to {len(everything) - 1} once,"
                f" not {list(sequences)}"
            )
        in_story = tuple(self.sequences[index] for index in sequences)
        return replace(self, sequences=in_story, shot_order_confirmed=True)

    def to_dict(self) -> dict[str, Any]:
        """The order as an order file holds it, without its fingerprints and its link graph."""
        return {
            "format": ORDER_FORMAT,
            "version": FORMAT_VERSION,
            "frames": [frame.to_dict() for frame in self.frames],
            "sequences": [sequence.to_dict() for sequence in self.sequences],
            "outliers": list(self.outliers),
            "joined": [list(pair) for pair in self.joined],
            "parted": [list(pair) for pair in self.parted],
            "rests_on": list(self.rests_on),
            "unreadable": [file.to_dict() for file in self.unreadable],
            "warnings": list(self.warnings),
            "faults": [
                fault.to_dict() | _without_empty(repair=[list(pair) for pair in fault._repair])
                for fault in self.faults
            ],
            "shown": list(self.shown),
            **_without_empty(
                repeats=[list(pair) for pair in self.repeats],
                replaced=[list(pair) for pair in self.replaced],
                left_out=list(self.left_out),
                shot_order_confirmed=self.shot_order_confirmed,
                cuts=[list(pair) for pair in self.cuts],
                holds=[list(pair) for pair in self.holds],
                rule=self.rule and asdict(self.rule),
            ),
        }


def _without_empty(**keys: Any) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value}
