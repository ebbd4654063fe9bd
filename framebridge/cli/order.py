"""The `order` command."""

from typing import Annotated

import typer

from framebridge.cli import options
from framebridge.cli.help import examples
from framebridge.cli.messages import Messages
from framebridge.cli.process import importing_in_background
from framebridge.results import FAULT_KINDS
from framebridge.truth.permutations import RULES

EXAMPLES = examples(
    ("Write the video, its order and a report into scrambled-ordered/", "order scrambled.mp4"),
    (
        "Make numbered copies of photos, when you know which comes first",
        "order photos/ -o sorted/ --first IMG_0381.jpg",
    ),
    (
        "Write a video that keeps every pixel, and the order as a table to edit",
        "order 'scans/*.tif' --lossless -o scans.mkv -o order.csv",
    ),
)


def order(
    inputs: options.Inputs,
    outputs: Annotated[
        list[str] | None,
        options.output_option(
            options.ORDER_FORMATS,
            "By default, a folder named after the input, such as clip-ordered/, gets the video,"
            " the order, the picture and the report. Photos are also copied there, numbered.",
        ),
    ] = None,
    first: Annotated[
        str | None,
        typer.Option(
            metavar="FRAME",
            help="The frame that you know comes first: its file name, or its number in the input,"
            " counted from 0.",
        ),
    ] = None,
    reverse: options.Reverse = False,
    cues: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="Compare frames only in these ways, such as pixels,texture. 'bridge' alone is"
            " the method of Bondar and Halder, which uses no fitted model.",
        ),
    ] = None,
    ignore: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LIST",
            help=f"Kinds of fault to leave as they are: {', '.join(FAULT_KINDS)}. You can also list"
            " 'times' if the photos' capture times are wrong, and 'input-order' if the order of"
            " the input should count for nothing.",
            autocompletion=lambda: [*FAULT_KINDS, "times", "input-order"],
        ),
    ] = None,
    rule: Annotated[
        str | None,
        typer.Option(
            "--as",
            metavar="RULE",
            help="The mistake that scrambled the frames, if you know it. For example, 'text' means"
            f" that they were sorted as 1, 10, 100, 2. The choices are {', '.join(RULES)}.",
            autocompletion=lambda: [*RULES],
        ),
    ] = None,
    single: Annotated[
        bool,
        typer.Option(
            "--single", help="Put all frames in one sequence, even those that seem not to belong."
        ),
    ] = False,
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
    """Mend a video's faults, or put frames back in order.

    In a video that is mostly right, only the faults are mended. Shuffled frames, clips and photos
    are ordered by what they show. The result is one or more sequences: a sequence is a run of
    frames that belong together, such as one shot.
    """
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
