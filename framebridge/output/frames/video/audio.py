"""The sound of a new video: copied if it stays as it is, and else cut to the sample and encoded.

Packets are never joined. Each file's AAC has priming before it and padding after it, which would
be heard at every join, and would add up.
"""

import heapq
import io
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import chain, islice
from typing import Any, NamedTuple

import av
import av.filter
import numpy as np
from av.container import OutputContainer

from framebridge.media.readers.video import fraction_of, open_video
from framebridge.media.sound import LAYOUTS, AudioPacket, AudioTrack, Samples, Sound, SpooledSound
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.sound import Soundtrack
from framebridge.output.frames.video.encoding import CONTAINERS

# An MP4 can hold more, but would not play where people expect one to.
_FOR_BROWSERS = ("aac", "mp3")
_USUAL_IN_MP4 = (*_FOR_BROWSERS, "ac3", "eac3", "alac", "flac", "opus")
_LOSSLESS_CODECS = {"mp4": "alac", "mov": "alac", "mkv": "flac"}
_BITS_A_CHANNEL = 96_000
_TRIED_PACKETS = 4
_SLOWEST_TEMPO, _FASTEST_TEMPO = 0.5, 2.0
"""What one `atempo` filter does well."""


class AudioEncoding(NamedTuple):
    codec: str | None
    """None if the packets are copied."""
    rate: int
    channels: int

    @property
    def is_lossy(self) -> bool:
        return self.codec is not None and self.codec not in _LOSSLESS_CODECS.values()


def choose_audio(kind: str, playlist: Playlist) -> list[AudioEncoding]:
    """One for each track. A source that has fewer is silent in the others."""
    if (soundtrack := playlist.soundtrack) is None:
        return []
    sounds, whole = soundtrack.sounds.values(), soundtrack.whole
    encodings = []
    for number in range(max((len(sound.tracks) for sound in sounds), default=0)):
        tracks = [sound.tracks[number] for sound in sounds if number < len(sound.tracks)]
        if whole and playlist.tempo == 1 and _can_copy(kind, playlist, whole, tracks[0]):
            encodings.append(AudioEncoding(None, tracks[0].rate, tracks[0].channels))
            continue
        was_lossless = kind != "mp4" and all(track.is_lossless for track in tracks)
        codec = "libopus" if kind == "webm" else "aac"
        if was_lossless or playlist.quality.lossless:
            codec = _LOSSLESS_CODECS.get(kind, codec)
        rate = max(track.rate for track in tracks)
        rates = sorted(av.Codec(codec, "w").audio_rates or [rate])
        rate = next((usable for usable in rates if usable >= rate), rates[-1])
        channels = min(max(track.channels for track in tracks), max(LAYOUTS))
        encodings.append(AudioEncoding(codec, rate, channels))
    return encodings


def add_audio(container: OutputContainer, kind: str, playlist: Playlist) -> list[Iterator[Any]]:
    """Add the streams, and give the packets of each, which are made as they are asked for."""
    tracks = []
    for number, encoding in enumerate(choose_audio(kind, playlist)):
        soundtrack = playlist.soundtrack
        assert soundtrack is not None
        whole = soundtrack.whole
        if whole and encoding.codec is None:
            tracks.append(_copied(container, whole, whole.tracks[number]))
            continue
        blocks: Iterator[Samples]
        if whole:
            blocks = whole.decoded(whole.tracks[number], encoding.rate, encoding.channels)
        else:
            blocks = _cut(soundtrack, playlist, number, encoding)
        tracks.append(_encoded(container, blocks, encoding, playlist.tempo))
    return tracks


def interleaved(streams: Iterable[Iterator[Any]]) -> Iterator[Any]:
    """The packets of all streams by time, so that the muxer need hold none of them back."""
    return heapq.merge(*streams, key=lambda p: (p.dts or 0) * (fraction_of(p.time_base) or 0))


def _can_copy(kind: str, playlist: Playlist, sound: Sound, track: AudioTrack) -> bool:
    usual = _FOR_BROWSERS if playlist.for_browsers else _USUAL_IN_MP4
    if len(sound.zeros) > 1 or (kind == "mp4" and track.codec not in usual):
        return False
    try:
        with av.open(io.BytesIO(), "w", CONTAINERS[kind]) as trial:
            packets = list(islice(_copied(trial, sound, track), _TRIED_PACKETS))
            trial.mux(packets)
    except MemoryError:
        raise
    except (av.FFmpegError, ValueError):  # The container does not take this codec.
        return False
    return bool(packets)


def _copied(container: OutputContainer, sound: Sound, track: AudioTrack) -> Iterator[AudioPacket]:
    with open_video(sound.source) as original:
        given = original.streams.audio[track.stream]
        stream = container.add_stream_from_template(given)
        stream.metadata.update({k: v for k, v in given.metadata.items() if k == "language"})
        zero = round(sound.zeros[0] / (fraction_of(given.time_base) or 1))

    def packets() -> Iterator[AudioPacket]:
        latest = None
        with open_video(sound.source) as original:
            for packet in sound.packets(original, track):
                # A muxer refuses the packets of a damaged file that go back in time.
                if packet.pts is not None and (latest is None or packet.pts > latest):
                    latest = packet.pts
                    packet.stream, packet.pts, packet.dts = stream, latest - zero, latest - zero
                    yield packet

    return packets()


def _cut(
    soundtrack: Soundtrack, playlist: Playlist, number: int, encoding: AudioEncoding
) -> Iterator[Samples]:
    """Each span ends where the pictures say, so that no error can add up."""
    _, rate, channels = encoding
    spans = list(soundtrack.spans(playlist.clocks, playlist.timeline.seconds * playlist.tempo))
    uses = Counter(span.source for span in spans)
    spooled: dict[str | None, SpooledSound] = {}
    given = 0
    for name, start, backwards, until in spans:
        sound = soundtrack.sounds.get(name)
        if name not in spooled and sound and number < len(sound.tracks):
            spooled[name] = SpooledSound(sound, sound.tracks[number], rate, channels)
        first, length = round(start * rate), round(until * rate) - given
        for done in range(0, length, rate):
            count = min(rate, length - done)
            if name not in spooled:
                yield np.zeros((count, channels), np.float32)
            elif backwards:
                yield spooled[name].read(first - done - count, count)[::-1]
            else:
                yield spooled[name].read(first + done, count)
        given += length
        uses[name] -= 1
        if not uses[name] and name in spooled:
            spooled.pop(name).close()


def _encoded(
    container: OutputContainer, blocks: Iterator[Samples], encoding: AudioEncoding, tempo: float
) -> Iterator[AudioPacket]:
    codec, rate, channels = encoding
    options = {"aac_coder": "fast"} if codec == "aac" else {}
    stream = container.add_stream(str(codec), rate, options)
    assert isinstance(stream, av.AudioStream)
    stream.codec_context.layout = av.AudioLayout(LAYOUTS[channels])
    if encoding.is_lossy:
        stream.codec_context.bit_rate = channels * min(_BITS_A_CHANNEL, 4 * rate)
    else:
        stream.codec_context.format = av.AudioFormat("s32p" if codec == "alac" else "s32")

    def frames() -> Iterator[av.AudioFrame]:
        for block in filter(len, blocks):
            # An encoder refuses what is no number, which a damaged file may decode to.
            packed = np.ascontiguousarray(np.nan_to_num(block, posinf=1, neginf=-1)).reshape(1, -1)
            frame = av.AudioFrame.from_ndarray(packed, "flt", LAYOUTS[channels])
            frame.sample_rate = rate
            yield frame

    def packets() -> Iterator[AudioPacket]:
        given = 0
        for frame in frames() if tempo == 1 else _at_tempo(frames(), encoding, tempo):
            frame.pts, frame.time_base = given, Fraction(1, rate)
            given += frame.samples
            yield from stream.encode(frame)
        yield from stream.encode()

    return packets()


def _at_tempo(
    frames: Iterator[av.AudioFrame], encoding: AudioEncoding, tempo: float
) -> Iterator[av.AudioFrame]:
    """Faster or slower, at the same pitch."""
    graph, steps = av.filter.Graph(), 1
    while not _SLOWEST_TEMPO <= tempo ** (1 / steps) <= _FASTEST_TEMPO:
        steps += 1
    graph.link_nodes(
        graph.add_abuffer(None, encoding.rate, "flt", LAYOUTS[encoding.channels]),
        *(graph.add("atempo", str(tempo ** (1 / steps))) for _ in range(steps)),
        graph.add("abuffersink"),
    ).configure()
    for frame in chain(frames, [None]):
        graph.push(frame)
        with suppress(av.error.BlockingIOError, av.error.EOFError):
            while isinstance(faster := graph.pull(), av.AudioFrame):
                yield faster
