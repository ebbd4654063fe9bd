"""Gives the full-size frames back in any order, with bounded memory and disk space."""

import threading
import warnings
from collections import Counter, defaultdict, deque
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain

from framebridge.errors import FramebridgeWarning, InputError, OutputError
from framebridge.media.frames import Frame
from framebridge.media.limits import BadFile
from framebridge.media.readers import read_frames
from framebridge.media.readers.seeking import frames_at
from framebridge.media.readers.source import Source
from framebridge.media.scratch import Slot, Spool, allowance, disk_batches, scratch_folder
from framebridge.results import FrameRef


class Originals:
    """A cache of full-size frames on disk, which takes at most a third of the free space."""

    def __init__(self) -> None:
        self._spool = Spool()
        self._room = allowance()
        self._kept: dict[FrameRef, tuple[Frame, list[Slot]]] = {}
        self._lock = threading.Lock()

    def __contains__(self, ref: FrameRef) -> bool:
        return ref in self._kept

    def __getitem__(self, ref: FrameRef) -> Frame:
        frame, slots = self._kept[ref]
        return replace(frame, planes=tuple(map(self._spool.get, slots))) if slots else frame

    def keep(self, ref: FrameRef, frame: Frame) -> bool:
        """Store the frame, and return whether there was room. One refusal is final."""
        with self._lock:
            self._room -= sum(plane.nbytes for plane in frame.planes)
            if self._room < 0:
                return False
            try:
                slots = [self._spool.put(plane) for plane in frame.planes]
            except OutputError:  # Something else has filled the disk.
                self._room = -1
                return False
            self._kept[ref] = frame.without_pixels(), slots
            return True

    def borrow(self, ref: FrameRef, frame: Frame) -> None:
        """Refer to the frame without copying it, as the caller holds it in memory anyway."""
        self._kept[ref] = frame, []

    def release(self) -> None:
        """Drop all frames, to free the disk for the passes that will decode them again."""
        with self._lock:
            self._spool, self._room, self._kept = Spool(), -1, {}


def not_kept(ref: FrameRef) -> str:
    """The error message for a frame that came from an iterator, and did not fit on disk."""
    return (
        f"{scratch_folder()} had no room for frame {ref.index}, and an iterator cannot be read"
        " twice; pass a list or a memory-mapped array, or set TMPDIR to a folder with more room"
    )


def replay(
    refs: Sequence[FrameRef],
    frame_bytes: Sequence[int],
    sources: Mapping[str, Source],
    kept: Originals | None,
    threads: int,
) -> Iterator[Frame]:
    """The frames `refs`. Those not in `kept` are decoded again, in batches that fit on disk."""

    def needs_a_pass(ref: FrameRef) -> bool:
        if kept and ref in kept:
            return False
        if ref.source is None:
            raise OutputError(not_kept(ref))
        return not sources[ref.source].is_still

    needed = [size * needs_a_pass(ref) for ref, size in zip(refs, frame_bytes, strict=True)]
    for places in disk_batches([(ref.source, ref.index) for ref in refs], needed):
        batch = [refs[place] for place in places if needed[place]]
        with closing(_decode_in_order(batch, sources, threads)) as decoded:
            for place in places:
                ref = refs[place]
                if needed[place]:
                    yield next(decoded)
                else:
                    yield kept[ref] if kept and ref in kept else _decode_one(ref, sources)


def _decode_in_order(
    refs: Sequence[FrameRef], sources: Mapping[str, Source], threads: int
) -> Generator[Frame, None, None]:
    """Decode each source once. Frames that are decoded before they are due wait on disk."""
    wanted: dict[str, dict[int, FrameRef]] = defaultdict(dict)
    for ref in refs:
        wanted[str(ref.source)][ref.index] = ref
    uses, waiting, passed = Counter(refs), Originals(), set()
    passes = (found for name in wanted for found in _decode(sources[name], wanted[name], threads))
    try:
        for ref in refs:
            while ref not in passed:
                other, frame = next(passes)
                passed.add(other)
                if other != ref or uses[ref] > 1:
                    waiting.keep(other, frame)
                if other == ref:
                    yield frame
                    break
            else:
                yield waiting[ref] if ref in waiting else _decode_one(ref, sources)
    finally:
        passes.close()
        waiting.release()


def _decode_one(ref: FrameRef, sources: Mapping[str, Source]) -> Frame:
    [(_, frame)] = _decode(sources[str(ref.source)], {ref.index: ref}, 1)
    return frame


def _decode(
    source: Source, wanted: dict[int, FrameRef], threads: int
) -> Iterator[tuple[FrameRef, Frame]]:
    name, last = source.path, max(wanted)
    try:
        read = _decode_by_seeking if source.is_indexed else _decode_from_start
        with closing(read(source, sorted(wanted), threads)) as frames:
            for index, frame in frames:
                if index in wanted:
                    yield wanted[index], frame
                if index == last:
                    return
    except BadFile as error:
        raise InputError(f"{name}: {error}") from error
    raise InputError(f"{name}: frame {last} is gone; the file changed while it was in use")


def _decode_from_start(
    source: Source, wanted: Sequence[int], threads: int
) -> Generator[tuple[int, Frame], None, None]:
    with closing(read_frames(Source(source.path, threads))) as frames:
        yield from enumerate(frames)


def _decode_by_seeking(
    source: Source, wanted: Sequence[int], threads: int
) -> Generator[tuple[int, Frame], None, None]:
    """A frame that does not decode is replaced by a nearby one, as it would be in a player."""
    waiting, latest, is_damaged = deque(wanted), None, False
    with closing(frames_at(source, wanted, threads)) as frames:
        for index, frame in chain(frames, [(wanted[-1] + 1, None)]):
            while waiting and waiting[0] < index:
                if not is_damaged:
                    line = (
                        f"{source.path}: corrupt; each frame that cannot be decoded is replaced"
                        " by a copy of a nearby frame"
                    )
                    warnings.warn(line, FramebridgeWarning, stacklevel=1)
                is_damaged = True
                latest = latest or frame or dict(frames_at(source, [0]))[0]
                yield waiting.popleft(), latest
            if frame and waiting and waiting[0] == index:
                yield waiting.popleft(), (latest := frame)
