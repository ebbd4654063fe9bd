"""`Footage`: the input of one job, as small working frames and as full frames on request."""

import os
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from fractions import Fraction
from numbers import Integral
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from framebridge.errors import ArgumentError
from framebridge.media.frame_format import FrameFormat
from framebridge.media.frames import Frame
from framebridge.media.greys import GreyViews
from framebridge.media.intensity import IntensityRange
from framebridge.media.originals import Originals, replay
from framebridge.media.readers import decoding
from framebridge.media.readers.source import Source
from framebridge.media.scaling import fitted, size_of, stretched
from framebridge.media.scratch import PixelStack, Slot, Spool
from framebridge.results import FrameRef, Unreadable
from framebridge.workers import FrameStack, FrameSubset


@dataclass(frozen=True, eq=False)
class Footage:
    frames: tuple[FrameRef, ...]
    pixels: FrameStack
    """The working frames, (frames, size, size, 3): upright RGB, resized to a square.

    They may be in memory, on disk or on a cluster. The stack is empty if videos were read lazily,
    and `with_working_frames` then decodes those that are needed.
    """
    greys: GreyViews[FrameStack]
    """Indexing one of these stacks gives a list of images. Only ordering asks for them."""
    thumbnails: FrameStack
    """(frames, 64, 64): upright and grey. Empty unless the frames were read to be ordered."""
    sizes: NDArray[np.int64]
    """(frames, 2): the width and height at which each frame is shown."""
    capture_times: NDArray[np.float64]
    """(frames,): seconds, from the EXIF of stills; NaN where unknown."""
    series: NDArray[np.int64]
    """(frames,): the DICOM series of each, numbered by first appearance; -1 where unknown."""
    frame_bytes: NDArray[np.int64]
    """(frames,): roughly how much memory each frame takes when decoded."""
    frame_formats: tuple[FrameFormat, ...]
    value_range: IntensityRange
    """The high-bit-depth values that became black and white in `pixels`."""
    display_range: IntensityRange
    """The values that become black and white in a video or a GIF, unless the file states them."""
    sources: Mapping[str, Source]
    unreadable: tuple[Unreadable, ...]
    warnings: tuple[str, ...]
    has_previews: bool
    """Whether previews were kept. If not, `preview` resizes a working frame."""
    _previews: tuple[Slot | None, ...] = field(repr=False)
    _preview_spool: Spool = field(repr=False)
    _originals: Originals | None = field(repr=False)

    def __len__(self) -> int:
        return len(self.frames)

    @property
    def rate(self) -> Fraction | None:
        """The frame rate of the longest source that has one."""
        timed = [s for s in self.sources.values() if s.rate and not s.is_still]
        return max(timed, key=lambda source: source.stated_frames or 0).rate if timed else None

    @property
    def fingerprints(self) -> dict[str, str]:
        """The hash of each source file, as it was when it was read."""
        return {name: s.fingerprint for name, s in self.sources.items() if s.fingerprint}

    def aspect(self, frame: int) -> float:
        """Width over height, as shown."""
        return float(self.sizes[frame, 0] / self.sizes[frame, 1])

    def preview(self, frame: int) -> NDArray[np.uint8]:
        """Upright RGB at the frame's true aspect."""
        if (slot := self._previews[frame]) is not None:
            jpeg = self._preview_spool.get(slot)
            return np.asarray(cv2.imdecode(jpeg, cv2.IMREAD_COLOR_RGB), np.uint8)
        square = np.array(self.pixels[frame])
        width, height = self.sizes[frame].tolist()
        return stretched(square, fitted((width, height), size_of(square)))

    def find(self, frame: int | str | os.PathLike[str], argument: str = "first") -> int:
        """The number of the frame that a user named by a file name, a path or a number from 0.

        `argument` is the option that named it. Only "first" accepts a file of several frames, if
        there are other files too, and it then means that file's first frame.
        """
        if not isinstance(frame, Integral | str | os.PathLike):
            raise ArgumentError(f"{argument} must be a file name or a frame number, not {frame!r}")
        if not isinstance(frame, Integral):
            name = str(frame) if isinstance(frame, int) else os.fspath(frame)
            if (source := self._source_named(name, argument)) is not None:
                found = [i for i, ref in enumerate(self.frames) if ref.source == source]
                if len(found) > 1 and (argument != "first" or len(found) == len(self)):
                    raise ArgumentError(
                        f"{argument}: {name} has {len(found)} frames; give a number"
                    )
                return found[0]
            if not name.removeprefix("-").isdecimal():
                raise ArgumentError(f"{argument}: no frame was read from a file named {name}")
            frame = int(name)
        if not 0 <= int(frame) < len(self):
            raise ArgumentError(f"{argument}: the frames are 0 to {len(self) - 1}, and not {frame}")
        return int(frame)

    def _source_named(self, name: str, argument: str) -> str | None:
        tail = Path(name).parts
        used = dict.fromkeys(frame.source for frame in self.frames if frame.source)
        alike = [source for source in used if tail and Path(source).name == tail[-1]]
        matches = [source for source in alike if Path(source).resolve() == Path(name).resolve()]
        matches = matches or [s for s in alike if Path(s).parts[-len(tail) :] == tail]
        if len(matches) > 1:
            raise ArgumentError(f"{argument}: {name} could be {matches[0]} or {matches[1]}")
        return matches[0] if matches else None

    def take(self, frames: Sequence[int]) -> "Footage":
        """Only these frames, in this order."""
        chosen, numbers = list(frames), np.array(frames, np.intp)
        if chosen == list(range(len(self))):
            return self
        has_thumbnails = len(self.thumbnails) > 0
        return replace(
            self,
            frames=tuple(self.frames[i] for i in chosen),
            pixels=self._pixels_of(chosen) if len(self.pixels) else self.pixels,
            thumbnails=FrameSubset(self.thumbnails, numbers) if has_thumbnails else self.thumbnails,
            sizes=self.sizes[chosen],
            capture_times=self.capture_times[chosen],
            series=self.series[chosen],
            frame_bytes=self.frame_bytes[chosen],
            frame_formats=tuple(self.frame_formats[i] for i in chosen),
            _previews=tuple(self._previews[i] for i in chosen),
            greys=GreyViews(*(FrameSubset(stack, numbers) for stack in self.greys)),
        )

    def _pixels_of(self, frames: Sequence[int]) -> FrameStack:
        pixels = PixelStack(self.pixels[0].shape)
        for frame in frames:
            pixels.append(self.pixels[frame])
        return pixels.finish(self.value_range)

    def originals(self, frames: Sequence[int], *, threads: int = 1) -> Generator[Frame, None, None]:
        """These frames at full size, one at a time."""
        refs = [self.frames[i] for i in frames]
        sizes = self.frame_bytes[list(frames)].tolist()
        with decoding():
            yield from replay(refs, sizes, self.sources, self._originals, threads)

    def has_original(self, frame: int) -> bool:
        """False only for frames from an iterator that the disk had no room for."""
        ref = self.frames[frame]
        return ref.source is not None or (self._originals is not None and ref in self._originals)

    def rgb(self, frames: Sequence[int]) -> Iterator[NDArray[np.uint8]]:
        """These frames at full size in 8-bit RGB.

        For a frame whose original could not be kept, the working frame is enlarged instead.
        """
        kept = [frame for frame in frames if self.has_original(frame)]
        with closing(self.originals(kept)) as originals:
            for frame in frames:
                if self.has_original(frame):
                    yield next(originals).rgb(self.value_range)
                else:
                    yield stretched(np.array(self.pixels[frame]), self.sizes[frame].tolist())
