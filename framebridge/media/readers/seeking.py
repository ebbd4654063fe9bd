"""Random access to a video's packets and frames.

A seek lands only near its target, so every packet and frame is identified by its timestamp.
"""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain

import av
import numpy as np
from av.container import InputContainer

from framebridge.media.frames import Frame
from framebridge.media.readers.index import PacketIndex
from framebridge.media.readers.source import Source
from framebridge.media.readers.video import (
    Packet,
    Track,
    fraction_of,
    has_flag,
    main_stream,
    open_video,
)

_MIN_SEEK_BYTES, _PACKET_COST_BYTES = 2**20, 2**14
"""Seeking pays if it skips more than this many bytes, with an overhead counted for each packet."""
_OPENING_PACKETS = 24


def index_of(source: Source) -> PacketIndex:
    """The source's packet index. Building it takes a pass through the file, so it is cached."""
    if source.index is None:
        with open_video(fresh := Source(source.path)) as container:
            index = build_index(container, Track(container, fresh), fresh)[0]
        source.index = _as_decoded(index, source)
    return source.index


def _as_decoded(index: PacketIndex, source: Source) -> PacketIndex:
    """The index, corrected by what decoding showed.

    Timestamps may be faulty, and a packet may give no frame.
    """
    count, decoded = len(index.stamps), source.decoded
    if decoded is None:
        agrees = not source.damage and len(index.packets) == source.frames
        return replace(index, is_whole=index.is_whole & agrees & (np.diff(source.stamps) > 0).all())
    packets, numbers = np.array(decoded.packets, np.intp), np.arange(count)
    is_shown, is_corrupt = np.isin(numbers, packets), np.isin(numbers, list(decoded.corrupt))
    if is_shown.sum() != len(packets):
        return replace(index, has_stamps=False, is_whole=np.zeros(count, bool))
    # A packet that gives no frame, for no known reason, may be the other half of the one before.
    before = index.stamps[np.maximum.accumulate(numbers * is_shown)]
    is_leading = (index.stamps < before) & index.has_stamps
    is_half = index.is_shown & ~(is_shown | is_corrupt | is_leading)
    is_whole = is_shown & ~is_corrupt & ~np.r_[is_half[1:], False]
    seconds = list(decoded.seconds)
    return replace(index, is_shown=is_shown, is_whole=is_whole, packets=packets, seconds=seconds)


def read_opening(source: Source, count: int) -> tuple[PacketIndex, list[Frame]]:
    """The index, and the first few frames that decode as it says. It fills in `source`."""
    with open_video(source) as container:
        track = Track(container, source)
        index, opening = build_index(container, track, source)
        source.index = index
        stamps = index.stamps[index.packets[:count]].tolist()
        opening = opening[: index.packets[:count].max(initial=0) + 1]
        decoded = [frame for packet in (*opening, None) for frame in track.decoder.decode(packet)]
        pairs = zip(decoded, stamps, index.seconds, strict=False)
        return index, [track.maker.frame(f, time) for f, stamp, time in pairs if f.pts == stamp]


def build_index(
    container: InputContainer, track: Track, source: Source
) -> tuple[PacketIndex, list[Packet]]:
    """The index, and the first few packets, so that they can be decoded. It fills in `source`."""
    assert source.packets is not None
    checked, may_restart = source.packets, has_flag(container, "ts_discont")
    # An AVI's timestamps follow the order of decoding, and a raw stream has none.
    has_stamps = not has_flag(container, "no_timestamps") and not (
        container.format.name == "avi" and track.decoder.has_b_frames
    )
    rows: list[tuple[int, int, bool, bool]] = []
    restarts, latest, opening, wanted = [], None, [], _OPENING_PACKETS
    for packet in filter(None, track.packets()):
        if wanted:
            opening.append(packet)
            wanted -= not packet.is_discard
        has_stamps &= packet.pts is not None
        if may_restart and packet.dts is not None:
            if latest is not None and packet.dts < latest:
                restarts.append(len(rows))
            latest = packet.dts
        rows.append((packet.pts or 0, packet.size, packet.is_keyframe, checked.add_packet(packet)))
    stamps, sizes, is_key, is_idr = np.array(rows, np.int64).reshape(-1, 4).T
    is_key[checked.intra_refresh_starts] = False
    is_shown = np.array(checked.sizes) > 0
    shown = np.flatnonzero(is_shown)
    packets = shown[np.lexsort((stamps[shown], np.searchsorted(restarts, shown, "right")))]
    seconds = [track.time_of(stamp) for stamp in stamps[packets].tolist()]
    source.packets = checked if is_idr.all() else None
    track.finish()
    index = PacketIndex(
        format=checked,
        tick=fraction_of(track.stream.time_base) or Fraction(0),
        stamps=stamps,
        sizes=sizes,
        is_shown=is_shown,
        is_whole=is_shown & has_stamps,
        is_key=is_key > 0,
        is_idr=is_idr > 0,
        restarts=tuple(restarts),
        has_stamps=has_stamps,
        packets=packets,
        seconds=seconds,
    )
    return index, opening


def zeros_of(source: Source) -> tuple[float, ...]:
    """The first frame's timestamp in seconds, and another for each time the clock goes back.

    As `Clock` has it, a recording that restarts the clock follows on from the one before.
    """
    index = index_of(source)
    zeros, time = [], 0.0
    stretches = (np.split(values, index.restarts) for values in (index.stamps, index.is_shown))
    for stamps, is_shown in zip(*stretches, strict=True):
        seconds = (stamps[is_shown] if is_shown.any() else np.zeros(1)) * float(index.tick)
        zeros.append(float(seconds.min()) - time)
        time += float(np.ptp(seconds)) + 1 / float(source.rate or 25)
    return tuple(zeros)


def packets_at(
    source: Source, index: PacketIndex, numbers: Sequence[int]
) -> Generator[tuple[int, Packet], None, None]:
    """The packets with these rising numbers, each with its number."""
    wanted = np.asarray(numbers)
    with open_video(source) as container:
        demuxer = _Demuxer(source, container, index)
        for run in np.split(wanted, np.flatnonzero(np.diff(wanted) > 1) + 1):
            yield from demuxer.packets(range(run[0], run[-1] + 1))


def frames_at(
    source: Source, frames: Iterable[int], threads: int = 1
) -> Generator[tuple[int, Frame], None, None]:
    """Those of these frames that decode, each once and with its number, in the video's order."""

    def packets(numbers: range, needed: set[int]) -> Iterator[Packet]:
        for _, packet in demuxer.packets(numbers):
            # Of the frames on the way, only those that others refer to are decoded.
            track.decoder.skip_frame = "DEFAULT" if packet.pts in needed else "NONREF"
            yield packet

    with open_video(source) as container:
        index, track = index_of(source), Track(container, Source(source.path), threads)
        demuxer = _Demuxer(source, container, index)
        for numbers, members in index.stretches(np.unique(np.fromiter(frames, np.intp))):
            waiting = {int(index.stamps[index.packets[frame]]): frame for frame in members}
            given = chain(packets(numbers, set(waiting)), [None])
            for decoded in track.decoded(given, tolerant=True):
                if decoded.pts in waiting:
                    number = waiting.pop(decoded.pts)
                    yield number, track.maker.frame(decoded, index.seconds[number])
            track.decoder.flush_buffers()


class _Demuxer:
    """Reads runs of packets in ascending order, and seeks over long gaps between them."""

    def __init__(self, source: Source, container: InputContainer, index: PacketIndex) -> None:
        self._source, self._container, self._index = source, container, index
        self._packets = _from_here(container)
        self._next = 0

    def packets(self, numbers: range) -> Iterator[tuple[int, Packet]]:
        passed = (self._index.sizes[self._next : numbers.start] + _PACKET_COST_BYTES).sum()
        if passed > _MIN_SEEK_BYTES and self._index.has_unique_stamps:
            self._seek(numbers.start)
        while self._next < numbers.stop and (packet := next(self._packets, None)) is not None:
            self._next += 1
            if self._next > numbers.start:
                yield self._next - 1, packet

    def _seek(self, target: int) -> None:
        """Go to the packet `target`, or else back to the first."""
        stamps, stream = self._index.stamps, main_stream(self._container)
        keys = np.flatnonzero(self._index.is_key[:target])
        for stamp in (stamps[target], *stamps[keys[-1:]]):
            with suppress(av.FFmpegError):
                self._container.seek(int(stamp), stream=stream)
            earlier = set(stamps[:target].tolist())
            packets = _from_here(self._container)
            packet = next((p for p in packets if p.pts not in earlier), None)
            if packet and (packet.pts, packet.size) == (stamps[target], self._index.sizes[target]):
                self._next, self._packets = target, chain([packet], packets)
                return
        self._next, self._packets = 0, _from_the_start(self._source)


def _from_here(container: InputContainer) -> Iterator[Packet]:
    with suppress(av.error.InvalidDataError, EOFError, IndexError):
        yield from (packet for packet in container.demux(main_stream(container)) if packet.size)


def _from_the_start(source: Source) -> Iterator[Packet]:
    with open_video(source) as container:
        yield from _from_here(container)
