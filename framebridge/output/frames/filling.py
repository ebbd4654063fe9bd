"""The plan for `--fill`: which missing frames are interpolated, and between which neighbours."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing
from itertools import groupby, islice
from typing import NamedTuple

from framebridge.media.footage import Footage
from framebridge.media.frame_format import Layers
from framebridge.media.frames import Frame
from framebridge.media.lazy import allow_seeking
from framebridge.media.sound import open_sound
from framebridge.output.frames.interpolation import interpolate, is_same_shot, mean_flow
from framebridge.results import Fault, Order
from framebridge.results.faults import MAX_FILL_FRAMES, Mending

_CONTEXT = 5
"""The speed of the motion is measured over this many frames on each side of a gap."""
_MAX_ERROR_RATIO = 4
"""The length of a gap, as estimated from the motion, may be wrong by this factor."""
_TOO_LONG = (
    f"more than {MAX_FILL_FRAMES} frames are missing, which is too many. Cut that place out in an"
    " editor, or export the video again"
)


class InterpolatedFrame(NamedTuple):
    """A picture that is interpolated between two frames of the input."""

    before: int
    after: int
    share: float
    """How far it lies from `before` (0) towards `after` (1)."""


class Fill(NamedTuple):
    """What is drawn for one fault, or why nothing is."""

    fault: Fault
    replacements: Mapping[int, Sequence[int | InterpolatedFrame]]
    """For each frame that is affected, the pictures shown in its time. Empty if none are drawn."""
    hindrance: str | None = None
    """Why nothing is drawn, in words that can follow "because"."""
    is_estimate: bool = False
    """Whether only the motion tells how many frames are missing."""


class _Hole(NamedTuple):
    """A place in the order where frames are missing."""

    fault: Fault
    before: Sequence[int]
    """The last frames that are shown before it. There are none at the start of a sequence."""
    missing: Sequence[int]
    """The frames whose pictures are to be replaced. A gap has none, since it only adds frames."""
    after: Sequence[int]


def plan_fills(order: Order, footage: Footage, kinds: Collection[str], threads: int) -> list[Fill]:
    """A `Fill` for each fault of these kinds at which frames are missing, or may be.

    A fault that the user accepted or refused is filled or not accordingly, whatever `kinds` says.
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
    fills = [Fill(fault, {}, _why_a_doubtful_fault_stays(fault)) for fault in doubtful]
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
    """Whether the fault is certain enough to be filled without the user's accepting it."""
    return fault.is_sure or fault.is_of_order or _skipped_frames(footage, fault) > 0


def _why_a_doubtful_fault_stays(fault: Fault) -> str:
    """If it is too long, say so first, since accepting it in the report would not help."""
    if fault._mending is Mending.REDRAW and fault.last - fault.first + 1 > MAX_FILL_FRAMES:
        return _TOO_LONG
    return "it is not certain to be a fault"


def _holes(order: Order, faults: Sequence[Fault]) -> Iterator[_Hole]:
    held = order._held()
    causes = {
        frame: fault
        for fault in faults
        for frame in range(fault.first, fault.last + 1)
        if fault._mending is Mending.REDRAW
        or (fault._mending is not Mending.INSERT and frame in held)
    }
    gaps = {frozenset((f.first, f.last)): f for f in faults if f._mending is Mending.INSERT}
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
    """`count` is the number of missing frames, or 0 if it has to be estimated.

    `surplus` is how many frames longer the sound is. It replaces an estimate that is near it.
    """
    if not (before and after):
        return Fill(hole.fault, {}, "there is no frame on one side of it")
    shapes = {tuple((p.shape, p.dtype) for p in frame.planes) for frame in (*before, *after)}
    if len(shapes) > 1 or before[-1].frame_format().layers != Layers():
        return Fill(hole.fault, {}, "the frames around it differ in format, or have extra layers")
    if not is_same_shot(before[-1], after[0]):
        return Fill(hole.fault, {}, "the frames around it differ too much, as at a cut")
    if is_estimate := not count:
        steps = len(before) + len(after) - 2
        speed = (mean_flow(before[0], before[-1]) + mean_flow(after[0], after[-1])) / max(1, steps)
        count = max(1, round(mean_flow(before[-1], after[0]) / (speed + 1e-3)) - 1)
        if count / _MAX_ERROR_RATIO <= surplus <= min(MAX_FILL_FRAMES, count * _MAX_ERROR_RATIO):
            count, is_estimate = surplus, False
    if count > MAX_FILL_FRAMES:
        return Fill(hole.fault, {}, _TOO_LONG)
    first, last = hole.before[-1], hole.after[0]
    drawn = [InterpolatedFrame(first, last, (k + 1) / (count + 1)) for k in range(count)]
    if not hole.missing:
        return Fill(hole.fault, {first: [first, *drawn]}, is_estimate=is_estimate)
    return Fill(hole.fault, {frame: [own] for frame, own in zip(hole.missing, drawn, strict=True)})


def _surplus_of_sound(footage: Footage) -> int:
    """By how many frames the only source's sound outlasts it. Just one may be a codec's padding."""
    source, *others = footage.sources.values() or [None]
    if others or not (source and source.has_audio and source.rate):
        return 0
    tracks, last = open_sound(source).tracks, max(ref.time or 0 for ref in footage.frames)
    count = round((tracks[0].seconds - last) * source.rate) - 1 if tracks else 0
    return count if count > 1 else 0


def _skipped_frames(footage: Footage, fault: Fault) -> int:
    """How many frames a gap lacks according to the timestamps, or 0 if they do not show it."""
    a, b = footage.frames[fault.first], footage.frames[fault.last]
    if fault._mending is not Mending.INSERT or a.source is None or a.source != b.source:
        return 0
    if a.time is None or b.time is None:
        return 0
    return max(0, round(abs(b.time - a.time) * (footage.sources[a.source].rate or 0)) - 1)


def frames_for(
    pictures: Sequence[int | InterpolatedFrame], footage: Footage, threads: int
) -> Iterator[Frame]:
    """Decode or interpolate these pictures at full size, one at a time."""
    runs = [
        (ends, list(run))
        for ends, run in groupby(
            pictures, lambda p: p[:2] if isinstance(p, InterpolatedFrame) else ()
        )
    ]
    wanted = [
        frame
        for ends, run in runs
        for frame in ends or run
        if not isinstance(frame, InterpolatedFrame)
    ]
    with closing(footage.originals(wanted, threads=threads)) as frames:
        for ends, run in runs:
            if ends:
                shares = [
                    picture.share for picture in run if isinstance(picture, InterpolatedFrame)
                ]
                yield from interpolate(next(frames), next(frames), shares)
            else:
                yield from islice(frames, len(run))
