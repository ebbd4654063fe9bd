"""Whatever FFmpeg decodes, from the first frame to the last: seeking is never exact."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import islice
from typing import Any

import av
import numpy as np
from av.container import InputContainer

from framebridge.media.frames import Frame, array_frame
from framebridge.media.limits import MAX_PIXELS, BadFile, check_pixels, check_stated_frames
from framebridge.media.readers.source import Source
from framebridge.media.scaling import UPRIGHT, Size, turned, upright
from framebridge.media.yuv import MOST_CODEC_THREADS, Colour, Layout, YuvFrame, converted, planes_of

_PLAYLISTS = {"concat", "dash", "hls", "imf", "lavfi", "rtp", "rtsp", "sap", "sdp", "vobsub"}
_TEXT_ART = {"adf", "bin", "idf", "tty", "xbin"}
# PyAV 18 refuses tags that are not UTF-8 unless told otherwise. From 19 on there is no such option.
_ANY_METADATA: dict[str, Any] = (
    {"metadata_errors": "replace"} if hasattr(InputContainer, "metadata_errors") else {}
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


def read(source: Source) -> Iterator[Frame]:
    done = 0
    if source.threads > 1:
        try:
            for frame in _read(source, source.threads):
                done += 1
                yield frame
            return
        except av.FFmpegError:
            # An error takes the frames in other threads with it. One thread loses none.
            pass
    yield from islice(_read(source, 1), done, None)


@cache
def _safe_options() -> dict[str, str]:
    """Nothing inside a file makes FFmpeg open an address, or another file."""
    return {
        "protocol_whitelist": "file",
        "format_whitelist": ",".join(av.formats_available - _PLAYLISTS - _TEXT_ART),
        "pattern_type": "none",
        "max_pixels": str(MAX_PIXELS),
    }


def _open(source: Source) -> InputContainer:
    try:
        url = f"file:{source.path.absolute()}"
        return av.open(url, "r", options=dict(_safe_options()), **_ANY_METADATA)
    except av.FFmpegError as error:
        raise BadFile("not an image or a video, or too damaged to open") from error


def _read(source: Source, threads: int) -> Iterator[Frame]:
    with _open(source) as container:
        stream = _main_stream(container)
        codec = stream.codec_context
        if codec.width and codec.height:
            check_pixels(codec.width, codec.height)
        check_stated_frames(stream.frames)
        codec.thread_count, codec.thread_type = min(threads, MOST_CODEC_THREADS), "AUTO"
        codec.options = {"max_pixels": str(MAX_PIXELS)}
        source.has_audio = bool(container.streams.audio)
        source.rate = stream.average_rate or stream.guessed_rate
        duration = _stated_duration(container, stream)
        source.stated_frames = stream.frames or round(duration * (source.rate or 0)) or None
        aspect = stream.sample_aspect_ratio or Fraction(1)

        count, start, time, rotation, orientation = 0, None, 0.0, None, UPRIGHT
        for decoded in _decode(container, stream, source, tolerant=threads == 1):
            if decoded.pts is not None:
                start = decoded.time - time if start is None else start
                time = decoded.time - start
            elif count:
                time += 1 / (source.rate or 25)
            if decoded.rotation != rotation:
                rotation, orientation = decoded.rotation, _orientation(decoded)
            count += 1
            yield _frame(decoded, aspect, orientation, time)

        source.is_still = count == 1 and container.format.name.endswith(("_pipe", "image2"))
        if count > 1 and time > 0:
            source.rate = _true_rate([source.rate, stream.guessed_rate], count, time)


def _main_stream(container: InputContainer) -> av.VideoStream:
    cover_art = av.stream.Disposition.attached_pic
    streams = [s for s in container.streams.video if not s.disposition & cover_art]
    if not streams:
        raise BadFile("it has no video stream")
    best = container.streams.best("video")
    stream = next((s for s in streams if s is best), streams[0])
    if stream.codec_context is None:
        raise BadFile("its video codec is unknown")
    return stream


def _stated_duration(container: InputContainer, stream: av.VideoStream) -> float:
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    return (container.duration or 0) / av.time_base


def _decode(
    container: InputContainer, stream: av.VideoStream, source: Source, *, tolerant: bool
) -> Iterator[av.VideoFrame]:
    for packet in _packets(container, stream, source):
        try:
            frames = stream.codec_context.decode(packet)
        except av.FFmpegError:
            if not tolerant:
                raise
            source.damage = source.damage or "corrupt"
            continue
        for frame in frames:
            if frame.is_corrupt:
                source.damage = source.damage or "corrupt"
            frame.time_base = stream.time_base
            yield frame


def _packets(
    container: InputContainer, stream: av.VideoStream, source: Source
) -> Iterator["av.Packet[av.VideoStream] | None"]:
    """The stream's packets, then None, which drains the decoder."""
    count, end = 0, 0.0
    try:
        for packet in container.demux():
            if packet.pts is not None and packet.time_base:
                end = max(end, float((packet.pts + (packet.duration or 0)) * packet.time_base))
            if packet.stream_index == stream.index and packet.size:
                count += 1
                if packet.is_corrupt:
                    source.damage = "truncated"
                yield packet  # type: ignore[misc]
    except (av.FFmpegError, IndexError):
        source.damage = "truncated"
    # Only these containers state a length; FFmpeg guesses that of the others.
    if container.format.name.startswith(("mov", "matroska", "avi")):
        stated = (container.duration or 0) / av.time_base
        if stream.frames and stream.average_rate and container.format.name == "avi":
            stated = float(stream.frames / stream.average_rate)
        if count != stream.frames and end < stated - 1.5 / (source.rate or 1):
            source.damage = "truncated"
    yield None


def _true_rate(stated: list[Fraction | None], count: int, last_time: float) -> Fraction:
    """A stated rate, unless the frames' times show that it varies: then the mean."""
    for rate in stated:
        if rate and abs(last_time * rate - (count - 1)) < 0.5 + 0.001 * count:
            return rate
    return Fraction((count - 1) / last_time).limit_denominator(1001)


def _orientation(frame: av.VideoFrame) -> int:
    side_data = frame.side_data.get("DISPLAYMATRIX")
    if side_data is None:
        return UPRIGHT
    corner = np.frombuffer(memoryview(side_data), np.int32)[[0, 1, 3, 4]].astype(float)
    a, b, c, d = np.sign(corner) * (np.abs(corner) > np.abs(corner).max() / 100)
    return _ORIENTATIONS.get((a, b, c, d), UPRIGHT)


def _shown_size(frame: av.VideoFrame, aspect: Fraction, orientation: int) -> Size:
    """Square pixels come from stretching one side, to an even length, so that nothing is lost."""
    width, height = frame.width, frame.height
    if aspect > 1:
        width = 2 * round(width * aspect / 2)
    elif aspect < 1:
        height = 2 * round(height / aspect / 2)
    check_pixels(width, height)
    return turned((width, height), orientation)


def _frame(frame: av.VideoFrame, aspect: Fraction, orientation: int, time: float) -> Frame:
    size = _shown_size(frame, aspect, orientation)
    layout, pixel_format = Layout.named(frame.format.name), frame.format
    if layout is None or frame.planes[0].line_size < 0:
        components = pixel_format.components
        deep = components[0].bits > 8
        has_alpha = any(component.is_alpha for component in components)
        is_rgb = pixel_format.is_rgb or pixel_format.has_palette or pixel_format.is_bayer
        if is_rgb or len(components) < 3:
            if len(components) == 1 and not is_rgb:
                name = "gray16le" if deep else "gray"
            elif has_alpha:
                name = "rgba64le" if deep else "rgba"
            else:
                name = "rgb48le" if deep else "rgb24"
            image = converted(frame, format=name).to_ndarray()
            return array_frame(upright(image, orientation), size=size, time=time)
        layout = Layout("444", 16 if deep else 8)
        Colour.of(frame).tag(frame)
        frame = converted(frame, format=layout.name)
    colour = Colour.of(frame)
    colour.tag(frame)
    return YuvFrame(
        planes=planes_of(frame, layout),
        size=size,
        time=time,
        layout=layout,
        colour=colour,
        orientation=orientation,
        decoded=frame,
    )
