"""The tasks that run on a worker: each reads some files, or one stretch of a video.

A task's result is called a piece. It is a pair: the working frames, which stay on the worker, and a
summary, which goes to the client.
"""

import hashlib
import os
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from framebridge.errors import ClusterError
from framebridge.fingerprints import fingerprint
from framebridge.media.cluster.stretches import IndexMismatch, Stretch, frames_of, stretches_of
from framebridge.media.footage_builder import ReducedFrame, reduce_frame, source_for
from framebridge.media.frame_format import FrameFormat
from framebridge.media.greys import GreyViews, within_budget
from framebridge.media.limits import BadFile
from framebridge.media.readers import VIDEO, decoding, read_frames, reader_for
from framebridge.media.readers.decoder_errors import as_bad_file
from framebridge.media.readers.source import Source
from framebridge.media.scaling import Array
from framebridge.media.scratch import scratch_folder
from framebridge.results import FrameRef

MAX_FRAMES = 20_000
"""The most frames in a piece. A worker holds them in memory, which takes 1.5 GB to 5 GB."""


class WorkingFrame(NamedTuple):
    """The images of a frame that stay on a worker, not yet scaled to 8 bits."""

    square: Array
    greys: GreyViews[Array]


WorkingFrames = list[WorkingFrame]


class FileUnavailable(ClusterError):
    """A worker cannot open the client's file, or finds a different one at its path."""


class NotForCluster(Exception):
    """The client has to read the input by itself. The message is the warning that says why."""


class File(NamedTuple):
    name: str
    """As the user gave it."""
    path: str
    """The absolute path, since a worker has a working folder of its own."""
    size: int
    mtime_ns: int
    """With the size, this tells the client's file from another of the same name."""


@dataclass(frozen=True)
class Sizes:
    side: int
    preview_side: int
    frames_before: int
    """A lower bound on the number of frames before this piece, for `within_budget`."""


class FileSummary(NamedTuple):
    source: Source
    reduced_frames: list[ReducedFrame] | BadFile
    """The frames without their working frames and grey views, or why the file is unreadable."""
    stretches: Sequence[Stretch] = ()
    """For a long video, the stretches that further tasks have to read."""


class StretchSummary(NamedTuple):
    reduced_frames: list[ReducedFrame]
    first: bytes
    following: bytes | None
    """Digests of its first frame, and of the next stretch's."""


def read_files(
    files: Sequence[File], sent: Sequence[bytes] | None, sizes: Sizes, may_cut: bool
) -> tuple[WorkingFrames, list[FileSummary]]:
    piece, summary = _Piece(sizes), []
    with decoding():
        for place, file in enumerate(files):
            with _on_this_disk(file, sent[place] if sent else None) as path:
                found = _read_file(file.name, path, piece, may_cut)
                if not isinstance(found.reduced_frames, BadFile):
                    found.source.fingerprint = fingerprint(path)
            found.source.path = Path(file.name)
            summary.append(found)
    return piece.pictures, summary


def read_stretch(
    file: File, sent: bytes | None, sizes: Sizes, stretch: Stretch
) -> tuple[WorkingFrames, StretchSummary | None]:
    """The summary is None if the decoded frames do not match the video's packets."""
    if sent is None:
        _check_available(file)
    piece, source = _Piece(sizes), source_for(Path(file.path), sizes.side)
    count, digests = len(stretch.times), {}
    try:
        for place, frame in enumerate(frames_of(stretch, source, sent)):
            ref = FrameRef(file.name, stretch.first + place, frame.time)
            reduced = reduce_frame(ref, frame, sizes.side, sizes.preview_side)
            if place in (0, count):
                digests[place] = _digest(reduced, frame.planes)
            if place < count:
                piece.add(reduced)
    except (IndexMismatch, BadFile):
        return [], None
    return piece.pictures, StretchSummary(piece.reduced_frames, digests[0], digests.get(count))


def summary_of(piece: tuple[WorkingFrames, Any]) -> Any:
    return piece[1]


class _Piece:
    def __init__(self, sizes: Sizes) -> None:
        self.sizes = sizes
        self.pictures: WorkingFrames = []
        self.reduced_frames: list[ReducedFrame] = []
        self._formats: dict[FrameFormat, FrameFormat] = {}

    def add(self, reduced: ReducedFrame) -> None:
        assert reduced.square is not None and reduced.greys is not None
        greys = within_budget(reduced.greys, self.sizes.frames_before + len(self.pictures))
        # These are copies, since a view would keep the full frame in memory.
        self.pictures.append(WorkingFrame(reduced.square.copy(), GreyViews(*map(np.copy, greys))))
        # Equal formats share one object, so that it is pickled only once.
        frame_format = self._formats.setdefault(reduced.frame_format, reduced.frame_format)
        summary = reduced._replace(square=None, greys=None, frame_format=frame_format)
        self.reduced_frames.append(summary)


def _read_file(name: str, path: Path, piece: _Piece, may_cut: bool) -> FileSummary:
    sizes, start = piece.sizes, len(piece.reduced_frames)
    source = source_for(path, sizes.side)
    try:
        reader = reader_for(path)
        if reader == VIDEO and may_cut:
            indexed = source_for(path, sizes.side)
            with suppress(BadFile):  # Reading it below reports the cause.
                stretches = stretches_of(indexed)
                if stretches and max(len(stretch.times) for stretch in stretches) <= MAX_FRAMES:
                    return FileSummary(indexed, [], stretches)
        with closing(read_frames(source, reader)) as frames:
            for index, frame in enumerate(frames):
                if max(index, source.stated_frames or 0) > MAX_FRAMES:
                    raise NotForCluster(
                        f"{name} is long and cannot be cut into pieces, so the input is read"
                        " without the cluster"
                    )
                ref = FrameRef(name, index, frame.time)
                piece.add(reduce_frame(ref, frame, sizes.side, sizes.preview_side))
    except (BadFile, OSError) as error:
        if len(piece.reduced_frames) > start:
            raise
        problem = as_bad_file(error)
        return FileSummary(source, type(problem)(*problem.args))  # This copy has no traceback.
    return FileSummary(source, piece.reduced_frames[start:])


@contextmanager
def _on_this_disk(file: File, sent: bytes | None) -> Iterator[Path]:
    if sent is None:
        _check_available(file)
        yield Path(file.path)
        return
    with tempfile.TemporaryDirectory(dir=scratch_folder()) as folder:
        path = Path(folder, Path(file.name).name)  # Readers heed the extension.
        path.write_bytes(sent)
        yield path


def _check_available(file: File) -> None:
    with suppress(OSError):
        status = Path(file.path).stat()
        is_same = (status.st_size, status.st_mtime_ns) == (file.size, file.mtime_ns)
        if is_same and os.access(file.path, os.R_OK):
            return
    raise FileUnavailable(
        f"{file.name}: a worker cannot open it, or it changed while it was in use"
    )


def _digest(reduced: ReducedFrame, planes: Iterable[Array]) -> bytes:
    digest = hashlib.sha256(repr((reduced.size, reduced.frame_format)).encode())
    assert reduced.square is not None
    for plane in (reduced.square, *planes):
        digest.update(np.ascontiguousarray(plane).data)
    return digest.digest()
