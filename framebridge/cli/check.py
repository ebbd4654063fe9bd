import sys
from pathlib import Path
from typing import Annotated

import typer

from framebridge.cli import options
from framebridge.cli.help import examples
from framebridge.terminal import say, showing_progress, tell

UNREADABLE, FAULTY = 1, 3

EXAMPLES = examples(
    ("Is anything wrong with this video?", "check render.mp4"),
    ("Check a folder, and keep the findings", "check renders/ -o faults.json"),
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
            " May be repeated.",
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
    from framebridge.output import faults
    from framebridge.output.targets import OTIO_KINDS, STDOUT, check_targets, parse_target
    from framebridge.output.writers import write_checks

    targets = [parse_target(output, ("json", *OTIO_KINDS, STDOUT)) for output in outputs or []]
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
    for target in targets:
        write_checks(target, checks, as_list=len(inputs) > 1 or is_several(inputs[0]), force=force)
    if any(one.error for one in checks):
        raise typer.Exit(UNREADABLE)
    if not all(one.passed for one in checks):
        raise typer.Exit(FAULTY)
