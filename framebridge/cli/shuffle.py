from typing import Annotated

import typer

from framebridge.cli import options
from framebridge.cli.help import examples
from framebridge.cli.messages import Messages
from framebridge.truth.faults import LOCAL_FAULTS
from framebridge.truth.permutations import RULES

EXAMPLES = examples(
    ("Scramble a video", "shuffle clip.mp4 -o scrambled.mp4 --truth truth.json"),
    (
        "Sort its frames as text: 1, 10, 100, 2",
        "shuffle clip.mp4 --as text -o a.mp4 --truth a.json",
    ),
    ("Put in one fault of each kind", "shuffle long.mp4 --as faults -o b.mp4 --truth b.json"),
)


def shuffle(
    inputs: options.Inputs,
    output: Annotated[
        str,
        typer.Option(
            "-o", "--output", metavar="OUT", help=".mp4 .mov .mkv .webm .gif .tif, or a folder."
        ),
    ],
    truth: Annotated[str, typer.Option(metavar="FILE", help="The true order: .json or .csv.")],
    rule: Annotated[
        str,
        typer.Option(
            "--as",
            metavar="RULE",
            help=f"By chance, or as a program's mistake does it: {', '.join(RULES)}."
            f" Or only here and there: {', '.join(LOCAL_FAULTS)}.",
            autocompletion=lambda: [*RULES, *LOCAL_FAULTS],
        ),
    ] = "random",
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed, the same shuffle.")] = 0,
    jobs: options.Jobs = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> None:
    """Scramble footage and save its true order, to test with."""
    from framebridge.output import summary
    from framebridge.output.plan import plan_outputs
    from framebridge.output.targets import FRAME_KINDS, TABLE_KINDS, parse_target
    from framebridge.truth.shuffle import write_shuffle

    targets = [parse_target(output, FRAME_KINDS), parse_target(truth, TABLE_KINDS)]
    messages = Messages(quiet)
    with messages.working() as progress:
        plan = plan_outputs(targets, force=force, jobs=jobs)
        order = write_shuffle(inputs, plan, rule, seed, progress)
    line = f"Shuffled {summary.counted(len(order.frames), 'frame')} as {rule}, with seed {seed}."
    if order.faults:
        line += f" That made {summary.counted(len(order.faults), 'fault')}."
    elif list(order.shown) == sorted(order.shown):
        line += " That left them in order."
    messages.conclude(line, f"Wrote {summary.of_targets(targets)}")
