from pathlib import Path
from typing import Annotated

import typer

from framebridge.cli.options import ORDER_OUTPUTS, Force, Inputs, Jobs, Quiet, Scheduler
from framebridge.cli.terminal import showing_progress
from framebridge.errors import ArgumentError


def order(
    inputs: Inputs,
    outputs: Annotated[
        list[str] | None,
        typer.Option(
            "-o",
            "--output",
            metavar="OUT",
            help=f"{ORDER_OUTPUTS}  [default: NAME-ordered/, with video, JSON, tree and report]",
        ),
    ] = None,
    first: Annotated[
        str | None,
        typer.Option(metavar="FRAME", help="The first frame: a file name, or a number from 0."),
    ] = None,
    reverse: Annotated[bool, typer.Option("--reverse", help="Flip every sequence.")] = False,
    cues: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Use only these cues; 'bridge' is the paper's weight."),
    ] = None,
    single: Annotated[bool, typer.Option("--single", help="One sequence of all frames.")] = False,
    fps: Annotated[
        str | None,
        typer.Option(metavar="R", help="Frames a second.  [default: the input's, or 25]"),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    force: Force = False,
    quiet: Quiet = False,
) -> None:
    """Put frames back in order, and say which joins to doubt."""
    from framebridge.cli import steps, summary
    from framebridge.export.outputs import Job, write_outputs
    from framebridge.export.playlist import Playlist, parts_of
    from framebridge.export.targets import BUNDLE, ORDER_KINDS, Target, parse_target
    from framebridge.saved.order_json import parse_rate

    rate = None if fps is None else parse_rate(fps)
    if fps is not None and rate is None:
        raise ArgumentError(f"--fps must be from 0.01 to 1000, such as 25 or 30000/1001, not {fps}")
    cue_names = None if cues is None else [name.strip() for name in cues.split(",")]
    if cue_names is not None:
        from framebridge.ordering import check_cues

        check_cues(cue_names)
    targets = [parse_target(output, ORDER_KINDS) for output in outputs or []]
    targets = targets or [Target(Path(f"{steps.input_name(inputs)}-ordered"), BUNDLE)]
    steps.check_outputs(targets, inputs, force=force)
    threads = steps.threads(jobs)

    with showing_progress(quiet=quiet) as progress:
        with steps.connected(scheduler, jobs) as executor:
            reading = steps.loading_meanwhile("framebridge.api", progress)
            footage = steps.read_for(targets, inputs, jobs=jobs, progress=reading)
            steps.require_two(footage)
            from framebridge.api import order_footage

            result = order_footage(
                footage,
                first=first,
                reverse=reverse,
                cues=cue_names,
                single=single,
                jobs=jobs,
                executor=executor,
                progress=progress,
            )
        playlist = Playlist(footage, parts_of(result), rate, threads, progress)
        write_outputs(targets, Job(result, playlist), force=force)
    steps.conclude(summary.of_order(result, just_found=True), targets, footage, quiet=quiet)
