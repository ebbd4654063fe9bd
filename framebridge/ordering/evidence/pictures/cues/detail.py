"""Fine detail over the whole frame, at even contrast everywhere."""

from collections.abc import Iterator

import cv2
import numpy as np

from framebridge.ordering.evidence.pictures.cues.scales import logarithm, partial_correlation
from framebridge.ordering.evidence.pictures.cues.view import View
from framebridge.trees.graph import Floats, squared_distances


def measure(view: View) -> Iterator[Floats]:
    details = np.empty_like(view.grey)
    for frame, detail in zip(view.grey, details, strict=True):
        edges = frame - cv2.blur(frame, (7, 7))
        np.divide(edges, np.sqrt(cv2.blur(edges * edges, (11, 11)) + 8**2), out=detail)
    distances = squared_distances(details.reshape(len(details), -1), overwrite=True)
    yield logarithm(distances)
    yield partial_correlation(distances)
