"""The kinds of fault, and the records that say what is wrong with a video and where.

`KINDS` is the only list of the kinds. `--ignore`, `--fill`, the lines that `check` prints, the
markers for editors and the report all follow from it. The steps for adding a kind are in
`framebridge/ordering/screening/__init__.py`.
"""

from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import Any, Literal, NamedTuple

from framebridge.results.common import FORMAT_VERSION, SURE, PlainValues, public_fields

MAX_FILL_FRAMES = 15
"""A longer run of interpolated frames would be a morph, and not the motion that was lost."""


class Mending(StrEnum):
    """The ways to mend a fault. A new kind that names one needs no mending code of its own."""

    MOVE = auto()
    """The frames are put in another order."""
    DROP = auto()
    """The frames are copies of others and are left out, so the video gets shorter."""
    HOLD = auto()
    """The previous frame is shown in place of the frames, so the video keeps its length. With
    `--fill`, they are interpolated instead."""
    REDRAW = auto()
    """The frames stay as they are, unless `--fill` replaces them by interpolated ones."""
    INSERT = auto()
    """With `--fill`, interpolated frames are inserted between the fault's two frames."""
    RETIME = auto()
    """The frames get new timestamps."""
    REORDER_ALL = auto()
    """The whole video is ordered again, frame by frame."""
    NONE = auto()
    """The fault is only reported."""

    @property
    def changes_order(self) -> bool:
        """Whether it changes which of the input's frames are shown, or in which order."""
        return self in (Mending.MOVE, Mending.DROP, Mending.HOLD, Mending.REORDER_ALL)


class Kind(NamedTuple):
    """A row of `KINDS`."""

    mending: Mending
    problem: str
    """One sentence that tells a user what is wrong. If the frames are copies, `{offset}` stands
    for where their original lies, such as "3 frames earlier"."""


FaultKind = str
"""A key of `KINDS`. A file from a later release may hold other names."""

KINDS: dict[FaultKind, Kind] = {
    "misplaced": Kind(Mending.MOVE, "These frames are in the wrong order."),
    "reversed": Kind(Mending.MOVE, "These frames play backwards."),
    "replay": Kind(Mending.DROP, "These frames repeat a stretch that has already played."),
    "stale": Kind(Mending.HOLD, "The picture here is a copy of the one {offset}."),
    "foreign": Kind(Mending.HOLD, "The picture here does not belong to the scene around it."),
    "freeze": Kind(Mending.REDRAW, "The picture freezes here in the middle of a motion."),
    "gap": Kind(Mending.INSERT, "Frames are missing between these two."),
    "timestamps": Kind(Mending.RETIME, "The timestamps go backwards, repeat or jump."),
    "rule": Kind(Mending.REORDER_ALL, "One mistake has put all the frames out of order."),
    "shuffled": Kind(Mending.REORDER_ALL, "The frames are out of order throughout."),
}

_REMEDIES = {
    Mending.MOVE: "Mending puts them back in order.",
    Mending.DROP: "Mending leaves the repeat out.",
    Mending.HOLD: "Mending repeats the previous frame, or with --fill draws the right one.",
    Mending.REDRAW: f"With --fill, mending redraws up to {MAX_FILL_FRAMES} frames in a row.",
    Mending.INSERT: f"With --fill, mending draws up to {MAX_FILL_FRAMES} of them.",
    Mending.RETIME: "Mending gives the frames new timestamps.",
    Mending.REORDER_ALL: "Mending puts them all in order.",
    Mending.NONE: "framebridge cannot mend this.",
}


def describe_fault(kind: FaultKind, problem: str | None = None, *, offset: str = "") -> str:
    """Say what is wrong, and what mending does. A `problem` replaces the kind's usual sentence."""
    mending, usual = KINDS[kind]
    return f"{problem or usual.format(offset=offset)} {_REMEDIES[mending]}"


def _kinds_mended_by(*mendings: Mending) -> tuple[FaultKind, ...]:
    return tuple(name for name, kind in KINDS.items() if kind.mending in mendings)


FAULT_KINDS = tuple(KINDS)
KINDS_THAT_LACK_FRAMES = _kinds_mended_by(Mending.HOLD, Mending.REDRAW, Mending.INSERT)
"""The kinds for which `--fill` interpolates frames."""
KINDS_THAT_MOVE_FRAMES = _kinds_mended_by(Mending.MOVE)

Answer = Literal["accepted", "refused"]
"""What the user said of a fault in the report."""


@dataclass(frozen=True)
class Fault(PlainValues):
    """Something that is wrong at one place in a video, as `check` and `order` report it.

    Attributes
    ----------
    kind : str
        The name of the kind of fault, such as "misplaced" or "replay". docs/faults.md lists them.
    confidence : float
        The probability that the fault is real. From 0.9 on, the fault is *sure*.
    first, last : int
        The first and the last faulty frame of the input, counted from 0. For a gap, they are the
        frames on its two sides.
    time : float or None
        When frame `first` is shown, in seconds from the start of its file, if that has times.
    description : str
        One sentence on what is wrong, and one on what mending does about it.
    mended : bool
        Whether the order that holds this fault has mended it. It is always False in a `Check`.
    answer : {"accepted", "refused"} or None
        Whether the user accepted or refused the fault's change in the HTML report.
    """

    kind: FaultKind
    confidence: float
    first: int
    last: int
    time: float | None = None
    description: str = ""
    mended: bool = False
    answer: Answer | None = None
    _repair: tuple[tuple[int, int], ...] = field(default=(), repr=False, compare=False)
    """The change that mends it, as pairs of frames. `repairs.py` says how to read them."""

    @property
    def is_sure(self) -> bool:
        """Whether the confidence is at least 0.9, from which the fault fails a check."""
        return self.confidence >= SURE

    @property
    def is_of_order(self) -> bool:
        """Whether mending changes which frames play, or in which order.

        It is False for a freeze, a gap and faulty timestamps.
        """
        return self._mending is None or self._mending.changes_order

    @property
    def is_throughout(self) -> bool:
        """Whether the whole video is out of order, as opposed to one place in it."""
        return self._mending is Mending.REORDER_ALL

    @property
    def _mending(self) -> Mending | None:
        """None for an unknown kind, which a file from a later release may hold."""
        return KINDS[self.kind].mending if self.kind in KINDS else None

    @property
    def _needs_fill(self) -> bool:
        """Whether only interpolated frames can mend it, as with a freeze or a gap."""
        return self._mending in (Mending.REDRAW, Mending.INSERT)

    @property
    def _is_to_be_drawn(self) -> bool:
        """Whether the user accepted a freeze or a gap, which asks for its frames to be drawn."""
        return self.answer == "accepted" and self._needs_fill

    def to_dict(self) -> dict[str, Any]:
        """The fault as the JSON files hold it."""
        return public_fields(self)


@dataclass(frozen=True)
class Check(PlainValues):
    """What `check` found in one video.

    Attributes
    ----------
    source : str
        The video's file.
    frame_count : int
        How many frames were checked.
    faults : tuple of Fault
        All the faults, sure or only possible, in the order in which they occur.
    passed : bool
        False if any fault is sure, or if the file cannot be read. If `check` was called with
        `strict`, a possible fault makes it False too.
    cadence : str or None
        If frames repeat in a regular rhythm, as after a change of frame rate, a sentence that
        says so. That is not a fault.
    warnings : tuple of str
        One line for each problem in reading the file, such as frames that could not be decoded.
    error : str or None
        Why the file could not be read. It is set only when several videos are checked, since
        `check` raises an error for a single one.
    """

    source: str
    frame_count: int = 0
    faults: tuple[Fault, ...] = ()
    passed: bool = False
    cadence: str | None = None
    warnings: tuple[str, ...] = ()
    error: str | None = None
    _rate: float = field(default=0, repr=False, compare=False)
    _seconds: float = field(default=0, repr=False, compare=False)
    _timecode: str | None = field(default=None, repr=False, compare=False)
    _files: tuple[str, ...] = field(default=(), repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The result as `framebridge check` writes it."""
        faults = [fault.to_dict() for fault in self.faults]
        header = {"format": "framebridge.check", "version": FORMAT_VERSION}
        return header | public_fields(self) | {"faults": faults}
