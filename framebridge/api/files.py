"""`load`, `write` and `plot`: results from files, and to them."""

from __future__ import annotations

import warnings
from dataclasses import replace
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from framebridge.api.ordering import order
from framebridge.errors import ArgumentError, FramebridgeWarning
from framebridge.media import Footage
from framebridge.output.plan import plan_outputs
from framebridge.output.reread import files_behind, with_footage
from framebridge.output.saved.order_file import load_result
from framebridge.output.saved.sources import sources_of
from framebridge.output.targets import ORDER_KINDS, TREE_KINDS, parse_target
from framebridge.progress import Progress
from framebridge.results import FrameTree, Order
from framebridge.terminal import showing_progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def load(path: str | PathLike[str]) -> Order | FrameTree:
    """A saved order, JSON or CSV, or a saved tree. Its frames are not needed until `write`."""
    if not isinstance(path, str | PathLike):
        raise ArgumentError(f"path must be a file's name, not {type(path).__name__}")
    result = load_result(Path(path))
    for line in result._origin.saved.warnings if result._origin.saved else ():
        warnings.warn(f"{path}: {line}", FramebridgeWarning, stacklevel=2)
    return result


def write(
    result: Order | FrameTree,
    *outputs: str | PathLike[str],
    frames: Any = None,
    fps: float | Fraction | str | None = None,
    lossless: bool = False,
    crf: int | None = None,
    audio: str | None = None,
    width: str | None = None,
    title: bool = True,
    force: bool = False,
    jobs: int | None = None,
    progress: bool | Progress = False,
) -> None:
    """Write an order or a tree to each output, in the format that its extension names.

    The frames are read again from the result's sources, or taken from `frames`. `fps`,
    `lossless` and `crf` are for videos; `width` (such as "85mm") and `title` are for pictures. No
    output is replaced without `force`. If one fails, the rest are written before `OutputError`.

    A video's sound stays in its order or follows the frames, by where it breaks, unless `audio` is
    "keep", "follow" or "drop". The logger "framebridge" tells what was done, at the level INFO.
    """
    if not isinstance(result, Order | FrameTree):
        raise ArgumentError(
            f"result must come from order, tree or load, not be a {type(result).__name__}"
        )
    saved = result._origin.saved
    kinds = ORDER_KINDS if isinstance(result, Order) else TREE_KINDS
    plan = plan_outputs(
        [parse_target(output, kinds) for output in outputs],
        fps=saved.fps if saved and fps is None else fps,
        lossless=lossless,
        crf=crf,
        audio=saved.audio if saved and audio is None else audio,
        width=width,
        title=title,
        force=force,
        jobs=jobs,
    )
    if not sources_of(result) and (tables := [t for t in plan.targets if t.kind == "csv"]):
        raise ArgumentError(f"{tables[0]}: a table lists files, so save arrays' order as JSON")
    plan.check(files_behind(result))
    with showing_progress(progress) as report:
        result, footage = with_footage(result, frames, plan, report)
        if isinstance(result, Order) and plan.needs_link_graph and footage is not None:
            result = _with_link_graph(result, footage, jobs, report)
        plan.write(plan.job(result, footage, report))


def plot(result: Any, frames: Any = None, *, ax: Axes | None = None) -> Axes:
    """Draw an order or a tree on `ax`, or on a new figure; `frames` gives the thumbnails."""
    from framebridge.output import picture

    return picture.plot(result, frames, ax=ax)


def _with_link_graph(
    result: Order, footage: Footage, jobs: int | None, progress: Progress
) -> Order:
    """A table, or a JSON file without its link graph, needs the frames weighed again."""
    if result._link_graph is not None or len(footage) < 2:
        return result
    from framebridge.ordering import OPTIONAL_SOURCES

    fresh = order(
        replace(footage, warnings=(), unreadable=()),
        joined=result.joined,
        parted=result.parted,
        # Evidence that did not count, perhaps because it was ignored, stays out.
        ignore=[
            name for name in OPTIONAL_SOURCES if result.rests_on and name not in result.rests_on
        ],
        jobs=jobs,
        progress=progress,
    )
    return replace(result, _link_graph=fresh._link_graph)
