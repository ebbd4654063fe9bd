"""Cues: each gives matrices over all frames of a block, lower for likelier neighbours."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from framebridge.errors import ArgumentError
from framebridge.ordering.evidence import chosen_names
from framebridge.ordering.evidence.pictures.cues import bridge, detail, movers, patches, pixels
from framebridge.ordering.evidence.pictures.cues.view import View
from framebridge.ordering.images import Pixels
from framebridge.trees.graph import Floats


class Cue(NamedTuple):
    measure: Callable[[View], Iterator[Floats]]
    matrices: int


# The link model reads the matrices in this order: refit it after any change.
CUES = {
    "bridge": Cue(bridge.measure, 1),
    "pixels": Cue(pixels.measure, 4),
    "patches": Cue(patches.colour, 3),
    "texture": Cue(patches.texture, 3),
    "detail": Cue(detail.measure, 2),
    "movers": Cue(movers.measure, 2),
}
STEADY = (False, True)
"""Every cue is measured on the frames as given, and again on steadied ones."""


def check_cues(names: Sequence[str] | None) -> tuple[str, ...]:
    """The chosen cues, in the table's order."""
    if names is None:
        return tuple(CUES)
    chosen = chosen_names(names, CUES, "cues", "cue")
    if not chosen:
        raise ArgumentError(f"cues: none is named; choose from {', '.join(CUES)}")
    return chosen


def measure_view(frames: Pixels, names: Sequence[str], steady: bool) -> Floats:
    view = View(frames, steady=steady)
    return np.array([matrix for name in names for matrix in CUES[name].measure(view)], np.float32)


def slots(names: Sequence[str]) -> NDArray[np.bool_]:
    """Which of all the matrices, over both views, come from these cues."""
    return np.array(
        [n in names for _ in STEADY for n, c in CUES.items() for _ in range(c.matrices)]
    )
