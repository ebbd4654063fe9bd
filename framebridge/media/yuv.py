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

from framebridge.media.frame_format import FULL_RANGE, UNSPECIFIED, Alpha, Colour, FrameFormat
from framebridge.media.frames import Frame
from framebridge.media.greys import THUMBNAIL_SIDE
from framebridge.media.intensity import IntensityRange, over_grey, without_alpha
from framebridge.media.scaling import Array, Size, halved, size_of, stretched, turned, upright

MAX_CODEC_THREADS = 16
"""Each of a codec's threads holds full frames in memory, and more threads gain little speed."""

_MATRICES_THAT_SWSCALE_KNOWS = (1, 4, 5, 6, 7, 9)
_NO_YUV_MATRICES = (0, 3)
# Without these, swscale rounds down and halves the chroma of RGB.
_EXACT = Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT
_AVERAGING = Interpolation.AREA | _EXACT
ACCURATE_BICUBIC = Interpolation.BICUBIC | _EXACT

_per_thread = threading.local()


def colour_of(frame: av.VideoFrame) -> Colour:
    return Colour(
        UNSPECIFIED if frame.colorspace in _NO_YUV_MATRICES else frame.colorspace,
        FULL_RANGE if frame.format.name.startswith("yuvj") else frame.color_range,
        frame.color_primaries,
        frame.color_trc,
    )


def tag(target: av.VideoFrame | av.VideoCodecContext, colour: Colour) -> None:
    target.colorspace, target.color_range, target.color_primaries, target.color_trc = colour


def convertible(colour: Colour) -> Colour:
    """Tags that swscale accepts. It refuses rare matrices, so those become unspecified.

    The usual matrix that it then assumes is close enough for viewing.
    """
    known = colour.matrix in _MATRICES_THAT_SWSCALE_KNOWS
    return colour if known else colour._replace(matrix=UNSPECIFIED)


class Layout(NamedTuple):
    """A planar YUV pixel format."""

    chroma: str
    bits: int
    alpha: bool = False

    @property
    def name(self) -> str:
        return f"yuv{'a' * self.alpha}{self.chroma}p" + f"{self.bits}le" * (self.bits > 8)

    @staticmethod
    @cache
    def named(name: str) -> "Layout | None":
        match = re.fullmatch(r"yuv([ja]?)(420|422|444)p(?:(\d+)le)?", name)
        return Layout(match[2], int(match[3] or 8), match[1] == "a") if match else None

    def plane_sizes(self, size: Size) -> list[Size]:
        across, down = {"420": (2, 2), "422": (2, 1), "444": (1, 1)}[self.chroma]
        chroma = -(-size[0] // across), -(-size[1] // down)
        return [size, chroma, chroma, size][: 3 + self.alpha]


@dataclass(frozen=True, eq=False, kw_only=True, slots=True)
class YuvFrame(Frame):
    """The planes Y, U, V and perhaps alpha, as stored: maybe sideways, or in non-square pixels."""

    layout: Layout
    decoded: av.VideoFrame | None = None
    """The decoder's frame, if the planes are views of it."""

    def without_pixels(self) -> "YuvFrame":
        return replace(self, planes=(), decoded=None)

    @property
    def stored_size(self) -> Size:
        return turned(size_of(self.planes[0]), self.orientation)

    def frame_format(self) -> FrameFormat:
        chroma, bits, has_alpha = self.layout
        alpha = Alpha.of(self.planes[3], 2**bits - 1) if has_alpha else Alpha.OPAQUE
        return self._format(chroma, bits, alpha, has_levels=True)

    def reduced(self, sizes: list[Size]) -> tuple[list[Array], IntensityRange | None]:
        images, name = [], "rgba" if self.layout.alpha else "rgb24"
        for size in sizes:
            width, height = turned(size, self.orientation)
            stored = self._halved(width, height)
            small = converted(
                stored, format=name, width=width, height=height, interpolation=_AVERAGING
            )
            images.append(without_alpha(upright(small.to_ndarray(), self.orientation)))
        return images, None

    def _halved(self, width: int, height: int) -> av.VideoFrame:
        """The frame, halved for as long as its chroma planes stay at least this large.

        OpenCV does that far faster than swscale.
        """
        planes = list(self.planes)
        while planes[1].shape[1] >= 2 * width and planes[1].shape[0] >= 2 * height:
            if any(side % 2 for plane in planes for side in plane.shape):
                break
            planes = [halved(plane) for plane in planes]
        if self.decoded and planes[0] is self.planes[0]:
            return self.decoded
        return video_frame(planes, self.layout, self.colour)

    def thumbnail(self, square: Array | None = None) -> Array:
        luma, side = self.planes[0], THUMBNAIL_SIDE
        while min(luma.shape) >= 4 * side:
            luma = halved(luma)
        # Interpolating and then halving is several times as quick as averaging odd areas.
        luma = halved(cv2.resize(luma, (2 * side, 2 * side), interpolation=cv2.INTER_LINEAR))
        return upright(self._to_grey(luma), self.orientation)

    def _to_grey(self, part: Array) -> Array:
        black, white = (0, 255) if self.colour.range == FULL_RANGE else (16, 235)
        gain = 255 / (white - black)
        depth = 2 ** (self.layout.bits - 8)
        return cv2.addWeighted(part, gain / depth, part, 0, -gain * black, dtype=cv2.CV_8U)

    def as_shown(self) -> av.VideoFrame:
        planes = [upright(plane, self.orientation) for plane in self.planes]
        if size_of(planes[0]) != self.size:
            sizes = self.layout.plane_sizes(self.size)
            white = 2**self.layout.bits - 1
            planes = [stretched(p, s).clip(0, white) for p, s in zip(planes, sizes, strict=True)]
        return video_frame(planes, self.layout, self.colour)

    def samples(self) -> Array:
        return self._packed(self.layout.bits > 8, self.layout.alpha)

    def shown(self, value_range: IntensityRange, bits: int = 8, *, alpha: bool = False) -> Array:
        white = 65535 if bits > 8 else 255
        image = self._packed(bits > 8, alpha or self.layout.alpha)
        if self.layout.alpha and not alpha:
            image = over_grey(image[..., :3], image[..., 3], white)
        return IntensityRange(0, white).scaled(image, bits)

    def _packed(self, deep: bool, alpha: bool) -> Array:
        name = packed_format(deep=deep, alpha=alpha)
        image: Array = converted(
            self.as_shown(), format=name, interpolation=ACCURATE_BICUBIC
        ).to_ndarray()
        if alpha and self.layout.alpha and self.stored_size == self.size:
            # Above 8 bits, swscale leaves alpha a little short of opaque.
            opacity = upright(self.planes[3], self.orientation)
            full_range = IntensityRange(0, 2**self.layout.bits - 1)
            image[..., 3] = full_range.scaled(opacity, 16 if deep else 8)
        return image


def packed_format(*, deep: bool, alpha: bool) -> str:
    return ("rgba64le" if alpha else "rgb48le") if deep else ("rgba" if alpha else "rgb24")


def planes_of(frame: av.VideoFrame, layout: Layout) -> tuple[Array, ...]:
    """Views of the frame's own memory."""
    dtype = np.dtype("<u2" if layout.bits > 8 else "u1")
    return tuple(view_of(plane, dtype)[..., 0] for plane in frame.planes)


def view_of(plane: av.video.plane.VideoPlane, dtype: np.dtype[Any], channels: int = 1) -> Array:
    """The plane as (height, width, channels), top row first even if it is stored bottom-up."""
    shape = plane.height, plane.width, channels
    strides = abs(plane.line_size), channels * dtype.itemsize, dtype.itemsize
    rows: Array = np.ndarray(shape, dtype, memoryview(plane), strides=strides)
    return rows[::-1] if plane.line_size < 0 else rows


def video_frame(planes: list[Array], layout: Layout, colour: Colour) -> av.VideoFrame:
    frame = av.VideoFrame(*size_of(planes[0]), layout.name)
    for target, plane in zip(planes_of(frame, layout), planes, strict=True):
        target[...] = plane
    tag(frame, convertible(colour))
    return frame


def converted(frame: av.VideoFrame, **options: Any) -> av.VideoFrame:
    """`frame.reformat(**options)` on one thread, without setting up a scaler for every frame."""
    scalers: dict[object, VideoReformatter] = vars(_per_thread).setdefault("scalers", {})
    # Square working frames and previews alternate, so each kind keeps its own scaler.
    kind = frame.format.name, options["format"], options.get("width") == options.get("height")
    if kind not in scalers:
        scalers[kind] = VideoReformatter()
    return scalers[kind].reformat(frame, threads=1, **options)
