"""Video frames in their own YUV planes, so that reordering a video converts no colour."""

import re
import threading
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import av
import cv2
import numpy as np
from av.video.reformatter import Interpolation, VideoReformatter

from framebridge.media.crops import middle
from framebridge.media.frames import Frame
from framebridge.media.scaling import (
    UPRIGHT,
    Array,
    Size,
    size_of,
    stretched,
    turned,
    upright,
)
from framebridge.media.tone import ToneRange

MOST_CODEC_THREADS = 16
"""Each thread holds full frames, and more of them gain little."""

UNSPECIFIED = 2
LIMITED_RANGE, FULL_RANGE = 1, 2
_MATRICES_THAT_SWSCALE_KNOWS = (1, 4, 5, 6, 7, 9)
# Without these, swscale rounds down and halves the chroma of RGB.
_EXACT = Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT
_AVERAGING = Interpolation.AREA | _EXACT
CAREFUL = Interpolation.BICUBIC | _EXACT

_per_thread = threading.local()


class Colour(NamedTuple):
    """FFmpeg's codes for what YUV values mean."""

    matrix: int
    range: int
    primaries: int
    transfer: int

    @classmethod
    def of(cls, frame: av.VideoFrame) -> "Colour":
        known = frame.colorspace in _MATRICES_THAT_SWSCALE_KNOWS
        return cls(
            frame.colorspace if known else UNSPECIFIED,
            FULL_RANGE if frame.format.name.startswith("yuvj") else frame.color_range,
            frame.color_primaries,
            frame.color_trc,
        )

    def tag(self, target: av.VideoFrame | av.VideoCodecContext) -> None:
        target.colorspace, target.color_range, target.color_primaries, target.color_trc = self


class Layout(NamedTuple):
    """A planar pixel format."""

    chroma: str
    bits: int

    @property
    def name(self) -> str:
        return f"yuv{self.chroma}p" + (f"{self.bits}le" if self.bits > 8 else "")

    @staticmethod
    @cache
    def named(name: str) -> "Layout | None":
        match = re.fullmatch(r"yuvj?(420|444)p(?:(\d+)le)?", name)
        return Layout(match[1], int(match[2] or 8)) if match else None


@dataclass(frozen=True, eq=False, kw_only=True, slots=True)
class YuvFrame(Frame):
    """Y, U and V as they are stored, which may be sideways or in pixels that are not square."""

    layout: Layout
    colour: Colour
    orientation: int = UPRIGHT
    decoded: av.VideoFrame | None = None
    """The decoder's frame, if the planes are views of it."""

    def without_pixels(self) -> "YuvFrame":
        return replace(self, planes=(), decoded=None)

    def reduced(self, sizes: list[Size]) -> tuple[list[Array], ToneRange | None]:
        stored = self.decoded or video_frame(list(self.planes), self.layout, self.colour)
        images = []
        for size in sizes:
            width, height = turned(size, self.orientation)
            small = converted(
                stored, format="rgb24", width=width, height=height, interpolation=_AVERAGING
            )
            images.append(np.ascontiguousarray(upright(small.to_ndarray(), self.orientation)))
        return images, None

    def crop(self) -> Array:
        if not (luma := middle(self.planes[0])).size:
            return np.empty((0, 0), np.uint8)
        black, white = (0, 255) if self.colour.range == FULL_RANGE else (16, 235)
        gain = 255 / (white - black)
        depth = 2 ** (self.layout.bits - 8)
        return cv2.addWeighted(luma, gain / depth, luma, 0, -gain * black, dtype=cv2.CV_8U)

    def as_shown(self) -> av.VideoFrame:
        planes = [upright(plane, self.orientation) for plane in self.planes]
        if size_of(planes[0]) != self.size:
            chroma_size = self.size
            if self.layout.chroma == "420":
                chroma_size = (self.size[0] + 1) // 2, (self.size[1] + 1) // 2
            sizes = self.size, chroma_size, chroma_size
            white = 2**self.layout.bits - 1
            planes = [stretched(p, s).clip(0, white) for p, s in zip(planes, sizes, strict=True)]
        return video_frame(planes, self.layout, self.colour)

    def samples(self) -> Array:
        return self._as("rgb48le" if self.layout.bits > 8 else "rgb24")

    def rgb(self, tone: ToneRange) -> Array:
        return self._as("rgb24")

    def _as(self, pixel_format: str) -> Array:
        return converted(self.as_shown(), format=pixel_format, interpolation=CAREFUL).to_ndarray()


def planes_of(frame: av.VideoFrame, layout: Layout) -> tuple[Array, ...]:
    """Views of the frame's own memory."""
    dtype = np.dtype("<u2" if layout.bits > 8 else "u1")
    return tuple(
        np.ndarray((p.height, p.width), dtype, memoryview(p), strides=(p.line_size, dtype.itemsize))
        for p in frame.planes
    )


def video_frame(planes: list[Array], layout: Layout, colour: Colour) -> av.VideoFrame:
    frame = av.VideoFrame(*size_of(planes[0]), layout.name)
    for target, plane in zip(planes_of(frame, layout), planes, strict=True):
        target[...] = plane
    colour.tag(frame)
    return frame


def converted(frame: av.VideoFrame, **options: Any) -> av.VideoFrame:
    """`frame.reformat(**options)` on one thread, without setting up a scaler for every frame."""
    scalers: dict[object, VideoReformatter] = vars(_per_thread).setdefault("scalers", {})
    # Square working frames and their previews take turns, so each has a scaler.
    kind = frame.format.name, options["format"], options.get("width") == options.get("height")
    if kind not in scalers:
        scalers[kind] = VideoReformatter()
    return scalers[kind].reformat(frame, threads=1, **options)
