"""The arguments and options that several commands share."""

from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from typing import Annotated, Any

import typer

import framebridge

Inputs = Annotated[
    list[str],
    typer.Argument(
        metavar="INPUT",
        help="Videos, images, image stacks such as multi-page TIFFs, folders, or patterns such as"
        " 'scans/*.png'.",
    ),
]
OrderFile = Annotated[
    str, typer.Argument(metavar="ORDER", help="A saved order, as a .json or a .csv file.")
]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", min=1, metavar="N", help="How many cores to use.  [default: all]"),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        help="Do the work on the Dask cluster whose scheduler has this address. 'local' starts a"
        " cluster on this computer.",
    ),
]
Reverse = Annotated[
    bool, typer.Option("--reverse", help="Make every sequence play in the opposite direction.")
]
Fps = Annotated[
    str | None,
    typer.Option(
        metavar="RATE",
        help="The video's frames per second, such as 25 or 30000/1001. By default it keeps the"
        " input's rate. Photos play at 2 to 25, faster the more there are.",
    ),
]
Lossless = Annotated[
    bool,
    typer.Option(
        "--lossless", help="Encode videos without any loss of quality. Browsers may not play them."
    ),
]
Crf = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        help="Encode the whole video again at this quality, from 0 (best, largest) to 51 (worst,"
        " smallest). By default, frames are copied where that is possible.",
    ),
]
Audio = Annotated[
    str | None,
    typer.Option(
        metavar="HOW",
        help="What to do with the sound: 'keep' leaves it in the input's order, 'follow' moves it"
        " with the frames, and 'drop' leaves it out. By default, it follows the frames if it jumps"
        " at the same places as they do, and is otherwise kept.",
        autocompletion=lambda: ["keep", "follow", "drop"],
    ),
]
Fill = Annotated[
    bool,
    typer.Option(
        "--fill",
        help="Where a few frames are missing or frozen, interpolate new ones from the frames on"
        " either side. The summary lists them.",
    ),
]
KeepClips = Annotated[
    bool,
    typer.Option(
        "--keep-clips",
        help="When the output is a folder, put numbered copies of the input files in it, instead"
        " of an image for each frame.",
    ),
]
Width = Annotated[
    str | None,
    typer.Option(
        metavar="SIZE",
        help="The width of a .png, .svg or .pdf output, such as 85mm, 7in or 1600px.",
    ),
]
NoTitle = Annotated[
    bool, typer.Option("--no-title", help="Leave the title off a .png, .svg or .pdf output.")
]
Force = Annotated[
    bool, typer.Option("--force", help="Replace outputs that exist. Inputs are never replaced.")
]
Quiet = Annotated[bool, typer.Option("--quiet", help="Print only warnings and errors.")]

ORDER_FORMATS = {
    ".mp4 .mov .mkv .webm": "a video",
    ".gif .tif": "an animation, or a stack",
    "a name ending in /": "a folder of numbered frames",
    ".otio .edl .ffconcat": "a cut list for a video editor",
    ".json .csv": "the order, to edit or to apply",
    ".html": "a report to check the order in",
    ".png .svg .pdf": "a picture of the order",
    ".graphml": "the graph behind that picture",
}


def output_option(formats: dict[str, str], default: str) -> Any:
    """The option -o. Its help has a table of the formats, and then says what the `default` is."""
    formats = {**formats, "-": "JSON on standard output"}
    width = max(map(len, formats))
    table = "\n".join(f"{name:{width}}  {content}" for name, content in formats.items())
    start = "What to write. Repeat it for several outputs. The end of the name chooses the format:"
    # A paragraph that starts with \b keeps its line breaks.
    text = f"{start}\n\n\b\n{table}\n\n{default}"
    return typer.Option("-o", "--output", metavar="OUT", help=text)


def executor_for(
    scheduler: str | None, jobs: int | None
) -> AbstractContextManager[Executor | None]:
    """The executor for --scheduler. Without that option it is None, which means threads."""
    return nullcontext() if scheduler is None else framebridge.connect(scheduler, jobs)
