"""`plot`: a result on Matplotlib axes."""

from __future__ import annotations

from contextlib import nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from framebridge.api.measures import with_measures
from framebridge.errors import ArgumentError, InputError
from framebridge.media import read_footage
from framebridge.media.footage import Footage
from framebridge.output.measures import are_measures, as_result, is_of_measures
from framebridge.results import FrameTree, Order

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot(result: Any, frames: Any = None, *, ax: Axes | None = None) -> Axes:
    """Draw an order or a tree with Matplotlib.

    Parameters
    ----------
    result : Order, FrameTree or Tree
        What to draw.
    frames : optional
        The frames or measures to take thumbnails from. By default they are read from the result's
        sources, and boxes are drawn if there are none.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    from framebridge.output.picture import Images, draw_picture

    if not isinstance(result := as_result(result), Order | FrameTree):
        raise ArgumentError(
            "result must come from order, tree, optimal_tree or load, but is a"
            f" {type(result).__name__}"
        )
    if isinstance(result, FrameTree) and _is_drawn_from_measures(result, frames):
        # A tree whose table has gone can still be drawn, with boxes for its groups.
        with suppress(InputError) if frames is None else nullcontext():
            result = with_measures(result, frames)
        images = Images.of_measures(result._origin.measures)
    elif are_measures(frames):
        images = Images.of_measures(frames)
    else:
        footage = _read_again(result) if frames is None else read_footage(frames, previews=True)
        images = None if footage is None else Images.of_footage(footage)
    return draw_picture(ax, result, images)


def _is_drawn_from_measures(tree: FrameTree, frames: Any) -> bool:
    if frames is None:
        return is_of_measures(tree)
    return are_measures(frames) or bool(tree.points and tree.points.coordinates)


def _read_again(result: Order | FrameTree) -> Footage | None:
    """The result's frames, or None unless they all came from files that still hold them."""
    sources = list(dict.fromkeys(frame.source for frame in result.frames))
    if not all(source is not None and Path(source).is_file() for source in sources):
        return None
    footage = read_footage(sources, previews=True, greys=False, lazy=True)
    numbers = {(frame.source, frame.index): k for k, frame in enumerate(footage.frames)}
    wanted = [(frame.source, frame.index) for frame in result.frames]
    if not numbers.keys() >= set(wanted):
        return None
    return footage.take([numbers[frame] for frame in wanted])
