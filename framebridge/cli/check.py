import sys
from typing import Annotated

import typer

from framebridge.cli import options
from framebridge.cli.help import examples
from framebridge.cli.messages import Messages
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
    from framebridge import api
    from framebridge.output import faults, summary

    targets = api.plan_check(inputs, outputs or [], force=force)
    ignored = ",".join(ignore) if ignore else None
    is_printed = "-" not in (outputs or [])
    checks, has_bars = [], not quiet and sys.stderr is not None and sys.stderr.isatty()
    # Bars are taken down after each video, so that its lines can be printed.
    with showing_progress(not (quiet or has_bars)) as lines:
        for one in api.check_each(inputs, ignored, strict, jobs, has_bars or lines):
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
    if targets:
        messages = Messages(quiet)
        with messages.working() as progress:
            written = api.write_check_outputs(
                checks, inputs, targets, force=force, jobs=jobs, progress=progress
            )
        if written:
            messages.conclude(f"Wrote {summary.of_targets(written)}")
    if any(one.error for one in checks):
        raise typer.Exit(UNREADABLE)
    if not all(one.passed for one in checks):
        raise typer.Exit(FAULTY)
