"""Reading a list of files, of which any may be damaged or be no footage at all."""

import heapq
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from itertools import accumulate, chain, islice
from pathlib import Path

from framebridge.errors import ArgumentError, InputError
from framebridge.fingerprints import fingerprint
from framebridge.media.discovery import FoundFiles
from framebridge.media.footage_builder import FootageBuilder, ReducedFrame, source_for
from framebridge.media.frames import Frame
from framebridge.media.lazy import from_packets
from framebridge.media.limits import MAX_FRAMES, BadFile, check_total_frames
from framebridge.media.readers import (
    VIDEO,
    NotFootage,
    decoding,
    read_frames,
    reader_for,
    stated_frames,
)
from framebridge.media.readers.decoder_errors import as_bad_file
from framebridge.media.readers.source import Source, source_warnings
from framebridge.media.selection import nearest_to_times
from framebridge.results import FrameRef, Unreadable
from framebridge.workers import Workers

_SAMPLED_HEADERS = 16


def check_stated_total(paths: Sequence[Path], every: int = 1) -> None:
    """Refuse an input whose headers list too many frames, before any frame is decoded.

    Opening every header is slow, so that is done only if the largest files suggest too many.
    """

    def size(path: Path) -> int:
        with suppress(OSError):
            return path.stat().st_size
        return 0

    if len(paths) < 2:
        return
    with decoding():
        largest = heapq.nlargest(_SAMPLED_HEADERS, paths, key=size)
        if max(map(stated_frames, largest)) * len(paths) > MAX_FRAMES * every:
            # A file that is over the limit by itself is left out as unreadable.
            counts = (count for count in map(stated_frames, paths) if count <= MAX_FRAMES)
            for total in accumulate(counts):
                check_total_frames(-(-total // every))


class FileReader:
    """Reads stills in parallel, and videos and stacks one at a time."""

    def __init__(
        self,
        builder: FootageBuilder,
        workers: Workers,
        found: FoundFiles,
        times: Sequence[float] | None = None,
        known: Mapping[str, Sequence[FrameRef]] | None = None,
        *,
        fingerprints: bool = True,
    ) -> None:
        """`known` has each video's frames from a saved order.

        If a video's packets match those frames, only its first few are decoded.
        """
        paths, self._known, self._fingerprints = found.files, known or {}, fingerprints
        if times and len(paths) > 1:
            raise ArgumentError(
                f"choosing frames by time needs one video, and the input has {len(paths)} files"
            )
        self._builder, self._workers, self._paths, self._times = builder, workers, paths, times
        self.sources: dict[str, Source] = {}
        self.unreadable: list[Unreadable] = []
        self.warnings = [
            f"{folder}: passed over, because it is an earlier output of framebridge"
            for folder in found.earlier_outputs
        ]

    def read(self) -> Generator[ReducedFrame, None, None]:
        return self.record_files(
            self._workers.map(self._start_reading, ((path,) for path in self._paths))
        )

    def record_files(
        self, files: Iterable[tuple[Source, Iterable[ReducedFrame] | BadFile]]
    ) -> Generator[ReducedFrame, None, None]:
        """Yield the files' frames, and meanwhile fill in `sources`, `unreadable` and `warnings`."""
        self._builder.expected = len(self._paths)
        for source, reduced_frames in files:
            name, frames, others = str(source.path), 0, self._builder.expected - 1
            try:
                if isinstance(reduced_frames, BadFile):
                    raise reduced_frames
                for reduced in reduced_frames:
                    frames += 1
                    self._builder.expected = others + max(frames, source.stated_frames or 0)
                    yield reduced
            except BadFile as error:
                if not isinstance(error, NotFootage) or len(self._paths) == 1:
                    self.unreadable.append(Unreadable(name, str(error)))
            else:
                self.sources[name] = source
                if source.damage:
                    self.warnings.append(
                        f"{name}: {source.damage}, so some frames may be missing or damaged;"
                        f" frames kept: {frames}"
                    )
            self._builder.expected = others + frames
        if not self.sources:
            raise InputError(self._why_nothing_was_read())
        self.warnings += source_warnings(self.sources.values())

    def _why_nothing_was_read(self) -> str:
        if not self.unreadable:
            return f"{self._paths[0].parent}: holds no images or videos"
        first, others = self.unreadable[0], len(self.unreadable) - 1
        return f"{first.source}: {first.reason}" + (
            f" (and none of the {others} other files can be read)" if others else ""
        )

    def _start_reading(self, path: Path) -> tuple[Source, Iterator[ReducedFrame] | BadFile]:
        """Runs on a worker thread. A still is read completely here, and a video later, lazily."""
        source = source_for(path, self._builder.side, self._workers.count)
        try:
            reader = reader_for(path)
            source.fingerprint = fingerprint(path) if self._fingerprints else None
            known = self._known.get(str(path)) if reader == VIDEO else None
            if known and (listing := from_packets(replace(source), known)):
                return listing
            reduced_frames = self._reduced_frames(source, reader)
            first_frames = list(islice(reduced_frames, 0 if reader == VIDEO else 2))
            return source, chain(first_frames, reduced_frames)
        except (BadFile, OSError) as error:
            return source, as_bad_file(error)
        except InputError as error:  # The disk failed while the fingerprint was taken.
            return source, BadFile(str(error).removeprefix(f"{path}: "))

    def _reduced_frames(self, source: Source, reader: str) -> Iterator[ReducedFrame]:
        name, originals = str(source.path), self._builder.originals
        with closing(read_frames(source, reader)) as decoded:
            frames: Iterator[tuple[int, Frame]] = enumerate(decoded)
            if self._times:
                frames = nearest_to_times(frames, self._times, name)
            for index, frame in frames:
                ref = FrameRef(name, index, frame.time)
                is_long = (source.stated_frames or 2) > 1
                is_copied = self._builder.copying and source.packets is not None
                if originals and is_long and not is_copied and not originals.keep(ref, frame):
                    originals.release()
                yield self._builder.reduce_frame(ref, frame)
