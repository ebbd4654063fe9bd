"""What an output shows and plays: its frames in order, their times and their sound.

A *frame* is a number in the input's `Footage`. An *entry* is a frame in its place in the new order,
where it takes up time and sound. An entry usually shows its own *picture*, but may show a held
frame or interpolated ones instead. A *position* counts the pictures of the output.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from framebridge.errors import ArgumentError
from framebridge.media.footage import Footage
from framebridge.media.frame_format import FrameFormat
from framebridge.media.frames import Frame
from framebridge.media.probe import ContainerInfo, probe
from framebridge.media.readers.source import Source
from framebridge.media.scaling import Size
from framebridge.media.sound import Sound
from framebridge.output.frames.filling import Fill, InterpolatedFrame, frames_for
from framebridge.output.frames.sound import Soundtrack, soundtrack_of
from framebridge.output.frames.timeline import (
    FileTimes,
    FrameOrigin,
    Span,
    Timeline,
    file_times_of,
    mended_times,
    origins_of,
    spans_of,
)
from framebridge.progress import Progress, silent
from framebridge.results import Audio, Fault, Order

DEFAULT_RATE = Fraction(25)
_MIN_PHOTO_RATE = 2
_SLIDESHOW_SECONDS = 10
"""Photos are slowed down to last this long, so that a few do not pass in a blink."""
OUTLIERS = "outliers"
WORST_CRF = 51
_ASPECT_TOLERANCE = 0.02
"""The share by which rounding may change the aspect ratio of a resized copy."""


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
    """One sequence of the order, or its outliers. It becomes a chapter or a subfolder."""

    name: str
    frames: Sequence[int]


@dataclass(frozen=True)
class Playlist:
    """All that a writer needs. Its properties are worked out when they are first asked for."""

    footage: Footage
    parts: Sequence[Part]
    fps: Fraction | None = None
    threads: int = 1
    progress: Progress = silent
    keeps_names: bool = True
    """Whether the files in a folder are named after their sources."""
    quality: Quality = field(default_factory=Quality)
    for_browsers: bool = False
    """Whether playing everywhere matters more to a video than keeping its depth and codec."""
    audio: Audio | None = None
    """What the user asked to be done with the sound. If None, the sound itself decides."""
    held: Mapping[int, int] = field(default_factory=dict)
    """For each frame whose picture is wrong, the frame that is held in its place."""
    timestamp_faults: Sequence[Fault] = ()
    """The faults whose timestamps are to be mended."""
    fills: Sequence[Fill] = ()
    may_splice: bool = True
    """Whether encoded frames may be mixed with copied ones, whose seams give a shuffle away."""
    plans: dict[str, Any] = field(default_factory=dict, init=False, compare=False)
    """The `VideoPlan` for each container, kept for the summary that follows the writing."""
    _probed: dict[str, ContainerInfo] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def entries(self) -> list[int]:
        """The frames in their new order. Each takes up time and sound, whatever it shows."""
        return [frame for part in self.parts for frame in part.frames]

    @cached_property
    def _entry_pictures(self) -> list[Sequence[int | InterpolatedFrame]]:
        """What each entry shows. The entry before a filled gap shows several pictures."""
        drawn = {entry: own for fill in self.fills for entry, own in fill.replacements.items()}
        return [drawn.get(entry) or (self.held.get(entry, entry),) for entry in self.entries]

    @cached_property
    def pictures(self) -> list[int | InterpolatedFrame]:
        """What is shown at each position: a frame of the input, or an interpolated one."""
        return [picture for own in self._entry_pictures for picture in own]

    @cached_property
    def frames(self) -> list[int]:
        """The input's frame at each position. An interpolated picture counts as the one before."""
        return [p.before if isinstance(p, InterpolatedFrame) else p for p in self.pictures]

    @cached_property
    def origins(self) -> list[FrameOrigin]:
        """The file and frame number at each position. An interpolated picture has no file."""
        pairs = zip(self.pictures, origins_of(self.footage, self.frames), strict=True)
        return [
            (None, 0) if isinstance(picture, InterpolatedFrame) else origin
            for picture, origin in pairs
        ]

    @cached_property
    def starts(self) -> NDArray[np.intp]:
        """The position of each entry's first picture, and then the number of pictures."""
        return np.cumsum([0, *map(len, self._entry_pictures)])

    @property
    def positions(self) -> list[tuple[str, range]]:
        """The name of each part, and the positions of its pictures."""
        ends = self.starts[np.cumsum([0, *(len(part.frames) for part in self.parts)])].tolist()
        return [(p.name, range(*own)) for p, own in zip(self.parts, pairwise(ends), strict=True)]

    @property
    def rate(self) -> Fraction:
        return self.fps or usual_rate(self.footage)

    @cached_property
    def sound_times(self) -> FileTimes:
        """When each frame's sound plays in its file, which a jump in timestamps may not affect."""
        return self._mended_times | {name: self.file_times[name] for name in self._paused}

    @cached_property
    def file_times(self) -> FileTimes:
        """When each frame is shown in its file, before any timestamps are mended."""
        return file_times_of(self.footage)

    @cached_property
    def _mended_times(self) -> FileTimes:
        return mended_times(self.file_times, self.footage, self.timestamp_faults)

    @cached_property
    def _paused(self) -> frozenset[str | None]:
        """The videos whose sound has a pause too, where their timestamps jump."""
        jumps = {name: t[-1] - self._mended_times[name][-1] for name, t in self.file_times.items()}
        pauses = {name: s.sound_span - s.sound_seconds for name, s in self.footage.sources.items()}
        return frozenset(name for name, jump in jumps.items() if 0.1 < jump < 2 * pauses[str(name)])

    @property
    def has_audio(self) -> bool:
        return any(source.has_audio for source in self.sources)

    @cached_property
    def soundtrack(self) -> Soundtrack | None:
        if self.audio == "drop" or not self.has_audio:
            return None
        return soundtrack_of(self.footage, self.entries, self.sound_times, self.audio, self._paused)

    @cached_property
    def is_mostly_unmoved(self) -> bool:
        return sum(b == a + 1 for a, b in pairwise(self.entries)) > 0.9 * len(self.entries)

    @cached_property
    def _entry_timeline(self) -> Timeline:
        """A constant frame rate, unless that would lose step with the sound or change the speed."""
        rates = {source.rate for source in self.sources if source.rate}
        animations = [str(s.path) for s in self.sources if s.is_animation and s.rate]
        is_timed = animations or len(rates) > 1 or (rates and self.is_mostly_unmoved)
        if self.fps or not (self.soundtrack or is_timed):
            return Timeline.steady(len(self.entries), self.rate)
        sound = self.soundtrack
        origins = sound.origins if sound else origins_of(self.footage, self.entries)
        return Timeline.of_frames(origins, self._mended_times, self.rate, animations)

    @cached_property
    def timeline(self) -> Timeline:
        """When each picture is shown in the output."""
        return self._entry_timeline.subdivided(np.diff(self.starts), self.rate)

    @cached_property
    def whole_sound(self) -> Sound | None:
        """The sound of the only source, if it can play from start to end without a cut."""
        if not (self.soundtrack and (sound := self.soundtrack.whole)):
            return None
        # Frames that fill a gap need silence, unless the sound never lost its part.
        without, filled = self._entry_timeline.seconds[-1], self.timeline.seconds[-1]
        seconds = sound.source.sound_span / self.tempo
        return sound if abs(seconds - filled) <= abs(seconds - without) else None

    def sound_spans(self) -> Iterator[Span]:
        """The stretches of the sources' sound in playing order, with silence in filled gaps."""
        assert self.soundtrack is not None
        origins, times = (list(self.soundtrack.origins), self.timeline.seconds[self.starts])
        ends = times[:-1] + np.diff(self._entry_timeline.seconds)
        longer = np.flatnonzero(times[1:] - ends > 0.5 / self.rate)
        for entry in longer[::-1]:
            origins.insert(entry + 1, (None, 0))
        times = np.insert(times, longer + 1, ends[longer])
        return spans_of(origins, self.sound_times, times * self.tempo)

    @cached_property
    def tempo(self) -> float:
        """How many times as fast the sound has to play, to keep up with `fps`."""
        if not (self.fps and self.soundtrack and self.footage.rate) or self.audio == "keep":
            return 1
        lengths = [len(self.entries) / float(rate) for rate in (self.footage.rate, self.fps)]
        if (whole := self.soundtrack.whole) and whole.tracks:
            # Frames that were put together at a wrong rate fit their sound only at the new one.
            old, new = (abs(length - whole.tracks[0].seconds) for length in lengths)
            if new < old:
                return 1
        return float(self.fps / self.footage.rate)

    @cached_property
    def frame_formats(self) -> Counter[FrameFormat]:
        return Counter(self.footage.frame_formats[frame] for frame in self.frames)

    @property
    def main_format(self) -> FrameFormat:
        """The format that most frames have."""
        return self.frame_formats.most_common(1)[0][0]

    @property
    def has_alpha(self) -> bool:
        return any(each.alpha for each in self.frame_formats)

    @cached_property
    def sources(self) -> list[Source]:
        names = dict.fromkeys(self.footage.frames[frame].source for frame in self.frames)
        return [self.footage.sources[name] for name in names if name is not None]

    def info(self, source: Source) -> ContainerInfo:
        """What a source's header states. It is read once, however many writers ask."""
        if (name := str(source.path)) not in self._probed:
            self._probed[name] = probe(source)
        return self._probed[name]

    @cached_property
    def size(self) -> Size:
        """The output's size. Thumbnails, outliers and a lone giant frame do not decide it."""
        ordered = [frame for part in self.parts if part.name != OUTLIERS for frame in part.frames]
        counts: Counter[Size] = Counter(
            map(tuple, self.footage.sizes[ordered or self.frames].tolist())
        )
        sizes = [size for size, count in counts.items() if count > 1] or list(counts)
        width, height = max(sizes, key=lambda size: (counts[size] * size[0] * size[1], size))
        return max(s for s in sizes if abs(s[0] * height / (s[1] * width) - 1) <= _ASPECT_TOLERANCE)

    @property
    def resized_count(self) -> int:
        """How many frames have to be scaled, because they have another size than the output."""
        return int((self.footage.sizes[self.frames] != self.size).any(axis=1).sum())

    def play(self, stage: str | None, positions: Sequence[int] | None = None) -> Iterator[Frame]:
        """Decode the pictures at these positions, or all. Progress is reported under `stage`."""
        chosen = self.pictures if positions is None else [self.pictures[k] for k in positions]
        for done, frame in enumerate(frames_for(chosen, self.footage, self.threads), 1):
            yield frame
            if stage:
                self.progress(stage, done, len(chosen))


def are_photos(footage: Footage) -> bool:
    return bool(footage.sources) and all(source.is_still for source in footage.sources.values())


def usual_rate(footage: Footage) -> Fraction:
    """The output's frames a second, if the user gives none."""
    if are_photos(footage):
        return min(DEFAULT_RATE, Fraction(max(_MIN_PHOTO_RATE, len(footage) // _SLIDESHOW_SECONDS)))
    return footage.rate or DEFAULT_RATE


def sequence_name(number: int, count: int) -> str:
    return f"sequence-{number:0{len(str(count))}}"


def parts_of(order: Order) -> list[Part]:
    """Each sequence, then the outliers."""
    *sequences, outliers = order._parts()
    parts = [Part(sequence_name(n, len(sequences)), own) for n, own in enumerate(sequences, 1)]
    return [*parts, Part(OUTLIERS, outliers)] if outliers else parts
