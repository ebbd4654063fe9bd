"""`read_footage`, which reads the input in one pass, with few full frames in memory at a time."""

import os
import sys
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from framebridge.errors import ArgumentError, InputError
from framebridge.fingerprints import check_unchanged
from framebridge.media.discovery import FoundFiles, find_files
from framebridge.media.files import FileReader, check_stated_total
from framebridge.media.footage import Footage
from framebridge.media.footage_builder import FootageBuilder, ReducedFrame
from framebridge.media.frames import array_frame
from framebridge.media.lazy import allow_seeking, are_videos, seems_shuffled
from framebridge.media.limits import BadFile, check_total_frames
from framebridge.media.originals import Originals
from framebridge.media.readers import decoding
from framebridge.media.readers.arrays import is_stack
from framebridge.media.selection import check_count, checked_selection, evenly_spread
from framebridge.progress import Progress, silent
from framebridge.results import FrameRef
from framebridge.workers import SharingExecutor, Workers, job_count, open_workers

STAGE = "Reading frames"
DEFAULT_SIZE = 128
"""The side of the working frames for ordering.

It is defined here so that decoding can start before ordering, and with it SciPy, is imported.
"""


def read_footage(
    inputs: Any,
    *,
    size: int = DEFAULT_SIZE,
    previews: bool = False,
    originals: bool = False,
    copying: bool = False,
    greys: bool = True,
    lazy: bool = False,
    known: Mapping[str, Sequence[FrameRef]] | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress = silent,
    times: Sequence[float] | None = None,
    every: int | None = None,
    count: int | None = None,
) -> Footage:
    """Read a path, several paths, or any iterable of arrays or Pillow images.

    - `size` is the side of the square working frames.
    - `previews` also keeps larger images, for reports and pictures.
    - `originals` keeps the full frames of videos and stacks on disk, so that writing them needs no
      second decoding. With `copying`, frames whose packets can be copied are not kept.
    - `greys` keeps the greyscale views and thumbnails, which only ordering reads.
    - `lazy` makes no working frames for videos that seem to be in order, as few will be needed.
    - `known` has each video's frames from a saved order. If no image at all is wanted, such a video
      is checked against its packets instead of being decoded.
    - `times`, `every` and `count` each select some of the frames.
    - If `executor` is a cluster and all frames of some files are wanted, its workers read them.
      The working frames then last only as long as the cluster does.
    """
    times = checked_selection(times, every, count)
    check_count(size, "size")
    items = _found_in(inputs, every or 1)
    found = items if isinstance(items, FoundFiles) else None
    if found and isinstance(executor, SharingExecutor) and not (times or every or count):
        from framebridge.media.cluster.reading import read_on_cluster

        with open_workers(jobs, executor) as workers:
            builder = FootageBuilder(size, previews)
            if footage := read_on_cluster(found, builder, workers, partial(progress, STAGE)):
                return footage
    if lazy and found and are_videos(found.files) and not (greys and seems_shuffled(found.files)):
        size, originals = 0, False
    kept = Originals() if originals or not found else None
    builder = FootageBuilder(size, previews, kept, len(times) if times else count, copying, greys)
    with open_workers(jobs) as workers, decoding():
        files = None
        if found:
            needs_pixels = size or previews or greys
            files = FileReader(builder, workers, found, times, None if needs_pixels else known)
            reduced_frames = files.read()
        elif times:
            raise ArgumentError(
                "choosing frames by time needs a video file, as arrays have no times"
            )
        else:
            reduced_frames = _read_arrays(items, builder, workers)
        with closing(reduced_frames):
            for done, reduced in enumerate(reduced_frames, 1):
                if (done - 1) % (every or 1) == 0:
                    builder.add(reduced)
                progress(STAGE, done, builder.expected if builder.expected > done else None)
    progress(STAGE, done, done)
    notes = (files.sources, files.unreadable, files.warnings) if files else ({}, [], [])
    squares, views = builder.stacks()
    footage = builder.footage(squares, views, *notes)
    return footage.take(evenly_spread(count, len(footage))) if count else footage


def with_working_frames(
    footage: Footage, frames: Sequence[int], jobs: int | None, progress: Progress
) -> Footage:
    """Only these frames, with working frames. If they were read lazily, they are decoded again."""
    if len(footage.pixels):
        return footage.take(frames)
    check_unchanged(footage.fingerprints)
    if len(frames) < len(footage):
        allow_seeking(footage, frames)
    builder = FootageBuilder(DEFAULT_SIZE)
    with closing(footage.originals(frames, threads=job_count(jobs))) as originals:
        for done, (frame, original) in enumerate(zip(frames, originals, strict=True), 1):
            builder.add(builder.reduce_frame(footage.frames[frame], original))
            progress("Reading frames again", done, len(frames))
    return builder.footage(*builder.stacks(), footage.sources, [], [])


def _found_in(inputs: Any, every: int) -> FoundFiles | Iterable[Any]:
    """The list of files if the inputs are paths, and otherwise the arrays or images themselves."""
    first, items = _peek(inputs)
    if not isinstance(first, str | os.PathLike):
        return items
    found = find_files(_paths(items))
    check_stated_total(found.files, every)
    return found


def _is_pillow_image(item: object) -> bool:
    return isinstance(item, sys.modules["PIL.Image"].Image) if "PIL.Image" in sys.modules else False


def _peek(inputs: Any) -> tuple[Any, Iterable[Any]]:
    """The first item, and all of them."""
    if isinstance(inputs, str | os.PathLike) or _is_pillow_image(inputs):
        inputs = [inputs]
    elif isinstance(inputs, np.ndarray) and inputs.dtype.kind not in "OU":
        inputs = inputs if is_stack(inputs.shape) else [inputs]
    if not np.iterable(inputs):
        raise ArgumentError(f"frames must be paths, arrays or images, not {type(inputs).__name__}")
    rest = iter(inputs)
    for first in rest:
        is_sequence = isinstance(inputs, list | tuple | np.ndarray)
        return first, inputs if is_sequence else chain([first], rest)
    raise InputError("no frames were given")


def _paths(items: Iterable[Any]) -> Iterator[str | os.PathLike[str]]:
    for item in items:
        if not isinstance(item, str | os.PathLike):
            raise ArgumentError("frames must be all paths, or all arrays and images")
        yield item


def _read_arrays(
    items: Iterable[Any], builder: FootageBuilder, workers: Workers
) -> Generator[ReducedFrame, None, None]:
    def reduce_frame(index: int, item: Any) -> ReducedFrame:
        if isinstance(item, str | os.PathLike):
            raise ArgumentError("frames must be all paths, or all arrays and images")
        try:
            if _is_pillow_image(item):
                from framebridge.media.readers.images import frame_of

                frame = frame_of(item)
            else:
                frame = array_frame(np.asarray(item))
        except (BadFile, OSError, ValueError) as error:
            raise InputError(f"frame {index}: {error}") from error
        ref = FrameRef(None, index)
        assert builder.originals is not None
        if isinstance(items, list | tuple | np.ndarray) and isinstance(item, np.ndarray):
            builder.originals.borrow(ref, frame)
        else:
            builder.originals.keep(ref, frame)
        return builder.reduce_frame(ref, frame)

    if isinstance(items, list | tuple | np.ndarray):
        builder.expected = len(items)
        check_total_frames(len(items))
        # Pillow images load lazily, and one may be listed twice, so they are not read in threads.
        if isinstance(items, np.ndarray) or not any(map(_is_pillow_image, items)):
            yield from workers.map(reduce_frame, enumerate(items))
            return
    # An iterator may refill the same buffer, so finish with each frame before asking for the next.
    yield from (reduce_frame(index, item) for index, item in enumerate(items))
