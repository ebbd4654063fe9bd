"""The last few frames before a cut, encoded again where they refer to a frame beyond it.

H.264 numbers its parameter sets, so one stream can hold the camera's and ours side by side.
"""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

import av
from av.video.frame import PictureType

from framebridge.errors import InputError
from framebridge.media.readers.index import PacketIndex
from framebridge.media.readers.seeking import decoded_at
from framebridge.media.readers.source import Source
from framebridge.media.readers.video import Packet, fraction_of, main_stream, open_video
from framebridge.output.frames.video.copying import packet_of

MOST_PATCHED = 32
"""Twice the longest run of B-frames that H.264's encoders make."""

_OPTIONS = {
    "preset": "veryfast",
    "qp": "12",
    # Cameras and encoders number their parameter sets from 0.
    "x264-params": "sps-id=31:bframes=0:ref=1:stitchable=1:repeat-headers=1:cpu-independent=1",
}
_PIXEL_FORMATS = ("yuv420p", "yuvj420p", "yuv420p10le", "yuv422p", "yuv422p10le", "yuv444p")
_PROGRESSIVE = 1
"""FFmpeg's code. The higher ones are orders of fields."""
_SEI, _SPS, _PPS = 6, 7, 8
_COLOUR_TAGS = ("colorspace", "color_range", "color_primaries", "color_trc")


class Patcher:
    """Makes packets for `stream`, whose header it extends."""

    @staticmethod
    def suits(source: Source) -> bool:
        with open_video(source) as container:
            codec = main_stream(container).codec_context
            return codec.name == "h264" and codec.pix_fmt in _PIXEL_FORMATS

    def __init__(self, template: Source, stream: av.VideoStream) -> None:
        with open_video(template) as container:
            given = main_stream(container).codec_context
            names = ("width", "height", "pix_fmt", *_COLOUR_TAGS)
            self._settings = {name: getattr(given, name) for name in names}
            self._options = _OPTIONS | (
                {"flags": "+ildct"} if given.field_order > _PROGRESSIVE else {}
            )
            if aspect := fraction_of(given.sample_aspect_ratio):
                self._settings["sample_aspect_ratio"] = aspect
        self._settings["time_base"] = 1 / (template.rate or Fraction(25))
        header = stream.codec_context.extradata or b"\0"
        # Units follow their lengths in MP4 and Matroska, and a start code in MPEG-TS.
        self._length_bytes = (header[4] & 3) + 1 if header[0] == 1 else 0
        if self._length_bytes:
            blank = av.VideoFrame(*(self._settings[name] for name in names[:3]))
            stream.codec_context.extradata = _with_sets(header, next(self._encoded([blank]))[0])

    def packets(self, source: Source, index: PacketIndex, frames: range) -> Iterator[Packet]:
        pictures = [picture for _, picture in decoded_at(source, index, frames)]
        if len(pictures) != len(frames):
            raise InputError(f"{source.path}: frames {frames[0]} to {frames[-1]} do not decode")
        for units, is_key in self._encoded(pictures):
            width = self._length_bytes
            data = b"".join((len(u).to_bytes(width) if width else b"\0\0\0\1") + u for u in units)
            yield packet_of(data, is_key=is_key)

    def _encoded(self, pictures: Sequence[av.VideoFrame]) -> Iterator[tuple[list[bytes], bool]]:
        """The NAL units of each picture, and whether it is a key frame."""
        encoder = av.CodecContext.create("libx264", "w")
        for name, value in self._settings.items():
            setattr(encoder, name, value)
        encoder.options, encoder.thread_count = dict(self._options), 1
        for number, picture in enumerate(pictures):
            picture.pts, picture.time_base = number, encoder.time_base
            picture.pict_type = PictureType.NONE
        for given in (*pictures, None):
            for packet in encoder.encode(given):
                units = (unit.rstrip(b"\0") for unit in re.split(b"\0\0\1", bytes(packet))[1:])
                # x264 names its version in an SEI, by which decoders judge the whole stream.
                yield [unit for unit in units if unit[0] & 0x1F != _SEI], packet.is_keyframe


def _with_sets(header: bytes, units: Sequence[bytes]) -> bytes:
    """An AVCDecoderConfigurationRecord (ISO/IEC 14496-15) with the SPS and the PPS of `units`."""
    record, start = bytearray(header[:5]), 5
    for kind, count_mask in ((_SPS, 0x1F), (_PPS, 0xFF)):
        end = start + 1
        for _ in range(header[start] & count_mask):
            end += 2 + int.from_bytes(header[end : end + 2])
        unit = next(unit for unit in units if unit[0] & 0x1F == kind)
        record += bytes([header[start] + 1]) + header[start + 1 : end]
        record += len(unit).to_bytes(2) + unit
        if kind == _SPS:  # The record states a profile and a level that suffice for every set.
            record[1:4] = max(record[1], unit[1]), record[2] & unit[2], max(record[3], unit[3])
        start = end
    return bytes(record) + header[start:]
