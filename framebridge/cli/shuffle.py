from typing import Annotated

import typer

from framebridge.cli import options
from framebridge.cli.help import examples
from framebridge.cli.messages import Messages
from framebridge.truth.faults import LOCAL_FAULTS
from framebridge.truth.permutations import RULES

EXAMPLES = examples(
    ("Scramble a video", "shuffle clip.mp4 -o scrambled.mp4"),
    (
        "Sort its frames as text: 1, 10, 100, 2",
        "shuffle clip.mp4 --as text -o sorted-as-text.mp4",
    ),
    ("Put in one fault of each kind", "shuffle long.mp4 --as faults -o faulty.mp4"),
)


def shuffle(
    inputs: options.Inputs,
    output: Annotated[
        str,
        typer.Option(
            "-o",
            "--output",
            metavar="OUT",
            help="The scrambled copy: a .mp4, .mov, .mkv, .webm, .gif or .tif file, or a folder.",
        ),
    ],
    truth: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Where to save the true order, as .json or .csv."
            "  [default: beside OUT, as NAME.truth.json]",
        ),
    ] = None,
    rule: Annotated[
        str,
        typer.Option(
            "--as",
            metavar="RULE",
            help=f"How to scramble the frames. These move all of them: {', '.join(RULES)}."
            f" These put in a few local faults: {', '.join(LOCAL_FAULTS)}.",
            autocompletion=lambda: [*RULES, *LOCAL_FAULTS],
        ),
    ] = "random",
    seed: Annotated[
        int, typer.Option(metavar="N", help="The same seed always gives the same shuffle.")
    ] = 0,
    jobs: options.Jobs = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> None:
    """Make a scrambled copy of some footage to test with, and save its true order."""
    from framebridge.output import summary
    from framebridge.truth.shuffle import shuffle_files

    messages = Messages(quiet)
    with messages.working() as progress:
        order, targets = shuffle_files(
            inputs, output, truth, rule, seed, force=force, jobs=jobs, progress=progress
        )
    frames = summary.counted(len(order.frames), "frame")
    line = f"Shuffled {frames} with --as {rule} and --seed {seed}."
    if order.faults:
        line += f" That made {summary.counted(len(order.faults), 'fault')}."
    elif list(order.shown) == sorted(order.shown):
        line += " That left them in order."
    messages.conclude(line, f"Wrote {targets[0]}, and its true order to {targets[1]}")
