import sys
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from framebridge.cli import options
from framebridge.cli.help import examples
from framebridge.cli.messages import Messages
from framebridge.errors import ArgumentError
from framebridge.terminal import say, showing_progress, tell

UNREADABLE, FAULTY = 1, 3

EXAMPLES = examples(
    ("Is anything wrong with this video?", "check render.mp4"),
    ("Check a folder, and keep the findings", "check renders/ -o faults.json"),
    ("See each fault, and choose which to mend", "check render.mp4 -o report.html"),
    ("Fail on any doubt, but allow held frames", "check render.mp4 --strict --ignore freeze"),
)


def check(
    inputs: Annotated[
        list[str], typer.Argument(metavar="VIDEO", help="Videos, folders or patterns.")
    ],
    outputs: Annotated[
        list[str] | None,
        typer.Option(
            "-o",
            "--output",
            metavar="OUT",
            help=".json, or - for standard output. Markers for an editor: .otio .edl."
            " A report, to accept or refuse each change: .html. May be repeated.",
        ),
    ] = None,
    ignore: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KIND,..",
            help="Kinds of fault not to report, such as freeze.",
            autocompletion=options.fault_kinds,
        ),
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 3 for less certain faults too.")
    ] = False,
    jobs: options.Jobs = None,
    force: options.Force = False,
    quiet: Annotated[
        bool, typer.Option("--quiet", help="Print only faults, warnings and errors.")
    ] = False,
) -> None:
    """Find a video's faults. Exits with 3 if one is sure."""
    from framebridge.api.checking import checks_of, is_several
    from framebridge.media.thumbnails import videos_among
    from framebridge.output import faults
    from framebridge.output.targets import OTIO_KINDS, STDOUT, check_targets, parse_target
    from framebridge.output.writers import write_checks

    kinds = ("json", "html", *OTIO_KINDS, STDOUT)
    targets = [parse_target(output, kinds) for output in outputs or []]
    reports = [target for target in targets if target.kind == "html"]
    if reports and len(list(islice(videos_among(inputs), 2))) > 1:
        raise ArgumentError(f"{reports[0]}: a report is of one video, so check them one at a time")
    check_targets(targets, lambda: [*map(Path, inputs)], force=force)
    is_printed = all(target.kind != STDOUT for target in targets)
    checks, has_bars = [], not quiet and sys.stderr is not None and sys.stderr.isatty()
    # Bars are taken down after each video, so that its lines can be printed.
    with showing_progress(not (quiet or has_bars)) as lines:
        for one in checks_of(
            inputs, ",".join(ignore) if ignore else None, strict, jobs, has_bars or lines
        ):
            checks.append(one)
            for warning in one.warnings:
                tell(f"warning: {warning}")
            if one.error:
                tell(f"framebridge: {one.error}")
            elif is_printed and (one.faults or not quiet):
                for line in faults.of_check(one):
                    say(line, sys.stdout)
    if is_printed and not quiet and any(not (one.error or one.faults) for one in checks):
        say(faults.UNSEEN, sys.stdout)
    as_list = len(inputs) > 1 or is_several(inputs[0])
    for target in targets:
        if target not in reports:
            write_checks(target, checks, as_list=as_list, force=force)
    if reports and not checks[0].error:
        from framebridge.api.proposals import write_proposals

        messages = Messages(quiet)
        with messages.working() as progress:
            write_proposals(checks[0], reports, force=force, jobs=jobs, progress=progress)
        messages.conclude(f"Wrote {', '.join(map(str, reports))}")
    if any(one.error for one in checks):
        raise typer.Exit(UNREADABLE)
    if not all(one.passed for one in checks):
        raise typer.Exit(FAULTY)
