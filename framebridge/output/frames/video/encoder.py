"""Running a video encoder with the settings that `encoding.py` or `splicing.py` chose."""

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
from framebridge.output.frames.video.conversion import to_av_frame
from framebridge.output.frames.video.encoding import Encoding

_FIELD_ORDERS = {Fields.TOP_FIRST: 4, Fields.BOTTOM_FIRST: 5}
"""FFmpeg's `AVFieldOrder` codes for two fields that are interleaved in one picture."""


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
    codec.thread_count = min(threads, MAX_CODEC_THREADS)
    tag(codec, encoding.colour)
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
