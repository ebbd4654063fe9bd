"""Which missing frames are drawn, and between which neighbours."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from framebridge.media import Footage
from framebridge.media.form import Layers
from framebridge.media.frames import Frame
from framebridge.media.lazy import allow_seeking
from framebridge.output.frames.interpolation import are_of_one_shot, between, motion
from framebridge.results import Fault, Order

LONGEST_FILL = 15
"""Frames. More would be a morph, and not the motion that was lost."""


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


class _Hole(NamedTuple):
    fault: Fault
    before: Sequence[int]
    """The two frames that are shown before it, or fewer at the start of a sequence."""
    missing: Sequence[int]
    """The frames that are to be drawn anew. A gap has none."""
    after: Sequence[int]


def plan_fills(order: Order, footage: Footage, kinds: Collection[str], threads: int) -> list[Fill]:
    holes = list(_holes(order, footage, kinds))
    wanted = [frame for hole in holes for frame in (*hole.before, *hole.after)]
    allow_seeking(footage, wanted)
    with closing(footage.originals(wanted, threads=threads)) as frames:
        fills = []
        for hole in holes:
            before, after = (list(islice(frames, len(side))) for side in (hole.before, hole.after))
            fills.append(_fill(hole, footage, before, after))
        return fills


def _holes(order: Order, footage: Footage, kinds: Collection[str]) -> Iterator[_Hole]:
    faults, held = [fault for fault in order.faults if fault.kind in kinds], order._held()
    causes = {
        frame: fault
        for fault in faults
        for frame in range(fault.first, fault.last + 1)
        if (fault.kind == "freeze" and fault.is_sure)
        or (fault.kind in ("stale", "foreign") and frame in held)
    }
    gaps = {
        frozenset((f.first, f.last)): f
        for f in faults
        if f.kind == "gap" and (f.is_sure or _skipped_stamps(footage, f.first, f.last))
    }
    for part in order._parts()[:-1]:
        runs = [(bad, list(run)) for bad, run in groupby(part, causes.__contains__)]
        sides = [[], *(run for _, run in runs), []]
        for place, (is_missing, run) in enumerate(runs):
            if is_missing:
                yield _Hole(causes[run[0]], sides[place][-1:], run, sides[place + 2][:1])
                continue
            for k in range(1, len(run)) if gaps else ():
                if gap := gaps.get(frozenset(run[k - 1 : k + 1])):
                    yield _Hole(gap, run[max(0, k - 2) : k], [], run[k : k + 2])


def _fill(hole: _Hole, footage: Footage, before: list[Frame], after: list[Frame]) -> Fill:
    if not (before and after):
        return Fill(hole.fault, {}, "there is no frame on one side of it")
    first, last = hole.before[-1], hole.after[0]
    count = len(hole.missing) or _skipped_stamps(footage, first, last)
    shapes = {tuple((p.shape, p.dtype) for p in frame.planes) for frame in (*before, *after)}
    if len(shapes) > 1 or before[-1].form().layers != Layers():
        return Fill(hole.fault, {}, "its neighbours are not plain pictures of one size")
    if not are_of_one_shot(before[-1], after[0]):
        return Fill(hole.fault, {}, "its neighbours differ too much, as at a cut")
    if not count:
        steps = [motion(*side) for side in (before, after) if len(side) == 2]
        count = max(1, round(motion(before[-1], after[0]) / (np.mean(steps or 0) + 1e-3)) - 1)
    if count > LONGEST_FILL:
        return Fill(hole.fault, {}, f"more than {LONGEST_FILL} frames are missing")
    drawn = [Drawn(first, last, (k + 1) / (count + 1)) for k in range(count)]
    if not hole.missing:
        return Fill(hole.fault, {first: [first, *drawn]})
    return Fill(hole.fault, {frame: [own] for frame, own in zip(hole.missing, drawn, strict=True)})


def _skipped_stamps(footage: Footage, first: int, last: int) -> int:
    """How many frames are missing between these two, if the timestamps tell."""
    a, b = footage.frames[first], footage.frames[last]
    if a.source != b.source or a.source is None or a.time is None or b.time is None:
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
                yield from between(next(frames), next(frames), shares)
            else:
                yield from islice(frames, len(run))
