"""The `tree` command."""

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

_MIN_BOOTSTRAP_FOR_PROCESSES = 50
"""With fewer resampled trees than this, starting processes is not worth its time."""

EXAMPLES = examples(
    ("Draw the tree of twelve frames of a clip, in clip-tree.png", "tree clip.mp4 --count 12"),
    (
        "Join the stages of an experiment, with the options recommended for tables",
        "tree cells.csv --by stage --eta auto --debias --correct-sizes -o tree.pdf",
    ),
    (
        "Find lineages and pseudotime, for Scanpy and for a tree viewer",
        "tree cells.h5ad --by day --basis X_pca --root 0 -o out.h5ad -o tree.nwk",
    ),
)


def tree(
    inputs: Annotated[
        list[str],
        typer.Argument(
            metavar="INPUT",
            help="Videos, images, image stacks, tables (CSV, TSV, NPY or H5AD), folders, or"
            " patterns such as 'scans/*.png'.",
        ),
    ],
    outputs: Annotated[
        list[str] | None,
        options.output_option(
            {
                ".png .svg .pdf": "a picture of the tree",
                ".json": "the whole result",
                ".graphml .nwk": "the tree as GraphML, or as Newick",
                ".h5ad": "the points with the tree, for Scanpy",
                ".csv": "a row for each edge",
                ".matrix.csv": "the weights of all pairs",
                ".points.csv": "each point's pseudotime (needs --root)",
            },
            "By default, a picture is named after the input, such as clip-tree.png.",
        ),
    ] = None,
    times: Annotated[
        str | None,
        typer.Option(
            metavar="T,T,..", help="Use only the frames nearest to these times, in seconds."
        ),
    ] = None,
    every: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Use only every Nth frame.")
    ] = None,
    count: Annotated[
        int | None, typer.Option(min=2, metavar="N", help="Use only N frames, evenly spaced.")
    ] = None,
    size: Annotated[
        int,
        typer.Option(
            min=2, max=1024, metavar="N", help="Compare frames at N by N pixels, up to 1024."
        ),
    ] = 128,
    by: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN",
            help="Group a table's rows by this column. Give its name, or its position from 1.",
        ),
    ] = None,
    points: Annotated[
        bool,
        typer.Option(
            "--points",
            help="Take each CSV, TSV or NPY file as one group, with a point in each row.",
        ),
    ] = False,
    columns: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="The columns that hold the points' coordinates, such as x,y,z."
            "  [default: the columns of numbers]",
        ),
    ] = None,
    weights: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN",
            help="The column that says how much each point counts. By default all count equally.",
        ),
    ] = None,
    basis: Annotated[
        str | None,
        typer.Option(
            metavar="KEY",
            help="Take the coordinates from this entry of an H5AD file's obsm, such as X_pca,"
            " instead of from X.",
        ),
    ] = None,
    over: Annotated[
        str | None,
        typer.Option(
            metavar="KEY",
            help="Draw the tree over a scatter plot of the points. Give an H5AD file's embedding"
            " such as X_umap, two columns such as umap1,umap2, or 'pca'.",
        ),
    ] = None,
    root: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The group, or the number of the frame, that comes first. You then get the"
            " lineages (the paths from it to each leaf), and a pseudotime for each point.",
        ),
    ] = None,
    bootstrap: Annotated[
        int,
        typer.Option(
            min=0,
            metavar="N",
            show_default=False,
            help="Find the tree N more times from resampled points, and show how often each edge"
            " is in it.",
        ),
    ] = 0,
    eta: Annotated[
        str,
        typer.Option(
            metavar="X",
            help="The entropic regularisation: the larger it is, the more fine detail is blurred."
            " It is in the units of the cost, such as squared pixels. 'auto' chooses it from the"
            " spread of the data.",
        ),
    ] = "4.5",
    cost: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="The cost of moving one point to another: 'sqeuclidean' is their squared"
            " distance, and 'euclidean' their distance.",
        ),
    ] = "sqeuclidean",
    debias: Annotated[
        bool,
        typer.Option(
            "--debias",
            help="Take off each weight what its two vertices' own spread adds to it. Without this,"
            " a narrow group seems close to all the others.",
        ),
    ] = False,
    correct_sizes: Annotated[
        bool,
        typer.Option(
            "--correct-sizes",
            help="As --debias, and also correct for groups with few points seeming further away.",
        ),
    ] = False,
    no_self_check: Annotated[
        bool,
        typer.Option(
            "--no-self-check",
            help="Save time: do not compare the tree with that of the recommended options, or look"
            " for the best alternative to each edge.",
        ),
    ] = False,
    sweep: Annotated[
        bool,
        typer.Option(
            "--sweep", help="Find the tree at other values of --eta too, and show what changes."
        ),
    ] = False,
    best: Annotated[
        int,
        typer.Option(
            min=0, metavar="K", show_default=False, help="List the K trees of least total weight."
        ),
    ] = 0,
    left_out: Annotated[
        bool,
        typer.Option(
            "--left-out",
            help="Also weigh the pairs that are not in the tree, and draw them dashed.",
        ),
    ] = False,
    all_pairs: Annotated[
        bool,
        typer.Option(
            "--all-pairs",
            help="Solve the bridge of every pair, as the paper does. It is slower. By default,"
            " pairs that cannot be in the tree are skipped.",
        ),
    ] = False,
    width: options.Width = None,
    no_title: options.NoTitle = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> None:
    """Join frames, or groups of points, in a tree of similarity.

    Each frame, or each group of a table's rows, is a vertex. The weight of a pair of vertices is
    the cost of the Schrodinger bridge (entropic optimal transport) between them, so it is low if
    they are alike. The result is the minimum spanning tree under these weights, as in the paper
    of Bondar and Halder, arXiv:2509.10626.

    A table needs --by or --points. For tables, we recommend --eta auto --debias --correct-sizes.
    """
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
    """Choose what runs the work: the cluster, processes for a large bootstrap, or else threads.

    Solving a small bridge holds the GIL, so threads would not speed a bootstrap up.
    """
    from framebridge.workers import job_count

    if scheduler is not None or bootstrap < _MIN_BOOTSTRAP_FOR_PROCESSES or job_count(jobs) == 1:
        return options.executor_for(scheduler, jobs)
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    # Ctrl-C reaches the workers too. They should end silently, and leave the message to us.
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
        raise ArgumentError(
            f"--times must be a list of seconds, such as 0.5,1,2.25, not {times}"
        ) from None
