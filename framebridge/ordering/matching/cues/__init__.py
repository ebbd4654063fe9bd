"""Cues: each gives matrices over all frames of a block, lower for likelier neighbours."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from framebridge.errors import ArgumentError
from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering.images import Pixels
from framebridge.ordering.matching.cues import (
    bridge,
    close,
    grain,
    movers,
    patches,
    pixels,
)
from framebridge.ordering.matching.cues.view import View
from framebridge.ordering.priors import chosen_names


class Cue(NamedTuple):
    measure: Callable[[View], Iterator[Floats]]
    matrix_count: int


CUES = {
    "bridge": Cue(bridge.measure, 1),
    "pixels": Cue(pixels.measure, 4),
    "patches": Cue(patches.colour, 3),
    "texture": Cue(patches.texture, 3),
    "movers": Cue(movers.measure, 2),
}
"""The cues of the working frames. Each is measured on them as given, and again on steadied ones."""
_FIRST_LOOK = (*CUES, "grain")
NAMES = (*_FIRST_LOOK, "close", "far")
"""What `--cues` takes. The last two read the frames again, at a larger size."""
_SYNONYMS = {"detail": "texture", "motion": "movers"}
"""It takes these too, for the cues that do their work."""
_IN_A_VIEW = [name for name, cue in CUES.items() for _ in range(cue.matrix_count)]
MATRICES = (
    *[("grain", "grain")] * grain.MATRICES,
    *((name, view) for view in ("given", "steadied") for name in _IN_A_VIEW),
    *[("close", "close")] * close.MATRICES,
)
"""The cue and the view of every matrix. The model numbers them so: refit it after any change."""


def check_cues(names: Sequence[str] | None) -> tuple[str, ...]:
    """The chosen cues, in the table's order."""
    if names is None:
        return NAMES
    chosen = chosen_names(names, NAMES, "cues", "cue", _SYNONYMS)
    if not chosen:
        raise ArgumentError(f"cues: none is named; choose from {', '.join(NAMES)}")
    if not set(chosen) & set(_FIRST_LOOK):
        raise ArgumentError(
            f"cues: close and far only add to others; also name one of {', '.join(_FIRST_LOOK)}"
        )
    return chosen


def measure_view(frames: Pixels, names: Sequence[str], view: str) -> tuple[Floats, Indices]:
    """The matrices of these cues in one view, and their numbers.

    "grain" takes mosaics, "close" takes large greys, and the other views take working frames.
    """
    numbers = [k for k, (name, own) in enumerate(MATRICES) if own == view and name in names]
    matrices: list[Floats] = []
    if numbers and view == "close":
        matrices += close.measure(frames)
    elif numbers and view == "grain":
        matrices += grain.measure(frames)
    elif numbers:
        seen = View(frames, steady=view == "steadied")
        matrices += (m for name, cue in CUES.items() if name in names for m in cue.measure(seen))
    count = len(frames)
    return np.array(matrices, np.float32).reshape(-1, count, count), np.array(numbers, np.intp)
