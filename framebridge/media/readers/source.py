"""What a reader is given, and what it finds out besides the frames."""

import mmap
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from framebridge.media.limits import check_pixels
from framebridge.media.readers.index import PacketIndex
from framebridge.media.readers.packets import Packets

Data = bytes | mmap.mmap


class Decoded(NamedTuple):
    """What one decoding of a whole video showed. Packets are counted in stored order."""

    packets: Sequence[int]
    """The packet of each frame."""
    seconds: Sequence[float]
    corrupt: Collection[int]


@dataclass(slots=True)
class Source:
    path: Path
    threads: int = 1
    min_side: int | None = None
    """A reader may decode less than full size, if both sides keep at least this many pixels."""

    frame_pixels: int = 0
    stated_frames: int | None = None
    """What the header leads one to expect."""
    frames: int = 0
    """How many a video turned out to have."""
    codec: str | None = None
    """Of a video."""
    rate: Fraction | None = None
    stamps: Sequence[float] = field(default=(), compare=False)
    """Each frame's timestamp in seconds, as the file has it; none if its format has no clock."""
    last_seconds: float = 0
    """How long the last frame is shown, if it is held or is part of an animation."""
    decoded: Decoded | None = field(default=None, compare=False)
    is_animation: bool = False
    has_audio: bool = False
    sound_seconds: float = 0
    """How much sound the first track holds."""
    sound_span: float = 0
    """The seconds from its start to its end, which are more if it pauses."""
    subtitle_tracks: int = 0
    has_chapters: bool = False
    timecode: str | None = None
    """That of the first frame, as in 01:00:00:00."""
    is_lossless: bool = False
    """The file is a video whose codec never loses anything."""
    packets: Packets | None = None
    """Set while every frame so far is a packet of video that can change places."""
    index: PacketIndex | None = field(default=None, compare=False)
    """Kept once something has needed it."""
    is_indexed: bool = False
    """Its packets name its frames, so that any can be decoded without those before it."""
    created: float | None = None
    """When a video says that it was made, in seconds."""
    is_still: bool = False
    """The file is one picture, so that a copy of the file is a copy of the frame."""
    damage: str | None = None
    """Why some frames may be missing or spoilt."""
    left_out: str | None = None
    """What the file holds that its frames do not show."""
    guess: str | None = None
    """How it was read, where among other files it may have been meant otherwise."""
    fingerprint: str | None = field(default=None, compare=False)
    """Taken as the file is read, since an order holds only for what it contained then."""

    @property
    def is_video(self) -> bool:
        """Whether its frames are meant to be played, as those of a stack need not be."""
        return bool(self.codec or self.is_animation) and not self.is_still

    @contextmanager
    def contents(self) -> Iterator[Data]:
        """The file's bytes, which are read only as they are looked at, where that is possible."""
        with self.path.open("rb") as file, ExitStack() as stack:
            try:
                data: Data = stack.enter_context(
                    mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
                )
            except OSError:  # A mounted camera or phone may not allow it.
                data = file.read()
            yield data

    def expect(self, width: int, height: int) -> None:
        """Check and note a frame's size, before any memory is spent on it."""
        check_pixels(width, height)
        self.frame_pixels = width * height


def source_warnings(sources: Collection[Source]) -> Iterator[str]:
    """A line for each thing that was left out or guessed, however many files it concerns."""
    paths = defaultdict(list)
    for source in sources:
        for remark in filter(None, (source.left_out, len(sources) > 1 and source.guess)):
            paths[remark].append(source.path)
    for remark, (first, *others) in paths.items():
        yield f"{first}{f' and {len(others):,} more' * bool(others)}: {remark}"
