"""Subtitle tracks, which are copied if the container takes them, or else converted if text."""

from collections import deque
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from av.container import OutputContainer
from av.subtitles.stream import SubtitleStream

from framebridge.media.demuxing import packet_of, subtitle_cues
from framebridge.media.probe import StreamInfo, stream_template
from framebridge.media.readers.source import Source
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.video.encoding import codecs_of
from framebridge.output.frames.video.metadata import copy_stream_tags
from framebridge.output.frames.video.retiming import Retiming

_TEXT_CODECS = {"mp4": "mov_text", "mov": "mov_text", "mkv": "subrip", "webm": "webvtt"}
_TIME_BASE = Fraction(1, 1000)
_MIN_CUE_SECONDS = 0.002
"""A piece of a cue that is no longer than this is left over from rounding, and is dropped."""


class _Track(NamedTuple):
    number: int
    """Its number among each source's subtitle tracks."""
    sources: list[Source]
    codec: str | None
    """The codec that it is converted to, or None if it is copied."""
    first: StreamInfo


class _Cue(NamedTuple):
    start: int
    end: int
    data: bytes
    side_data: list[Any]
    """What the packet holds beside the text, such as the cue's position on the screen."""


def add_subtitles(container: OutputContainer, kind: str, playlist: Playlist) -> list[Iterator[Any]]:
    """Add the streams, and give the packets of each."""
    if not (tracks := _tracks(kind, playlist)[0]):
        return []
    retiming = Retiming(playlist)
    return [_add(container, kind, track, retiming) for track in tracks]


def lost_subtitles(kind: str, playlist: Playlist) -> list[str]:
    tracks, lost = _tracks(kind, playlist)
    for track in (track for track in tracks if track.codec):
        read = (subtitle_cues(source, track.number, decode=True) for source in track.sources)
        if count := sum(text is None for own in read for *_, text in own):
            cues = f"{count:,} cue{'s' * (count > 1)}"
            lost.append(f"{cues} of subtitle track {track.number + 1} that cannot be read")
    return lost


def _tracks(kind: str, playlist: Playlist) -> tuple[list[_Track], list[str]]:
    """The tracks that can be written, and a phrase for each thing that is lost."""
    tracks, lost = [], []
    for number in range(max((source.subtitle_tracks for source in playlist.sources), default=0)):
        sources = [source for source in playlist.sources if number < source.subtitle_tracks]
        streams = [playlist.info(source).of_type("subtitle")[number] for source in sources]
        formats = {(stream.codec, stream.extradata) for stream in streams}
        names = ", ".join(dict.fromkeys(stream.codec or "unknown" for stream in streams))
        if len(formats) == 1 and names in codecs_of(kind):
            tracks.append(_Track(number, sources, None, streams[0]))
        elif all(stream.is_text_subtitle for stream in streams):
            tracks.append(_Track(number, sources, _TEXT_CODECS[kind], streams[0]))
            lost += [f"the styles of subtitle track {number + 1}"] * (names in ("ass", "ssa"))
        else:
            lost.append(f"subtitle track {number + 1} ({names})")
    return tracks, lost


def _add(container: OutputContainer, kind: str, track: _Track, retiming: Retiming) -> Iterator[Any]:
    with stream_template(track.sources[0], "subtitles", track.number) as given:
        if track.codec is None:
            stream = container.add_stream_from_template(given)
        else:
            new = container.add_stream(track.codec)
            assert isinstance(new, SubtitleStream)
            given.codec_context.open()
            stream, new.codec_context.subtitle_header = new, given.codec_context.subtitle_header
            stream.codec_context.time_base = _TIME_BASE
    stream.time_base = _TIME_BASE
    copy_stream_tags(stream, track.first, kind)
    cues = []
    for source in track.sources:
        given_cues = subtitle_cues(source, track.number, decode=bool(track.codec))
        for start, end, packet, text in given_cues:
            if track.codec and text is None:
                continue
            packet = stream.codec_context.encode_subtitle(text) if text else packet
            data, side_data = bytes(packet), list(packet.iter_sidedata())
            cues += [
                _Cue(round(a / _TIME_BASE), round(b / _TIME_BASE), data, side_data)
                for a, b in retiming.intervals(str(source.path), start, end)
                if b - a > _MIN_CUE_SECONDS or start == end
            ]
    cues.sort(key=lambda cue: cue.start)
    packets, latest = [], -1
    for cue in _without_overlaps(cues) if track.codec == "mov_text" else cues:
        written: Any = packet_of(cue.data, cue.side_data, is_key=True)
        written.stream, written.time_base = stream, _TIME_BASE
        written.pts = written.dts = latest = max(latest + 1, cue.start)
        written.duration = max(0, cue.end - latest)
        packets.append(written)
    return iter(packets)


def _without_overlaps(cues: Sequence[_Cue]) -> Iterator[_Cue]:
    """An MP4's cues cannot overlap, so those that do become the lines of one."""
    waiting, shown = deque(cues), list[_Cue]()
    for start, end in pairwise(sorted({time for cue in cues for time in (cue.start, cue.end)})):
        while waiting and waiting[0].start <= start:
            shown.append(waiting.popleft())
        shown = [cue for cue in shown if cue.end > start]
        if len(shown) == 1:
            yield shown[0]._replace(start=start, end=end)
        elif shown:
            # A mov_text cue starts with the length of its text. Its styles follow, and are dropped.
            text = b"\n".join(cue.data[2 : 2 + int.from_bytes(cue.data[:2])] for cue in shown)
            yield _Cue(start, end, len(text[:0xFFFF]).to_bytes(2) + text[:0xFFFF], [])
