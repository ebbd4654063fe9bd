"""`Source`: one input file, with the options for reading it and all that its reader finds out."""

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
    """A reader may decode at a reduced size, if both sides keep at least this many pixels."""

    frame_pixels: int = 0
    stated_frames: int | None = None
    """The number of frames that the header states or implies, which may be wrong."""
    frames: int = 0
    """The number of frames that a video or an animation turned out to have."""
    codec: str | None = None
    """FFmpeg's name for the codec, or None if FFmpeg did not read the file."""
    rate: Fraction | None = None
    stamps: Sequence[float] = field(default=(), compare=False)
    """Each frame's timestamp in seconds, as the file has it; none if its format has no clock."""
    last_seconds: float = 0
    """How long the last frame is shown, if it is held or is part of an animation."""
    decoded: Decoded | None = field(default=None, compare=False)
    is_animation: bool = False
    has_audio: bool = False
    sound_seconds: float = 0
    """The total duration of the first audio track's packets."""
    sound_span: float = 0
    """The seconds from that track's start to its end, including any gaps."""
    subtitle_tracks: int = 0
    has_chapters: bool = False
    timecode: str | None = None
    """The timecode of the first frame, such as 01:00:00:00."""
    is_lossless: bool = False
    """The file is a video whose codec never loses anything."""
    packets: Packets | None = None
    """Set only if every packet so far decodes by itself, so that they can be copied in any order.
    """
    index: PacketIndex | None = field(default=None, compare=False)
    """The cache of `seeking.index_of`."""
    is_indexed: bool = False
    """Whether the index is known to match the decoded frames, so that seeking is safe."""
    created: float | None = None
    """A video's `creation_time` tag, in seconds since 1970."""
    is_still: bool = False
    """The file is one picture, so that a copy of the file is a copy of the frame."""
    damage: str | None = None
    """Why some frames may be missing or spoilt."""
    left_out: str | None = None
    """What the file holds that its frames do not show."""
    guess: str | None = None
    """A warning about a guess at the file's layout. It is shown only if there are several files."""
    fingerprint: str | None = field(default=None, compare=False)
    """The file's hash when it was read, since an order is valid only for those contents."""

    @property
    def is_video(self) -> bool:
        """Whether it is a video or an animation, rather than a still or a stack."""
        return bool(self.codec or self.is_animation) and not self.is_still

    @contextmanager
    def contents(self) -> Iterator[Data]:
        """The file's bytes, memory-mapped where that is possible."""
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
    """One warning for each thing that was left out or guessed, however many files it concerns."""
    paths = defaultdict(list)
    for source in sources:
        for remark in filter(None, (source.left_out, len(sources) > 1 and source.guess)):
            paths[remark].append(source.path)
    for remark, (first, *others) in paths.items():
        yield f"{first}{f' and {len(others):,} more' * bool(others)}: {remark}"
