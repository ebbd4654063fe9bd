"""Frames again, at full size and in any order, with bounded memory and no seeking."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from framebridge.errors import InputError
from framebridge.media.frames import Frame
from framebridge.media.limits import BadFile
from framebridge.media.readers import read_frames
from framebridge.media.readers.source import Source
from framebridge.media.scratch import Slot, Spool, free_scratch_bytes
from framebridge.results import FrameRef

MOST_SPOOLED_BYTES = 32 * 2**30


class Originals:
    """Full frames on disk, as many as fit in a fair share of the free space."""

    def __init__(self) -> None:
        self._spool = Spool()
        self._room = min(MOST_SPOOLED_BYTES, free_scratch_bytes() // 3)
        self._kept: dict[FrameRef, tuple[Frame, list[Slot]]] = {}

    def __contains__(self, ref: FrameRef) -> bool:
        return ref in self._kept

    def __getitem__(self, ref: FrameRef) -> Frame:
        frame, slots = self._kept[ref]
        return replace(frame, planes=tuple(map(self._spool.get, slots))) if slots else frame

    @property
    def room(self) -> int:
        return self._room - self._spool.bytes

    def keep(self, ref: FrameRef, frame: Frame) -> None:
        self._kept[ref] = frame.without_pixels(), [self._spool.put(p) for p in frame.planes]

    def borrow(self, ref: FrameRef, frame: Frame) -> None:
        """For pixels that the caller holds in memory anyway."""
        self._kept[ref] = frame, []


def replay(
    refs: Sequence[FrameRef],
    frame_bytes: Sequence[int],
    sources: Mapping[str, Source],
    kept: Originals | None,
    threads: int,
) -> Iterator[Frame]:
    """The frames `refs`. Those not `kept` are decoded again, one diskful at a time."""
    start = 0
    while start < len(refs):
        batch = Originals()
        wanted: dict[str, dict[int, FrameRef]] = defaultdict(dict)
        stop, room = start, batch.room
        while stop < len(refs) and (room > 0 or stop == start):
            ref = refs[stop]
            if not (kept and ref in kept) and not sources[str(ref.source)].is_still:
                wanted[str(ref.source)][ref.index] = ref
                room -= frame_bytes[stop]
            stop += 1
        for name, by_index in wanted.items():
            for ref, frame in _decode(name, by_index, threads):
                batch.keep(ref, frame)
        for ref in refs[start:stop]:
            if kept and ref in kept:
                yield kept[ref]
            elif ref in batch:
                yield batch[ref]
            else:
                yield from (frame for _, frame in _decode(str(ref.source), {0: ref}, 1))
        start = stop


def _decode(
    name: str, wanted: dict[int, FrameRef], threads: int
) -> Iterator[tuple[FrameRef, Frame]]:
    last = max(wanted)
    try:
        with closing(read_frames(Source(Path(name), threads))) as frames:
            for index, frame in enumerate(frames):
                if index in wanted:
                    yield wanted[index], frame
                if index == last:
                    return
    except BadFile as error:
        raise InputError(f"{name}: {error}") from error
    raise InputError(f"{name}: frame {last} is gone; the file changed while it was in use")
