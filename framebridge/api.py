"""The calls that join the layers: from files or arrays to an order, and to its picture."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from os import PathLike
from typing import TYPE_CHECKING, Any

from framebridge.errors import InputError
from framebridge.media import Footage, read_footage
from framebridge.ordering import WORKING_SIZE, Pile, arrange, check_cues
from framebridge.progress import Progress, silent
from framebridge.results import Order
from framebridge.workers import open_workers

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def order(
    frames: Any,
    *,
    first: int | str | PathLike[str] | None = None,
    reverse: bool = False,
    cues: Sequence[str] | None = None,
    single: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
) -> Order:
    """Put frames back in order.

    `frames` is a path or several, or a list, stack or iterator of grey or RGB arrays or of Pillow
    images. `first` is the number or the file name of the frame known to come first. `reverse`
    flips every sequence. `cues=["bridge"]` orders by the bridge weight alone. `single` puts all
    frames in one sequence. The pairwise work runs on `jobs` threads, or on `executor`.
    """
    cues = check_cues(cues)
    return order_footage(
        read_footage(frames, size=WORKING_SIZE, jobs=jobs),
        first=first,
        reverse=reverse,
        cues=cues,
        single=single,
        jobs=jobs,
        executor=executor,
    )


def order_footage(
    footage: Footage,
    *,
    first: int | str | PathLike[str] | None = None,
    reverse: bool = False,
    cues: Sequence[str] | None = None,
    single: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> Order:
    """`order`, for frames that are already read."""
    if len(footage.frames) < 2:
        source = footage.frames[0].source if footage.frames else None
        raise InputError(f"{source or 'frames'}: ordering needs at least two frames")
    with open_workers(jobs, executor) as workers:
        sequences, outliers, evidence = arrange(
            Pile(footage.pixels, footage.sizes, footage.capture_times, footage.rgb, footage.crops),
            first=None if first is None else footage.find(first),
            reverse=reverse,
            cues=cues,
            single=single,
            workers=workers,
            progress=progress,
        )
    return Order(footage.frames, sequences, outliers, footage.unreadable, evidence)


def plot(result: Any, frames: Any = None, *, ax: Axes | None = None) -> Axes:
    """Draw an order or a tree on `ax`, or on a new figure; `frames` gives the thumbnails."""
    from framebridge import picture

    return picture.plot(result, frames, ax=ax)
