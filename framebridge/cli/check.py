"""The `check` command."""

import sys
from typing import Annotated

import typer

from framebridge.cli import options
from framebridge.cli.help import examples
from framebridge.cli.messages import Messages
from framebridge.results import FAULT_KINDS
from framebridge.terminal import say, showing_progress, tell

UNREADABLE, FAULTY = 1, 3
"""Exit statuses."""

EXAMPLES = examples(
    ("Is anything wrong with this video?", "check render.mp4"),
    ("Check a folder, and save what is found", "check renders/ -o faults.json"),
    ("See each fault, and choose which to mend", "check render.mp4 -o report.html"),
    (
        "Fail on possible faults too, but allow freezes",
        "check render.mp4 --strict --ignore freeze",
    ),
)


def check(
    inputs: Annotated[
        list[str],
        typer.Argument(metavar="VIDEO", help="Videos, folders, or patterns such as 'takes/*.mp4'."),
    ],
    outputs: Annotated[
        list[str] | None,
        options.output_option(
            {
                ".json": "the list of faults",
                ".otio .edl": "a marker at each fault, for an editor",
                ".html": "a report, to accept or refuse each repair",
            },
            "By default, the faults are only printed.",
        ),
    ] = None,
    ignore: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KIND,..",
            help=f"Kinds of fault not to report: {', '.join(FAULT_KINDS)}.",
            autocompletion=lambda: [*FAULT_KINDS],
        ),
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with status 3 for faults under 90% likely too.")
    ] = False,
    jobs: options.Jobs = None,
    force: options.Force = False,
    quiet: Annotated[
        bool, typer.Option("--quiet", help="Print only faults, warnings and errors.")
    ] = False,
) -> None:
    """Find the places where a video is out of order.

    It lists frames that changed places, stretches that play twice or backwards, stray frames,
    freezes, gaps and wrong timestamps. The video is not changed: `framebridge order` mends it.

    The exit status is 1 if a file cannot be read, 3 if a fault is at least 90% likely, and
    otherwise 0. Less likely ones are listed separately, as possible faults.
    """
    from framebridge import api
    from framebridge.output import faults, summary

    targets = api.plan_check(inputs, outputs or [], force=force)
    ignored = ",".join(ignore) if ignore else None
    is_printed = "-" not in (outputs or [])
    checks, has_bars = [], not quiet and sys.stderr is not None and sys.stderr.isatty()
    # On a terminal, each video gets progress bars of its own, which are gone when its faults are
    # printed. Elsewhere, all videos share one display, so that its lines are not repeated.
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
        say(faults.LIMITS_OF_A_CHECK, sys.stdout)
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
