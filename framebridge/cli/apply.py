"""The `apply` command."""

from typing import Annotated

import typer

from framebridge.cli import options
from framebridge.cli.help import examples
from framebridge.cli.messages import Messages
from framebridge.errors import ArgumentError

EXAMPLES = examples(
    ("Write the video of an order that you mended in the report", "apply mended.json -o final.mp4"),
    (
        "Turn round a result that plays backwards",
        "apply clip-ordered/order.json --reverse -o flipped.mp4",
    ),
    (
        "Play the third shot first, flip the second, and keep every pixel",
        "apply order.csv --arrange 3,1,2 --flip 2 --lossless -o final.mkv",
    ),
)


def apply(
    order_file: options.OrderFile,
    outputs: Annotated[
        list[str], options.output_option(options.ORDER_FORMATS, "There is no default.")
    ],
    reverse: options.Reverse = False,
    flip: Annotated[
        list[str] | None,
        typer.Option(
            metavar="N,N,..",
            help="Make only these sequences play in the opposite direction. With --reverse, these"
            " are the only ones that keep their direction.",
        ),
    ] = None,
    arrange: Annotated[
        str | None,
        typer.Option(
            metavar="N,N,..", help="Play the sequences in this order. List each of them once."
        ),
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
    """Write a video or other outputs from a saved order.

    The order may come from `framebridge order` or from the report, and you may have edited it. It
    holds one or more sequences: a sequence is a run of frames that belong together, such as one
    shot. --flip and --arrange number them from 1, in the order that the file has them.
    """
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
        raise ArgumentError(f"--arrange {listed}: list each sequence once; {_numbering(count)}")
    return indices


def _sequences(option: str, listed: str, count: int) -> list[int]:
    """Turn a list such as "3,1", which counts from 1, into indices that count from 0."""
    indices = {str(number): number - 1 for number in range(1, count + 1)}
    try:
        return [indices[word.strip().lstrip("0")] for word in listed.split(",")]
    except KeyError:
        raise ArgumentError(f"{option} {listed}: no such sequence; {_numbering(count)}") from None


def _numbering(count: int) -> str:
    return "this order has " + ("only sequence 1" if count == 1 else f"sequences 1 to {count}")
