"""Frames in the order in which a video, a stack or a folder takes them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from numbers import Integral
from typing import NamedTuple

from framebridge.errors import ArgumentError
from framebridge.media import Footage
from framebridge.media.frames import Frame
from framebridge.progress import Progress, silent
from framebridge.results import Order

DEFAULT_RATE = Fraction(25)
OUTLIERS = "outliers"
WORST_CRF = 51


@dataclass(frozen=True)
class Quality:
    """How a video is encoded. By default, frames are copied where they can be."""

    lossless: bool = False
    crf: int | None = None
    """H.264's constant rate factor: lower is better and larger."""

    def __post_init__(self) -> None:
        if self.crf is None:
            return
        if self.lossless:
            raise ArgumentError("give only one of lossless and crf")
        is_whole = isinstance(self.crf, Integral) and not isinstance(self.crf, bool)
        if not (is_whole and 0 <= self.crf <= WORST_CRF):
            raise ArgumentError(f"crf must be a whole number from 0 to {WORST_CRF}, not {self.crf}")


class Part(NamedTuple):
    name: str
    frames: Sequence[int]


@dataclass(frozen=True)
class Playlist:
    footage: Footage
    parts: Sequence[Part]
    fps: Fraction | None = None
    threads: int = 1
    progress: Progress = silent
    keeps_names: bool = True
    """Whether a folder's files say where they came from."""
    quality: Quality = field(default_factory=Quality)
    for_browsers: bool = False
    """Whether playing everywhere matters more to a video than keeping its depth and codec."""

    @property
    def frames(self) -> list[int]:
        return [frame for part in self.parts for frame in part.frames]

    @property
    def rate(self) -> Fraction:
        return self.fps or self.footage.rate or DEFAULT_RATE

    def play(self, stage: str, frames: Sequence[int] | None = None) -> Iterator[Frame]:
        frames = self.frames if frames is None else frames
        for done, frame in enumerate(self.footage.originals(frames, threads=self.threads), 1):
            yield frame
            self.progress(stage, done, len(frames))


def parts_of(order: Order) -> list[Part]:
    """Each sequence, then the outliers."""
    digits = len(str(len(order.sequences)))
    parts = [
        Part(f"sequence-{number:0{digits}}", sequence.frames)
        for number, sequence in enumerate(order.sequences, 1)
    ]
    return [*parts, Part(OUTLIERS, order.outliers)] if order.outliers else parts
