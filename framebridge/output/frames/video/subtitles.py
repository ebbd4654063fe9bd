"""Subtitle tracks: copied if the container takes them, and else converted if they are text."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import av
from av.container import OutputContainer
from av.subtitles.stream import SubtitleStream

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


def add_subtitles(container: OutputContainer, kind: str, playlist: Playlist) -> list[Iterator[Any]]:
    """Add the streams, and give the packets of each."""
    tracks = _tracks(kind, playlist)[0]
    return [_add(container, kind, track, Retiming(playlist)) for track in tracks]


def lost_subtitles(kind: str, playlist: Playlist) -> list[str]:
    return _tracks(kind, playlist)[1]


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
    cues = [
        (*stretch, data)
        for source in track.sources
        for start, end, data in _cues(source, track, stream)
        for stretch in retiming.stretches(str(source.path), start, end)
        if stretch[1] - stretch[0] > _SHORTEST or start == end
    ]
    packets, latest = [], -1
    for start, end, data in sorted(cues, key=lambda cue: cue[0]):
        packet: Any = packet_of(data, is_key=True)
        packet.stream, packet.time_base = stream, _TICK
        packet.pts = packet.dts = latest = max(latest + 1, round(start / _TICK))
        packet.duration = max(0, round(end / _TICK) - latest)
        packets.append(packet)
    return iter(packets)


def _cues(
    source: Source, track: _Track, stream: SubtitleStream
) -> Iterator[tuple[float, float, bytes]]:
    """The start and the end of each, by the clock of the source's frames, and its new packet."""
    with open_video(source) as container, suppress(av.error.InvalidDataError, EOFError, IndexError):
        given = container.streams.subtitles[track.number]
        tick, zero = float(fraction_of(given.time_base) or 0), zeros_of(source)[0]
        for packet in container.demux(given):
            data = bytes(packet) if packet.size else b""
            # An MP4 fills the pauses with empty cues, as its muxer will do again.
            if packet.pts is None or not data.strip(b"\0"):
                continue
            if track.codec:
                if not (cue := given.codec_context.decode2(packet)):
                    continue
                data = bytes(stream.codec_context.encode_subtitle(cue))
            start = packet.pts * tick - zero
            yield start, start + (packet.duration or 0) * tick, data
