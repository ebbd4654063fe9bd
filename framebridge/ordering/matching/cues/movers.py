"""Only what stands well out from the usual picture. An encoder's errors are smaller than that."""

from collections.abc import Iterator

import cv2
import numpy as np

from framebridge.graphs.pairs import Floats, squared_distances
from framebridge.ordering.images import resized
from framebridge.ordering.matching.cues.scales import logarithm, partial_correlation
from framebridge.ordering.matching.cues.view import View

_DEAD_ZONE = 12
_SAMPLES = 15


def measure(view: View) -> Iterator[Floats]:
    frames = resized(view.pixels, view.pixels.shape[1] // 2) if view.steady else view.pixels
    sample = frames[:: -(-len(frames) // _SAMPLES)]
    usual = np.sort(sample, axis=0)[len(sample) // 2].astype(np.float32)
    low, high = usual - _DEAD_ZONE, usual + _DEAD_ZONE
    movers = frames.astype(np.float32)
    for frame in movers:
        frame -= cv2.min(cv2.max(frame, low), high) * 0.95
    distances = squared_distances(movers.reshape(len(frames), -1), overwrite=True)
    yield logarithm(distances)
    yield partial_correlation(distances)
