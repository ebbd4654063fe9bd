"""When frames are shown: in their own files, and in a video that is made of them."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from framebridge.media.footage import Footage
from framebridge.results import Fault

Seconds = NDArray[np.float64]
FrameOrigin = tuple[str | None, int]
"""The name of a file and the number of a frame in it. The name is None where there is no file."""
FileTimes = dict[str | None, Seconds]
"""For each video, when each of its frames starts, and then when the last one ends."""

_FINE_TIME_BASE = Fraction(1, 90_000)
_MIN_STEADY_DURATION = 0.75
"""If no frame is shorter than this share of the usual one, the header can state the usual rate."""
_MAX_NOMINAL_RATE = 120
_MAX_USUAL_DURATION = 1.5
"""A frame that lasts over this many times the usual one is taken for a break in the recording."""


class Timeline(NamedTuple):
    time_base: Fraction
    timestamps: NDArray[np.int64]
    """In units of the time base, when each frame starts, and then when the last one ends."""

    @classmethod
    def steady(cls, count: int, rate: Fraction) -> "Timeline":
        return cls(1 / rate, np.arange(count + 1))

    @classmethod
    def of_frames(
        cls,
        origins: Sequence[FrameOrigin],
        file_times: FileTimes,
        rate: Fraction,
        animations: Collection[str],
    ) -> "Timeline":
        """Each frame lasts as long as in its file, unless a constant `rate` is within half a frame.

        A break in the recording is kept only if the frame after it still follows. The frames of
        `animations` state their own durations, which are kept exactly.
        """
        usual = {name: float(np.median(np.diff(seconds))) for name, seconds in file_times.items()}
        lengths = np.full(len(origins), 1 / float(rate))
        for k, (name, index) in enumerate(origins):
            if name in file_times:
                length = file_times[name][index + 1] - file_times[name][index]
                goes_on = k + 1 < len(origins) and origins[k + 1] == (name, index + 1)
                is_stated = name in animations or index + 2 == len(file_times[name])
                is_break = not (goes_on or is_stated) and length > _MAX_USUAL_DURATION * usual[name]
                lengths[k] = usual[name] if is_break else length
        seconds = np.r_[0, np.cumsum(lengths.clip(0.001))]
        tolerance = 1e-3 if animations else 0.5
        if np.abs(seconds * float(rate) - np.arange(len(seconds))).max() < tolerance:
            return cls.steady(len(origins), rate)
        return cls(_FINE_TIME_BASE, np.rint(seconds / float(_FINE_TIME_BASE)).astype(np.int64))

    def subdivided(self, counts: NDArray[np.intp], rate: Fraction) -> "Timeline":
        """Share each frame's time among `counts` frames, and lengthen it if they would not fit."""
        needed = np.rint(counts / float(rate * self.time_base)) * (counts > 1)
        lengths = np.repeat(np.maximum(np.diff(self.timestamps), needed) / counts, counts)
        return Timeline(self.time_base, np.rint(np.r_[0, lengths.cumsum()]).astype(np.int64))

    def nominal_rate(self, rate: Fraction) -> Fraction:
        """The rate for the header: high enough that a player which goes by it drops no frame."""
        shortest = int(np.diff(self.timestamps).min()) * self.time_base
        if shortest * rate > _MIN_STEADY_DURATION:
            return rate
        return max(rate, Fraction(min(math.ceil(1 / shortest), _MAX_NOMINAL_RATE)))

    @property
    def seconds(self) -> Seconds:
        return np.asarray(self.timestamps * float(self.time_base), np.float64)


class Span(NamedTuple):
    """A stretch of a file that plays without a break."""

    source: str | None
    start: float
    """Where it starts, in seconds into the source. Backwards, it plays what comes before that."""
    backwards: bool
    until: float
    """Where it ends, in seconds into the new video."""


def spans_of(
    origins: Sequence[FrameOrigin],
    file_times: FileTimes,
    times: Seconds,
    steps: Collection[int] = (1, -1),
) -> Iterator[Span]:
    """Group frames that are shown at `times` into spans, in which their numbers go by one step.

    A span also ends before the file's own times drift half a frame away from `times`.
    """
    first, way = 0, 0
    for k, origin in enumerate([*origins[1 : len(times) - 1], None], 1):
        name, index = origins[first]
        if origin is not None and origin[0] == name and name in file_times:
            step = origin[1] - origins[k - 1][1]
            if step in steps and way in (0, step):
                back = step < 0
                passed = abs(file_times[name][origin[1] + back] - file_times[name][index + back])
                drift = passed - (times[k] - times[first])
                if abs(drift) <= (times[k] - times[k - 1]) / 2:
                    way = step
                    continue
        start = file_times[name][index + (way < 0)] if name in file_times else 0.0
        yield Span(name, start, way < 0, times[k])
        first, way = k, 0


def origins_of(footage: Footage, frames: Iterable[int]) -> list[FrameOrigin]:
    return [(footage.frames[frame].source, footage.frames[frame].index) for frame in frames]


def file_times_of(footage: Footage) -> FileTimes:
    known: dict[str, list[tuple[int, float]]] = defaultdict(list)
    for ref in footage.frames:
        if ref.source is not None and ref.time is not None:
            known[ref.source].append((ref.index, ref.time))
    file_times: FileTimes = {}
    for name, pairs in known.items():
        source = footage.sources[name]
        if source.rate and not source.is_still:
            # Each column is sorted by itself, as an AVI's timestamps are in decoding order.
            indices, times = np.sort([(0, 0.0), *pairs], axis=0).T
            # An edited order may list only some of the frames.
            seconds = np.interp(np.arange(indices[-1] + 1), indices, times)
            held = source.last_seconds * (len(seconds) == source.frames)
            file_times[name] = np.append(seconds, seconds[-1] + (held or 1 / float(source.rate)))
    return file_times


def mended_times(file_times: FileTimes, footage: Footage, faults: Sequence[Fault]) -> FileTimes:
    """Spread the frames within each fault evenly, and close any jump in their timestamps."""
    mended = dict(file_times)
    for fault in faults:
        (name, first), (_, last) = origins_of(footage, (fault.first, fault.last))
        if name in mended:
            lengths = np.diff(mended[name])
            usual, own = np.median(lengths[lengths > 0]), lengths[max(0, first - 1) : last + 1]
            if len(own):
                is_jump = own.mean() > _MAX_USUAL_DURATION * usual
                own[:] = usual if is_jump else own.mean()
            mended[name] = np.r_[0, lengths.cumsum()] + mended[name][0]
    return mended
