"""Carrying a 360° mapping and a stereo 3D layout over to a stream that is encoded whole.

PyAV can give a stream these only by copying them from another. So a Matroska header is made that
states them for the new codec (RFC 9559, 5.1.4.1.28), and its stream is the template.
"""

import io
import struct

import av
from av.codec.context import Flags
from av.container import OutputContainer

from framebridge.media.frame_format import FrameFormat
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.video.encoding import Encoding

_CODEC_IDS = {"libx264": b"V_MPEG4/ISO/AVC", "libvpx-vp9": b"V_VP9", "ffv1": b"V_FFV1"}
_EQUIRECTANGULAR, _CUBE_MAP, _TILE = 0, 1, 2
_STEREO_MODES = {(1, 0): 1, (2, 1): 2, (2, 0): 3, (1, 1): 11}
"""Matroska's StereoMode for each of FFmpeg's types (side by side, top and bottom) and eye orders.
"""


def add_encoder_stream(
    container: OutputContainer, encoding: Encoding, playlist: Playlist
) -> av.VideoStream:
    if not (elements := matroska_elements(playlist.main_format, encoding)):
        stream = container.add_stream(encoding.codec, playlist.rate)
        assert isinstance(stream, av.VideoStream)
        return stream
    width, height = encoding.padded_size
    video = _element(0xE0, _number(0xB0, width), _number(0xBA, height), *elements.values())
    codec = _element(0x86, _CODEC_IDS[encoding.codec])
    tracks = _element(0x1654AE6B, _element(0xAE, _number(0xD7, 1), _number(0x83, 1), codec, video))
    segment = _element(0x18538067, tracks, _element(0x1F43B675, _number(0xE7, 0)))
    file = _element(0x1A45DFA3, _element(0x4282, b"matroska")) + segment
    with av.open(io.BytesIO(file), "r", "matroska") as template:
        stream = container.add_stream_from_template(template.streams.video[0])
    stream.codec_context.flags = Flags.global_header
    return stream


def matroska_elements(frame_format: FrameFormat, encoding: Encoding) -> dict[str, bytes]:
    """The EBML elements for the side data that can be carried over, by FFmpeg's names for it."""
    metadata, elements = dict(frame_format.metadata), dict[str, bytes]()
    if encoding.codec not in _CODEC_IDS:
        return elements
    if (stereo := metadata.get("STEREO3D")) and struct.unpack_from("2i", stereo) in _STEREO_MODES:
        elements["STEREO3D"] = _number(0x53B8, _STEREO_MODES[struct.unpack_from("2i", stereo)])
    if mapping := metadata.get("SPHERICAL"):
        kind, *pose, left, top, right, bottom, padding = struct.unpack_from("4i5I", mapping)
        is_cube = kind == _CUBE_MAP
        private = (0, 0, padding) if is_cube else (0, top, bottom, left, right)
        angles = (_element(0x7673 + k, struct.pack(">d", a / 2**16)) for k, a in enumerate(pose))
        if kind in (_EQUIRECTANGULAR, _CUBE_MAP, _TILE):
            elements["SPHERICAL"] = _element(
                0x7670,
                _number(0x7671, 1 + is_cube),
                _element(0x7672, *(value.to_bytes(4) for value in private)),
                *angles,
            )
    return elements


def _element(name: int, *contents: bytes) -> bytes:
    data = b"".join(contents)
    return name.to_bytes((name.bit_length() + 7) // 8) + (2**28 + len(data)).to_bytes(4) + data


def _number(name: int, value: int) -> bytes:
    return _element(name, value.to_bytes(4))
