"""MP4, MOV, MKV and WebM, with a chapter for each part: copied if possible, and else encoded."""

from fractions import Fraction
from itertools import accumulate
from pathlib import Path

import av
from av.container import OutputContainer

from framebridge.media.yuv import MOST_CODEC_THREADS, tag
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.video.copying import can_copy, copy_frames
from framebridge.output.frames.video.encoding import CONTAINERS, choose_encoding
from framebridge.output.frames.video.pictures import picture_of


def write_video(path: Path, kind: str, playlist: Playlist) -> None:
    options = {"fflags": "+bitexact"}  # No random identifiers, so that the bytes repeat.
    if kind in ("mp4", "mov"):
        options["movflags"] = "+faststart"
    write = copy_frames if can_copy(kind, playlist) else _encode_frames
    try:
        with av.open(f"file:{path}", "w", CONTAINERS[kind], options) as container:
            _add_chapters(container, playlist)
            write(container, kind, playlist)
    except MemoryError:
        raise
    except av.FFmpegError as error:
        raise OSError(error.strerror) from error


def _encode_frames(container: OutputContainer, kind: str, playlist: Playlist) -> None:
    encoding = choose_encoding(kind, playlist)
    stream = container.add_stream(encoding.codec, playlist.rate, dict(encoding.options))
    assert isinstance(stream, av.VideoStream)
    codec = stream.codec_context
    codec.width, codec.height = encoding.padded_size
    codec.pix_fmt = encoding.pixel_format
    if encoding.pixel_aspect != 1:
        codec.sample_aspect_ratio = encoding.pixel_aspect
    codec.thread_type = "FRAME" if encoding.codec.startswith("libx264") else "AUTO"
    codec.thread_count = min(playlist.threads, MOST_CODEC_THREADS)
    tag(codec, encoding.colour)
    for number, frame in enumerate(playlist.play(f"Writing {kind.upper()}")):
        picture = picture_of(frame, encoding)
        picture.pts, picture.time_base = number, 1 / playlist.rate
        container.mux(stream.encode(picture))
    container.mux(stream.encode())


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
