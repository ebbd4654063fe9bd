"""Running a video encoder with the settings that `encoding.py` or `splicing.py` chose."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import av
import numpy as np
from av.video.reformatter import Colorspace

from framebridge.media import yuv
from framebridge.media.fields import FieldMarker
from framebridge.media.frame_format import CHROMAS, FULL_RANGE, GREY, LIMITED_RANGE, Alpha, Fields
from framebridge.media.frames import Frame
from framebridge.media.readers.video import Packet
from framebridge.media.scaling import UPRIGHT, Array, letterboxed, turned, upright
from framebridge.output.frames.video.encoding import Encoding

_FIELD_ORDERS = {Fields.TOP_FIRST: 4, Fields.BOTTOM_FIRST: 5}
"""FFmpeg's `AVFieldOrder` codes for two fields that are interleaved in one picture."""
_MATRICES = {1: Colorspace.ITU709, 4: Colorspace.FCC, 7: Colorspace.SMPTE240M, 9: Colorspace.BT2020}


def configure_encoder(
    codec: av.VideoCodecContext,
    encoding: Encoding,
    rate: Fraction,
    time_base: Fraction,
    threads: int,
) -> None:
    codec.options = dict(encoding.options)
    codec.width, codec.height = turned(encoding.padded_size, encoding.orientation)
    codec.pix_fmt, codec.framerate, codec.time_base = encoding.pixel_format, rate, time_base
    codec.bit_rate = 0
    if encoding.pixel_aspect != 1:
        codec.sample_aspect_ratio = encoding.pixel_aspect
    codec.thread_type = "FRAME" if encoding.codec.startswith("libx264") else "AUTO"
    codec.thread_count = min(threads, yuv.MAX_CODEC_THREADS)
    yuv.tag(codec, encoding.colour)
    if encoding.fields != Fields.PROGRESSIVE:
        codec.field_order = _FIELD_ORDERS[encoding.fields]


def encode_frames(
    codec: av.VideoCodecContext,
    frames: Iterable[Frame],
    encoding: Encoding,
    timestamps: Iterable[int],
) -> Iterator[Packet]:
    marker = None if encoding.fields == Fields.PROGRESSIVE else FieldMarker(encoding.fields)
    encoder: Any = codec  # PyAV's versions declare different types of packet.
    for stamp, frame in zip(timestamps, frames, strict=True):
        picture = to_av_frame(frame, encoding)
        picture = marker.marked(picture) if marker else picture
        picture.pts, picture.time_base = stamp, codec.time_base
        yield from encoder.encode(picture)
    yield from encoder.encode(None)


def to_av_frame(frame: Frame, encoding: Encoding) -> av.VideoFrame:
    """The frame in the encoder's pixel format and size, converted with no needless step."""
    if encoding.pixel_aspect != 1:
        frame = frame.unstretched()
    if encoding.pixels.channels in CHROMAS:
        picture = _as_stored(_in_yuv(frame, encoding), encoding)
    else:
        picture = _in_rgb_or_grey(frame, encoding)
    yuv.tag(picture, encoding.colour)
    return picture


def _in_yuv(frame: Frame, encoding: Encoding) -> av.VideoFrame:
    (_, bits, alpha), colour = encoding.pixels, encoding.colour
    if (
        isinstance(frame, yuv.YuvFrame)
        and (frame.size, frame.colour[:2]) == (encoding.size, colour[:2])
        and (alpha or frame.frame_format().alpha == Alpha.OPAQUE)
    ):
        return yuv.converted(
            frame.as_shown(), format=encoding.pixel_format, interpolation=yuv.ACCURATE_BICUBIC
        )
    image = _image(frame, encoding, 16 if bits > 8 else 8)
    return yuv.converted(
        av.VideoFrame.from_ndarray(image, format=yuv.packed_format(deep=bits > 8, alpha=alpha)),
        format=encoding.pixel_format,
        interpolation=yuv.ACCURATE_BICUBIC,
        dst_colorspace=_MATRICES.get(colour.matrix, Colorspace.ITU601),
        dst_color_range=colour.range or LIMITED_RANGE,
    )


def _in_rgb_or_grey(frame: Frame, encoding: Encoding) -> av.VideoFrame:
    if encoding.pixels.channels == GREY:
        # The values stay as they are, and the stream's tag says what they mean.
        frame = replace(frame, colour=frame.colour._replace(range=FULL_RANGE))
    image = _image(frame, encoding, encoding.pixels.bits)
    if encoding.pixels.channels == GREY:
        image = np.ascontiguousarray(image[..., 0])
    picture = av.VideoFrame.from_ndarray(image, format=encoding.pixels.names[0])
    picture.color_range = FULL_RANGE
    return yuv.converted(picture, format=encoding.pixel_format)


def _image(frame: Frame, encoding: Encoding, bits: int) -> Array:
    image = frame.shown(encoding.value_range, bits, alpha=encoding.pixels.alpha)
    image = letterboxed(image, encoding.size)
    # Interpolation may overshoot white, and only at 8 and 16 bits does the type itself clip that.
    return np.ascontiguousarray(image if bits in (8, 16) else image.clip(0, 2**bits - 1))


def _as_stored(picture: av.VideoFrame, encoding: Encoding) -> av.VideoFrame:
    """Pad the picture to even sides, and turn it back to the orientation that the stream stores."""
    if encoding.padded_size == encoding.size and encoding.orientation == UPRIGHT:
        return picture
    layout = yuv.Layout(*encoding.pixels)
    sizes = layout.plane_sizes(encoding.padded_size)
    planes = [
        np.pad(plane, ((0, height - plane.shape[0]), (0, width - plane.shape[1])), "edge")
        for plane, (width, height) in zip(yuv.planes_of(picture, layout), sizes, strict=True)
    ]
    # Exif's two quarter turns undo each other, and every other orientation undoes itself.
    back = {6: 8, 8: 6}.get(encoding.orientation, encoding.orientation)
    return yuv.video_frame([upright(plane, back) for plane in planes], layout, encoding.colour)
