"""Decodes a video's audio tracks. Time 0 is the moment when its first frame is shown."""

from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple, TypeAlias, cast

import av
import numpy as np
from av.container import InputContainer
from numpy.typing import NDArray

from framebridge.media.readers.seeking import zeros_of
from framebridge.media.readers.source import Source
from framebridge.media.readers.video import fraction_of, open_video, stated_seconds
from framebridge.media.scratch import Slot, Spool

Samples = NDArray[np.floating[Any]]
"""(samples, channels). Full scale is from -1 to 1."""
AudioPacket: TypeAlias = "av.Packet[av.AudioStream]"

_MAX_DRIFT_SECONDS = 0.01
"""Seconds by which samples may stray from their timestamps. Matroska rounds those to 0.001."""
_BYTES_IN_MEMORY = 32 * 2**20


class SampleFormat(NamedTuple):
    rate: int
    layout: str
    """FFmpeg's name for the channels, such as "5.1". It is "6 channels" if no file names them."""
    is_double: bool = False

    @property
    def channels(self) -> int:
        return av.AudioLayout(self.layout).nb_channels

    @property
    def name(self) -> str:
        return "dbl" if self.is_double else "flt"

    def silence(self, count: int) -> Samples:
        return np.zeros((count, self.channels), np.float64 if self.is_double else np.float32)


def has_positions(layout: str) -> bool:
    """Whether this channel layout gives each channel a speaker position."""
    return not (layout.endswith(" channels") or layout.startswith("ambisonic"))


class AudioTrack(NamedTuple):
    stream: int
    """Its number among the file's audio streams."""
    codec: str
    rate: int
    layout: str
    channels: int
    sample_format: str
    """FFmpeg's name for the format of the decoded samples, such as "s16" or "flt"."""
    is_lossless: bool
    seconds: float
    """The duration that the header states, or 0 if it states none."""


@dataclass(frozen=True)
class Sound:
    source: Source
    tracks: tuple[AudioTrack, ...]
    unreadable: int
    """How many more tracks there are, which FFmpeg cannot decode."""
    zeros: tuple[float, ...]
    """The timestamp of time 0 in seconds, and one more for each restart of the file's clock."""

    def packets(self, container: InputContainer, track: AudioTrack) -> Iterator[AudioPacket]:
        """The track's packets up to any damage, which was reported when the frames were read."""
        with suppress(av.error.InvalidDataError, EOFError, IndexError):
            yield from (p for p in container.demux(audio=track.stream) if p.size)

    def decoded(self, track: AudioTrack, wanted: SampleFormat) -> Generator[Samples, None, None]:
        """Blocks of samples from time 0 on.

        Gaps are filled with silence, and the encoder's priming samples are dropped.
        """
        given, rate = 0, wanted.rate
        for start, samples in self._resampled(track, wanted):
            lead = 0 if start is None else round(start * rate) - given
            # The start is aligned exactly. After it, small differences are only rounding.
            if given and abs(lead) <= _MAX_DRIFT_SECONDS * rate:
                lead = 0
            for done in range(0, lead, rate):
                yield wanted.silence(min(rate, lead - done))
            kept = samples[max(0, -lead) :]
            given += max(0, lead) + len(kept)
            yield kept

    def _resampled(
        self, track: AudioTrack, wanted: SampleFormat
    ) -> Iterator[tuple[float | None, Samples]]:
        """Blocks of samples, with the time of each if that is known."""

        def as_block(frame: av.AudioFrame) -> tuple[float | None, Samples]:
            tick = fraction_of(frame.time_base)
            start = None if frame.pts is None or not tick else float(frame.pts * tick) - zero
            return start, cast(Samples, frame.to_ndarray()).reshape(frame.samples, -1)

        resampler, current_format, zero = av.AudioResampler(), None, 0.0
        for frame, its_zero in self._frames(track):
            new_format = frame.format.name, frame.layout.name, frame.sample_rate, its_zero
            if new_format != current_format:
                yield from map(as_block, filter(None, resampler.resample(None)))
                # Channels whose positions are unknown pass through as they are.
                is_as_many = frame.layout.nb_channels == wanted.channels
                can_mix = has_positions(frame.layout.name) and has_positions(wanted.layout)
                layout = frame.layout if is_as_many and not can_mix else wanted.layout
                resampler = av.AudioResampler(wanted.name, layout, wanted.rate)
                current_format, zero = new_format, its_zero
            yield from map(as_block, resampler.resample(frame))
        yield from map(as_block, filter(None, resampler.resample(None)))

    def _frames(self, track: AudioTrack) -> Iterator[tuple[av.AudioFrame, float]]:
        zeros, latest = list(self.zeros), None
        with open_video(self.source) as container:
            stream = container.streams.audio[track.stream]
            for packet in chain(self.packets(container, track), [None]):
                if packet is not None and packet.pts is not None:
                    if latest is not None and packet.pts < latest and len(zeros) > 1:
                        del zeros[0]
                    latest = packet.pts
                try:
                    frames = stream.codec_context.decode(packet)
                except MemoryError:
                    raise
                except av.FFmpegError:
                    continue  # The timestamps of the next packet leave a silence in its place.
                for frame in frames:
                    frame.time_base = stream.time_base
                    yield frame, zeros[0]


def open_sound(source: Source) -> Sound:
    """List the audio tracks of a source that has been read, and has sound."""
    with open_video(source) as container:
        codecs = [stream.codec_context for stream in container.streams.audio]
        tracks = tuple(
            AudioTrack(
                number,
                codec.codec.canonical_name,
                codec.sample_rate,
                codec.layout.name,
                codec.layout.nb_channels,
                codec.format.packed.name if codec.format else "flt",
                codec.codec.lossless and not codec.codec.lossy,
                stated_seconds(container, container.streams.audio[number]),
            )
            for number, codec in enumerate(codecs)
            if codec is not None and codec.sample_rate and codec.layout.nb_channels
        )
        # An AVI has no timestamps, and those that FFmpeg makes up may start a frame late.
        zeros = (0.0,) if container.format.name == "avi" else zeros_of(source)
    return Sound(source, tracks, len(codecs) - len(tracks), zeros)


class SpooledSound:
    """Random access to a track, which is decoded only once, and only as far as is needed."""

    def __init__(self, sound: Sound, track: AudioTrack, wanted: SampleFormat) -> None:
        self._blocks = sound.decoded(track, wanted)
        self._rate, self._format = wanted.rate, wanted
        self._spool = Spool(_BYTES_IN_MEMORY)
        self._seconds: list[Slot] = []
        self._rest = wanted.silence(0)

    def read(self, start: int, count: int) -> Samples:
        """`count` samples from `start` on, padded with silence outside the track."""
        samples = self._format.silence(count)
        for second in range(max(0, start // self._rate), -(-(start + count) // self._rate)):
            while len(self._seconds) <= second:
                self._seconds.append(self._spool.put(self._next_second()))
            offset = second * self._rate - start
            part = self._spool.get(self._seconds[second])[max(0, -offset) : count - offset]
            samples[max(0, offset) : max(0, offset) + len(part)] = part
        return samples

    def close(self) -> None:
        self._blocks.close()

    def _next_second(self) -> Samples:
        blocks, count = [self._rest], len(self._rest)
        while count < self._rate and (block := next(self._blocks, None)) is not None:
            blocks.append(block)
            count += len(block)
        second, self._rest = np.split(np.concatenate(blocks), [self._rate])
        return np.asarray(second)
