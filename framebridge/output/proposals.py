"""The report of a check. Its order is the input as it is, and each repair is only proposed."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from framebridge.errors import InputError
from framebridge.media import read_footage
from framebridge.output.plan import plan_outputs
from framebridge.output.targets import Target
from framebridge.progress import Progress
from framebridge.results import Check, Fault, FrameRef, FrameSequence, Order, Origin
from framebridge.results.common import UNTOUCHED
from framebridge.results.faults import KINDS_THAT_MOVE_FRAMES


def write_proposals(
    check: Check, reports: Sequence[Target], *, force: bool, jobs: int | None, progress: Progress
) -> None:
    count, files = check.frame_count, check._files
    # After damage or faulty timestamps, only decoding tells which frame is which.
    is_sound = not check.warnings and all(fault.kind != "timestamps" for fault in check.faults)
    known = {files[0]: [FrameRef(files[0], k) for k in range(count)]} if is_sound else {}
    footage = read_footage(files, greys=False, lazy=True, known=known, jobs=jobs, progress=progress)
    if len(footage) != count:
        raise InputError(f"{check.source}: the file changed while it was in use")
    order = Order(
        footage.frames,
        (FrameSequence(tuple(range(count)), _confidence(check.faults, count), "forward"),),
        unreadable=footage.unreadable,
        rests_on=("pictures", "input-order"),
        warnings=footage.warnings,
        faults=check.faults,
        _origin=Origin(fingerprints=footage.fingerprints),
    )
    plan = plan_outputs(reports, force=force, jobs=jobs)
    plan.write(replace(plan.job(order, footage, progress), check=check))


def _confidence(faults: Sequence[Fault], count: int) -> tuple[float, ...]:
    """A join of the input is in doubt if a repair would break it."""
    confidence = np.full(count - 1, UNTOUCHED)
    for fault in (fault for fault in faults if fault.is_of_order):
        joins = set(range(max(0, fault.first - 1), min(count - 1, fault.last + 1)))
        if fault.kind in KINDS_THAT_MOVE_FRAMES or fault.kind == "replay":
            after = [pair[fault.kind != "replay"] for pair in fault._repair]
            joins -= {min(a, b) for a, b in pairwise(after) if abs(a - b) == 1}
        confidence[list(joins)] = round(min(UNTOUCHED, 1 - fault.confidence), 4)
    return tuple(confidence.tolist())
