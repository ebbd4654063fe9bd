from pathlib import Path
from typing import Annotated

import typer

from framebridge.cli import options
from framebridge.cli.help import examples
from framebridge.cli.messages import Messages
from framebridge.cli.process import loading_meanwhile
from framebridge.errors import ArgumentError

EXAMPLES = examples(
    ("Twelve frames of a clip, drawn in clip-tree.png", "tree clip.mp4 --count 12"),
    (
        "A figure for one column of a paper",
        "tree clip.mp4 --times 0.2,0.4,0.9 --width 85mm --no-title -o tree.pdf",
    ),
    ("The edges and their weights", "tree photos/ -o tree.json -o tree.graphml"),
)


def tree(
    inputs: options.Inputs,
    outputs: Annotated[
        list[str] | None,
        typer.Option(
            "-o",
            "--output",
            metavar="OUT",
            help=".png .svg .pdf .graphml .json, or - for standard output. May be repeated."
            "  [default: NAME-tree.png]",
        ),
    ] = None,
    times: Annotated[
        str | None,
        typer.Option(metavar="T,T,..", help="Only the frames nearest to these times, in seconds."),
    ] = None,
    every: Annotated[int | None, typer.Option(min=1, metavar="N", help="Every Nth frame.")] = None,
    count: Annotated[
        int | None, typer.Option(min=2, metavar="N", help="N frames, evenly spread.")
    ] = None,
    size: Annotated[
        int, typer.Option(min=2, max=1024, metavar="N", help="The grid's side, up to 1024.")
    ] = 128,
    eta: Annotated[float, typer.Option(metavar="X", help="The blur, in squared pixels.")] = 4.5,
    debias: Annotated[
        bool, typer.Option("--debias", help="Take half of each frame's own weight off its edges.")
    ] = False,
    all_pairs: Annotated[
        bool, typer.Option("--all-pairs", help="Solve every pair, as the paper does.")
    ] = False,
    width: options.Width = None,
    no_title: options.NoTitle = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> None:
    """Find the frames' minimum spanning tree under the bridge weight."""
    from framebridge import api
    from framebridge.output import summary
    from framebridge.output.plan import input_name, plan_outputs
    from framebridge.output.targets import TREE_KINDS, Target, parse_target
    from framebridge.output.tree_summary import of_tree

    name = input_name(inputs)
    targets = [parse_target(output, TREE_KINDS) for output in outputs or []]
    plan = plan_outputs(
        targets or [Target(Path(f"{name}-tree.png"), "png")],
        width=width,
        title=not no_title,
        force=force,
        jobs=jobs,
    )
    seconds = None if times is None else _seconds(times)
    api.check_eta(eta)
    plan.check_against(inputs)

    messages = Messages(quiet)
    with messages.working() as progress:
        with options.executor_for(scheduler, jobs) as executor:
            reading = loading_meanwhile("framebridge.trees", progress)
            footage = plan.read(
                inputs,
                size=size,
                greys=False,
                times=seconds,
                every=every,
                count=count,
                progress=reading,
            )
            result = api.tree(
                footage,
                eta=eta,
                debias=debias,
                all_pairs=all_pairs,
                jobs=jobs,
                executor=executor,
                progress=progress,
            )
        messages.summary += of_tree(result)
        written = plan.write(plan.job(result, footage, progress), rescue_as=f"{name}-tree.json")
    messages.conclude(f"Wrote {summary.of_targets(written)}")


def _seconds(times: str) -> list[float]:
    try:
        return [float(time) for time in times.split(",")]
    except ValueError:
        raise ArgumentError(f"--times must be seconds such as 0.5,1,2.25, not {times}") from None
