"""Avoids decoding or keeping frames that are not needed, since most videos are mostly in order."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path

import av
import numpy as np

from framebridge.media.footage import Footage
from framebridge.media.footage_builder import ReducedFrame, describe_frame
from framebridge.media.limits import BadFile
from framebridge.media.readers import VIDEO, decoding, read_frames, reader_for
from framebridge.media.readers.seeking import index_of, read_opening
from framebridge.media.readers.source import Source
from framebridge.media.selection import evenly_spread
from framebridge.results import FrameRef

_SAMPLED_FILES = 32
_OPENING_FRAMES = 8
_TIME_TOLERANCE = 1e-5


def are_videos(paths: Sequence[Path]) -> bool:
    """Whether at least half of the readable files are videos, judging by a sample."""
    readers = []
    for place in evenly_spread(_SAMPLED_FILES, len(paths)):
        with suppress(BadFile, OSError):
            readers.append(reader_for(paths[place]))
    return readers.count(VIDEO) >= max(1, len(readers) / 2)


def seems_shuffled(paths: Sequence[Path]) -> bool:
    """Whether the input is one video whose first frames look shuffled.

    If so, all its frames will probably have to be matched. A wrong guess costs only time.
    """
    with suppress(BadFile), decoding(), closing(read_frames(Source(paths[0]))) as frames:
        opening = islice(frames, _OPENING_FRAMES * (len(paths) == 1))
        pictures = np.array([frame.thumbnail() for frame in opening], np.float32)
        if len(pictures) > 2:
            distances = np.square(pictures[:, None] - pictures).mean(axis=(2, 3)) + 1
            is_earlier = np.tri(len(distances), k=-2, dtype=bool)
            nearest_earlier = distances.min(axis=1, where=is_earlier, initial=np.inf)
            return bool((nearest_earlier < 0.8 * np.r_[0, np.diagonal(distances, 1)]).sum() >= 2)
    return False


def from_packets(
    source: Source, known: Sequence[FrameRef]
) -> tuple[Source, Iterator[ReducedFrame]] | None:
    """Describe the video's frames from its packets, decoding only the first few.

    Returns None unless the packets list exactly the `known` frames.
    """
    try:
        index, firsts = read_opening(source, _OPENING_FRAMES)
    except (BadFile, av.FFmpegError):
        return None
    if source.damage or len(firsts) < _OPENING_FRAMES or not _index_matches(source, known):
        return None
    # Every frame has to be decoded to find an unstated intensity range, or transparency.
    if firsts[0].reduced([])[1] or len(firsts[0].planes) > 3:
        return None
    source.is_indexed, first = True, describe_frame(known[0], firsts[0])
    refs = (FrameRef(str(source.path), number, time) for number, time in enumerate(index.seconds))
    return source, (first._replace(ref=ref) for ref in refs)


def allow_seeking(footage: Footage, frames: Sequence[int]) -> None:
    """Let these frames be decoded from the key frames before them, where that is safe."""
    names, known = {footage.frames[frame].source for frame in frames}, defaultdict(list)
    for ref in footage.frames:
        known[ref.source].append(ref)
    for name in filter(None, names):
        source = footage.sources[name]
        if source.codec and not source.damage and not source.is_indexed:
            source.is_indexed = _index_matches(source, known[name])


def _index_matches(source: Source, known: Sequence[FrameRef]) -> bool:
    """Whether the packets, sorted by their timestamps, are the frames that decoding gave."""
    index = index_of(source)
    # VP8 has packets that are never shown, and does not mark them.
    if source.codec == "vp8" or not index.has_unique_stamps:
        return False
    return len(index.seconds) == 1 + max(ref.index for ref in known) and all(
        ref.time is None or abs(ref.time - index.seconds[ref.index]) < _TIME_TOLERANCE
        for ref in known
    )
