"""Stream copy of a sound track: whole, or cut between packets in a few places.

Packets of several files are never joined. Each file's AAC has priming before it and padding after
it, which would be heard at every join.
"""

import io
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice
from typing import NamedTuple

import av
from av.container import OutputContainer

from framebridge.media.demuxing import audio_packets
from framebridge.media.probe import stream_template
from framebridge.media.readers.video import fraction_of
from framebridge.media.sound import AudioPacket, AudioTrack, Sound
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.timeline import Span
from framebridge.output.frames.video.encoding import CONTAINERS

# An MP4 can hold more, but would not play where people expect one to.
_BROWSER_CODECS = ("aac", "mp3")
_USUAL_MP4_CODECS = (*_BROWSER_CODECS, "ac3", "eac3", "alac", "flac", "opus")
_CUTTABLE_CODECS = ("aac", "ac3", "eac3", "dts")
"""Lossy codecs whose packets overlap, so that a cut between two becomes a short fade."""
_MIN_SECONDS_PER_CUT = 10
"""Sound that is cut more often than this is cut to the sample, and encoded again."""
_TRIAL_PACKETS = 4
_MAX_PRIMING_SAMPLES = 2200
"""The most silence that an encoder puts before the sound. More is sound that was meant to be
hidden."""
_UNCUT = (Span(None, 0, False, math.inf),)


class AudioCopy(NamedTuple):
    sound: Sound
    track: AudioTrack
    spans: Sequence[Span]
    muxer_delay: float = 0
    """The seconds by which the muxer delays every track, to make room for this one's priming."""


def plan_copy(kind: str, playlist: Playlist, sound: Sound, track: AudioTrack) -> AudioCopy | None:
    """How to copy the track, or None if it has to be encoded. A few packets are muxed as a test."""
    usual = _BROWSER_CODECS if playlist.for_browsers else _USUAL_MP4_CODECS
    if len(sound.zeros) > 1 or playlist.tempo != 1 or (kind == "mp4" and track.codec not in usual):
        return None
    if (spans := _UNCUT if playlist.whole_sound else _few_spans(playlist, sound, track)) is None:
        return None
    copy, file = AudioCopy(sound, track, spans), io.BytesIO()
    try:
        with av.open(file, "w", CONTAINERS[kind]) as trial:
            if not (packets := list(islice(add_copied(trial, kind, copy), _TRIAL_PACKETS))):
                return None
            start, length = ((n or 0) / track.rate for n in (packets[0].pts, packets[-1].duration))
            trial.mux(packets)
        with av.open(io.BytesIO(file.getvalue()), "r") as written:
            first = next(written.demux())
            muxer_delay = float((first.pts or 0) * (fraction_of(first.time_base) or 0)) - start
    except MemoryError:
        raise
    except (av.FFmpegError, ValueError):  # The container does not take this codec.
        return None
    # A cut misses its moment by up to half a packet, which must be less than a frame.
    if spans is not _UNCUT and not 0 < length / 2 < 1 / playlist.rate:
        return None
    return copy._replace(muxer_delay=muxer_delay * (start < 0))


def _few_spans(playlist: Playlist, sound: Sound, track: AudioTrack) -> list[Span] | None:
    """The spans to copy, if the codec can be cut and they are few, forwards and of one file."""
    if track.codec not in _CUTTABLE_CODECS or playlist.quality.lossless:
        return None
    spans = list(playlist.sound_spans())
    are_plain = all(s.source == str(sound.source.path) and not s.backwards for s in spans)
    return spans if are_plain and spans[-1].until >= _MIN_SECONDS_PER_CUT * len(spans) else None


def add_copied(container: OutputContainer, kind: str, copy: AudioCopy) -> Iterator[AudioPacket]:
    """Add the stream, and give its packets."""
    sound, track, spans, _ = copy
    with stream_template(sound.source, "audio", track.stream) as given:
        stream = container.add_stream_from_template(given)
    stream.time_base = Fraction(1, track.rate)
    # An MP4 hides what comes before the first frame, but Matroska would play it.
    max_priming = _MAX_PRIMING_SAMPLES if kind in ("mkv", "webm") else math.inf

    def packets() -> Iterator[AudioPacket]:
        # In samples: where the last packet ends in the new track, and how far the source is read.
        end, source, reached = -math.inf, audio_packets(sound, track, max_priming), -math.inf
        for span, begins in zip(spans, (0.0, *(span.until for span in spans)), strict=False):
            if span.start * track.rate < reached:
                source = audio_packets(sound, track, max_priming)
            # Each span starts when its pictures do, so that the errors of cuts do not add up.
            shift, is_first = round((begins - span.start) * track.rate), True
            end = 0 if span.start and not begins else end
            for packet in source:
                reached, length = packet.pts or 0, packet.duration or 0
                if is_first and reached + shift + length / 2 < end:
                    continue
                if is_first and abs(end - reached - shift) <= length:
                    shift = int(end - reached)
                if reached + shift + length / 2 > span.until * track.rate:
                    source = chain([packet], source)
                    break
                packet.stream, packet.time_base = stream, Fraction(1, track.rate)
                packet.pts = packet.dts = int(reached + shift)
                end, is_first = reached + shift + length, False
                yield packet

    return packets()
