"""Which missing frames are drawn, and between which neighbours."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing
from itertools import groupby, islice
from typing import NamedTuple

from framebridge.media import Footage
from framebridge.media.frame_format import Layers
from framebridge.media.frames import Frame
from framebridge.media.lazy import allow_seeking
from framebridge.media.sound import open_sound
from framebridge.output.frames.interpolation import interpolate, is_same_shot, mean_flow
from framebridge.results import Fault, Order

MAX_FILL_FRAMES = 15
"""Frames. More would be a morph, and not the motion that was lost."""
_CONTEXT = 5
"""So many frames on each side of a gap tell the speed of the motion."""
_MAX_ERROR_RATIO = 4
"""The motion may misjudge the length of a gap by this factor."""


class Drawn(NamedTuple):
    before: int
    after: int
    share: float
    """Of the way from one to the other."""


class Fill(NamedTuple):
    fault: Fault
    turns: Mapping[int, Sequence[int | Drawn]]
    """What is shown in the time of each frame. It is empty if nothing is drawn."""
    hindrance: str | None = None
    is_estimate: bool = False
    """Whether only the motion tells how many frames are missing."""


class _Hole(NamedTuple):
    fault: Fault
    before: Sequence[int]
    """The last frames that are shown before it. There are none at the start of a sequence."""
    missing: Sequence[int]
    """The frames that are to be drawn anew. A gap has none."""
    after: Sequence[int]


def plan_fills(order: Order, footage: Footage, kinds: Collection[str], threads: int) -> list[Fill]:
    """One for each place of these kinds at which frames are missing, or may be.

    A user's answer to a fault comes first.
    """
    faults = [
        fault
        for fault in order.faults
        if fault._is_to_be_drawn or (fault.kind in kinds and fault.answer != "refused")
    ]
    if not faults:
        return []
    doubtful = [fault for fault in faults if not (fault.answer or is_certain(fault, footage))]
    holes = list(_holes(order, [fault for fault in faults if fault not in doubtful]))
    wanted = [frame for hole in holes for frame in (*hole.before, *hole.after)]
    allow_seeking(footage, wanted)
    fills = [Fill(fault, {}, "it is not certain") for fault in doubtful]
    # With one gap of unknown length, a sound that is longer than the video may tell it.
    unknown = sum(not (hole.missing or _skipped_frames(footage, hole.fault)) for hole in holes)
    surplus = _surplus_of_sound(footage) if unknown == 1 else 0
    with closing(footage.originals(wanted, threads=threads)) as frames:
        for hole in holes:
            before, after = (list(islice(frames, len(side))) for side in (hole.before, hole.after))
            count = len(hole.missing) or _skipped_frames(footage, hole.fault)
            fills.append(_fill(hole, before, after, count, surplus))
    return sorted(fills, key=lambda fill: fill.fault.first)


def is_certain(fault: Fault, footage: Footage) -> bool:
    """Whether frames are drawn for it without a user's word."""
    return fault.is_sure or fault.is_of_order or _skipped_frames(footage, fault) > 0


def _holes(order: Order, faults: Sequence[Fault]) -> Iterator[_Hole]:
    held = order._held()
    causes = {
        frame: fault
        for fault in faults
        for frame in range(fault.first, fault.last + 1)
        if fault.kind == "freeze" or (fault.kind != "gap" and frame in held)
    }
    gaps = {frozenset((f.first, f.last)): f for f in faults if f.kind == "gap"}
    for part in order._parts()[:-1]:
        runs = [(bad, list(run)) for bad, run in groupby(part, causes.__contains__)]
        sides = [[], *(run for _, run in runs), []]
        for position, (is_missing, run) in enumerate(runs):
            if is_missing:
                yield _Hole(causes[run[0]], sides[position][-1:], run, sides[position + 2][:1])
                continue
            for k in range(1, len(run)) if gaps else ():
                if gap := gaps.get(frozenset(run[k - 1 : k + 1])):
                    yield _Hole(gap, run[max(0, k - _CONTEXT) : k], [], run[k : k + _CONTEXT])


def _fill(hole: _Hole, before: list[Frame], after: list[Frame], count: int, surplus: int) -> Fill:
    """`count` is how many frames are missing, or 0 if that is not known."""
    if not (before and after):
        return Fill(hole.fault, {}, "there is no frame on one side of it")
    shapes = {tuple((p.shape, p.dtype) for p in frame.planes) for frame in (*before, *after)}
    if len(shapes) > 1 or before[-1].frame_format().layers != Layers():
        return Fill(hole.fault, {}, "its neighbours are not plain pictures of one size")
    if not is_same_shot(before[-1], after[0]):
        return Fill(hole.fault, {}, "its neighbours differ too much, as at a cut")
    if is_estimate := not count:
        steps = len(before) + len(after) - 2
        speed = (mean_flow(before[0], before[-1]) + mean_flow(after[0], after[-1])) / max(1, steps)
        count = max(1, round(mean_flow(before[-1], after[0]) / (speed + 1e-3)) - 1)
        if count / _MAX_ERROR_RATIO <= surplus <= min(MAX_FILL_FRAMES, count * _MAX_ERROR_RATIO):
            count, is_estimate = surplus, False
    if count > MAX_FILL_FRAMES:
        return Fill(hole.fault, {}, f"more than {MAX_FILL_FRAMES} frames are missing")
    first, last = hole.before[-1], hole.after[0]
    drawn = [Drawn(first, last, (k + 1) / (count + 1)) for k in range(count)]
    if not hole.missing:
        return Fill(hole.fault, {first: [first, *drawn]}, is_estimate=is_estimate)
    return Fill(hole.fault, {frame: [own] for frame, own in zip(hole.missing, drawn, strict=True)})


def _surplus_of_sound(footage: Footage) -> int:
    """By how many frames the sound of the only source is longer. One may be a codec's padding."""
    source, *others = footage.sources.values() or [None]
    if others or not (source and source.has_audio and source.rate):
        return 0
    tracks, last = open_sound(source).tracks, max(ref.time or 0 for ref in footage.frames)
    count = round((tracks[0].seconds - last) * source.rate) - 1 if tracks else 0
    return count if count > 1 else 0


def _skipped_frames(footage: Footage, fault: Fault) -> int:
    """How many frames a gap lacks, if the timestamps tell."""
    a, b = footage.frames[fault.first], footage.frames[fault.last]
    if fault.kind != "gap" or a.source is None or a.source != b.source:
        return 0
    if a.time is None or b.time is None:
        return 0
    return max(0, round(abs(b.time - a.time) * (footage.sources[a.source].rate or 0)) - 1)


def frames_for(pictures: Sequence[int | Drawn], footage: Footage, threads: int) -> Iterator[Frame]:
    """At full size, one at a time."""
    runs = [
        (ends, list(run))
        for ends, run in groupby(pictures, lambda p: p[:2] if isinstance(p, Drawn) else ())
    ]
    wanted = [frame for ends, run in runs for frame in ends or run if not isinstance(frame, Drawn)]
    with closing(footage.originals(wanted, threads=threads)) as frames:
        for ends, run in runs:
            if ends:
                shares = [picture.share for picture in run if isinstance(picture, Drawn)]
                yield from interpolate(next(frames), next(frames), shares)
            else:
                yield from islice(frames, len(run))
