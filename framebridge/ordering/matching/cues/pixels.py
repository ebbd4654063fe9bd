"""Squared differences of whole frames: plain, and with restless places counting for less."""

from collections.abc import Iterator

import cv2
import numpy as np

from framebridge.graphs.pairs import Floats, squared_distances, without_self
from framebridge.ordering.matching.cues.scales import logarithm, partial_correlation
from framebridge.ordering.matching.cues.view import View


def measure(view: View) -> Iterator[Floats]:
    frames = view.levelled
    plain = squared_distances(frames.reshape(len(frames), -1))
    change = frames - frames[without_self(plain).argmin(axis=1)]
    unrest = cv2.GaussianBlur(np.einsum("i...,i...->...", change, change) / len(frames), (0, 0), 1)
    calmed = frames / np.sqrt(unrest + 0.05 * unrest.mean() + 1e-6)
    for distances in (plain, squared_distances(calmed.reshape(len(frames), -1))):
        yield logarithm(distances)
        yield partial_correlation(distances)
