"""`load`, which reads a saved result, and `write`, which writes a result in any format."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from framebridge.api.ordering import order
from framebridge.api.plotting import plot as plot  # It was released from this module.
from framebridge.api.reread import input_files_of, with_footage
from framebridge.errors import ArgumentError, FramebridgeWarning, InputError
from framebridge.media import Footage
from framebridge.output.doubts import has_open_joins
from framebridge.output.measures import as_result
from framebridge.output.plan import Plan, plan_outputs
from framebridge.output.saved.order_file import NOT_AN_ORDER, load_result
from framebridge.output.saved.sources import sources_of
from framebridge.output.targets import (
    EDIT_KINDS,
    FRAME_KINDS,
    ORDER_KINDS,
    TREE_KINDS,
    check_tree_targets,
    parse_target,
)
from framebridge.progress import Progress
from framebridge.results import FrameTree, Order
from framebridge.results.faults import KINDS_THAT_LACK_FRAMES
from framebridge.terminal import showing_progress

if TYPE_CHECKING:
    from framebridge.trees import Tree


def load(path: str | PathLike[str]) -> Order | FrameTree:
    """Read a saved order or tree. The videos or images that it names are not read until `write`.

    Parameters
    ----------
    path : str or path-like
        An order as JSON or CSV, or a tree as JSON. An order may have been edited, or saved from the
        report.

    Returns
    -------
    Order or FrameTree
        The paths of its sources are adjusted, so that they can be opened from the current folder.

    Raises
    ------
    InputError
        If the file cannot be read or is not valid. The message names the key or the row at fault.
    """
    if not isinstance(path, str | PathLike):
        raise ArgumentError(f"path must be a file's name, not {type(path).__name__}")
    result = load_result(Path(path))
    for line in result._origin.saved.warnings if result._origin.saved else ():
        warnings.warn(f"{path}: {line}", FramebridgeWarning, stacklevel=2)
    return result


def load_order(path: str) -> Order:
    """`load`, for a file that must hold an order and not a tree."""
    if not isinstance(result := load(path), Order):
        raise InputError(f"{path}: {NOT_AN_ORDER}")
    return result


def write(
    result: Order | FrameTree | Tree,
    *outputs: str | PathLike[str],
    frames: Any = None,
    arrange: Iterable[int] | None = None,
    fps: float | Fraction | str | None = None,
    lossless: bool = False,
    crf: int | None = None,
    audio: str | None = None,
    fill: bool = False,
    keep_clips: bool = False,
    width: str | None = None,
    title: bool = True,
    force: bool = False,
    jobs: int | None = None,
    progress: bool | Progress = False,
) -> None:
    """Write an order or a tree to each output, in the format that its extension names.

    Parameters
    ----------
    result : Order, FrameTree or Tree
        From `order`, `tree`, `optimal_tree` or `load`.
    *outputs : str or path-like
        An order can be written as a video (.mp4, .mov, .mkv, .webm), as .gif or .tif, as a folder
        of numbered frames (a name that ends in /), as a cut list for a video editor (.otio, .edl,
        .ffconcat), or as a report (.html). A tree can be written as .nwk, .h5ad, .matrix.csv (the
        weights of all pairs) or .points.csv (each point's pseudotime). Both can be saved as .json
        or .csv, drawn as .png, .svg or .pdf, and exported as .graphml. "-" prints the JSON.
    frames : optional
        The frames that the result was found from, as `order` or `tree` took them. They are needed
        only if they were an iterator, or were arrays and the result has since been saved or
        pickled. Files are read again without it.
    arrange : list of int, optional
        The order in which to play the sequences, such as ``[2, 0, 1]``. List each of them once.
    fps : float, Fraction or str, optional
        The frame rate of videos, such as 25 or "30000/1001". The default is the rate in the saved
        order if it has one, and otherwise the input's.
    lossless : bool, default False
        Encode videos without any loss of quality.
    crf : int, optional
        Encode whole videos again at this quality, from 0 (best) to 51. By default, frames are
        copied where that is possible.
    audio : {"keep", "follow", "drop"}, optional
        "keep" leaves a video's sound in the input's order, "follow" moves it with the frames, and
        "drop" leaves it out. By default, it follows the frames if it jumps at the same places as
        they do, and is otherwise kept. The logger "framebridge" says what was done, at level INFO.
    fill : bool, default False
        Where a fault, such as a freeze or a gap, has cost a few frames, interpolate
        new ones from the frames on either side. The logger "framebridge" lists them.
    keep_clips : bool, default False
        When an output is a folder, put numbered copies of the input files in it, instead of an
        image for each frame.
    width : str, optional
        The width of a .png, .svg or .pdf output, such as "85mm" or "1600px".
    title : bool, default True
        Whether those pictures have a title.
    force : bool, default False
        Replace outputs that exist. An input is never replaced.
    jobs : int, optional
        The number of threads. The default is one for each core.
    progress : bool or callable, default False
        True shows progress on standard error. A function is called instead with the name of the
        current stage, the steps done, and their total or None.

    Raises
    ------
    ArgumentError
        If an argument is wrong, or the result cannot be written in one of the formats.
    InputError
        If a file that the result was found from has gone or has changed.
    OutputError
        If an output cannot be written. If it fails midway, the others are still written.
    """
    if not isinstance(result := as_result(result), Order | FrameTree):
        raise ArgumentError(
            f"result must come from order, tree or load, but its type is {type(result).__name__}"
        )
    if arrange is not None:
        if not (isinstance(result, Order) and isinstance(arrange, Iterable)):
            raise ArgumentError("arrange takes a list of an order's sequences, such as [2, 0, 1]")
        result = result.arranged(*arrange)
    plan = plan_writing(
        result,
        outputs,
        fps=fps,
        lossless=lossless,
        crf=crf,
        audio=audio,
        fill=fill,
        keep_clips=keep_clips,
        width=width,
        title=title,
        force=force,
        jobs=jobs,
    )
    with showing_progress(progress) as report:
        write_planned(result, plan, report, frames)


def plan_writing(
    result: Order | FrameTree,
    outputs: Iterable[str | PathLike[str]],
    *,
    fps: float | Fraction | str | None,
    audio: str | None,
    fill: bool,
    **options: Any,
) -> Plan:
    """The first half of `write`: refuse outputs that must fail. It takes the same options."""
    saved = result._origin.saved
    kinds = ORDER_KINDS if isinstance(result, Order) else TREE_KINDS
    plan = plan_outputs(
        [parse_target(output, kinds) for output in outputs],
        fps=saved.fps if saved and fps is None else fps,
        audio=saved.audio if saved and audio is None else audio,
        filled=KINDS_THAT_LACK_FRAMES if fill else (),
        **options,
    )
    if plan.keep_clips and not sources_of(result):
        raise ArgumentError(
            "keep_clips copies the input files, but this order was found from arrays"
        )
    if isinstance(result, FrameTree):
        check_tree_targets(
            plan.targets, of_points=bool(result.points), is_rooted=result.root is not None
        )
    elif not sources_of(result) and (tables := [t for t in plan.targets if t.kind == "csv"]):
        raise ArgumentError(
            f"{tables[0]}: a CSV order names files, and this one is of arrays; save it as JSON"
        )
    needs_playback = any(target.kind in (*FRAME_KINDS, *EDIT_KINDS) for target in plan.targets)
    if needs_playback and isinstance(result, Order) and len(result.left_out) == len(result.frames):
        raise ArgumentError(
            f"{result._origin.path or 'this order'}: every frame is left out,"
            " so there is nothing to play"
        )
    plan.check(input_files_of(result))
    return plan


def write_planned(
    result: Order | FrameTree, plan: Plan, progress: Progress, frames: Any = None
) -> None:
    """The second half of `write`: read the frames again if the outputs need them, and write."""
    result, footage = with_footage(result, frames, plan, progress)
    if isinstance(result, Order) and plan.needs_link_graph(result) and footage is not None:
        result = _with_link_graph(result, footage, plan.jobs, progress)
    plan.write(plan.job(result, footage, progress))


def _with_link_graph(
    result: Order, footage: Footage, jobs: int | None, progress: Progress
) -> Order:
    """Add the graph of likely neighbours, which pictures and reports show, if it is missing.

    A CSV file never holds it, and a JSON file may not. The frames are then ordered again, and only
    the graph of that new order is used.
    """
    if result._link_graph is not None or len(footage) < 2:
        return result
    from framebridge.ordering import OPTIONAL_PRIORS

    # A `joined` or `parted` pair that contradicts the input would make `order` match every frame
    # of a long video. So the pairs are passed on only if there are joins left to ask about.
    answered = result if has_open_joins(result) else replace(result, joined=(), parted=())
    fresh = order(
        replace(footage, warnings=(), unreadable=()),
        joined=answered.joined,
        parted=answered.parted,
        # Leave out the evidence that the saved order did not use: the user may have ignored it.
        ignore=[
            name for name in OPTIONAL_PRIORS if result.rests_on and name not in result.rests_on
        ],
        jobs=jobs,
        progress=progress,
    )
    return replace(result, _link_graph=fresh._link_graph)
