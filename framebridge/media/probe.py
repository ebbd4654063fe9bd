"""What a video file states outside its packets, as `ffprobe` shows it: streams, tags, chapters."""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from av.stream import AttachmentStream, Disposition, Stream

from framebridge.media.readers.seeking import zeros_of
from framebridge.media.readers.source import Source
from framebridge.media.readers.video import fraction_of, main_stream, open_video
from framebridge.media.scaling import Size


class StreamInfo(NamedTuple):
    type: str
    codec: str | None
    time_base: Fraction | None
    tags: dict[str, str]
    disposition: Disposition
    extradata: bytes | None
    is_text_subtitle: bool
    is_attachment: bool


class ContainerInfo(NamedTuple):
    format: str
    tags: dict[str, str]
    streams: list[StreamInfo]
    video: StreamInfo
    """The stream whose frames are read. The fields below describe it too."""
    profile: str | None
    pixel_format: str
    coded_size: Size
    pixel_aspect: Fraction

    def of_type(self, *types: str) -> list[StreamInfo]:
        return [stream for stream in self.streams if stream.type in types]


def probe(source: Source) -> ContainerInfo:
    with open_video(source) as container:
        streams, video = list(map(_stream_info, container.streams)), main_stream(container)
        codec = video.codec_context
        return ContainerInfo(
            container.format.name,
            dict(container.metadata),
            streams,
            streams[video.index],
            codec.profile,
            codec.pix_fmt or "",
            (codec.width, codec.height),
            fraction_of(codec.sample_aspect_ratio) or Fraction(1),
        )


def _stream_info(stream: Any) -> StreamInfo:
    codec = stream.codec_context  # None if FFmpeg has no decoder for the stream.
    return StreamInfo(
        stream.type,
        stream.name if codec or stream.type == "data" else None,
        fraction_of(stream.time_base),
        dict(stream.metadata),
        stream.disposition,
        codec and codec.extradata,
        bool(codec and codec.codec.text_sub),
        _is_attachment(stream),
    )


def _is_attachment(stream: Stream) -> bool:
    is_cover = stream.disposition & Disposition.attached_pic and stream.codec_context
    return bool(is_cover or isinstance(stream, AttachmentStream))


@contextmanager
def stream_template(
    source: Source, kind: Literal["video", "audio", "subtitles"], number: int = 0
) -> Iterator[Any]:
    """One of the file's streams, for a stream copy to take its codec parameters from."""
    with open_video(source) as file:
        yield main_stream(file) if kind == "video" else getattr(file.streams, kind)[number]


def chapters_in(source: Source) -> Iterator[tuple[float, float, dict[str, str]]]:
    """Each chapter's start and end, in seconds from the first frame, and its tags."""
    with open_video(source) as container:
        for chapter in container.chapters():
            tick, zero = float(fraction_of(chapter["time_base"]) or 0), zeros_of(source)[0]
            yield chapter["start"] * tick - zero, chapter["end"] * tick - zero, chapter["metadata"]


def attachments_in(source: Source) -> Iterator[tuple[str, str, bytes]]:
    """The name, media type and contents of each attached file, such as a font or a cover."""
    with open_video(source) as container:
        for stream in filter(_is_attachment, container.streams):
            if isinstance(stream, AttachmentStream):
                name, media_type, data = "attachment", "application/octet-stream", stream.data
            else:
                suffix = "png" if stream.name == "png" else "jpeg"
                name, media_type = f"cover.{suffix}", f"image/{suffix}"
                # Demuxing one cover would pass over the others, so each is read afresh.
                with open_video(source) as fresh:
                    data = bytes(next(fresh.demux(fresh.streams[stream.index])))
            tags = stream.metadata
            yield tags.get("filename", name), tags.get("mimetype", media_type), data
