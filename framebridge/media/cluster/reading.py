"""The client's side: submits the tasks that read the input, and merges their summaries."""

import logging
import os
import stat
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from framebridge.media.cluster import pieces
from framebridge.media.cluster.pieces import File, FileSummary, NotForCluster, Sizes
from framebridge.media.cluster.stacks import Pieces, RemoteGreys, RemoteSquares
from framebridge.media.cluster.stretches import Stretch
from framebridge.media.discovery import FoundFiles
from framebridge.media.files import FileReader
from framebridge.media.footage import Footage
from framebridge.media.footage_builder import FootageBuilder
from framebridge.media.greys import GreyViews
from framebridge.media.limits import BadFile, check_total_frames
from framebridge.media.readers import reader_for
from framebridge.media.readers.decoder_errors import as_bad_file
from framebridge.media.readers.source import Source
from framebridge.workers import FrameStack, OnOneThread, SharingExecutor, Workers

_MAX_FILES_PER_PIECE, _MAX_BYTES_PER_PIECE = 256, 32 * 2**20
_MAX_SENT_BYTES = 2**30
"""The largest file that is sent to the workers. They and the scheduler would each hold a copy."""

_log = logging.getLogger("framebridge")


@dataclass
class _Entry:
    """One file of the input, and what is known of it so far."""

    file: File
    summary: FileSummary | None = None
    places: list[tuple[int, int]] = field(default_factory=list)
    """Each frame's piece, and its row there."""


def read_on_cluster(
    found: FoundFiles, builder: FootageBuilder, workers: Workers, report: Callable[[int, int], None]
) -> Footage | None:
    """The same footage as one machine reads, or None if this machine has to read it after all.

    `report` is told the frames read so far, and those expected.
    """
    reader = _ClusterReader(found.files, builder, workers, report)
    try:
        reader.read()
    except NotForCluster as reason:
        _log.warning("%s", reason)
        return None
    files = FileReader(builder, workers, found)
    summaries = (entry.summary[:2] for entry in reader.entries if entry.summary)
    for reduced in files.record_files(summaries):
        builder.add_details(reduced)
    places = np.array([place for entry in reader.entries for place in entry.places], np.intp)
    held, value_range = Pieces(reader.executor, reader.kept, places), builder.value_range
    squares = RemoteSquares(held, value_range, builder.side)
    greys = GreyViews[FrameStack](*(RemoteGreys(held, value_range, v) for v in GreyViews._fields))
    return builder.footage(squares, greys, files.sources, files.unreadable, files.warnings)


class _ClusterReader:
    """Reads in two rounds. The first reads all files, but only indexes long videos.

    The second reads those videos in stretches. If that fails for one, a worker reads it whole.
    """

    def __init__(
        self,
        paths: Sequence[Path],
        builder: FootageBuilder,
        workers: Workers,
        report: Callable[[int, int], None],
    ) -> None:
        assert isinstance(workers.executor, SharingExecutor)
        self.executor, self._workers = workers.executor, workers
        self._builder, self._report = builder, report
        folder = os.getcwd()  # noqa: PTH109
        self.entries = [_entry(str(path), folder) for path in paths]
        self.kept: list[Any] = []
        self._done, builder.expected = 0, len(paths)
        self._is_sending = False
        self._sent_videos: dict[File, Any] = {}

    def read(self) -> None:
        self._read_whole([entry for entry in self.entries if not entry.summary], may_cut=True)
        self._read_whole(list(self._read_stretches()), may_cut=False)

    def _read_whole(self, entries: list[_Entry], *, may_cut: bool) -> None:
        def arguments(batch: list[_Entry]) -> tuple[Any, ...]:
            sent = None
            if self._is_sending:
                contents = [(entry, _contents(entry)) for entry in batch]
                batch[:] = [entry for entry, data in contents if data is not None]
                sent = [data for _, data in contents if data is not None]
            # On the first pass, all that is done comes before this batch.
            sizes = self._sizes(self._done if may_cut else 0)
            return [entry.file for entry in batch], sent, sizes, may_cut

        batches = list(_batches(entries))
        read = self._read_pieces(pieces.read_files, [partial(arguments, b) for b in batches])
        for batch, (piece, summaries) in zip(batches, read, strict=True):
            row = 0
            for entry, summary in zip(batch, summaries, strict=True):
                frames = summary.reduced_frames
                count = 0 if isinstance(frames, BadFile) else len(frames)
                entry.summary, entry.places = summary, [(piece, row + k) for k in range(count)]
                row += count
                to_come = sum(len(stretch.times) for stretch in summary.stretches)
                self._builder.expected += (count + to_come - 1) * may_cut
            self._advance(row)

    def _read_stretches(self) -> Iterator[_Entry]:
        """Read the long videos in stretches, and yield those whose stretches disagree."""

        def arguments(file: File, before: int, stretch: Stretch) -> tuple[Any, ...]:
            if self._is_sending and file not in self._sent_videos:
                self._sent_videos[file] = self.executor.share(_bytes_of(file))
            return file, self._sent_videos.get(file), self._sizes(before + stretch.first), stretch

        videos, jobs, before = [], [], 0
        for entry in self.entries:
            before += len(entry.places)
            if entry.summary and entry.summary.stretches:
                videos.append((entry, entry.summary))
                jobs += [partial(arguments, entry.file, before, s) for s in entry.summary.stretches]
        read = self._read_pieces(pieces.read_stretch, jobs)
        for entry, (source, _, stretches) in videos:
            parts, frames = [], []
            for piece, summary in islice(read, len(stretches)):
                if summary is not None:
                    parts.append(summary)
                    frames += summary.reduced_frames
                    entry.places += [(piece, row) for row in range(len(summary.reduced_frames))]
                    self._advance(len(summary.reduced_frames))
            agree = all(one.following == other.first for one, other in pairwise(parts))
            if len(parts) == len(stretches) and agree:
                entry.summary = FileSummary(source, frames)
            else:
                self._done, entry.places = self._done - len(frames), []
                yield entry

    def _read_pieces(
        self, read: Callable[..., Any], jobs: Sequence[Callable[[], tuple[Any, ...]]]
    ) -> Iterator[tuple[int, Any]]:
        """Run the jobs, and yield the number and the summary of each one's piece.

        A job is a function that gives the arguments of `read`. It is called again if a worker
        cannot open the input, and then includes the file's bytes.
        """
        started: deque[Any] = deque()
        done = 0

        def tasks() -> Iterator[tuple[Any]]:
            for job in jobs[done:]:
                started.append(self.executor.keep(OnOneThread(read), *job()))
                yield (started[-1],)

        while done < len(jobs):
            try:
                for summary in self._workers.map(pieces.summary_of, tasks()):
                    self.kept.append(started.popleft())
                    done += 1
                    yield len(self.kept) - 1, summary
            except pieces.FileUnavailable:
                if self._is_sending:
                    raise
                _log.warning("A worker cannot open the input, so this machine sends its bytes")
                self._is_sending = True
                started.clear()

    def _sizes(self, frames_before: int) -> Sizes:
        builder = self._builder
        # Even small previews are made, since the working frames will be gone with the cluster.
        preview_side = max(builder.preview_side(), builder.side) if builder.previews else 0
        return Sizes(builder.side, preview_side, frames_before)

    def _advance(self, frames: int) -> None:
        self._done += frames
        check_total_frames(max(self._done, self._builder.expected))
        self._report(self._done, self._builder.expected)


def _entry(name: str, folder: str) -> _Entry:
    """Anything that is not a regular file is refused here, on the client."""
    path = os.path.join(folder, name)  # noqa: PTH118  (pathlib is slow with a million files)
    entry = _Entry(File(name, path, 0, 0))
    try:
        status = os.stat(path)  # noqa: PTH116
        entry.file = File(name, path, status.st_size, status.st_mtime_ns)
        if not stat.S_ISREG(status.st_mode):
            reader_for(Path(path))
    except (BadFile, OSError) as error:
        _mark_unreadable(entry, error)
    return entry


def _contents(entry: _Entry) -> bytes | None:
    """The bytes to send, or None for a file that the client can already tell is unreadable."""
    try:
        reader_for(Path(entry.file.path))
        return _bytes_of(entry.file)
    except (BadFile, OSError) as error:
        _mark_unreadable(entry, error)
        return None


def _bytes_of(file: File) -> bytes:
    if file.size > _MAX_SENT_BYTES:
        raise NotForCluster(
            f"{file.name} is too large to send to the workers, so the input is read without them"
        )
    return Path(file.path).read_bytes()


def _mark_unreadable(entry: _Entry, error: Exception) -> None:
    entry.summary = FileSummary(Source(Path(entry.file.name)), as_bad_file(error))


def _batches(entries: Sequence[_Entry]) -> Iterator[list[_Entry]]:
    batch, size = list[_Entry](), 0
    for entry in entries:
        is_full = len(batch) == _MAX_FILES_PER_PIECE
        if is_full or (batch and size + entry.file.size > _MAX_BYTES_PER_PIECE):
            yield batch
            batch, size = [], 0
        batch.append(entry)
        size += entry.file.size
    if batch:
        yield batch
