"""Clips, or a video in which nothing moves, go into the new video as the packets that they are."""

import io
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction

import av
import numpy as np
from av.container import OutputContainer

from framebridge.errors import InputError
from framebridge.media.limits import BadFile
from framebridge.media.readers.index import PacketIndex
from framebridge.media.readers.seeking import frames_at, index_of, packets_at
from framebridge.media.readers.source import Source
from framebridge.media.readers.video import Packet, frames_in
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.timeline import slots_of
from framebridge.output.frames.video.copying import (
    USUAL_IN_MP4,
    add_stream_like,
    is_same_picture,
    plays_in_browsers,
)
from framebridge.output.frames.video.encoding import CONTAINERS
from framebridge.output.frames.video.patches import MOST_PATCHED, Patcher


@dataclass(frozen=True)
class Run:
    """Frames that follow one another in a file."""

    source: Source
    index: PacketIndex
    start: int
    copied: int
    patched: int
    """How many more there are, which refer to a frame that is left out."""

    @property
    def packets(self) -> range:
        first = int(self.index.packets[self.start])
        return range(first, first + self.copied)


@dataclass(frozen=True)
class Joining:
    runs: Sequence[Run]

    @property
    def patched(self) -> int:
        """How many frames are encoded again."""
        return sum(run.patched for run in self.runs)


def plan_joining(kind: str, playlist: Playlist) -> Joining | None:
    """None unless every run starts afresh, and one stream can hold them all."""
    sources, quality = playlist.sources, playlist.quality
    if quality.crf is not None or not sources or not all(source.codec for source in sources):
        return None
    forms = {form.of_stream for form in playlist.forms}
    if len(forms) > 1 or playlist.fitted_frames or any(s.is_still for s in sources):
        return None
    if kind == "mp4" and sources[0].codec not in USUAL_IN_MP4 and not quality.lossless:
        return None
    try:
        # Clips played where they came from, and may take hours to encode.
        is_strict = playlist.for_browsers and not quality.lossless and len(sources) == 1
        if is_strict and not plays_in_browsers(sources[0]):
            return None
        if (runs := _runs_of(playlist)) is None:
            return None
        if len({(run.index.format.codec, run.index.format.header) for run in runs}) > 1:
            return None
        if any(run.patched for run in runs) and (quality.lossless or not Patcher.suits(sources[0])):
            return None
        firsts = {id(run.source): run for run in reversed(runs)}.values()
        return Joining(runs) if all(_survives(kind, sources[0], run) for run in firsts) else None
    except BadFile:
        return None


def join_runs(
    container: OutputContainer, kind: str, playlist: Playlist, joining: Joining
) -> Iterator[Packet]:
    """Add the stream, and give its packets."""
    runs, (tick, stamps) = joining.runs, playlist.timeline
    stream = add_stream_like(container, runs[0].source, playlist.rate, tick)
    patcher = Patcher(runs[0].source, stream) if joining.patched else None
    # A frame may be stored this many places after its turn, so decoding runs that far ahead.
    delay = max(
        int((np.arange(run.copied) - run.index.frames[run.packets] + run.start).max())
        for run in runs
    )
    decoded_at = np.r_[(stamps[1] - stamps[0]) * np.arange(-delay, 0), stamps].tolist()

    def packets() -> Iterator[Packet]:
        before, stored = 0, 0
        for run in runs:
            for frame, packet in _packets(run, patcher):
                place = before + frame - run.start
                packet.stream, packet.time_base = stream, tick
                packet.pts, packet.dts = int(stamps[place]), decoded_at[stored]
                packet.duration = int(stamps[place + 1] - stamps[place])
                stored += 1
                yield packet
                playlist.progress(f"Writing {kind.upper()}", stored, len(stamps) - 1)
            before += run.copied + run.patched

    return packets()


def _runs_of(playlist: Playlist) -> list[Run] | None:
    slots, runs, first = slots_of(playlist.footage, playlist.frames), [], 0
    for place, slot in enumerate([*slots[1:], None], 1):
        name, start = slots[first]
        if slot == (name, start + place - first):
            continue
        source, count, first = playlist.footage.sources[str(name)], place - first, place
        index = index_of(source)
        # Frames were counted as they decoded, and so some of these packets may have no number.
        if source.damage == "corrupt" or len(index.packets) != source.frames:
            return None
        copied = index.whole_frames(start, start + count) if index.has_stamps else 0
        if not copied or count - copied > min(MOST_PATCHED, copied):
            return None
        runs.append(Run(source, index, start, copied, count - copied))
    return runs


def _packets(run: Run, patcher: Patcher | None) -> Iterator[tuple[int, Packet]]:
    """In stored order, each with the number of its frame."""
    number = -1
    with closing(packets_at(run.source, run.index, run.packets)) as packets:
        for number, packet in packets:
            yield int(run.index.frames[number]), packet
    if number != run.packets[-1]:
        raise InputError(f"{run.source.path}: frames are gone; the file changed while in use")
    if patcher and run.patched:
        frames = range(run.start + run.copied, run.start + run.copied + run.patched)
        yield from zip(frames, patcher.packets(run.source, run.index, frames), strict=True)


def _survives(kind: str, template: Source, run: Run) -> bool:
    """Whether a run's first frame comes back the same, copied under the template's header."""
    file, rate = io.BytesIO(), Fraction(25)
    try:
        with av.open(file, "w", CONTAINERS[kind]) as trial:
            if run.source.codec not in trial.supported_codecs:
                return False
            stream = add_stream_like(trial, template, rate, 1 / rate)
            for _, packet in packets_at(run.source, run.index, run.packets[:1]):
                packet.stream, packet.time_base = stream, 1 / rate
                packet.pts, packet.dts, packet.duration = 0, 0, 1
                trial.mux(packet)
        with av.open(io.BytesIO(file.getvalue()), "r") as copy:
            copies = list(frames_in(copy, Source(run.source.path), data=file.getvalue()))
        originals = [frame for _, frame in frames_at(run.source, run.index, [run.start])]
    except MemoryError:
        raise
    except av.FFmpegError:
        return False
    return len(copies) == len(originals) == 1 and is_same_picture(originals[0], copies[0])
