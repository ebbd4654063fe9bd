"""Sound that is decoded, cut to the sample, and encoded again."""

import io
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import av
import av.filter
import numpy as np
from av.container import OutputContainer

from framebridge.media.sound import (
    AudioPacket,
    AudioTrack,
    SampleFormat,
    Samples,
    SpooledSound,
    has_positions,
)
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.video.encoding import CONTAINERS

_LOSSLESS_CODECS = {
    "mp4": ("alac", "flac", "pcm_s24le"),
    "mov": ("alac", "pcm_s24le"),
    "mkv": ("flac", "pcm_s24le"),
}
"""For each container, the first of these that takes the channel layout is used."""
_WIDE_CODECS = {"flt": "pcm_f32le", "dbl": "pcm_f64le", "s32": "pcm_s32le"}
"""Codecs for sample formats that 24 bits would round or clip. Few players take them in an MP4."""
_LAYOUTS = ("mono", "stereo", "3.0", "quad", "5.0", "5.1", "6.1", "7.1")
"""For 1 to 8 channels, the channel layout that every lossy encoder takes."""
_BIT_RATE_PER_CHANNEL = 96_000
_MIN_TEMPO, _MAX_TEMPO = 0.5, 2.0
"""The range that one `atempo` filter handles well. Beyond it, several are chained."""


class AudioEncoding(NamedTuple):
    codec: str
    samples: SampleFormat
    loss: str | None = None
    """What it cannot hold, beyond what any lossy codec loses."""

    @property
    def is_lossy(self) -> bool:
        return self.codec in ("aac", "libopus")


def encoding_for(kind: str, tracks: Sequence[AudioTrack], *, lossless: bool) -> AudioEncoding:
    """The encoding of one new track, which is joined from these tracks of the sources."""
    was_lossless = kind != "mp4" and all(track.is_lossless for track in tracks)
    return (_lossless if kind != "webm" and (lossless or was_lossless) else _lossy)(kind, tracks)


def _lossless(kind: str, tracks: Sequence[AudioTrack]) -> AudioEncoding:
    rate, layout = max(t.rate for t in tracks), max(tracks, key=lambda t: t.channels).layout
    wide = next((t for t in tracks if _is_wide(t) and (kind != "mp4" or t.is_lossless)), None)
    if wide and kind != "mp4":
        samples = SampleFormat(rate, layout, is_double=wide.sample_format != "flt")
        return AudioEncoding(_WIDE_CODECS[wide.sample_format], samples)
    if not (codec := next((c for c in _LOSSLESS_CODECS[kind] if _can_mux(kind, c, layout)), None)):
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
    # AAC takes other layouts too, but stores them in a form that few players read.
    is_usual = widest.layout == "4.0" and codec == "aac"
    layout = widest.layout if is_usual else _LAYOUTS[min(widest.channels, len(_LAYOUTS)) - 1]
    is_other = has_positions(widest.layout) and widest.layout.removesuffix("(side)") != layout
    is_mixed = is_other or widest.channels > len(_LAYOUTS)
    loss = f"the sound's channels ({widest.layout} became {layout})"
    return AudioEncoding(codec, SampleFormat(rate, layout), loss if is_mixed else None)


def _can_mux(kind: str, codec: str, layout: str) -> bool:
    encoding = AudioEncoding(codec, SampleFormat(48_000, layout))
    try:
        with av.open(io.BytesIO(), "w", CONTAINERS[kind]) as trial:
            trial.mux(list(add_encoded(trial, iter([encoding.samples.silence(64)]), encoding, 1)))
    except MemoryError:
        raise
    except av.FFmpegError:
        return False
    return True


def cut_track(playlist: Playlist, number: int, samples: SampleFormat) -> Iterator[Samples]:
    """The new track's samples. Each span ends when its pictures do, so errors do not add up."""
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


def add_encoded(
    container: OutputContainer, blocks: Iterator[Samples], encoding: AudioEncoding, tempo: float
) -> Iterator[AudioPacket]:
    """Add the stream, and give its packets, which are encoded as they are asked for."""
    codec, samples, rate = encoding.codec, encoding.samples, encoding.samples.rate
    stream = container.add_stream(codec, rate, {"aac_coder": "fast"} if codec == "aac" else {})
    assert isinstance(stream, av.AudioStream)
    deepest = max(av.Codec(codec, "w").audio_formats or (), key=lambda format: format.bits)
    stream.codec_context.layout, stream.codec_context.format = samples.layout, deepest
    if encoding.is_lossy:
        stream.codec_context.bit_rate = samples.channels * min(_BIT_RATE_PER_CHANNEL, 4 * rate)

    def frames() -> Iterator[av.AudioFrame]:
        for block in filter(len, blocks):
            # An encoder refuses NaN and infinity, which a damaged file may decode to.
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
    """Play the sound faster or slower, at the same pitch."""
    graph, steps = av.filter.Graph(), 1
    while not _MIN_TEMPO <= tempo ** (1 / steps) <= _MAX_TEMPO:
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
