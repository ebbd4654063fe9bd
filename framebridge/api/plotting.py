"""`plot`: a result on Matplotlib axes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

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
    from framebridge.output import picture

    return picture.plot(result, frames, ax=ax)
