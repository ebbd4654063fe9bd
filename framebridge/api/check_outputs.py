"""The outputs of a check: its findings as JSON or as an editor's markers, and its report."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from framebridge.api.checking import is_folder_or_pattern
from framebridge.api.reread import known_frames
from framebridge.errors import ArgumentError, InputError
from framebridge.media import read_footage
from framebridge.media.thumbnails import videos_among
from framebridge.output.plan import plan_outputs
from framebridge.output.targets import OTIO_KINDS, STDOUT, Target, check_targets, parse_target
from framebridge.output.writers import write_checks
from framebridge.progress import Progress
from framebridge.results import Check, FrameRef, FrameSequence, Order, Origin
from framebridge.results.common import UNCHANGED_CONFIDENCE

_CHECK_KINDS = ("json", "html", *OTIO_KINDS, STDOUT)


def plan_check(inputs: Sequence[str], outputs: Sequence[str], *, force: bool) -> list[Target]:
    """Parse the outputs of a check, and refuse those that must fail before any video is read."""
    targets = [parse_target(output, _CHECK_KINDS) for output in outputs]
    reports = [target for target in targets if target.kind == "html"]
    if reports and len(list(islice(videos_among(inputs), 2))) > 1:
        raise ArgumentError(f"{reports[0]}: a report is of one video, so check them one at a time")
    check_targets(targets, lambda: [*map(Path, inputs)], force=force)
    return targets


def write_check_outputs(
    checks: Sequence[Check],
    inputs: Sequence[str],
    targets: Sequence[Target],
    *,
    force: bool,
    jobs: int | None,
    progress: Progress,
) -> list[Target]:
    """Write the targets of `plan_check`, and return the files that were written.

    A video that could not be read gets no report.
    """
    as_list = len(inputs) > 1 or is_folder_or_pattern(inputs[0])
    reports = [target for target in targets if target.kind == "html"]
    findings = [target for target in targets if target.kind != "html"]
    for target in findings:
        write_checks(target, checks, as_list=as_list, force=force)
    files = [target for target in findings if target.kind != STDOUT]
    if not reports or checks[0].error:
        return files
    _write_reports(checks[0], reports, force=force, jobs=jobs, progress=progress)
    return [*files, *reports]


def _write_reports(
    check: Check, reports: Sequence[Target], *, force: bool, jobs: int | None, progress: Progress
) -> None:
    """A report shows an order, so give it the input's own, with each repair only proposed."""
    count, files = check.frame_count, check._files
    known = known_frames(check, (FrameRef(files[0], k) for k in range(count)))
    footage = read_footage(files, greys=False, lazy=True, known=known, jobs=jobs, progress=progress)
    if len(footage) != count:
        raise InputError(f"{check.source}: the file changed while it was in use")
    order = Order(
        footage.frames,
        (
            FrameSequence(
                tuple(range(count)), (UNCHANGED_CONFIDENCE,) * (count - 1), direction_as_given=True
            ),
        ),
        unreadable=footage.unreadable,
        rests_on=("pictures", "input-order"),
        warnings=footage.warnings,
        faults=check.faults,
        _origin=Origin(fingerprints=footage.fingerprints),
    )
    plan = plan_outputs(reports, force=force, jobs=jobs)
    plan.write(replace(plan.job(order, footage, progress), check=check))
