from typing import Annotated

import typer

from framebridge.cli import options
from framebridge.cli.help import examples
from framebridge.cli.messages import Messages
from framebridge.errors import ArgumentError

EXAMPLES = examples(
    ("Write the video of an order that you mended in the report", "apply mended.json -o final.mp4"),
    ("It played backwards", "apply clip-ordered/order.json --reverse -o flipped.mp4"),
    (
        "Play the third shot first, flip the second, and keep every pixel",
        "apply order.csv --arrange 3,1,2 --flip 2 --lossless -o final.mkv",
    ),
)


def apply(
    order_file: options.OrderFile,
    outputs: Annotated[
        list[str], typer.Option("-o", "--output", metavar="OUT", help=options.ORDER_OUTPUTS)
    ],
    reverse: options.Reverse = False,
    flip: Annotated[
        list[str] | None,
        typer.Option(metavar="N,N,..", help="Flip these sequences, counted from 1."),
    ] = None,
    arrange: Annotated[
        str | None,
        typer.Option(metavar="N,N,..", help="Play the sequences in this order, counted from 1."),
    ] = None,
    fps: options.Fps = None,
    lossless: options.Lossless = False,
    crf: options.Crf = None,
    audio: options.Audio = None,
    fill: options.Fill = False,
    keep_clips: options.KeepClips = False,
    width: options.Width = None,
    no_title: options.NoTitle = False,
    jobs: options.Jobs = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> None:
    """Write outputs from a saved, perhaps edited, order."""
    from framebridge import api
    from framebridge.output import summary

    messages = Messages(quiet)
    with messages.working() as progress:
        result = api.load_order(order_file)
        if flip:
            result = result.flipped(*_sequences("--flip", ",".join(flip), len(result.sequences)))
        if reverse:
            result = result.flipped()
        if arrange is not None:
            result = result.arranged(*_arrangement(arrange, len(result.sequences)))
        plan = api.plan_writing(
            result,
            outputs,
            fps=fps,
            lossless=lossless,
            crf=crf,
            audio=audio,
            fill=fill,
            keep_clips=keep_clips,
            width=width,
            title=not no_title,
            force=force,
            jobs=jobs,
        )
        messages.summary += summary.of_result(result, plan.drawn_kinds)
        api.write_planned(result, plan, progress)
    messages.conclude(f"Wrote {summary.of_targets(plan.targets)}")


def _arrangement(listed: str, count: int) -> list[int]:
    indices = _sequences("--arrange", listed, count)
    if sorted(indices) != list(range(count)):
        raise ArgumentError(f"--arrange takes each sequence from 1 to {count} once, not {listed}")
    return indices


def _sequences(option: str, listed: str, count: int) -> list[int]:
    indices = {str(number): number - 1 for number in range(1, count + 1)}
    try:
        return [indices[word.strip().lstrip("0")] for word in listed.split(",")]
    except KeyError:
        raise ArgumentError(f"{option} takes sequences from 1 to {count}, not {listed}") from None
