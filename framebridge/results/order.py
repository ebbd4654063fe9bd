"""`Order`, the result of putting frames in order, and its parts."""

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
    public_fields,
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
    """The direction in which frames play, or "unknown" if neither is sure."""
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
        Whether the user has confirmed `direction`.
    is_loop : bool
        Whether the last frame leads back to the first.
    direction_as_given : bool
        Whether the input's order is the only evidence of the direction, which is therefore
        "unknown". The frames play as they were given, unless `forward_probability` is under 0.5.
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
        return {key: value for key, value in public_fields(self).items() if value is not False}


@dataclass(frozen=True)
class Rule:
    """How the input was put out of order, such as by sorting its frames' numbers as text."""

    name: str
    """Such as "text" or "stride"; "in-order" if nothing had moved."""
    description: str
    """What happened, in a sentence."""


@dataclass(frozen=True, eq=False)
class LinkGraph:
    """The evidence on which an order was decided, kept for the pictures and the report."""

    weight_name: str
    """What the tree's weights are, for a title or a legend. Lower is closer."""
    tree_edges: NDArray[np.intp]
    """(frames - 1, 2): a spanning tree over all frames, outliers included."""
    tree_weights: NDArray[np.float64]
    """(frames - 1,): the weight of each of those edges, which may be negative."""
    pairs: NDArray[np.intp]
    """(candidates, 2): every pair that was weighed as a possible join."""
    probabilities: NDArray[np.float64]
    """(candidates,): how likely each pair is to be neighbours in time. Only copies have 1."""
    embedding: NDArray[np.float32]
    """(frames, d): frames that look alike have close rows."""


@dataclass(frozen=True)
class Order(PlainValues, ShownInNotebooks):
    """Frames put back in order, as `order` and `load` return them.

    A frame is named by its index in `frames`, and is in exactly one sequence or in `outliers`.
    For the frames of the finished video, use `shown`. A *join* is two frames that follow each
    other in a sequence.

    Attributes
    ----------
    frames : tuple of FrameRef
        For each frame of the input: its `source` file, its `index` in that file, and its `time`.
    sequences : tuple of FrameSequence
        The runs of frames that were put in order, such as one for each shot. The order of the
        sequences among themselves is unknown, unless `shot_order_confirmed` is set.
    outliers : tuple of int
        The frames that fit no sequence.
    unreadable : tuple of Unreadable
        The `source` and the `reason` of each file that could not be read.
    joined, parted : tuple of (int, int)
        The pairs of frames that the user said are neighbours, and those that the user said are not.
    rests_on : tuple of str
        The evidence that decided the order. It holds any of "pictures" (what the frames show),
        "input-order" (the order that they came in), "times" (when they were recorded) and
        "answers" (what the user said).
    warnings : tuple of str
        One line for each problem in reading the input, such as frames that could not be decoded.
    repeats : tuple of (int, int)
        Where clips overlap or a stretch plays twice: pairs of a frame that is left out, and its
        copy that is shown. The two stand side by side in their sequence.
    replaced : tuple of (int, int)
        Pairs of a wrong frame, such as a stale or foreign one, and the frame that is shown in its
        place. If the wrong frame is an outlier, such as one that an interpolator drew, the other
        frame is shown once more straight after itself.
    shot_order_confirmed : bool
        Whether the user has confirmed the order of the sequences.
    cuts : tuple of (int, int)
        The joins at which a new shot starts. They are known only if the user confirmed them, or in
        the true order that ``framebridge shuffle`` saves.
    holds : tuple of (int, int)
        In such a true order, the joins at which the picture stays the same.
    rule : Rule or None
        The mistake that scrambled the input, with a `name` and a `description`, if one was found.
    faults : tuple of Fault
        What is wrong with the input. Each fault says whether this order has mended it.
    left_out : tuple of int
        The outliers that the user does not want shown. Outliers that are neither left out nor
        replaced are shown after the last sequence.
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
        """For each frame of the video that would be written, its number in the input.

        A frame that is left out is missing from it, and one that is held appears several times.
        """
        held = self._held()
        return tuple(held.get(frame, frame) for part in self._parts() for frame in part)

    def _held(self) -> dict[int, int]:
        """Map each replaced frame to the frame held for it, unless an edit has separated them."""
        held, beside = dict(self.replaced), dict[int, int]()
        for part in self._parts() if held else ():
            for shown, run in groupby(part, lambda frame: held.get(frame, frame)):
                frames = set(run)
                beside |= dict.fromkeys(frames - {shown} if shown in frames else (), shown)
        return beside

    def _parts(self) -> list[list[int]]:
        """Each sequence without its repeats, and then the outliers that are shown."""
        shown_as, parts, held_for = dict(self.repeats), [], self._replaced_outliers()
        for sequence in self.sequences:
            runs = groupby(sequence.frames, lambda frame: shown_as.get(frame, frame))
            # A repeat that an edit has separated from its copy is shown after all.
            part = (min(run, key=lambda f: (f != shown, f)) for shown, run in runs)
            parts.append([slot for frame in part for slot in (frame, *held_for.get(frame, ()))])
        return [*parts, self._loose_outliers()]

    def _replaced_outliers(self) -> dict[int, list[int]]:
        """Map a frame of a sequence to the outliers in whose place it is shown again."""
        outliers, replaced_outliers = set(self.outliers), dict[int, list[int]]()
        for frame, held in self.replaced:
            if frame in outliers and held not in outliers:
                replaced_outliers.setdefault(held, []).append(frame)
        return replaced_outliers

    def _loose_outliers(self) -> list[int]:
        """The outliers that are neither left out nor replaced, and so are shown at the end."""
        settled = set(self.left_out).union(*self._replaced_outliers().values())
        return [frame for frame in self.outliers if frame not in settled]

    def flipped(self, *sequences: int) -> Order:
        """Reverse sequences, so that they play the other way.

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
        """Put the sequences in the order in which they should play.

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
        chosen = tuple(self.sequences[index] for index in sequences)
        return replace(self, sequences=chosen, shot_order_confirmed=True)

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
