"""Downscales each decoded frame, and collects the results into a `Footage`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from framebridge.media.capture import Capture, instants, series_numbers
from framebridge.media.footage import Footage
from framebridge.media.frame_format import FrameFormat
from framebridge.media.frames import Frame
from framebridge.media.greys import THUMBNAIL_SIDE, GreyViews, in_8_bits, within_budget
from framebridge.media.intensity import IntensityRange
from framebridge.media.limits import check_total_frames
from framebridge.media.originals import Originals
from framebridge.media.readers.source import Source
from framebridge.media.scaling import Array, Size, fitted, size_of
from framebridge.media.scratch import SPOOL_BYTES_IN_MEMORY, PixelStack, Slot, Spool
from framebridge.results import FrameRef, Unreadable
from framebridge.workers import FrameStack

PREVIEW_SIDE, _MIN_PREVIEW_SIDE = 512, 128
_FRAMES_WITH_FULL_PREVIEWS = 400
_THUMBNAIL_BYTES_IN_MEMORY = 16 * 2**20


class ReducedFrame(NamedTuple):
    """What is kept of a frame. Its images keep a high bit depth until all frames have been read."""

    ref: FrameRef
    size: Size
    capture: Capture
    full_bytes: int
    frame_format: FrameFormat
    value_range: IntensityRange | None = None
    """The range of the frame's values, or None if the images have 8 bits."""
    square: Array | None = None
    """The working frame."""
    preview: Array | None = None
    """An encoded JPEG, unless it has a high bit depth."""
    thumbnail: Array | None = None
    greys: GreyViews[Array] | None = None


def source_for(path: Path, side: int, threads: int = 1) -> Source:
    """A source whose reader may decode at a reduced size, given working frames of this side."""
    return Source(path, threads, min_side=max(PREVIEW_SIDE, 2 * side))


def describe_frame(ref: FrameRef, frame: Frame) -> ReducedFrame:
    """The frame's size, time and format, without any image."""
    stored = math.prod(size_of(frame.planes[0]))
    full_bytes = sum(plane.nbytes for plane in frame.planes) * math.prod(frame.size) // stored
    return ReducedFrame(ref, frame.size, frame.capture, full_bytes, frame.frame_format())


def reduce_frame(
    ref: FrameRef, frame: Frame, side: int, preview_side: int, *, greys: bool = True
) -> ReducedFrame:
    """Downscale a frame. A side of 0 leaves out the working frame, or the preview."""
    sizes = {"square": (side, side)} if side else {}
    if preview_side:
        longest = min(preview_side, max(frame.size))
        sizes["preview"] = fitted(frame.size, (longest, longest))
    images, value_range = frame.reduced(list(sizes.values()))
    pictures: dict[str, Any] = dict(zip(sizes, images, strict=True))
    if value_range is None and preview_side:
        pictures["preview"] = jpeg(IntensityRange().to_rgb8(pictures["preview"]))
    if greys:
        pictures["thumbnail"] = frame.thumbnail(pictures.get("square"))
        pictures["greys"] = frame.greys() if side else None
    return describe_frame(ref, frame)._replace(value_range=value_range, **pictures)


@dataclass
class FootageBuilder:
    side: int
    """The side of the working frames in pixels, or 0 if there are to be none."""
    previews: bool = False
    originals: Originals | None = None
    max_frames: int | None = None
    """How many frames will be left after a later selection."""
    copying: bool = False
    """Whether the output can copy packets, so that their frames need not go into `originals`."""
    greys: bool = True
    """Whether the frames are to be ordered, which takes their grey views and thumbnails."""
    expected: int = 0
    """The current estimate of how many frames the input has."""

    def __post_init__(self) -> None:
        self.refs: list[FrameRef] = []
        self._dimensions: list[tuple[int, int, int]] = []
        self._captures: list[Capture] = []
        self._formats: list[FrameFormat] = []
        self._distinct_formats: dict[FrameFormat, FrameFormat] = {}
        self._squares, self._thumbnails = PixelStack((self.side, self.side, 3)), thumbnail_stack()
        self._greys: GreyViews[list[Slot]] = GreyViews([], [], [])
        self._grey_spool = Spool(SPOOL_BYTES_IN_MEMORY)
        self._previews: list[Slot | None] = []
        self._preview_spool, self._unscaled_spool = Spool(), Spool()
        self._value_range = IntensityRange()

    def reduce_frame(self, ref: FrameRef, frame: Frame) -> ReducedFrame:
        """Safe to call from any thread."""
        return reduce_frame(ref, frame, self.side, self.preview_side(), greys=self.greys)

    def preview_side(self) -> int:
        """The more frames there are, the smaller their previews, so that the total stays bounded.

        It is 0 once a preview would be no larger than a working frame.
        """
        frames = min(max(self.expected, len(self.refs), 1), self.max_frames or math.inf)
        side = int(PREVIEW_SIDE * min(1, math.sqrt(_FRAMES_WITH_FULL_PREVIEWS / frames)))
        side = max(side, _MIN_PREVIEW_SIDE) if not self.side else side
        return side if self.previews and side > self.side else 0

    @property
    def value_range(self) -> IntensityRange:
        """The high-bit-depth values that become black and white. Add all frames before asking."""
        return self._value_range.for_ordering()

    def add(self, reduced: ReducedFrame) -> None:
        if reduced.square is not None:
            self._squares.append(reduced.square)
        if reduced.greys:
            views = within_budget(reduced.greys, len(self.refs))
            for slots, image in zip(self._greys, views, strict=True):
                slots.append(self._grey_spool.put(image))
        self.add_details(reduced)

    def add_details(self, reduced: ReducedFrame) -> None:
        """Add all but the working frame and the grey views, which may stay on a cluster."""
        check_total_frames(len(self.refs) + 1)
        spool = self._preview_spool if reduced.value_range is None else self._unscaled_spool
        self._previews.append(None if reduced.preview is None else spool.put(reduced.preview))
        self._value_range |= reduced.value_range or IntensityRange()
        if reduced.thumbnail is not None:
            self._thumbnails.append(reduced.thumbnail)
        self.refs.append(reduced.ref)
        self._dimensions.append((*reduced.size, reduced.full_bytes))
        frame_format = reduced.frame_format
        self._formats.append(self._distinct_formats.setdefault(frame_format, frame_format))
        self._captures.append(reduced.capture)

    def stacks(self) -> tuple[FrameStack, GreyViews[FrameStack]]:
        """The stack of working frames and the stacks of grey views, all in 8 bits."""
        greys = (_SpooledImages(self._grey_spool, slots, self.value_range) for slots in self._greys)
        return self._squares.finish(self.value_range), GreyViews(*greys)

    def footage(
        self,
        pixels: FrameStack,
        greys: GreyViews[FrameStack],
        sources: Mapping[str, Source],
        unreadable: list[Unreadable],
        warnings: list[str],
    ) -> Footage:
        for frame, slot in enumerate(self._previews):
            if slot and slot.dtype != np.uint8:
                rgb = self.value_range.to_rgb8(self._unscaled_spool.get(slot))
                self._previews[frame] = self._preview_spool.put(jpeg(rgb))
        dimensions = np.array(self._dimensions, np.int64)
        return Footage(
            frames=tuple(self.refs),
            pixels=pixels,
            greys=greys,
            thumbnails=self._thumbnails.finish(self.value_range),
            sizes=dimensions[:, :2],
            capture_times=instants(self._captures),
            series=series_numbers(self._captures),
            frame_bytes=dimensions[:, 2],
            frame_formats=tuple(self._formats),
            value_range=self.value_range,
            display_range=self._value_range.for_display(),
            sources=sources,
            unreadable=tuple(unreadable),
            warnings=tuple(warnings),
            has_previews=self.previews,
            _previews=tuple(self._previews),
            _preview_spool=self._preview_spool,
            _originals=self.originals,
        )


@dataclass(frozen=True, eq=False)
class _SpooledImages:
    """Indexed by frame numbers, it gives a list of images, which may differ in size."""

    spool: Spool
    slots: list[Slot]
    value_range: IntensityRange

    def __len__(self) -> int:
        return len(self.slots)

    def __getitem__(self, frames: Iterable[int]) -> list[Array]:
        return [in_8_bits(self.spool.get(self.slots[frame]), self.value_range) for frame in frames]


def thumbnail_stack() -> PixelStack:
    return PixelStack((THUMBNAIL_SIDE,) * 2, _THUMBNAIL_BYTES_IN_MEMORY)


def jpeg(rgb: Array) -> Array:
    bgr = cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR)
    return cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, 92])[1]
