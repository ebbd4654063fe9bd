"""From frames to packets."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import av

from framebridge.media.fields import FieldMarker
from framebridge.media.frame_format import Fields
from framebridge.media.frames import Frame
from framebridge.media.readers.video import Packet
from framebridge.media.scaling import turned
from framebridge.media.yuv import MAX_CODEC_THREADS, tag
from framebridge.output.frames.video.conversion import picture_of
from framebridge.output.frames.video.encoding import Encoding

_FIELD_ORDERS = {Fields.TOP_FIRST: 4, Fields.BOTTOM_FIRST: 5}
"""FFmpeg's codes for fields that are woven into one picture."""


def set_up(
    codec: av.VideoCodecContext, encoding: Encoding, rate: Fraction, tick: Fraction, threads: int
) -> None:
    codec.options = dict(encoding.options)
    codec.width, codec.height = turned(encoding.padded_size, encoding.orientation)
    codec.pix_fmt, codec.framerate, codec.time_base = encoding.pixel_format, rate, tick
    codec.bit_rate = 0
    if encoding.pixel_aspect != 1:
        codec.sample_aspect_ratio = encoding.pixel_aspect
    codec.thread_type = "FRAME" if encoding.codec.startswith("libx264") else "AUTO"
    codec.thread_count = min(threads, MAX_CODEC_THREADS)
    tag(codec, encoding.colour)
    if encoding.fields != Fields.PROGRESSIVE:
        codec.field_order = _FIELD_ORDERS[encoding.fields]


def encoded(
    codec: av.VideoCodecContext, frames: Iterable[Frame], encoding: Encoding, stamps: Iterable[int]
) -> Iterator[Packet]:
    marker = None if encoding.fields == Fields.PROGRESSIVE else FieldMarker(encoding.fields)
    encoder: Any = codec  # PyAV's versions declare different types of packet.
    for stamp, frame in zip(stamps, frames, strict=True):
        picture = picture_of(frame, encoding)
        picture = marker.marked(picture) if marker else picture
        picture.pts, picture.time_base = stamp, codec.time_base
        yield from encoder.encode(picture)
    yield from encoder.encode(None)
