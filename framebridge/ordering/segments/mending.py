"""Turn what the screening found in one video into its mended order, and into `Fault`s."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from framebridge.graphs.pairs import Indices
from framebridge.ordering.screening import DISORDER_THRESHOLD, Screening
from framebridge.ordering.screening.detectors import BURST_SPACING
from framebridge.ordering.screening.search import MIN_CONFIDENCE, Finding
from framebridge.ordering.segments.segment import Segment
from framebridge.results import Fault, FrameSequence
from framebridge.results.common import INPUT_DIRECTION_PROBABILITY, UNCHANGED_CONFIDENCE
from framebridge.results.faults import Mending, describe_fault
from framebridge.results.repairs import with_repairs

_DIGITS = 4
"""Probabilities are rounded to this many decimals."""
_ROLLOVER_DESCRIPTION = (
    "The video's last frame leads into its first, so its true start may be at one of its cuts."
    " Unless it is meant to loop, order it with --first set to the frame that should start it."
)


def mend_video(
    screening: Screening, frames: Indices, ignored: Collection[str]
) -> tuple[Segment, list[Fault]]:
    """Apply the sure repairs, and return the mended video as a segment, with all its faults.

    `frames` has the input's number for each frame of this video. Faults of the `ignored` kinds are
    listed and not mended.
    """
    path, faults = np.arange(len(frames)), list[Fault]()
    repeats, held_for, at_breaks = dict[int, int](), dict[int, int](), dict[int, float]()
    # The probability that the whole order is right. Each fault lowers it, as it does the confidence
    # of the frames at its wrong steps.
    exact = 1 - min(screening.disorder, DISORDER_THRESHOLD)
    for finding in screening.findings:
        is_wanted = finding.kind not in ignored
        new = finding.applied_to(path) if finding.is_applied and is_wanted else None
        faults.append(_fault(finding, is_mended=new is not None))
        if is_wanted and faults[-1].is_of_order:
            chance = 1 - finding.confidence if new is None else finding.confidence
            at_breaks |= dict.fromkeys(finding.breaks.tolist(), chance)
            exact *= chance
        if new is None:
            continue
        if finding.mending is Mending.DROP:
            repeats |= zip(finding.before.tolist(), finding.originals.tolist(), strict=True)
        elif not len(finding.after):
            before = int(path[(path == finding.before[0]).argmax() - 1])
            held_for |= dict.fromkeys(finding.before.tolist(), before)
        path = new
    if screening.rollover_cuts:
        faults.append(Fault("misplaced", MIN_CONFIDENCE, 0, 0, None, _ROLLOVER_DESCRIPTION))
    for fault in screening.timestamps:
        is_mended = fault.is_sure and fault._mending is Mending.RETIME and fault.kind not in ignored
        faults.append(replace(fault, mended=is_mended))

    slots, replaced = _with_held_frames(path.tolist(), held_for, repeats)
    confidence = np.full(len(frames), UNCHANGED_CONFIDENCE)
    confidence[list(at_breaks)] = np.minimum(list(at_breaks.values()), UNCHANGED_CONFIDENCE)
    joins = np.maximum(confidence[slots[:-1]], confidence[slots[1:]]).round(_DIGITS)
    sequence = FrameSequence(
        tuple(frames[slots]),
        tuple(joins),
        "unknown",
        round(exact, _DIGITS),
        INPUT_DIRECTION_PROBABILITY,
        direction_as_given=True,
    )
    repeats, replaced = (
        {int(frames[a]): int(frames[b]) for a, b in m.items()} for m in (repeats, replaced)
    )
    return Segment(sequence, repeats, replaced), [_renumbered(f, frames) for f in _merged(faults)]


def faults_with_repairs(
    screening: Screening, frames: Indices, ignored: Collection[str]
) -> list[Fault]:
    """The faults alone, each with its repair, so that a report can offer it to the user."""
    segment, faults = mend_video(screening, frames, ignored)
    return with_repairs(faults, [segment.sequence.frames], segment.repeats, segment.replaced)


def _renumbered(fault: Fault, frames: Indices) -> Fault:
    """Convert a fault's frames from their numbers in the video to their numbers in the input."""
    repair = tuple((int(frames[a]), int(frames[b])) for a, b in fault._repair)
    return replace(fault, first=frames[fault.first], last=frames[fault.last], _repair=repair)


def _with_held_frames(
    path: list[int], held_for: dict[int, int], repeats: dict[int, int]
) -> tuple[list[int], dict[int, int]]:
    """Put each frame that is replaced back into the path, after the frame that is held for it.

    That keeps the video's length. Return the new path, and the held frame for each replaced one. If
    the held frame is itself left out as a repeat, so is the other, which is added to `repeats`.
    """
    replaced, slots = {}, {frame: [frame] for frame in held_for.values()}
    for frame, held in sorted(held_for.items()):
        while held in held_for:
            held = held_for[held]
        if held in repeats:
            repeats[frame] = held
        else:
            replaced[frame] = held
            slots[held].append(frame)
    return [slot for frame in path for slot in slots.get(frame, (frame,))], replaced


def _fault(finding: Finding, *, is_mended: bool) -> Fault:
    frames = finding.before if len(finding.before) else finding.breaks
    distance = int((finding.originals[:1] - frames[0]).sum())
    count, way = abs(distance), "later" if distance > 0 else "earlier"
    offset = f"{count:,} frame{'s' * (count != 1)} {way}"
    description = describe_fault(finding.kind, offset=offset)
    # The confidence is rounded down, so that a fault which was left alone does not pass for sure.
    confidence = int(finding.confidence * 10**_DIGITS) / 10**_DIGITS
    first, last = int(frames.min()), int(frames.max())
    fault = Fault(finding.kind, confidence, first, last, None, description, is_mended)
    # A repair that was applied need not be stored, since `with_repairs` reads it off the order.
    return fault if is_mended or not fault.is_of_order else replace(fault, _repair=_repair(finding))


def _repair(finding: Finding) -> tuple[tuple[int, int], ...]:
    """The finding's repair, in the form that `framebridge/results/repairs.py` describes."""
    if np.array_equal(finding.before, finding.after):
        return ()
    others = finding.originals if finding.mending is Mending.DROP else finding.after
    if not len(others):
        others = np.full(len(finding.before), max(0, finding.before.min() - 1))
    return tuple(zip(finding.before.tolist(), others.tolist(), strict=True))


def _merged(faults: Sequence[Fault]) -> list[Fault]:
    """Merge the reports of one fault, and sort the faults by their first frames.

    A burst may be found in parts, and a gap may be found in both the pictures and the timestamps.
    """
    merged = list[Fault]()
    for fault in sorted(faults, key=lambda fault: (fault.kind, fault.mended, fault.first)):
        reach = {"misplaced": BURST_SPACING, "gap": -1}.get(fault.kind, -np.inf)
        is_alike = merged and (merged[-1].kind, merged[-1].mended) == (fault.kind, fault.mended)
        if is_alike and fault.first <= merged[-1].last + reach:
            last = merged[-1]
            surest = max(last, fault, key=lambda one: one.confidence)
            repair = last._repair + fault._repair if last.last < fault.first else surest._repair
            end = max(last.last, fault.last)
            merged[-1] = replace(surest, first=last.first, last=end, _repair=repair)
        else:
            merged.append(fault)
    return sorted(merged, key=lambda fault: fault.first)
