"""MP4, MOV, MKV and WebM, with a chapter for each part: copied if possible, and else encoded."""

from collections.abc import Iterator
from itertools import accumulate, pairwise
from pathlib import Path

import av
from av.container import OutputContainer

from framebridge.media.fields import FieldMarker
from framebridge.media.form import Fields
from framebridge.media.readers.video import Packet
from framebridge.media.yuv import MOST_CODEC_THREADS, tag
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.video.audio import add_audio, interleaved
from framebridge.output.frames.video.copying import can_copy, copy_frames
from framebridge.output.frames.video.encoding import CONTAINERS, choose_encoding
from framebridge.output.frames.video.joining import join_runs, plan_joining
from framebridge.output.frames.video.pictures import picture_of

_FIELD_ORDERS = {Fields.TOP_FIRST: 4, Fields.BOTTOM_FIRST: 5}
"""FFmpeg's codes for fields that are woven into one picture."""


def write_video(path: Path, kind: str, playlist: Playlist) -> None:
    options = {"fflags": "+bitexact"}  # No random identifiers, so that the bytes repeat.
    if kind in ("mp4", "mov"):
        options["movflags"] = "+faststart"
    try:
        with av.open(f"file:{path}", "w", CONTAINERS[kind], options) as container:
            _add_chapters(container, playlist)
            if can_copy(kind, playlist):
                pictures = copy_frames(container, kind, playlist)
            elif joining := plan_joining(kind, playlist):
                pictures = join_runs(container, kind, playlist, joining)
            else:
                pictures = _encode_frames(container, kind, playlist)
            for packet in interleaved([pictures, *add_audio(container, kind, playlist)]):
                container.mux(packet)
    except MemoryError:
        raise
    except av.FFmpegError as error:
        raise OSError(error.strerror) from error


def _encode_frames(container: OutputContainer, kind: str, playlist: Playlist) -> Iterator[Packet]:
    """Add the stream, and give its packets."""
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
    marker = None
    if encoding.fields != Fields.PROGRESSIVE:
        codec.field_order, marker = _FIELD_ORDERS[encoding.fields], FieldMarker(encoding.fields)
    tick, stamps = playlist.timeline
    stream.time_base = codec.time_base = tick
    lengths = {start: end - start for start, end in pairwise(stamps.tolist())}

    def packets() -> Iterator[Packet]:
        for stamp, frame in zip(lengths, playlist.play(f"Writing {kind.upper()}"), strict=True):
            picture = picture_of(frame, encoding)
            picture = marker.marked(picture) if marker else picture
            picture.pts, picture.time_base = stamp, tick
            yield from stream.encode(picture)
        yield from stream.encode()

    def timed(packet: Packet) -> Packet:
        packet.duration = lengths.get(packet.pts, 0)
        return packet

    return map(timed, packets())


def _add_chapters(container: OutputContainer, playlist: Playlist) -> None:
    if len(playlist.parts) > 1:
        tick, stamps = playlist.timeline
        ends = accumulate(len(part.frames) for part in playlist.parts)
        container.set_chapters(
            [
                {
                    "id": number,
                    "start": int(stamps[end - len(part.frames)]),
                    "end": int(stamps[end]),
                    "time_base": tick,
                    "metadata": {"title": part.name},
                }
                for number, (part, end) in enumerate(zip(playlist.parts, ends, strict=True), 1)
            ]
        )
