"""The grid bridge, linearised."""

from collections.abc import Iterator

import numpy as np

from framebridge.ordering.evidence.pictures.cues.scales import logarithm
from framebridge.ordering.evidence.pictures.cues.view import View
from framebridge.ordering.graph import Floats, squared_distances
from framebridge.transport.measures import BLACK_MASS
from framebridge.transport.solver import ETA


def bridge_embedding(greys: Floats, frequencies: int) -> Floats:
    """Rows whose squared distances approach the debiased bridge weight as frames come close."""
    count, side = greys.shape[:2]
    mass = greys + np.float32(255 * BLACK_MASS)
    totals = mass.sum(axis=(1, 2), keepdims=True)
    roots = np.sqrt(mass, out=mass)
    rates = np.pi * np.arange(frequencies) / side
    waves = (np.cos(np.outer(rates, np.arange(side) + 0.5)) * np.sqrt(2 / side)).astype(np.float32)
    waves[0] /= np.sqrt(2)
    passed = np.exp(-ETA / 4 * np.add.outer(rates**2, rates**2))
    passed[0, 0] = 0
    weights = np.sqrt(2 * passed / (1 - passed**2)).astype(np.float32)
    rows: Floats = (waves @ roots @ waves.T * weights / np.sqrt(totals)).reshape(count, -1)
    return rows


def measure(view: View) -> Iterator[Floats]:
    yield logarithm(squared_distances(bridge_embedding(view.grey, 48)))
