"""The order in which the frames were given. File names only ever set that order."""

import numpy as np

from framebridge.ordering.evidence.lineup import Lineup, line_up
from framebridge.ordering.pile import Pile
from framebridge.trees.graph import Floats, Indices
from framebridge.workers import Workers

NAME = "input-order"
_PRIOR_ODDS = -1.5
"""People come to us because their frames are out of order."""


def keys(pile: Pile) -> Floats:
    return np.arange(len(pile), dtype=np.float64)


def lineup(pile: Pile, scenes: Floats, shots: list[Indices], workers: Workers) -> Lineup:
    return line_up(NAME, keys(pile), _PRIOR_ODDS, pile.pixels, scenes, shots, workers)
