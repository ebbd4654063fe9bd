"""Cues: each gives matrices of log distances between all frames of a block, lower for neighbours.

They are measured in three passes, of which each is dearer than the last: on the square frames and
their mosaics; on the square frames once stabilised; and on the larger grey frames.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering.images import Pixels
from framebridge.ordering.matching.cues import close, grain, patches, whole_frame
from framebridge.ordering.matching.cues.view import View


class Cue(NamedTuple):
    name: str
    """As `--cues` takes it."""
    measure: Callable[[View], Iterator[Floats]]
    matrices: int
    """How many it yields."""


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
"""The pass and the cue of every matrix. The models number them so: refit after any change."""


class Matrices(NamedTuple):
    distances: Floats
    """(matrices, frames, frames)"""
    numbers: Indices
    """Their places in `MATRICES`."""


def measure_passes(
    squares: Pixels, mosaics: Sequence[Pixels], lumas: Sequence[Pixels], names: Sequence[str]
) -> Iterator[Matrices]:
    """After each pass, all matrices so far of the cues that are named."""
    distances: list[Floats] = []
    numbers: list[int] = []
    for key, cues in PASSES.items():
        if chosen := [cue for cue in cues if cue.name in names]:
            view = View(squares, mosaics, lumas, stabilise=key == "stabilised")
            for cue in chosen:
                distances += cue.measure(view)
                numbers += (k for k, own in enumerate(MATRICES) if own == (key, cue.name))
            yield Matrices(np.array(distances, np.float32), np.array(numbers))
