"""Converts PyAV's decoded frames into our `Frame`, keeping their bit depth and tags."""

from fractions import Fraction
from typing import Any

import av
import numpy as np

from framebridge.media.fields import Filter
from framebridge.media.frame_format import FULL_RANGE, LIMITED_RANGE, RGB_MATRIX, Colour, Fields
from framebridge.media.frames import Frame, array_frame
from framebridge.media.limits import check_pixels
from framebridge.media.readers.containers import Margins
from framebridge.media.scaling import UPRIGHT, Array, Size, in_square_pixels, turned, upright
from framebridge.media.yuv import (
    Layout,
    YuvFrame,
    colour_of,
    converted,
    convertible,
    packed_format,
    planes_of,
    tag,
    view_of,
)

# The signs of a display matrix's upper left 2×2, row by row, and the EXIF orientation they mean.
_ORIENTATIONS = {
    (-1, 0, 0, 1): 2,
    (-1, 0, 0, -1): 3,
    (1, 0, 0, -1): 4,
    (0, 1, 1, 0): 5,
    (0, 1, -1, 0): 6,
    (0, -1, -1, 0): 7,
    (0, -1, 1, 0): 8,
}
_STATIC_METADATA = ("MASTERING_DISPLAY_METADATA", "CONTENT_LIGHT_LEVEL", "SPHERICAL", "STEREO3D")
_DYNAMIC_METADATA = ("A53_CC", "DOVI_RPU_BUFFER", "DYNAMIC_HDR_PLUS")
"""These change from frame to frame, so only their presence is noted."""


class FrameConverter:
    """Converts the frames of one stream, and applies its cropping, rotation and pixel aspect."""

    def __init__(self, aspect: Fraction, margins: Margins, *, are_stills: bool) -> None:
        self._aspect, self._margins, self._are_stills = aspect, margins, are_stills
        self._if_top_first = Filter("select", "eq(interlace_type,TOPFIRST)")
        self._rotation: int | None = None
        self._orientation = UPRIGHT
        self._metadata: tuple[tuple[str, bytes], ...] = ()

    def frame(self, decoded: av.VideoFrame, time: float) -> Frame:
        if decoded.rotation != self._rotation:
            self._rotation, self._orientation = decoded.rotation, _orientation(decoded)
            self._metadata = _metadata(decoded)
        attributes = {
            "size": self._shown_size(decoded),
            "time": time,
            "metadata": self._metadata,
            "orientation": self._orientation,
            "fields": self._fields(decoded),
        }
        stored = decoded.format
        is_rgb = stored.is_rgb or stored.has_palette or stored.is_bayer or "xyz" in stored.name
        if is_rgb or len(stored.components) < 3:
            return self._array(decoded, attributes, is_rgb=is_rgb)
        return self._yuv(decoded, attributes)

    def _aperture(self, frame: av.VideoFrame) -> tuple[Size, Size]:
        """The top left corner and size of what is shown. Senseless margins count as none."""
        left, top, right, bottom = self._margins
        size = frame.width - left - right, frame.height - top - bottom
        if min(self._margins) < 0 or min(size) < 1:
            return (0, 0), (frame.width, frame.height)
        return (left, top), size

    def _fields(self, frame: av.VideoFrame) -> Fields:
        if not frame.interlaced_frame:
            return Fields.PROGRESSIVE
        if self._orientation != UPRIGHT:
            return Fields.TURNED
        (_, top), _ = self._aperture(frame)
        is_top_first, is_odd = bool(self._if_top_first(frame)), top % 2 == 1
        return Fields.TOP_FIRST if is_top_first != is_odd else Fields.BOTTOM_FIRST

    def _shown_size(self, frame: av.VideoFrame) -> Size:
        width, height = in_square_pixels(self._aperture(frame)[1], self._aspect)
        check_pixels(width, height)
        return turned((width, height), self._orientation)

    def _yuv(self, frame: av.VideoFrame, attributes: dict[str, Any]) -> Frame:
        colour, layout = colour_of(frame), Layout.named(frame.format.name)
        tag(frame, convertible(colour))
        is_sideways = turned((0, 1), self._orientation) != (0, 1)
        if layout is None or (is_sideways and layout.chroma == "422"):
            halved = frame.format.chroma_width(4), frame.format.chroma_height(4)
            chroma = {(2, 2): "420", (2, 4): "444" if is_sideways else "422"}.get(halved, "444")
            bits = frame.format.components[0].bits
            layout = Layout(chroma, bits if bits <= 10 else 16, _has_alpha(frame))
            frame = converted(frame, format=layout.name)
        planes, (corner, size) = planes_of(frame, layout), self._aperture(frame)
        attributes |= {"layout": layout, "colour": colour}
        if size == (frame.width, frame.height):
            return YuvFrame(planes=planes, decoded=frame, **attributes)
        corners, sizes = layout.plane_sizes(corner), layout.plane_sizes(size)
        return YuvFrame(planes=tuple(map(_cropped, planes, corners, sizes)), **attributes)

    def _array(self, frame: av.VideoFrame, attributes: dict[str, Any], *, is_rgb: bool) -> Frame:
        bits, alpha = frame.format.components[0].bits, _has_alpha(frame)
        is_grey, is_float = not (is_rgb or alpha), frame.format.name[-5:-2] in ("f16", "f32")
        is_limited = is_grey and frame.color_range == LIMITED_RANGE
        levels = LIMITED_RANGE if is_limited else FULL_RANGE
        attributes["colour"] = Colour(RGB_MATRIX, levels, frame.color_primaries, frame.color_trc)
        # Declaring a full range keeps swscale from rescaling the values.
        frame.color_range = FULL_RANGE
        if is_float:
            image = _floats(frame)
        elif is_grey:
            image = converted(frame, format="gray16le" if bits > 8 else "gray").to_ndarray()
        else:
            name = packed_format(deep=bits > 8, alpha=alpha)
            image = converted(frame, format=name).to_ndarray()
            if frame.format.has_palette and image[..., 3].min() == 255:
                image = image[..., :3]
        # As in a TIFF, a sensor may have filled only a few of a still's 16 bits.
        if bits > 8 and not is_float and not (self._are_stills and bits == 16):
            attributes |= {"white": 65535, "bits": bits}
        image = _cropped(image, *self._aperture(frame))
        return array_frame(upright(image, self._orientation), **attributes)


def _cropped(plane: Array, corner: Size, size: Size) -> Array:
    # The size of a subsampled chroma plane is rounded up, which may take the crop past the edge.
    left, top = min(corner[0], plane.shape[1] - size[0]), min(corner[1], len(plane) - size[1])
    return plane[top : top + size[1], left : left + size[0]]


def _has_alpha(frame: av.VideoFrame) -> bool:
    return frame.format.has_palette or any(part.is_alpha for part in frame.format.components)


def _floats(frame: av.VideoFrame) -> Array:
    """Read float samples straight from the planes, since swscale would clip them to 0 and 1."""
    name, parts = frame.format.name, frame.format.components
    dtype = np.dtype(f"{'>' if name.endswith('be') else '<'}f{parts[0].bits // 8}")
    planes = [view_of(plane, dtype, len(parts) // len(frame.planes)) for plane in frame.planes]
    return np.dstack([planes[plane] for plane in dict.fromkeys(part.plane for part in parts)])


def _orientation(frame: av.VideoFrame) -> int:
    side_data = frame.side_data.get("DISPLAYMATRIX")
    if side_data is None:
        return UPRIGHT
    corner = np.frombuffer(memoryview(side_data), np.int32)[[0, 1, 3, 4]].astype(float)
    a, b, c, d = np.sign(corner) * (np.abs(corner) > np.abs(corner).max() / 100)
    return _ORIENTATIONS.get((a, b, c, d), UPRIGHT)


def _metadata(frame: av.VideoFrame) -> tuple[tuple[str, bytes], ...]:
    return tuple(
        (name, bytes(memoryview(data)) if name in _STATIC_METADATA else b"")
        for name in (*_STATIC_METADATA, *_DYNAMIC_METADATA)
        if (data := frame.side_data.get(name)) is not None
    )
