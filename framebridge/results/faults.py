"""What is wrong with a video, and where."""

from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from framebridge.results.common import FORMAT_VERSION, SURE, PlainValues

CHECK_FORMAT = "framebridge.check"

FaultKind = Literal[
    "misplaced",
    "reversed",
    "replay",
    "stale",
    "foreign",
    "freeze",
    "gap",
    "timestamps",
    "rule",
    "shuffled",
]
FAULT_KINDS: tuple[FaultKind, ...] = get_args(FaultKind)
KINDS_THAT_KEEP_ORDER: tuple[FaultKind, ...] = ("freeze", "gap", "timestamps")
KINDS_THAT_LACK_FRAMES: tuple[FaultKind, ...] = ("stale", "foreign", "freeze", "gap")
KINDS_THAT_MOVE_FRAMES: tuple[FaultKind, ...] = ("misplaced", "reversed")

Answer = Literal["accepted", "refused"]


@dataclass(frozen=True)
class Fault(PlainValues):
    """A place where a video is not as it was made.

    Attributes
    ----------
    kind : str
        Such as "misplaced" or "replay". The manual lists them all.
    confidence : float
        The probability that the fault is real. From 0.9 on, it counts as sure.
    first, last : int
        The first and the last frame of the input that it covers.
    time : float or None
        When the first of those frames is shown, in seconds from the start of its file.
    description : str
        What is wrong and what mending does, in a sentence or two.
    mended : bool
        Whether the order that holds this fault has mended it. `check` mends nothing.
    answer : {"accepted", "refused"} or None
        What the user said of it in the report.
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
    """Pairs of a frame and the one that mending shows for it. `repairs.py` has the details."""

    @property
    def is_sure(self) -> bool:
        return self.confidence >= SURE

    @property
    def is_of_order(self) -> bool:
        """Whether it puts the order in doubt. A freeze, a gap and a timestamp do not."""
        return self.kind not in KINDS_THAT_KEEP_ORDER

    @property
    def is_throughout(self) -> bool:
        return self.kind in ("rule", "shuffled")

    @property
    def _is_to_be_drawn(self) -> bool:
        """To accept a freeze or a gap is to ask for its frames."""
        return self.answer == "accepted" and self.kind in ("freeze", "gap")

    def to_dict(self) -> dict[str, Any]:
        return _known(self)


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
        Sure and less certain ones, in the order in which they come.
    passed : bool
        False if a fault is sure or the file cannot be read. With `strict`, any fault fails it.
    cadence : str or None
        A sentence on frames that repeat regularly, which is no fault.
    warnings : tuple of str
        What was lost in reading the file, a line each.
    error : str or None
        Why the file cannot be read, if it was one of several.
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
        lists = {"faults": [fault.to_dict() for fault in self.faults], "warnings": [*self.warnings]}
        return {"format": CHECK_FORMAT, "version": FORMAT_VERSION, **_known(self), **lists}


def _known(record: Fault | Check) -> dict[str, Any]:
    return {k: v for k, v in vars(record).items() if v is not None and not k.startswith("_")}
