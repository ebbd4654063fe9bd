"""Reads videos for `check`, which needs only a thumbnail and a time for each frame."""

import os
from array import array
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from framebridge.errors import InputError
from framebridge.media.discovery import FoundFiles, find_files
from framebridge.media.files import FileReader
from framebridge.media.footage_builder import FootageBuilder, thumbnail_stack
from framebridge.media.intensity import IntensityRange
from framebridge.media.limits import BadFile
from framebridge.media.readers import VIDEO, decoding, is_footage, reader_for, stated_frames
from framebridge.media.readers.source import Source
from framebridge.media.reading import STAGE
from framebridge.progress import Progress
from framebridge.workers import FrameStack, open_workers


class VideoThumbnails(NamedTuple):
    thumbnails: FrameStack
    times: Sequence[float]
    """The time of each frame in seconds, or NaN if it has none."""
    source: Source
    """The first file."""
    warnings: tuple[str, ...]


def videos_among(
    names: Sequence[str | os.PathLike[str]],
) -> Iterator[tuple[str, list[Path] | InputError]]:
    """The name and the files of each video, or the error for a name that gives none.

    Stills count as the frames of one video. In a folder that also has videos, they are ignored.
    """
    seen, named_stills = set[Path](), list[Path]()
    for name in names:
        try:
            files = find_files([name]).files
        except InputError as error:
            yield os.fspath(name), error
            continue
        is_named = files == [Path(name)]
        files = [file for file in files if is_named or is_footage(file)]
        videos = [file for file in files if not _is_still(file)]
        yield from ((str(file), [file]) for file in videos if file not in seen)
        seen.update(videos)
        if not files:
            yield os.fspath(name), InputError(f"{name}: holds no images or videos")
        elif not videos and is_named:
            named_stills += files
        elif not videos:
            yield os.fspath(name), files
    if named_stills:
        first, others = named_stills[0], len(named_stills) - 1
        yield f"{first}{f' and {others:,} more' * bool(others)}", named_stills


def _is_still(path: Path) -> bool:
    with suppress(BadFile, OSError), decoding():
        return reader_for(path) != VIDEO and stated_frames(path) <= 1
    return False


def read_thumbnails(files: Sequence[Path], jobs: int, progress: Progress) -> VideoThumbnails:
    builder, found = FootageBuilder(side=0), FoundFiles(list(files), [])
    stack, value_range, times = thumbnail_stack(), IntensityRange(), array("d")
    with open_workers(jobs) as workers, decoding():
        reader = FileReader(builder, workers, found, fingerprints=False)
        with closing(reader.read()) as reduced_frames:
            for done, reduced in enumerate(reduced_frames, 1):
                assert reduced.thumbnail is not None
                stack.append(reduced.thumbnail)
                value_range |= reduced.value_range or IntensityRange()
                times.append(float("nan") if reduced.ref.time is None else reduced.ref.time)
                progress(STAGE, done, builder.expected if builder.expected > done else None)
    progress(STAGE, len(times), len(times))
    left_out = (f"{file.source}: left out: {file.reason}" for file in reader.unreadable)
    source = next(iter(reader.sources.values()))
    thumbnails = stack.finish(value_range.for_ordering())
    return VideoThumbnails(thumbnails, times, source, (*reader.warnings, *left_out))
