"""The precision at which a link graph is saved.

The path is found at this precision too, so that the report, which has only the saved graph, finds
the same one. Rounding again changes nothing.
"""

import math

import numpy as np
from numpy.typing import NDArray

from framebridge.graphs.pairs import Floats

_MANY_FRAMES = 12_000
_DIMENSIONS, _DIMENSIONS_OF_MANY = 32, 8
_FRAMES_FOR_AXES = 2000
"""The embedding's principal axes are found from an even sample of about this many frames."""
_EMBEDDING_BITS = 14
_MAX_LOG_ODDS = 20.0
"""Larger log-odds could not be recovered from their probability, which is too close to 1."""


def rounded_log_odds(log_odds: Floats) -> NDArray[np.float64]:
    """Clip the log-odds, so that all are finite, and round them to 16-bit floats."""
    return log_odds.clip(-_MAX_LOG_ODDS, _MAX_LOG_ODDS).astype(np.float16).astype(np.float64)


def rounded_embedding(embedding: Floats) -> NDArray[np.float32]:
    """Keep the embedding's principal components, rounded to multiples of its `embedding_step`."""
    points = _principal_components(embedding)
    step = embedding_step(points)
    return np.asarray(np.rint(points / step) * step, np.float32)


def embedding_step(embedding: Floats) -> float:
    """The quantisation step: a power of two, so that its multiples are exact and fit in 16 bits."""
    largest = max(float(abs(embedding).max(initial=0)), 2.0**-64)
    return 2.0 ** (math.ceil(math.log2(largest)) - _EMBEDDING_BITS)


def _principal_components(embedding: Floats) -> Floats:
    count = len(embedding)
    dimensions = _DIMENSIONS if count <= _MANY_FRAMES else _DIMENSIONS_OF_MANY
    if embedding.shape[1] <= dimensions:
        return embedding
    sample = embedding[:: 1 + count // _FRAMES_FOR_AXES].astype(np.float64)
    centre = sample.mean(axis=0)
    axes = np.linalg.svd(sample - centre, full_matrices=False)[2][:dimensions].astype(np.float32)
    points: Floats = (embedding - centre.astype(np.float32)) @ axes.T
    return points
