"""Frames in the order in which a video, a stack or a folder takes them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from numbers import Integral
from typing import NamedTuple

from framebridge.errors import ArgumentError
from framebridge.media import Footage
from framebridge.media.form import Form
from framebridge.media.frames import Frame
from framebridge.media.readers.source import Source
from framebridge.media.scaling import Size
from framebridge.output.frames.sound import Soundtrack, soundtrack_of
from framebridge.output.frames.timeline import Seconds, Timeline, clocks_of, mended_clocks, slots_of
from framebridge.progress import Progress, silent
from framebridge.results import Audio, Fault, Order

DEFAULT_RATE = Fraction(25)
_SLOWEST_PHOTO_RATE = 2
_PHOTO_SECONDS = 10
"""Photos are slowed down to last this long, so that a few do not pass in a blink."""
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
    audio: Audio | None = None
    held: Mapping[int, int] = field(default_factory=dict)
    """For each frame whose picture is not to be shown, the one that is held in its place."""
    mistimed: Sequence[Fault] = ()
    """Where the timestamps are to be mended."""

    @cached_property
    def turns(self) -> list[int]:
        """The frames whose time and sound are played."""
        return [frame for part in self.parts for frame in part.frames]

    @cached_property
    def frames(self) -> list[int]:
        """The frames whose pictures are shown."""
        return [self.held.get(frame, frame) for frame in self.turns]

    @property
    def rate(self) -> Fraction:
        return self.fps or usual_rate(self.footage)

    @cached_property
    def clocks(self) -> dict[str | None, Seconds]:
        """When each frame's sound plays in its file."""
        return self._mended_clocks | {name: self._given_clocks[name] for name in self._paused}

    @cached_property
    def _given_clocks(self) -> dict[str | None, Seconds]:
        return clocks_of(self.footage)

    @cached_property
    def _mended_clocks(self) -> dict[str | None, Seconds]:
        return mended_clocks(self._given_clocks, self.footage, self.mistimed)

    @cached_property
    def _paused(self) -> frozenset[str | None]:
        """The videos whose sound waits too, where their timestamps jump."""
        jumps = {
            name: clock[-1] - self._mended_clocks[name][-1]
            for name, clock in self._given_clocks.items()
        }
        pauses = {name: s.sound_span - s.sound_seconds for name, s in self.footage.sources.items()}
        return frozenset(name for name, jump in jumps.items() if 0.1 < jump < 2 * pauses[str(name)])

    @property
    def has_audio(self) -> bool:
        return any(source.has_audio for source in self.sources)

    @cached_property
    def soundtrack(self) -> Soundtrack | None:
        if self.audio == "drop" or not self.has_audio:
            return None
        return soundtrack_of(self.footage, self.turns, self.clocks, self.audio, self._paused)

    @cached_property
    def timeline(self) -> Timeline:
        """Steady, unless that would leave the sound behind, or change a speed that was right."""
        rates = {source.rate for source in self.sources if source.rate}
        is_mostly_unmoved = sum(b == a + 1 for a, b in pairwise(self.turns)) > 0.9 * len(self.turns)
        if self.fps or not (self.soundtrack or len(rates) > 1 or (rates and is_mostly_unmoved)):
            return Timeline.steady(len(self.frames), self.rate)
        slots = self.soundtrack.slots if self.soundtrack else slots_of(self.footage, self.turns)
        return Timeline.of_slots(slots, self._mended_clocks, self.rate)

    @cached_property
    def tempo(self) -> float:
        """How many times as fast the sound has to play, to keep up with `fps`."""
        if not (self.fps and self.soundtrack and self.footage.rate) or self.audio == "keep":
            return 1
        lengths = [len(self.frames) / float(rate) for rate in (self.footage.rate, self.fps)]
        if (whole := self.soundtrack.whole) and whole.tracks:
            # Frames that were put together at a wrong rate fit their sound only at the new one.
            old, new = (abs(length - whole.tracks[0].seconds) for length in lengths)
            if new < old:
                return 1
        return float(self.fps / self.footage.rate)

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


def are_photos(footage: Footage) -> bool:
    return bool(footage.sources) and all(source.is_still for source in footage.sources.values())


def usual_rate(footage: Footage) -> Fraction:
    """Frames a second, unless the user says otherwise."""
    if are_photos(footage):
        return min(DEFAULT_RATE, Fraction(max(_SLOWEST_PHOTO_RATE, len(footage) // _PHOTO_SECONDS)))
    return footage.rate or DEFAULT_RATE


def parts_of(order: Order) -> list[Part]:
    """Each sequence, then the outliers."""
    *sequences, outliers = order._parts()
    digits = len(str(len(sequences)))
    parts = [Part(f"sequence-{n:0{digits}}", frames) for n, frames in enumerate(sequences, 1)]
    return [*parts, Part(OUTLIERS, outliers)] if outliers else parts
