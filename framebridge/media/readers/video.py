"""Reads whatever FFmpeg decodes, from the first frame to the last, and fills in `Source`."""

import math
from array import array
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from fractions import Fraction
from functools import cache
from io import BytesIO
from itertools import islice
from typing import Any, TypeAlias

import av
from av.container import InputContainer
from av.stream import Disposition, Stream

from framebridge.media.capture import seconds_since_1970
from framebridge.media.frames import Frame
from framebridge.media.limits import BadFile, check_pixels, check_stated_frames
from framebridge.media.readers.containers import Margins, clean_aperture, is_whole_riff, pixel_crop
from framebridge.media.readers.decoder_errors import check_memory
from framebridge.media.readers.packets import Packets
from framebridge.media.readers.source import Data, Decoded, Source
from framebridge.media.readers.timing import Clock
from framebridge.media.readers.video_frames import FrameConverter
from framebridge.media.yuv import MAX_CODEC_THREADS

Packet: TypeAlias = "av.Packet[av.VideoStream]"

_PLAYLISTS = {"concat", "dash", "hls", "imf", "lavfi", "rtp", "rtsp", "sap", "sdp", "vobsub"}
_TEXT_ART = {"adf", "bin", "idf", "tty", "xbin"}
# PyAV 18 refuses tags that are not UTF-8 unless told otherwise. From 19 on there is no such option.
_ANY_METADATA: dict[str, Any] = (
    {"metadata_errors": "replace"} if hasattr(InputContainer, "metadata_errors") else {}
)
# FFmpeg's own decoders skip the alpha that WebM stores beside each frame.
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}
_MAX_PACKETS_TO_JOIN = 2
_NO_STAMP = -(2**63)
_MIN_HELD_FRAMES = 1.5
"""A last frame that lasts this many frames is held. Less may be a muxer's rounding."""
_PIXELS_PER_THREAD = 140_000
"""Handing smaller frames from thread to thread costs about as much as decoding them."""
_MAX_AUDIO_PACKET_SECONDS = 0.5
"""A cap is needed since an MP4 counts a gap in its sound as part of the packet before it."""


def read(source: Source) -> Iterator[Frame]:
    done = 0
    if source.threads > 1:
        # An error loses the frames in the other threads, so decode again on a single thread.
        with suppress(av.FFmpegError), open_video(source) as container:
            for frame in frames_in(container, source, source.threads):
                done += 1
                yield frame
            return
    with open_video(source) as container:
        yield from islice(frames_in(container, source), done, None)


def stated_frames(source: Source) -> int:
    with open_video(source) as container:
        return _listed_frames(container, main_stream(container))


@cache
def _safe_options() -> dict[str, str]:
    """Options which ensure that nothing in a file makes FFmpeg open a URL, or another file."""
    return {
        "protocol_whitelist": "file",
        "format_whitelist": ",".join(av.formats_available - _PLAYLISTS - _TEXT_ART),
        "pattern_type": "none",
    }


def open_video(source: Source, data: bytes | None = None, **options: str) -> InputContainer:
    """`data` is the file's contents, where it is not on this machine's disk."""
    with source.path.open("rb") if data is None else BytesIO(data) as file:
        head = file.read(4096)
    # With concatenated stills, FFmpeg would go by the extension, and stop after the first.
    name = "mjpeg" if head.startswith(b"\xff\xd8\xff") else None
    if head.startswith(b"\x89PNG"):
        name = "apng" if b"acTL" in head else "png_pipe"
    try:
        url = f"file:{source.path.absolute()}" if data is None else BytesIO(data)
        container: InputContainer = av.open(
            url, "r", name, _safe_options() | options, **_ANY_METADATA
        )
    except av.FFmpegError as error:
        raise BadFile("not an image or a video, or too damaged to open") from error
    return container


def frames_in(
    container: InputContainer, source: Source, threads: int = 1, data: bytes | None = None
) -> Iterator[Frame]:
    track = Track(container, source, threads, data)
    waiting: deque[int | None] = deque()
    stamps, numbers = array("q"), array("q")

    def packets() -> Iterator["Packet | None"]:
        for packet in track.packets():
            if packet is not None:
                # An AVI's timestamps follow the order of decoding, so frames take them in turn.
                if container.format.name == "avi" and track.decoder.has_b_frames:
                    waiting.append(packet.dts)
                # A frame inherits its packet's timestamp, so the packet's number is put there.
                stamps.append(_NO_STAMP if packet.pts is None else packet.pts)
                packet.pts = len(stamps) - 1
            yield packet

    for decoded in track.decoded(packets(), tolerant=threads == 1):
        numbers.append(number := -1 if decoded.pts is None else decoded.pts)
        own = stamps[number] if 0 <= number < len(stamps) else _NO_STAMP
        stamp = waiting.popleft() if waiting else None if own == _NO_STAMP else own
        yield track.maker.frame(decoded, track.time_of(stamp))
    track.finish()
    source.decoded = Decoded(numbers, track.clock.times, track.corrupt)


class Track:
    """A container's main video stream, from demuxing to frames. It fills in `source` on the way."""

    def __init__(
        self, container: InputContainer, source: Source, threads: int = 1, data: bytes | None = None
    ) -> None:
        """`data` is as for `open_video`."""
        self._container, self._source, self._data = container, source, data
        self.stream = stream = main_stream(container)
        if not stream.codec_context.width:
            _check_stated_size(source, data)
        self.decoder = _decoder(stream, threads)
        self._rates = _describe(container, stream, source)
        self._are_stills = container.format.name.endswith(("_pipe", "image2"))
        aspect = fraction_of(stream.sample_aspect_ratio) or Fraction(1)
        self.maker = FrameConverter(aspect, self._margins(), are_stills=self._are_stills)
        self._tick = fraction_of(stream.time_base) or Fraction(0)
        may_restart = has_flag(container, "ts_discont")
        self.clock = Clock(source.rate, float(self._tick), may_restart=may_restart)
        self.corrupt: set[int] = set()
        """The timestamps of the packets that were found to be damaged."""
        self._end = -math.inf

    def _contents(self) -> AbstractContextManager[Data]:
        return self._source.contents() if self._data is None else nullcontext(self._data)

    def _margins(self) -> Margins:
        stream, kind = self.stream, self._container.format.name
        if not kind.startswith(("mov", "matroska")):
            return Margins()
        with self._contents() as data:
            if kind.startswith("mov"):
                context = stream.codec_context
                return clean_aperture(data, stream.id, (context.width, context.height))
            return pixel_crop(data, self._container.streams.video.index(stream))

    def packets(self) -> Iterator["Packet | None"]:
        is_whole = False
        if self._container.format.name == "avi":
            with self._contents() as data:
                is_whole = is_whole_riff(data)
        for packet in _packets(self._container, self.stream, self._source, is_whole=is_whole):
            if packet is not None and packet.pts is not None and not packet.is_discard:
                self._end = max(self._end, packet.pts + (packet.duration or 0))
            yield packet

    def decoded(
        self, packets: Iterable["Packet | None"], *, tolerant: bool
    ) -> Iterator[av.VideoFrame]:
        """Decode the packets. If `tolerant`, a failure is recorded as damage and not raised."""
        source = self._source
        for packet in packets:
            if packet is not None and packet.is_corrupt:
                self.corrupt.add(packet.pts or 0)
            if source.packets and packet is not None and not source.packets.add_packet(packet):
                source.packets = None
            try:
                frames = self.decoder.decode(packet)
            except av.FFmpegError as error:
                if not tolerant:
                    raise
                check_memory(source.frame_pixels)
                is_unsupported = isinstance(error, av.error.PatchWelcomeError)
                reason = f"FFmpeg does not support this kind of {self.decoder.name}"
                source.damage = source.damage or (reason if is_unsupported else "corrupt")
                if packet is not None:
                    self.corrupt.add(packet.pts or 0)
                    if source.packets:
                        source.packets.sizes[-1] = 0
                continue
            for frame in frames:
                if frame.is_corrupt:
                    source.damage = source.damage or "corrupt"
                    self.corrupt.add(frame.pts or 0)
                yield frame

    def time_of(self, stamp: int | None) -> float:
        """The next frame's seconds from the first."""
        # Integer arithmetic rounds as a Fraction would, and is far quicker.
        seconds = None if stamp is None else stamp * self._tick.numerator / self._tick.denominator
        return self.clock.time_of(seconds)

    def finish(self) -> None:
        """Record in the source what is known only after the last frame, such as the true rate."""
        source, count = self._source, len(self.clock.times)
        source.frames = count
        source.is_still = self._are_stills and count == 1
        source.rate = self.clock.rate(self._rates)
        if self._container.format.name != "avi" and not has_flag(self._container, "no_timestamps"):
            source.stamps = self.clock.stamps
            source.last_seconds = self._held_seconds()
        if source.packets and sum(map(bool, source.packets.sizes)) != count:
            source.packets = None

    def _held_seconds(self) -> float:
        source, stream, end = self._source, self.stream, self._end
        if source.damage or not source.rate or not source.stamps:
            return 0
        # With B-frames, an MP4's packets have each other's durations. Its header has their sum.
        if self._container.format.name.startswith("mov") and stream.duration:
            end = (stream.start_time or 0) + stream.duration
        seconds = end * float(self._tick) - max(source.stamps)
        return seconds if seconds * source.rate > _MIN_HELD_FRAMES else 0


def _video_streams(container: InputContainer) -> list[av.VideoStream]:
    """The video streams, without cover art, and without single-frame posters beside a video."""
    streams = [s for s in container.streams.video if not s.disposition & Disposition.attached_pic]
    return [stream for stream in streams if stream.frames != 1] or streams


def _area(stream: av.VideoStream) -> int:
    context = stream.codec_context
    return context.width * context.height if context else 0


def main_stream(container: InputContainer) -> av.VideoStream:
    """The largest video stream, since a preview may come first. FFmpeg's choice breaks ties."""
    if not (streams := _video_streams(container)):
        raise BadFile("it has no video stream")
    best = container.streams.best("video")
    stream = max(streams, key=lambda s: (_area(s), s is best))
    if stream.codec_context is None:
        raise BadFile("FFmpeg has no decoder for its video")
    return stream


def _check_stated_size(source: Source, data: bytes | None) -> None:
    """Check the size with decoders turned off, since one reports 0 for a size too large for it."""
    with open_video(source, data, codec_whitelist="none") as container:
        codec = main_stream(container).codec_context
        if codec.width and codec.height:
            check_pixels(codec.width, codec.height)


def _listed_frames(container: InputContainer, stream: av.VideoStream) -> int:
    """0 if the header does not say. An AVI counts ticks, of which a frame may last many."""
    ticks, rate = fraction_of(stream.average_rate), fraction_of(stream.guessed_rate)
    if container.format.name == "avi" and ticks and rate and rate < ticks:
        return round(stream.frames * rate / ticks)
    return stream.frames


def _decoder(stream: av.VideoStream, threads: int) -> av.VideoCodecContext:
    decoder = stream.codec_context
    has_alpha = any(k.lower() == "alpha_mode" and v == "1" for k, v in stream.metadata.items())
    if has_alpha and decoder.name in _ALPHA_DECODERS:
        other = av.CodecContext.create(_ALPHA_DECODERS[decoder.name], "r")
        assert isinstance(other, av.VideoCodecContext)
        other.color_primaries, other.color_trc = decoder.color_primaries, decoder.color_trc
        decoder = other
    useful = min(MAX_CODEC_THREADS, 1 + _area(stream) // _PIXELS_PER_THREAD)
    decoder.thread_count, decoder.thread_type = min(threads, useful), "AUTO"
    return decoder


def _describe(
    container: InputContainer, stream: av.VideoStream, source: Source
) -> list[Fraction | None]:
    """Fill in what the header says, and give the rates that it states, the likeliest first."""
    check_stated_frames(listed := _listed_frames(container, stream))
    if stream.codec_context.width and stream.codec_context.height:
        source.expect(stream.codec_context.width, stream.codec_context.height)
    rates = [fraction_of(stream.average_rate), fraction_of(stream.guessed_rate)]
    if has_flag(container, "no_timestamps"):
        # A raw stream's average is only FFmpeg's default.
        rates = [fraction_of(stream.codec_context.framerate), *reversed(rates)]
    source.rate = next(filter(None, rates), None)
    implied = round(stated_seconds(container, stream) * (source.rate or 0))
    source.stated_frames = listed or implied or None
    source.has_audio = bool(container.streams.audio)
    source.subtitle_tracks = len(container.streams.subtitles)
    source.has_chapters = bool(container.chapters())
    tags = (stream.metadata, container.metadata, *(s.metadata for s in container.streams.data))
    source.timecode = next((v for t in tags for k, v in t.items() if k.lower() == "timecode"), None)
    if len(streams := _video_streams(container)) > 1:
        number = streams.index(stream) + 1
        source.left_out = f"of its {len(streams)} video streams, only number {number} is read"
    codec = stream.codec_context.codec
    source.created = seconds_since_1970(container.metadata.get("creation_time", ""))
    source.codec = codec.canonical_name
    source.is_lossless = codec.lossless and not codec.lossy
    source.packets = Packets(codec.canonical_name, stream.codec_context.extradata or b"")
    return rates


def stated_seconds(container: InputContainer, stream: Stream) -> float:
    own = float((stream.duration or 0) * (fraction_of(stream.time_base) or 0))
    return own or (container.duration or 0) / av.time_base


def fraction_of(ratio: Any) -> Fraction | None:
    """PyAV 18 gives a Fraction or None; 19 has a class of its own, which may be 0/0."""
    known = ratio and ratio.numerator > 0 and ratio.denominator > 0
    return Fraction(ratio.numerator, ratio.denominator) if known else None


def has_flag(container: InputContainer, flag: str) -> bool:
    bit: Any = av.format.Flags[flag].value  # PyAV 18 declares a wrong type for it.
    return bool(container.format.flags & bit)


def _packets(
    container: InputContainer, stream: av.VideoStream, source: Source, *, is_whole: bool
) -> Iterator["Packet | None"]:
    """The stream's packets, then None, which drains the decoder."""
    count, end, broken_at = 0, 0.0, None
    ticks = {each.index: float(fraction_of(each.time_base) or 0) for each in container.streams}
    may_be_joined = has_flag(container, "ts_discont")
    sound, sound_start = next((each.index for each in container.streams.audio), None), math.inf
    source.sound_seconds = 0
    try:
        for packet in container.demux():
            if (stamp := packet.pts) is not None and (tick := ticks.get(packet.stream_index)):
                start, seconds = stamp * tick, (packet.duration or 0) * tick
                end = max(end, start + seconds)
                if packet.stream_index == sound:
                    sound_start = min(sound_start, start)
                    source.sound_seconds += min(seconds, _MAX_AUDIO_PACKET_SECONDS)
                    source.sound_span = start + seconds - sound_start
            if packet.stream_index == stream.index and packet.size:
                count += 1
                # Where two whole pieces of MPEG-TS are joined, its counters break just before
                # a key frame. Any real harm there is the decoder's to find.
                is_at_join = broken_at is not None and count - broken_at <= _MAX_PACKETS_TO_JOIN
                if may_be_joined and is_at_join and packet.is_keyframe:
                    broken_at = None
                if packet.is_corrupt and broken_at is None:
                    broken_at = count
                yield packet  # type: ignore[misc]
    except (av.FFmpegError, IndexError):  # PyAV raises IndexError if a stream appears midway.
        check_memory(source.frame_pixels)
        source.damage = "truncated"
    if broken_at is not None:
        source.damage = "truncated" if count - broken_at <= _MAX_PACKETS_TO_JOIN else "corrupt"
    # Only these containers state a length; FFmpeg guesses that of the others.
    if container.format.name.startswith(("mov", "matroska", "avi")) and not is_whole:
        stated = (container.duration or 0) / av.time_base
        rate = fraction_of(stream.average_rate)
        if stream.frames and rate and container.format.name == "avi":
            stated = float(stream.frames / rate)
        if count != stream.frames and end < stated - 1.5 / (source.rate or 1):
            source.damage = "truncated"
    yield None
