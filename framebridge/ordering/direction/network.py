"""A small network whose output changes sign with time."""

from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Floats
from framebridge.ordering.direction.cues import Cues


class OddNetwork(NamedTuple):
    """Two ReLU layers that judge a block played forwards, less the same block played backwards."""

    even_weights: Floats
    odd_weights: Floats
    first_bias: Floats
    second_weights: Floats
    second_bias: Floats
    last_weights: Floats

    def layers(self, cues: Cues) -> tuple[Floats, Floats, Floats]:
        """Both hidden layers, the forward rows above the backward ones, and each block's score."""
        even, odd = cues.even @ self.even_weights + self.first_bias, cues.odd @ self.odd_weights
        first = np.maximum(np.concatenate([even + odd, even - odd]), 0)
        second = np.maximum(first @ self.second_weights + self.second_bias, 0)
        forwards, backwards = np.split(second @ self.last_weights, 2)
        return first, second, forwards - backwards

    def scores(self, cues: Cues) -> Floats:
        return self.layers(cues)[-1]
