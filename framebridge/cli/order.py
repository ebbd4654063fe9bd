from typing import Annotated

import typer

from framebridge.cli import options
from framebridge.cli.help import examples
from framebridge.cli.messages import Messages
from framebridge.cli.process import importing_in_background
from framebridge.truth.permutations import RULES

EXAMPLES = examples(
    ("Video, order, picture and report, in scrambled-ordered/", "order scrambled.mp4"),
    (
        "Numbered copies of photos, when you know the first",
        "order photos/ -o sorted/ --first IMG_0381.jpg",
    ),
    (
        "A video that keeps every pixel, and a table to edit",
        "order 'scans/*.tif' --lossless -o scans.mkv -o order.csv",
    ),
)


def order(
    inputs: options.Inputs,
    outputs: Annotated[
        list[str] | None,
        typer.Option(
            "-o",
            "--output",
            metavar="OUT",
            help=f"{options.ORDER_OUTPUTS}  [default: NAME-ordered/, with video, JSON, tree,"
            " report and, of stills, numbered copies]",
        ),
    ] = None,
    first: Annotated[
        str | None,
        typer.Option(metavar="FRAME", help="The first frame: a file name, or a number from 0."),
    ] = None,
    reverse: options.Reverse = False,
    cues: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Use only these cues; 'bridge' is the paper's weight."),
    ] = None,
    ignore: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LIST",
            help="Kinds of fault to leave alone, such as replay; or evidence that misleads: times,"
            " input-order.",
            autocompletion=lambda: [*options.fault_kinds(), "times", "input-order"],
        ),
    ] = None,
    rule: Annotated[
        str | None,
        typer.Option(
            "--as",
            metavar="RULE",
            help=f"What scrambled the frames, if you know: {', '.join(RULES)}.",
            autocompletion=lambda: [*RULES],
        ),
    ] = None,
    single: Annotated[bool, typer.Option("--single", help="One sequence of all frames.")] = False,
    fps: options.Fps = None,
    lossless: options.Lossless = False,
    crf: options.Crf = None,
    audio: options.Audio = None,
    fill: options.Fill = False,
    keep_clips: options.KeepClips = False,
    width: options.Width = None,
    no_title: options.NoTitle = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> None:
    """Mend a video's faults, or put frames back in order."""
    from framebridge import api
    from framebridge.cli import hints
    from framebridge.output import summary
    from framebridge.output.shell import as_arguments

    ignored = ",".join(ignore) if ignore else None
    run = api.plan_order(
        inputs,
        outputs or [],
        fps=fps,
        lossless=lossless,
        crf=crf,
        audio=audio,
        fill=fill,
        ignore=ignored,
        keep_clips=keep_clips,
        width=width,
        title=not no_title,
        force=force,
        jobs=jobs,
    )
    messages = Messages(quiet)
    with messages.working() as progress:
        with options.executor_for(scheduler, jobs) as executor:
            result = api.order(
                run,
                first=first,
                reverse=reverse,
                cues=cues,
                single=single,
                ignore=ignored,
                as_=rule,
                jobs=jobs,
                executor=executor,
                progress=importing_in_background("framebridge.ordering", progress),
            )
        messages.summary += summary.of_result(result, run.plan.drawn_kinds)
        written = run.write(result, progress)
    choices = as_arguments(
        first=first, cues=cues, ignore=ignored, single=single, fps=fps, **{"as": rule}
    )
    steps = hints.next_steps(
        result,
        written,
        name=run.name,
        again=["order", *map(hints.operand, inputs), *choices],
        reverse=reverse,
        encoding=as_arguments(
            lossless=lossless, crf=crf, audio=audio, fill=fill, keep_clips=keep_clips
        ),
    )
    messages.conclude(*steps, f"Wrote {summary.of_targets(written)}")
