"""Arguments that several commands share."""

from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from typing import Annotated

import typer

import framebridge

Inputs = Annotated[
    list[str],
    typer.Argument(metavar="INPUT", help="Videos, images, stacks, folders or patterns."),
]
OrderFile = Annotated[str, typer.Argument(metavar="ORDER", help="A saved order, JSON or CSV.")]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", min=1, metavar="N", help="Cores to use.  [default: all]"),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Do the work on this Dask scheduler, or on 'local'."),
]
Reverse = Annotated[bool, typer.Option("--reverse", help="Flip every sequence.")]
Fps = Annotated[
    str | None,
    typer.Option(metavar="R", help="Frames a second.  [default: the input's; for photos, 2 to 25]"),
]
Lossless = Annotated[
    bool, typer.Option("--lossless", help="Keep every pixel in videos. Browsers may not play them.")
]
Crf = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="Video quality, from 0 (best, largest) to 51 (worst, smallest)."
    ),
]
Audio = Annotated[
    str | None,
    typer.Option(
        metavar="HOW",
        help="The sound: keep its order, follow the frames, or drop it."
        "  [default: by where it breaks]",
        autocompletion=lambda: ["keep", "follow", "drop"],
    ),
]
Fill = Annotated[
    bool,
    typer.Option("--fill", help="Draw missing frames from their neighbours, and list them."),
]
KeepClips = Annotated[
    bool,
    typer.Option("--keep-clips", help="Give a folder numbered copies of the files, not frames."),
]
Width = Annotated[
    str | None,
    typer.Option(metavar="W", help="Lay pictures out for this width, such as 85mm, 7in or 1600px."),
]
NoTitle = Annotated[bool, typer.Option("--no-title", help="Leave the title off pictures.")]
Force = Annotated[bool, typer.Option("--force", help="Replace outputs that exist.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Print only warnings and errors.")]

ORDER_OUTPUTS = (
    "Frames: .mp4 .mov .mkv .webm .gif .tif, or a folder. For an editor: .otio .edl .ffconcat."
    " The order: .json .csv, or - for standard output."
    " The tree: .png .svg .pdf .graphml. The report: .html. May be repeated."
)


def fault_kinds() -> list[str]:
    from framebridge.results import FAULT_KINDS

    return list(FAULT_KINDS)


def executor_for(
    scheduler: str | None, jobs: int | None
) -> AbstractContextManager[Executor | None]:
    return nullcontext() if scheduler is None else framebridge.connect(scheduler, jobs)
