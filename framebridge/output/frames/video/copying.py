"""Packets that go into the new video as they are."""

from collections import Counter, defaultdict
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any, cast

import av
import numpy as np
from av.container import OutputContainer
from numpy.typing import NDArray

from framebridge.errors import InputError
from framebridge.media.readers.seeking import index_of, packets_at
from framebridge.media.readers.source import Source
from framebridge.media.readers.video import Packet, main_stream, open_video
from framebridge.media.scratch import Slot, Spool, diskfuls
from framebridge.output.frames.video.bitstream import Restart, Unsupported
from framebridge.spelling import spelt

_PROFILES_FOR_BROWSERS = ("Constrained Baseline", "Baseline", "Main", "High")
_TELLING_TAGS = ("apco", "apcs", "apcn", "apch", "ap4h", "ap4x", "hvc1")
_Key = tuple[str, int]


@dataclass(frozen=True, eq=False)
class Copy:
    """Frames that follow one another in a file, and need no other to be decoded."""

    source: Source
    frames: range
    packets: NDArray[np.intp]
    """Their numbers, in stored order."""
    restarts: bool = False
    """Whether it starts in an open group of pictures, whose headers have to be rewritten."""

    @property
    def places(self) -> NDArray[np.intp]:
        """For each packet, which of the frames it gives."""
        return index_of(self.source).frames[self.packets] - self.frames.start

    @property
    def delay(self) -> int:
        """A frame may be stored this many places after its turn."""
        return int((np.arange(len(self.packets)) - self.places).max())


def packets_of(copies: Sequence[Copy]) -> Generator[Packet, None, None]:
    """Those of each copy in turn."""
    sources = {str(copy.source.path): copy.source for copy in copies}
    keys = [(str(copy.source.path), n) for copy in copies for n in copy.packets.tolist()]
    sizes = [size for copy in copies for size in index_of(copy.source).sizes[copy.packets].tolist()]
    passes = diskfuls(keys, sizes)
    with closing(
        p for run in passes for p in _in_turn(keys[run.start : run.stop], sources)
    ) as read:
        for copy in copies:
            restart = Restart(index_of(copy.source).format) if copy.restarts else None
            for packet in islice(read, len(copy.packets)):
                try:
                    data = restart(bytes(packet)) if restart else None
                except Unsupported:
                    raise InputError(
                        f"{copy.source.path}: a frame after frame {copy.frames.start} cannot be"
                        f" copied; give {spelt('crf', '16')} to encode them all"
                    ) from None
                yield packet if data is None else packet_of(data, is_key=packet.is_keyframe)


def _in_turn(keys: Sequence[_Key], sources: dict[str, Source]) -> Iterator[Packet]:
    """One pass over each source. Only packets that come before their turn wait on disk."""
    uses, numbers = Counter(keys), defaultdict(list)
    for name, number in uses:
        numbers[name].append(number)
    spool, waiting = Spool(), dict[_Key, tuple[Slot, bool, list[Any]]]()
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


def packet_of(data: bytes, side_data: Sequence[Any] = (), *, is_key: bool) -> Packet:
    packet = cast(Packet, av.Packet(len(data)))
    packet.update(data)
    packet.is_keyframe = is_key
    for item in side_data:
        packet.set_sidedata(item)
    return packet


def plays_in_browsers(source: Source) -> bool:
    with open_video(source) as container:
        codec = main_stream(container).codec_context
        return codec.name == "h264" and codec.profile in _PROFILES_FOR_BROWSERS


def add_stream_like(
    container: OutputContainer, template: Source, rate: Fraction, tick: Fraction
) -> av.VideoStream:
    with open_video(template) as original:
        given = main_stream(original)
        stream = container.add_stream_from_template(given, opaque=True)
        # These name a variant of the codec, which the muxer would have to guess.
        if given.codec_context.codec_tag in _TELLING_TAGS:
            stream.codec_context.codec_tag = given.codec_context.codec_tag
        if given.sample_aspect_ratio:  # Perhaps only the container knew it.
            stream.codec_context.sample_aspect_ratio = given.sample_aspect_ratio
    stream.time_base, stream.codec_context.framerate = tick, rate
    return stream
