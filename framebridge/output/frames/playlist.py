"""Frames in the order in which a video, a stack or a folder takes them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import NamedTuple

from framebridge.errors import ArgumentError
from framebridge.media import Footage
from framebridge.media.form import Form
from framebridge.media.frames import Frame
from framebridge.media.readers.source import Source
from framebridge.media.scaling import Size
from framebridge.progress import Progress, silent
from framebridge.results import Order

DEFAULT_RATE = Fraction(25)
OUTLIERS = "outliers"
WORST_CRF = 51
_SAME_SHAPE = 0.02
"""How far the aspect of a resized copy may stray, through rounding."""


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

    @cached_property
    def forms(self) -> Counter[Form]:
        return Counter(self.footage.forms[frame] for frame in self.frames)

    @cached_property
    def sources(self) -> list[Source]:
        names = dict.fromkeys(self.footage.frames[frame].source for frame in self.frames)
        return [self.footage.sources[name] for name in names if name is not None]

    @cached_property
    def size(self) -> Size:
        """That of the large frames: thumbnails, outliers and a lone giant have no say."""
        ordered = [frame for part in self.parts if part.name != OUTLIERS for frame in part.frames]
        counts: Counter[Size] = Counter(
            map(tuple, self.footage.sizes[ordered or self.frames].tolist())
        )
        sizes = [size for size, count in counts.items() if count > 1] or list(counts)
        width, height = max(sizes, key=lambda size: (counts[size] * size[0] * size[1], size))
        return max(s for s in sizes if abs(s[0] * height / (s[1] * width) - 1) <= _SAME_SHAPE)

    @property
    def fitted_frames(self) -> int:
        """How many frames have another size than the video."""
        return int((self.footage.sizes[self.frames] != self.size).any(axis=1).sum())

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
