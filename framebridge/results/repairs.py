"""The change that mends a fault, in a form that the report can apply or undo by itself.

A repair is a list of pairs of frames, whose meaning depends on the fault's `Mending`:

- MOVE: the first frames of the pairs are the stretch as it was, and the second frames are the
  stretch as it is mended.
- DROP: each pair is a frame that is left out, and its copy that is shown.
- HOLD: each pair is a wrong frame, and the frame that is held in its place. A frame that is paired
  with itself becomes an outlier instead.
"""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from framebridge.results.faults import Fault, Mending

_MAX_EXTRA_FRAMES = 30
"""If undoing a move would involve more than this many other frames, it gets no repair of its
own."""


def with_repairs(
    faults: Sequence[Fault],
    sequences: Sequence[Sequence[int]],
    repeats: Mapping[int, int],
    held: Mapping[int, int],
) -> list[Fault]:
    """Give each mended fault the repair that can be read off the order.

    `sequences` must be without the frames in `repeats`. `held` maps each replaced frame to the
    frame that is held for it.
    """
    if not any(fault.mended for fault in faults):
        return list(faults)
    moves = [fault for fault in faults if fault.mended and fault._mending is Mending.MOVE]
    moved = {frame for fault in moves for frame in range(fault.first, fault.last + 1)}
    played = [
        frame for frames in sequences for frame in (*_in_input_direction(frames, moved), None)
    ]
    positions = {frame: position for position, frame in enumerate(played) if frame is not None}
    reordered = [range(f.first, f.last + 1) for f in faults if f.mended and f.is_throughout]

    def repair(fault: Fault) -> Iterable[tuple[int, int]]:
        frames = range(fault.first, fault.last + 1)
        if any(fault.first in whole for whole in reordered):
            return ()
        if fault._mending is Mending.MOVE:
            return _move_repair(*_with_overlapping(fault, moves), played, positions)
        if fault._mending is Mending.DROP:
            return ((frame, repeats[frame]) for frame in frames if frame in repeats)
        wrong = (frame for frame in frames if frame in held or frame not in positions)
        # A wrong frame is replaced by the one held for it. If it was dropped as a repeat, the frame
        # before the fault stands in, and an outlier is paired with itself.
        return ((f, held.get(f, fault.first - 1 if f in repeats else f)) for f in wrong)

    return [
        replace(fault, _repair=tuple(repair(fault)))
        if fault.mended and fault.is_of_order and not fault._repair
        else fault
        for fault in faults
    ]


def _in_input_direction(frames: Sequence[int], moved: Container[int]) -> Sequence[int]:
    """Undo any flip of a sequence, judging by the frames that no repair moved."""
    steps = (b - a for a, b in pairwise(frames) if abs(b - a) == 1 and a not in moved)
    return frames[::-1] if sum(steps) < 0 else frames


def _with_overlapping(fault: Fault, others: Sequence[Fault]) -> tuple[int, int]:
    """The first and last frame of a move and all that overlap it, which are undone together."""
    first, last = fault.first, fault.last
    while True:
        touching = [other for other in others if other.first <= last and first <= other.last]
        bounds = min(other.first for other in touching), max(other.last for other in touching)
        if bounds == (first, last):
            return bounds
        first, last = bounds


def _move_repair(
    first: int, last: int, played: Sequence[int | None], positions: Mapping[int, int]
) -> Iterable[tuple[int, int]]:
    """The repair of the shortest stretch around these frames that was only permuted within itself.

    `played` has the frames in playing order, with None after each sequence.
    """
    max_span = last - first + _MAX_EXTRA_FRAMES
    while own := [positions[frame] for frame in range(first, last + 1) if frame in positions]:
        start, stop = min(own), max(own) + 1
        after = [frame for frame in played[start:stop] if frame is not None]
        if len(after) < stop - start or max(after) - min(after) > max_span:
            break
        if first <= min(after) and max(after) <= last:
            return zip(sorted(after), after, strict=True)
        first, last = min(first, *after), max(last, *after)
    return ()
