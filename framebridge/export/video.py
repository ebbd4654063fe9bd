"""MP4, MOV, MKV and WebM, with a chapter for each part."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import accumulate, chain
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from av.container import OutputContainer
from av.video.reformatter import Colorspace

from framebridge.export.playlist import Playlist
from framebridge.media.frames import Frame
from framebridge.media.scaling import Size, letterboxed
from framebridge.media.tone import ToneRange
from framebridge.media.yuv import (
    CAREFUL,
    LIMITED_RANGE,
    MOST_CODEC_THREADS,
    Colour,
    Layout,
    YuvFrame,
    converted,
    planes_of,
    video_frame,
)


class Encoding(NamedTuple):
    container: str
    codec: str
    options: Mapping[str, str]


H264_OPTIONS = {"preset": "veryfast", "crf": "16"}
_VP9_OPTIONS = {"crf": "20", "b": "0", "deadline": "good", "cpu-used": "4", "row-mt": "1"}
_ENCODINGS = {
    "mp4": Encoding("mp4", "libx264", H264_OPTIONS),
    "mov": Encoding("mov", "libx264", H264_OPTIONS),
    "mkv": Encoding("matroska", "libx264", H264_OPTIONS),
    "webm": Encoding("webm", "libvpx-vp9", _VP9_OPTIONS),
}
_LONGEST_SIDE = 16384
# The only layout that every browser plays.
_LAYOUT = Layout("420", 8)
_BT709 = Colour(matrix=1, range=LIMITED_RANGE, primaries=1, transfer=1)


def encoded_size(size: Size, kind: str) -> Size:
    """H.264 in 4:2:0 has no odd sides: the last row or column is doubled."""
    if _ENCODINGS[kind].codec != "libx264":
        return size
    return size[0] + size[0] % 2, size[1] + size[1] % 2


def write_video(path: Path, kind: str, playlist: Playlist) -> None:
    encoding, size = _ENCODINGS[kind], playlist.footage.commonest_size
    if max(size) > _LONGEST_SIDE:
        raise OSError(f"{size[0]}×{size[1]} is too large for a video; write a folder or a TIFF")
    frames = playlist.play(f"Writing {kind.upper()}")
    first = next(frames)
    colour = first.colour if isinstance(first, YuvFrame) else _BT709
    options = {"movflags": "+faststart"} if kind in ("mp4", "mov") else {}
    try:
        with av.open(f"file:{path}", "w", encoding.container, options) as container:
            stream = container.add_stream(encoding.codec, playlist.rate, dict(encoding.options))
            assert isinstance(stream, av.VideoStream)
            codec = stream.codec_context
            codec.width, codec.height = padded = encoded_size(size, kind)
            codec.pix_fmt = _LAYOUT.name
            codec.thread_type = "FRAME"
            codec.thread_count = min(playlist.threads, MOST_CODEC_THREADS)
            colour.tag(codec)
            _add_chapters(container, playlist)
            for number, frame in enumerate(chain([first], frames)):
                picture = _padded(_in_colour(frame, size, colour, playlist.footage.tone), padded)
                picture.pts, picture.time_base = number, 1 / playlist.rate
                container.mux(stream.encode(picture))
            container.mux(stream.encode())
    except av.FFmpegError as error:
        raise OSError(error.strerror) from error


def _add_chapters(container: OutputContainer, playlist: Playlist) -> None:
    if len(playlist.parts) > 1:
        ends = accumulate(len(part.frames) for part in playlist.parts)
        container.set_chapters(
            [
                {
                    "id": number,
                    "start": end - len(part.frames),
                    "end": end,
                    "time_base": Fraction(1 / playlist.rate),
                    "metadata": {"title": part.name},
                }
                for number, (part, end) in enumerate(zip(playlist.parts, ends, strict=True), 1)
            ]
        )


def _in_colour(frame: Frame, size: Size, colour: Colour, tone: ToneRange) -> av.VideoFrame:
    """The frame in the output's layout, matrix and range. Most videos need no conversion."""
    if isinstance(frame, YuvFrame) and frame.size == size and frame.colour[:2] == colour[:2]:
        return converted(frame.as_shown(), format=_LAYOUT.name, interpolation=CAREFUL)
    rgb = av.VideoFrame.from_ndarray(letterboxed(frame.rgb(tone), size), format="rgb24")
    matrices = {
        1: Colorspace.ITU709,
        4: Colorspace.FCC,
        7: Colorspace.SMPTE240M,
        9: Colorspace.BT2020,
    }
    picture = converted(
        rgb,
        format=_LAYOUT.name,
        interpolation=CAREFUL,
        dst_colorspace=matrices.get(colour.matrix, Colorspace.ITU601),
        dst_color_range=colour.range or LIMITED_RANGE,
    )
    colour.tag(picture)
    return picture


def _padded(picture: av.VideoFrame, size: Size) -> av.VideoFrame:
    if (picture.width, picture.height) == size:
        return picture
    luma, *chroma = planes_of(picture, _LAYOUT)
    luma = np.pad(luma, ((0, size[1] - picture.height), (0, size[0] - picture.width)), "edge")
    return video_frame([luma, *chroma], _LAYOUT, Colour.of(picture))
