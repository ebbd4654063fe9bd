"""The order of the capture times. It has ties, and clocks get reset, mixed or rewritten."""

from dataclasses import replace

import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering.frames import Pile
from framebridge.ordering.priors.lineup import Lineup, Prior, line_up
from framebridge.workers import Workers

NAME = "times"
_PRIOR = Prior(real=3.5, forward=9.0)
"""Most clocks are right, so where the pictures say nothing the times decide. None runs back."""


def keys(pile: Pile) -> Floats:
    return pile.capture_times


def lineup(pile: Pile, scenes: Floats, shots: list[Indices], workers: Workers) -> Lineup:
    found = line_up(NAME, keys(pile), _PRIOR, pile.pixels, scenes, shots, workers)
    # Two cameras whose clocks differ each make smooth steps, and yet their frames belong in turn.
    one_clock = np.array([_evenness(pile.capture_times[line]) for line in found.lines])
    return replace(found, smoothness=found.smoothness * np.maximum(one_clock, found.stillness))


def _evenness(times: Floats) -> float:
    """Near 1, unless one pause takes up most of the span of these sorted times."""
    span = float(np.ptp(times)) if len(times) else 0
    return 1 - float(np.diff(times).max()) / span if span else 0
