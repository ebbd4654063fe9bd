"""Splits a long video at key frames into stretches, which workers decode in parallel.

Seeking is not always exact, so there are two checks. A stretch must give exactly the frames that
its packets list. It also decodes the next stretch's first frame, and the two copies must be equal.
"""

from collections.abc import Iterator
from itertools import dropwhile, pairwise
from typing import NamedTuple

import av
import numpy as np
from numpy.typing import NDArray

from framebridge.media.frames import Frame
from framebridge.media.readers.seeking import build_index
from framebridge.media.readers.source import Source
from framebridge.media.readers.video import Track, open_video

MIN_FRAMES = 256
"""The fewest frames in a stretch. Shorter ones cost more in overhead than they gain."""
_MAX_STRETCHES = 1000
"""Each stretch opens the video anew, which reads the container's index of all its frames."""


class Stretch(NamedTuple):
    first: int
    """The number of its first frame in the video."""
    stamps: NDArray[np.int64]
    """Its frames' timestamps, and that of the next stretch's first frame if there is one."""
    times: NDArray[np.float64]
    """Its own frames' seconds from the start."""
    seek_to: int | None
    """An earlier key frame's timestamp, as a seek may land late. None for the start."""


class IndexMismatch(Exception):
    """The decoded frames do not match the packets, so the video has to be read from its start."""


def stretches_of(source: Source) -> list[Stretch]:
    """The stretches, or an empty list if the video is short or cannot be split safely.

    It fills in `source`, and decodes nothing.
    """
    with open_video(source) as container:
        track = Track(container, source)
        if (source.stated_frames or 2 * MIN_FRAMES) < 2 * MIN_FRAMES:
            return []
        index = build_index(container, track, source)[0]
    stamps, times = index.stamps[index.packets], np.array(index.seconds)
    keys = index.stamps[index.is_key & index.is_shown].tolist()
    if source.damage or (np.diff(stamps) <= 0).any() or keys != sorted(keys):
        return []
    min_length = max(MIN_FRAMES, len(stamps) // _MAX_STRETCHES)
    starts, seeks = [0], dict(zip(keys[1:], keys, strict=False))
    for start in stamps.searchsorted(keys[1:]).tolist():
        if starts[-1] + min_length <= start <= len(stamps) - min_length:
            starts.append(start)
    stretches = [
        Stretch(start, stamps[start : stop + 1], times[start:stop], seeks.get(int(stamps[start])))
        for start, stop in pairwise([*starts, len(stamps)])
    ]
    return stretches if len(stretches) > 1 else []


def frames_of(stretch: Stretch, source: Source, data: bytes | None) -> Iterator[Frame]:
    """A frame for each of the stretch's stamps. `data` is the file, if it was sent."""
    stamps = stretch.stamps.tolist()
    try:
        with open_video(source, data) as container:
            track = Track(container, source, data=data)
            packets = track.packets()
            if stretch.seek_to is not None:
                container.seek(stretch.seek_to, stream=track.stream)
                packets = dropwhile(lambda p: p is not None and p.pts != stamps[0], packets)
            decoded = track.decoded(packets, tolerant=False)
            if stretch.seek_to is not None:
                # Leading pictures, which are shown before the key frame, end the previous stretch.
                decoded = dropwhile(lambda frame: (frame.pts or 0) < stamps[0], decoded)
            for stamp, time in zip(stamps, [*stretch.times.tolist(), 0.0], strict=False):
                frame = next(decoded, None)
                if frame is None or frame.pts != stamp or frame.is_corrupt:
                    raise IndexMismatch
                yield track.maker.frame(frame, time)
            if len(stamps) == len(stretch.times) and next(decoded, None) is not None:
                raise IndexMismatch
    except av.FFmpegError as error:
        raise IndexMismatch from error
