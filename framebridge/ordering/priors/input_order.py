"""The order in which the frames were given. File names only ever set that order."""

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering.frames import Pile
from framebridge.ordering.priors.lineup import Lineup, Prior, line_up
from framebridge.workers import Workers

NAME = "input-order"
_PRIOR = Prior(real=-1.5, forward=4.5)
"""People come to us because their frames are out of order. One ordered list in 100 is reversed."""


def keys(pile: Pile) -> Floats:
    return np.arange(len(pile), dtype=np.float64)


def lineup(pile: Pile, scenes: Floats, shots: list[Indices], workers: Workers) -> Lineup:
    return line_up(NAME, keys(pile), _PRIOR, pile.pixels, scenes, shots, workers)
