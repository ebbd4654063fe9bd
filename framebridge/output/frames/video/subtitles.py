"""Subtitle tracks: copied if the container takes them, and else converted if they are text."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import av
from av.container import OutputContainer
from av.subtitles.stream import SubtitleStream
from av.subtitles.subtitle import SubtitleSet

from framebridge.media.readers.seeking import zeros_of
from framebridge.media.readers.source import Source
from framebridge.media.readers.video import fraction_of, open_video
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.video.copying import packet_of
from framebridge.output.frames.video.encoding import codecs_of
from framebridge.output.frames.video.metadata import label_like
from framebridge.output.frames.video.retiming import Retiming

_TEXT_CODECS = {"mp4": "mov_text", "mov": "mov_text", "mkv": "subrip", "webm": "webvtt"}
_TICK = Fraction(1, 1000)
_SHORTEST = 0.002
"""Seconds."""


class _Track(NamedTuple):
    number: int
    """Among each source's subtitle tracks."""
    sources: list[Source]
    codec: str | None
    """What it is converted to; None if it is copied."""


class _Cue(NamedTuple):
    start: int
    end: int
    data: bytes
    side_data: list[Any]
    """Such as its position."""


def add_subtitles(container: OutputContainer, kind: str, playlist: Playlist) -> list[Iterator[Any]]:
    """Add the streams, and give the packets of each."""
    if not (tracks := _tracks(kind, playlist)[0]):
        return []
    retiming = Retiming(playlist)
    return [_add(container, kind, track, retiming) for track in tracks]


def lost_subtitles(kind: str, playlist: Playlist) -> list[str]:
    tracks, lost = _tracks(kind, playlist)
    for track in (track for track in tracks if track.codec):
        if count := sum(
            cue[-1] is None for source in track.sources for cue in _read(source, track)
        ):
            cues = f"{count:,} cue{'s' * (count > 1)}"
            lost.append(f"{cues} of subtitle track {track.number + 1} that cannot be read")
    return lost


def _tracks(kind: str, playlist: Playlist) -> tuple[list[_Track], list[str]]:
    """Those that can be written, and what is lost."""
    tracks, lost = [], []
    for number in range(max((source.subtitle_tracks for source in playlist.sources), default=0)):
        sources = [source for source in playlist.sources if number < source.subtitle_tracks]
        formats = dict.fromkeys(_format(source, number) for source in sources)
        names = ", ".join(dict.fromkeys(name for name, _, _ in formats))
        if len(formats) == 1 and names in codecs_of(kind):
            tracks.append(_Track(number, sources, None))
        elif all(is_text for _, _, is_text in formats):
            tracks.append(_Track(number, sources, _TEXT_CODECS[kind]))
            lost += [f"the styles of subtitle track {number + 1}"] * (names in ("ass", "ssa"))
        else:
            lost.append(f"subtitle track {number + 1} ({names})")
    return tracks, lost


def _format(source: Source, number: int) -> tuple[str, bytes | None, bool]:
    """The codec, its header, and whether it is text."""
    with open_video(source) as container:
        if (context := container.streams.subtitles[number].codec_context) is None:
            return "unknown", None, False
        return context.codec.name, context.extradata, context.codec.text_sub


def _add(container: OutputContainer, kind: str, track: _Track, retiming: Retiming) -> Iterator[Any]:
    with open_video(track.sources[0]) as original:
        given = original.streams.subtitles[track.number]
        if track.codec is None:
            stream = container.add_stream_from_template(given)
        else:
            new = container.add_stream(track.codec)
            assert isinstance(new, SubtitleStream)
            given.codec_context.open()
            stream, new.codec_context.subtitle_header = new, given.codec_context.subtitle_header
            stream.codec_context.time_base = _TICK
        stream.time_base = _TICK
        label_like(stream, given, kind)
    cues = []
    for source in track.sources:
        for start, end, packet, text in _read(source, track):
            if track.codec and text is None:
                continue
            packet = stream.codec_context.encode_subtitle(text) if text else packet
            cues += [
                _Cue(round(a / _TICK), round(b / _TICK), bytes(packet), [*packet.iter_sidedata()])
                for a, b in retiming.stretches(str(source.path), start, end)
                if b - a > _SHORTEST or start == end
            ]
    cues.sort(key=lambda cue: cue.start)
    packets, latest = [], -1
    for cue in _one_at_a_time(cues) if track.codec == "mov_text" else cues:
        written: Any = packet_of(cue.data, cue.side_data, is_key=True)
        written.stream, written.time_base = stream, _TICK
        written.pts = written.dts = latest = max(latest + 1, cue.start)
        written.duration = max(0, cue.end - latest)
        packets.append(written)
    return iter(packets)


def _read(source: Source, track: _Track) -> Iterator[tuple[float, float, Any, SubtitleSet | None]]:
    """Each cue's start and end by the frames' clock, its packet, and its text if that is needed."""
    with open_video(source) as container, suppress(av.error.InvalidDataError, EOFError, IndexError):
        given = container.streams.subtitles[track.number]
        tick, zero = float(fraction_of(given.time_base) or 0), zeros_of(source)[0]
        for packet in container.demux(given):
            # An MP4 fills the pauses with empty cues, as its muxer will do again.
            if packet.pts is None or not (packet.size and bytes(packet).strip(b"\0")):
                continue
            start, text = packet.pts * tick - zero, None
            with suppress(av.error.InvalidDataError):
                text = given.codec_context.decode2(packet) if track.codec else None
            yield start, start + (packet.duration or 0) * tick, packet, text


def _one_at_a_time(cues: Sequence[_Cue]) -> Iterator[_Cue]:
    """An MP4's cues cannot overlap, so those that do become the lines of one."""
    waiting, shown = deque(cues), list[_Cue]()
    for start, end in pairwise(sorted({time for cue in cues for time in (cue.start, cue.end)})):
        while waiting and waiting[0].start <= start:
            shown.append(waiting.popleft())
        shown = [cue for cue in shown if cue.end > start]
        if len(shown) == 1:
            yield shown[0]._replace(start=start, end=end)
        elif shown:
            # The length of its text comes first, and its styles last.
            text = b"\n".join(cue.data[2 : 2 + int.from_bytes(cue.data[:2])] for cue in shown)
            yield _Cue(start, end, len(text[:0xFFFF]).to_bytes(2) + text[:0xFFFF], [])
