import signal
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from typing import Annotated, Literal

import typer

from framebridge.cli import options
from framebridge.cli.help import examples
from framebridge.cli.messages import Messages
from framebridge.cli.process import importing_in_background
from framebridge.errors import ArgumentError

_MIN_BOOTSTRAP_FOR_PROCESSES = 50  # resampled trees

EXAMPLES = examples(
    ("Twelve frames of a clip, drawn in clip-tree.png", "tree clip.mp4 --count 12"),
    (
        "The stages of an experiment, with the options that we recommend for tables",
        "tree cells.csv --by stage --eta auto --debias --correct-sizes -o tree.pdf",
    ),
    (
        "Lineages and pseudotime, for Scanpy and for a tree viewer",
        "tree cells.h5ad --by day --basis X_pca --root 0 -o out.h5ad -o tree.nwk",
    ),
)


def tree(
    inputs: Annotated[
        list[str],
        typer.Argument(
            metavar="INPUT", help="Videos, images, stacks, tables, folders or patterns."
        ),
    ],
    outputs: Annotated[
        list[str] | None,
        typer.Option(
            "-o",
            "--output",
            metavar="OUT",
            help=".png .svg .pdf .json .graphml .nwk .h5ad, .csv for the edges, .matrix.csv for all"
            " weights, .points.csv for each point, or - for standard output. May be repeated."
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
    by: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN",
            help="Group a table's rows by this column: its name, or its position from 1.",
        ),
    ] = None,
    points: Annotated[
        bool, typer.Option("--points", help="Take each CSV, TSV or NPY file as one point cloud.")
    ] = False,
    columns: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="The columns that place the points, such as a,b,c.  [default: all numbers]",
        ),
    ] = None,
    weights: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column with each point's mass.")
    ] = None,
    basis: Annotated[
        str | None, typer.Option(metavar="KEY", help="The points of an H5AD file, such as X_pca.")
    ] = None,
    over: Annotated[
        str | None,
        typer.Option(
            metavar="KEY",
            help="Draw the tree over an embedding: one such as X_umap, two columns a,b, or pca.",
        ),
    ] = None,
    root: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The group or frame that comes first, for lineages and pseudotime."
        ),
    ] = None,
    bootstrap: Annotated[
        int,
        typer.Option(
            min=0,
            metavar="N",
            show_default=False,
            help="Resample the points N times, to show how sure each edge is.",
        ),
    ] = 0,
    eta: Annotated[
        str,
        typer.Option(
            metavar="X",
            help="The blur, in squared pixels or a table's squared units, or auto to follow the"
            " data's own scale.",
        ),
    ] = "4.5",
    cost: Annotated[
        str,
        typer.Option(metavar="NAME", help="The cost between points: sqeuclidean or euclidean."),
    ] = "sqeuclidean",
    debias: Annotated[
        bool, typer.Option("--debias", help="Take half of each vertex's own weight off its edges.")
    ] = False,
    correct_sizes: Annotated[
        bool,
        typer.Option(
            "--correct-sizes", help="Debias, and correct for small groups seeming further away."
        ),
    ] = False,
    no_self_check: Annotated[
        bool,
        typer.Option(
            "--no-self-check", help="Save time: try no other settings, and find no edge's rival."
        ),
    ] = False,
    sweep: Annotated[
        bool, typer.Option("--sweep", help="Show which edges hold at other values of --eta.")
    ] = False,
    best: Annotated[
        int, typer.Option(min=0, metavar="K", show_default=False, help="List the K best trees.")
    ] = 0,
    left_out: Annotated[
        bool, typer.Option("--left-out", help="Weigh all other pairs too, and draw them dashed.")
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
    """Find the minimum spanning tree of frames or point clouds, under the bridge weight."""
    from framebridge import api
    from framebridge.output import summary, tree_summary

    run = api.plan_tree(
        inputs, outputs or [], width=width, title=not no_title, force=force, jobs=jobs
    )
    messages = Messages(quiet)
    with messages.working() as progress:
        with _executor(scheduler, jobs, bootstrap) as executor:
            result = api.tree(
                run,
                times=None if times is None else _seconds(times),
                every=every,
                count=count,
                size=size,
                by=by,
                points=points,
                columns=columns,
                weights=weights,
                basis=basis,
                over=over,
                root=root,
                bootstrap=bootstrap,
                eta=_eta(eta),
                cost=cost,
                debias=debias,
                correct_sizes=correct_sizes,
                self_check=not no_self_check,
                sweep=sweep,
                best=best,
                left_out=left_out,
                all_pairs=all_pairs,
                jobs=jobs,
                executor=executor,
                progress=importing_in_background("framebridge.trees", progress),
            )
        messages.summary += tree_summary.of_tree(result)
        written = run.write(result, progress)
    messages.conclude(f"Wrote {summary.of_targets(written)}")


def _executor(
    scheduler: str | None, jobs: int | None, bootstrap: int
) -> AbstractContextManager[Executor | None]:
    """Small bridges hold the GIL, so a bootstrap gains from processes and not from threads."""
    from framebridge.workers import job_count

    if scheduler is not None or bootstrap < _MIN_BOOTSTRAP_FOR_PROCESSES or job_count(jobs) == 1:
        return options.executor_for(scheduler, jobs)
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    # Ctrl-C reaches every process, and only this one should answer it.
    quietly = signal.signal, (signal.SIGINT, signal.SIG_DFL)
    return ProcessPoolExecutor(job_count(jobs), multiprocessing.get_context("spawn"), *quietly)


def _eta(text: str) -> float | Literal["auto"]:
    try:
        return "auto" if text.lower() == "auto" else float(text)
    except ValueError:
        raise ArgumentError(f"--eta must be a number or auto, not {text}") from None


def _seconds(times: str) -> list[float]:
    try:
        return [float(time) for time in times.split(",")]
    except ValueError:
        raise ArgumentError(f"--times must be seconds such as 0.5,1,2.25, not {times}") from None
