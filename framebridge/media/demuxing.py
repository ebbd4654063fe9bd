"""The packets of a video file's picture, sound and subtitle streams, read for a stream copy."""

import math
from collections import Counter, defaultdict
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from fractions import Fraction
from typing import Any, cast

import av
import numpy as np
from av.subtitles.subtitle import SubtitleSet
from numpy.typing import NDArray

from framebridge.errors import InputError
from framebridge.media.readers.seeking import index_of, packets_at, zeros_of
from framebridge.media.readers.source import Source
from framebridge.media.readers.video import Packet, fraction_of, main_stream, open_video
from framebridge.media.scratch import Slot, Spool, disk_batches
from framebridge.media.sound import AudioPacket, AudioTrack, Sound

_PacketKey = tuple[str, int]
"""The name of a file, and the number of one of its video packets."""


def packet_of(data: bytes, side_data: Sequence[Any] = (), *, is_key: bool) -> Packet:
    packet = cast(Packet, av.Packet(len(data)))
    packet.update(data)
    packet.is_keyframe = is_key
    for item in side_data:
        packet.set_sidedata(item)
    return packet


def video_packets(wanted: Sequence[tuple[Source, list[int]]]) -> Generator[Packet, None, None]:
    """The packets with these numbers in these files, in the order asked for."""
    sources = {str(source.path): source for source, _ in wanted}
    keys = [(str(source.path), number) for source, numbers in wanted for number in numbers]
    sizes = [int(index_of(sources[name]).sizes[number]) for name, number in keys]
    for run in disk_batches(keys, sizes):
        yield from _in_one_pass(keys[run.start : run.stop], sources)


def _in_one_pass(keys: Sequence[_PacketKey], sources: Mapping[str, Source]) -> Iterator[Packet]:
    """Each file is read forwards once. Packets that are met before they are due wait on disk."""
    uses, numbers = Counter(keys), defaultdict(list)
    for name, number in uses:
        numbers[name].append(number)
    spool, waiting = Spool(), dict[_PacketKey, tuple[Slot, bool, list[Any]]]()
    with closing(
        ((name, number), packet)
        for name, own in numbers.items()
        for number, packet in packets_at(sources[name], index_of(sources[name]), sorted(own))
    ) as read:
        for key in keys:
            while key not in waiting:
                if (found := next(read, None)) is None:
                    raise InputError(f"{key[0]}: frames are gone; the file changed while in use")
                other, packet = found
                if other == key and uses[key] == 1:
                    break
                slot = spool.put(np.frombuffer(memoryview(packet), np.uint8))
                waiting[other] = slot, packet.is_keyframe, list(packet.iter_sidedata())
            else:
                slot, is_key, side_data = waiting[key]
                packet = packet_of(spool.get(slot).tobytes(), side_data, is_key=is_key)
            yield packet


def audio_packets(sound: Sound, track: AudioTrack, max_priming: float) -> Iterator[AudioPacket]:
    """The track's packets, with rising timestamps that count samples from the first frame.

    Those before the first frame are left out if they start over `max_priming` samples before it.
    """
    latest, latest_given, is_hidden = -math.inf, -math.inf, False
    with open_video(sound.source) as original:
        tick = fraction_of(original.streams.audio[track.stream].time_base) or Fraction(1)
        scale, zero = float(tick * track.rate), round(sound.zeros[0] / tick)
        for packet in sound.packets(original, track):
            # A muxer refuses the packets of a damaged file that go back in time.
            if packet.pts is None or packet.pts < latest_given:
                continue
            stamp = round((packet.pts - zero) * scale)
            is_hidden |= stamp < -max_priming
            if is_hidden if stamp < 0 else packet.is_discard:
                continue
            # Packets that are shorter than the source's time base may share a timestamp.
            latest_given, latest = packet.pts, max(stamp, latest + 1)
            packet.pts, packet.duration = int(latest), round((packet.duration or 0) * scale)
            yield packet


def subtitle_cues(
    source: Source, number: int, *, decode: bool
) -> Iterator[tuple[float, float, Any, SubtitleSet | None]]:
    """Each cue's start and end in seconds from the first frame, its packet, and its text.

    The text is None without `decode`, or if the cue is damaged.
    """
    with open_video(source) as container, suppress(av.error.InvalidDataError, EOFError, IndexError):
        given = container.streams.subtitles[number]
        tick, zero = float(fraction_of(given.time_base) or 0), zeros_of(source)[0]
        for packet in container.demux(given):
            # An MP4 fills the pauses with empty cues, as its muxer will do again.
            if packet.pts is None or not (packet.size and bytes(packet).strip(b"\0")):
                continue
            start, text = packet.pts * tick - zero, None
            with suppress(av.error.InvalidDataError):
                text = given.codec_context.decode2(packet) if decode else None
            yield start, start + (packet.duration or 0) * tick, packet, text


def latest_decoding_times(source: Source) -> NDArray[np.float64]:
    """For each video packet, the latest DTS in seconds of any stream's packets up to it."""
    times, latest = [], -np.inf
    with open_video(source) as container, suppress(av.FFmpegError, IndexError):
        video = main_stream(container).index
        for packet in container.demux():
            if packet.dts is not None and (tick := fraction_of(packet.time_base)):
                latest = max(latest, packet.dts * float(tick))
            if packet.stream_index == video and packet.size:
                times.append(latest)
    return np.array(times)
