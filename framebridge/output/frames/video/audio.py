"""The sound of a new video: copied if it stays as it is, and else cut to the sample and encoded.

Packets are never joined. Each file's AAC has priming before it and padding after it, which would
be heard at every join, and would add up.
"""

import io
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain, islice
from typing import Any, NamedTuple

import av
import av.filter
import numpy as np
from av.container import OutputContainer

from framebridge.media.readers.video import fraction_of, open_video
from framebridge.media.sound import (
    AudioPacket,
    AudioTrack,
    SampleFormat,
    Samples,
    Sound,
    SpooledSound,
    has_positions,
)
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.video.encoding import CONTAINERS
from framebridge.output.frames.video.metadata import label_like

# An MP4 can hold more, but would not play where people expect one to.
_FOR_BROWSERS = ("aac", "mp3")
_USUAL_IN_MP4 = (*_FOR_BROWSERS, "ac3", "eac3", "alac", "flac", "opus")
_LOSSLESS_CODECS = {
    "mp4": ("alac", "flac", "pcm_s24le"),
    "mov": ("alac", "pcm_s24le"),
    "mkv": ("flac", "pcm_s24le"),
}
"""The first that takes the channels as they are is used."""
_WIDE_CODECS = {"flt": "pcm_f32le", "dbl": "pcm_f64le", "s32": "pcm_s32le"}
"""For samples that 24 bits would round or clip. Few players take these in an MP4."""
_LAYOUTS = ("mono", "stereo", "3.0", "quad", "5.0", "5.1", "6.1", "7.1")
"""For 1 to 8 channels, those that every lossy encoder takes."""
_BITS_A_CHANNEL = 96_000
_TRIED_PACKETS = 4
_LONGEST_PRIMING = 2200
"""Samples. An encoder starts with so much silence at most."""
_SLOWEST_TEMPO, _FASTEST_TEMPO = 0.5, 2.0
"""What one `atempo` filter does well."""


class AudioEncoding(NamedTuple):
    codec: str | None
    """None if the packets are copied."""
    samples: SampleFormat
    loss: str | None = None
    """What it cannot hold, beyond what any lossy codec loses."""
    lead: float = 0
    """The seconds by which the muxer delays every track, to make room for this one's priming."""

    @property
    def is_lossy(self) -> bool:
        return self.codec in ("aac", "libopus")


def choose_audio(kind: str, playlist: Playlist) -> list[AudioEncoding]:
    """One for each track. A source that has fewer is silent in the others."""
    if (soundtrack := playlist.soundtrack) is None:
        return []
    sounds, whole = soundtrack.sounds.values(), playlist.whole_sound
    encodings = []
    for number in range(max((len(sound.tracks) for sound in sounds), default=0)):
        tracks = [sound.tracks[number] for sound in sounds if number < len(sound.tracks)]
        if whole and playlist.tempo == 1 and (copy := _as_copy(kind, playlist, whole, tracks[0])):
            encodings.append(copy)
            continue
        was_lossless = kind != "mp4" and all(track.is_lossless for track in tracks)
        is_lossless = kind != "webm" and (was_lossless or playlist.quality.lossless)
        encodings.append((_lossless if is_lossless else _lossy)(kind, tracks))
    return encodings


def _lossless(kind: str, tracks: Sequence[AudioTrack]) -> AudioEncoding:
    rate, layout = max(t.rate for t in tracks), max(tracks, key=lambda t: t.channels).layout
    wide = next((t for t in tracks if _is_wide(t) and (kind != "mp4" or t.is_lossless)), None)
    if wide and kind != "mp4":
        samples = SampleFormat(rate, layout, is_double=wide.sample_format != "flt")
        return AudioEncoding(_WIDE_CODECS[wide.sample_format], samples)
    if not (codec := next((c for c in _LOSSLESS_CODECS[kind] if _takes(kind, c, layout)), None)):
        return _lossy(kind, tracks)
    loss = "the sound's exact values (they became 24 bits)" if wide else None
    return AudioEncoding(codec, SampleFormat(rate, layout), loss)


def _is_wide(track: AudioTrack) -> bool:
    return track.sample_format in ("flt", "dbl") or track.codec.startswith("pcm_s32")


def _lossy(kind: str, tracks: Sequence[AudioTrack]) -> AudioEncoding:
    codec, rate = "libopus" if kind == "webm" else "aac", max(track.rate for track in tracks)
    rates = sorted(av.Codec(codec, "w").audio_rates or [rate])
    rate = next((usable for usable in rates if usable >= rate), rates[-1])
    widest = max(tracks, key=lambda track: track.channels)
    # AAC takes others too, but in a form that few players read.
    is_usual = widest.layout == "4.0" and codec == "aac"
    layout = widest.layout if is_usual else _LAYOUTS[min(widest.channels, len(_LAYOUTS)) - 1]
    is_mixed = has_positions(widest.layout) and widest.layout.removesuffix("(side)") != layout
    loss = f"the sound's channels ({widest.layout} became {layout})"
    return AudioEncoding(
        codec, SampleFormat(rate, layout), loss if is_mixed or widest.channels > 8 else None
    )


def _takes(kind: str, codec: str, layout: str) -> bool:
    encoding = AudioEncoding(codec, SampleFormat(48_000, layout))
    try:
        with av.open(io.BytesIO(), "w", CONTAINERS[kind]) as trial:
            trial.mux(list(_encoded(trial, iter([encoding.samples.silence(64)]), encoding, 1)))
    except MemoryError:
        raise
    except av.FFmpegError:
        return False
    return True


def _format_for(codec: str) -> av.AudioFormat:
    """The deepest that it takes."""
    return max(av.Codec(codec, "w").audio_formats or (), key=lambda format: format.bits)


def add_audio(
    container: OutputContainer, kind: str, playlist: Playlist, encodings: Sequence[AudioEncoding]
) -> list[Iterator[Any]]:
    """Add the streams, and give the packets of each, which are made as they are asked for."""
    tracks = []
    for number, encoding in enumerate(encodings):
        assert playlist.soundtrack is not None
        sound = next(s for s in playlist.soundtrack.sounds.values() if number < len(s.tracks))
        track, whole = sound.tracks[number], playlist.whole_sound
        if encoding.codec is None:
            tracks.append(_copied(container, kind, sound, track))
        else:
            samples = encoding.samples
            blocks = whole.decoded(track, samples) if whole else _cut(playlist, number, samples)
            tracks.append(_encoded(container, blocks, encoding, playlist.tempo))
        with open_video(sound.source) as original:
            label_like(container.streams.audio[-1], original.streams.audio[track.stream], kind)
    return tracks


def _as_copy(
    kind: str, playlist: Playlist, sound: Sound, track: AudioTrack
) -> AudioEncoding | None:
    """None if the container should not, or cannot, take the track's packets."""
    usual = _FOR_BROWSERS if playlist.for_browsers else _USUAL_IN_MP4
    if len(sound.zeros) > 1 or (kind == "mp4" and track.codec not in usual):
        return None
    file = io.BytesIO()
    try:
        with av.open(file, "w", CONTAINERS[kind]) as trial:
            if not (packets := list(islice(_copied(trial, kind, sound, track), _TRIED_PACKETS))):
                return None
            start = (packets[0].pts or 0) / track.rate
            trial.mux(packets)
        with av.open(io.BytesIO(file.getvalue()), "r") as written:
            first = next(written.demux())
            lead = float((first.pts or 0) * (fraction_of(first.time_base) or 0)) - start
    except MemoryError:
        raise
    except (av.FFmpegError, ValueError):
        return None
    return AudioEncoding(None, SampleFormat(track.rate, track.layout), lead=lead * (start < 0))


def _copied(
    container: OutputContainer, kind: str, sound: Sound, track: AudioTrack
) -> Iterator[AudioPacket]:
    with open_video(sound.source) as original:
        given = original.streams.audio[track.stream]
        stream = container.add_stream_from_template(given)
        old_tick = fraction_of(given.time_base) or Fraction(1)
    stream.time_base = tick = Fraction(1, track.rate)
    scale, zero = float(old_tick / tick), round(sound.zeros[0] / old_tick)

    def packets() -> Iterator[AudioPacket]:
        latest, latest_given, is_hidden = -math.inf, -math.inf, False
        with open_video(sound.source) as original:
            for packet in sound.packets(original, track):
                # A muxer refuses the packets of a damaged file that go back in time.
                if packet.pts is None or packet.pts < latest_given:
                    continue
                stamp = round((packet.pts - zero) * scale)
                # An MP4 hides what comes before the first frame, but Matroska would play it.
                is_hidden |= kind in ("mkv", "webm") and stamp < -_LONGEST_PRIMING
                if is_hidden if stamp < 0 else packet.is_discard:
                    continue
                # Packets that are shorter than the source's tick share a time.
                latest_given, latest = packet.pts, max(stamp, latest + 1)
                packet.stream, packet.time_base = stream, tick
                packet.pts = packet.dts = int(latest)
                packet.duration = round((packet.duration or 0) * scale)
                yield packet

    return packets()


def _cut(playlist: Playlist, number: int, samples: SampleFormat) -> Iterator[Samples]:
    """Each span ends where the pictures say, so that no error can add up."""
    assert playlist.soundtrack is not None
    rate, spans = samples.rate, list(playlist.sound_spans())
    uses = Counter(span.source for span in spans)
    spooled: dict[str | None, SpooledSound] = {}
    given = 0
    for name, start, backwards, until in spans:
        sound = playlist.soundtrack.sounds.get(name)
        if name not in spooled and sound and number < len(sound.tracks):
            spooled[name] = SpooledSound(sound, sound.tracks[number], samples)
        first, length = round(start * rate), round(until * rate) - given
        for done in range(0, length, rate):
            count = min(rate, length - done)
            if name not in spooled:
                yield samples.silence(count)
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
    codec, samples, rate = str(encoding.codec), encoding.samples, encoding.samples.rate
    stream = container.add_stream(codec, rate, {"aac_coder": "fast"} if codec == "aac" else {})
    assert isinstance(stream, av.AudioStream)
    stream.codec_context.layout, stream.codec_context.format = samples.layout, _format_for(codec)
    if encoding.is_lossy:
        stream.codec_context.bit_rate = samples.channels * min(_BITS_A_CHANNEL, 4 * rate)

    def frames() -> Iterator[av.AudioFrame]:
        for block in filter(len, blocks):
            # An encoder refuses what is no number, which a damaged file may decode to.
            packed = np.ascontiguousarray(np.nan_to_num(block, posinf=1, neginf=-1)).reshape(1, -1)
            frame = av.AudioFrame.from_ndarray(packed, samples.name, samples.layout)
            frame.sample_rate = rate
            yield frame

    def packets() -> Iterator[AudioPacket]:
        given = 0
        for frame in frames() if tempo == 1 else _at_tempo(frames(), samples, tempo):
            frame.pts, frame.time_base = given, Fraction(1, rate)
            given += frame.samples
            yield from stream.encode(frame)
        yield from stream.encode()

    return packets()


def _at_tempo(
    frames: Iterator[av.AudioFrame], samples: SampleFormat, tempo: float
) -> Iterator[av.AudioFrame]:
    """Faster or slower, at the same pitch."""
    graph, steps = av.filter.Graph(), 1
    while not _SLOWEST_TEMPO <= tempo ** (1 / steps) <= _FASTEST_TEMPO:
        steps += 1
    graph.link_nodes(
        graph.add_abuffer(None, samples.rate, samples.name, samples.layout),
        *(graph.add("atempo", str(tempo ** (1 / steps))) for _ in range(steps)),
        graph.add("abuffersink"),
    ).configure()
    for frame in chain(frames, [None]):
        graph.push(frame)
        with suppress(av.error.BlockingIOError, av.error.EOFError):
            while isinstance(faster := graph.pull(), av.AudioFrame):
                yield faster
