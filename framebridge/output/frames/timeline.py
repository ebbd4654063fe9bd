"""When frames are shown: in their own files, and in a video that is made of them."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from framebridge.media import Footage
from framebridge.results import Fault

Seconds = NDArray[np.float64]
Slot = tuple[str | None, int]
"""A stretch of a file's time: the file, and the number of the frame that it shows then."""

_FINE_TICK = Fraction(1, 90_000)
_NEARLY_STEADY = 0.75
"""In usual frames. If no frame is shorter than this, the header can state the usual rate."""
_MAX_NOMINAL_RATE = 120
_MAX_LAST_FRAME = 1.5
"""In usual frames. A longer wait, where the order goes on elsewhere, is a break in recording."""


class Timeline(NamedTuple):
    tick: Fraction
    stamps: NDArray[np.int64]
    """In ticks, when each frame starts, and then when the last one ends."""

    @classmethod
    def steady(cls, count: int, rate: Fraction) -> "Timeline":
        return cls(1 / rate, np.arange(count + 1))

    @classmethod
    def of_slots(
        cls,
        slots: Sequence[Slot],
        clocks: Mapping[str | None, Seconds],
        rate: Fraction,
        animations: Collection[str] = (),
    ) -> "Timeline":
        """Each frame as long as its slot, unless a steady `rate` is within half a frame of that.

        The frames of `animations` state their own durations, which are kept exactly.
        """
        usual = {name: float(np.median(np.diff(clock))) for name, clock in clocks.items()}
        lengths = np.full(len(slots), 1 / float(rate))
        for place, (name, index) in enumerate(slots):
            if name in clocks:
                length = clocks[name][index + 1] - clocks[name][index]
                goes_on = place + 1 < len(slots) and slots[place + 1] == (name, index + 1)
                is_stated = name in animations or index + 2 == len(clocks[name])
                is_break = not (goes_on or is_stated) and length > _MAX_LAST_FRAME * usual[name]
                lengths[place] = usual[name] if is_break else length
        seconds = np.r_[0, np.cumsum(lengths.clip(0.001))]
        tolerance = 1e-3 if animations else 0.5
        if np.abs(seconds * float(rate) - np.arange(len(seconds))).max() < tolerance:
            return cls.steady(len(slots), rate)
        return cls(_FINE_TICK, np.rint(seconds / float(_FINE_TICK)).astype(np.int64))

    def subdivided(self, counts: NDArray[np.intp], rate: Fraction) -> "Timeline":
        """Each frame's time shared among so many frames. It grows where they would not fit."""
        needed = np.rint(counts / float(rate * self.tick)) * (counts > 1)
        lengths = np.repeat(np.maximum(np.diff(self.stamps), needed) / counts, counts)
        return Timeline(self.tick, np.rint(np.r_[0, lengths.cumsum()]).astype(np.int64))

    def nominal_rate(self, rate: Fraction) -> Fraction:
        """What the header states. A program that plays the video at this rate drops no frame."""
        shortest = int(np.diff(self.stamps).min()) * self.tick
        if shortest * rate > _NEARLY_STEADY:
            return rate
        return max(rate, Fraction(min(math.ceil(1 / shortest), _MAX_NOMINAL_RATE)))

    def within(self, places: range) -> "Timeline":
        return Timeline(self.tick, self.stamps[places.start : places.stop + 1])

    @property
    def seconds(self) -> Seconds:
        return np.asarray(self.stamps * float(self.tick), np.float64)


class Span(NamedTuple):
    """A stretch of a file that plays without a break."""

    source: str | None
    start: float
    """Seconds into the source. Backwards, it plays what comes before."""
    backwards: bool
    until: float
    """Seconds into the new video."""


def spans_of(
    slots: Sequence[Slot],
    clocks: Mapping[str | None, Seconds],
    times: Seconds,
    steps: Collection[int] = (1, -1),
) -> Iterator[Span]:
    """For slots that are played at `times`. A span ends before it is half a frame out."""
    first, way = 0, 0
    for place, slot in enumerate([*slots[1 : len(times) - 1], None], 1):
        name, index = slots[first]
        if slot is not None and slot[0] == name and name in clocks:
            step = slot[1] - slots[place - 1][1]
            if step in steps and way in (0, step):
                back = step < 0
                passed = abs(clocks[name][slot[1] + back] - clocks[name][index + back])
                drift = passed - (times[place] - times[first])
                if abs(drift) <= (times[place] - times[place - 1]) / 2:
                    way = step
                    continue
        start = clocks[name][index + (way < 0)] if name in clocks else 0.0
        yield Span(name, start, way < 0, times[place])
        first, way = place, 0


def slots_of(footage: Footage, frames: Iterable[int]) -> list[Slot]:
    return [(footage.frames[frame].source, footage.frames[frame].index) for frame in frames]


def clocks_of(footage: Footage) -> dict[str | None, Seconds]:
    """For each video, when each of its frames starts, and then when the last one ends."""
    known: dict[str, list[tuple[int, float]]] = defaultdict(list)
    for ref in footage.frames:
        if ref.source is not None and ref.time is not None:
            known[ref.source].append((ref.index, ref.time))
    clocks: dict[str | None, Seconds] = {}
    for name, pairs in known.items():
        source = footage.sources[name]
        if source.rate and not source.is_still:
            # Each column by itself, since an AVI's timestamps follow the order of decoding.
            indices, times = np.sort([(0, 0.0), *pairs], axis=0).T
            # An edited order may list only some of the frames.
            clock = np.interp(np.arange(indices[-1] + 1), indices, times)
            held = source.last_seconds * (len(clock) == source.frames)
            clocks[name] = np.append(clock, clock[-1] + (held or 1 / float(source.rate)))
    return clocks


def mended_clocks(
    clocks: Mapping[str | None, Seconds], footage: Footage, faults: Sequence[Fault]
) -> dict[str | None, Seconds]:
    """Within each fault the frames are spread evenly, and a jump is closed."""
    mended = dict(clocks)
    for fault in faults:
        (name, first), (_, last) = slots_of(footage, (fault.first, fault.last))
        if name in mended:
            lengths = np.diff(mended[name])
            usual, own = np.median(lengths[lengths > 0]), lengths[max(0, first - 1) : last + 1]
            if len(own):
                is_jump = own.mean() > _MAX_LAST_FRAME * usual
                own[:] = usual if is_jump else own.mean()
            mended[name] = np.r_[0, lengths.cumsum()] + mended[name][0]
    return mended
