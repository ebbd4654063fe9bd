"""Cues: each gives matrices of log distances between all frames of a block, lower for neighbours.

They are measured in three passes, each costlier than the last. The first reads the square frames
and their mosaics, the second the square frames once stabilised, and the third the larger grey
frames.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering.images import Pixels
from framebridge.ordering.matching.cues import close, grain, patches, whole_frame
from framebridge.ordering.matching.cues.stabilise import stabilised
from framebridge.ordering.matching.cues.view import View


class Cue(NamedTuple):
    name: str
    """The name by which `--cues` selects it."""
    measure: Callable[[View], Iterator[Floats]]
    matrices: int
    """The number of matrices that `measure` yields."""


_OF_SQUARES = (
    Cue("bridge", whole_frame.bridge, 1),
    Cue("pixels", whole_frame.pixels, 4),
    Cue("patches", patches.colour, 3),
    Cue("texture", patches.texture, 3),
    Cue("movers", whole_frame.movers, 2),
    Cue("detail", whole_frame.detail, 2),
)
PASSES = {
    "first": (Cue("grain", grain.measure, 5), *_OF_SQUARES),
    "stabilised": _OF_SQUARES,
    "close": (Cue("close", close.measure, 10),),
}
MATRICES = [
    (key, cue.name) for key, cues in PASSES.items() for cue in cues for _ in range(cue.matrices)
]
"""The pass and the cue of every matrix. The models know a matrix by its place in this list, so
refit them after any change to it."""


class Matrices(NamedTuple):
    distances: Floats
    """(matrices, frames, frames)"""
    numbers: Indices
    """Their places in `MATRICES`."""


def measure_passes(
    squares: Pixels, mosaics: Sequence[Pixels], lumas: Sequence[Pixels], names: Sequence[str]
) -> Iterator[Matrices]:
    """After each pass, yield all matrices so far, of the cues in `names`."""
    distances: list[Floats] = []
    numbers: list[int] = []
    for key, cues in PASSES.items():
        if chosen := [cue for cue in cues if cue.name in names]:
            frames = stabilised(squares) if key == "stabilised" else squares
            view = View(frames, mosaics, lumas, is_stabilised=key == "stabilised")
            for cue in chosen:
                distances += cue.measure(view)
                numbers += (k for k, own in enumerate(MATRICES) if own == (key, cue.name))
            yield Matrices(np.array(distances, np.float32), np.array(numbers))
