"""The report of a check. Its order is the input as it is, and each repair is only proposed."""

from collections.abc import Sequence
from dataclasses import replace

from framebridge.errors import InputError
from framebridge.media import read_footage
from framebridge.output.plan import plan_outputs
from framebridge.output.targets import Target
from framebridge.progress import Progress
from framebridge.results import Check, FrameRef, FrameSequence, Order, Origin
from framebridge.results.common import UNTOUCHED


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
        (FrameSequence(tuple(range(count)), (UNTOUCHED,) * (count - 1), direction_as_given=True),),
        unreadable=footage.unreadable,
        rests_on=("pictures", "input-order"),
        warnings=footage.warnings,
        faults=check.faults,
        _origin=Origin(fingerprints=footage.fingerprints),
    )
    plan = plan_outputs(reports, force=force, jobs=jobs)
    plan.write(replace(plan.job(order, footage, progress), check=check))
