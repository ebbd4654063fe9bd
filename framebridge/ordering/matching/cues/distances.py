"""Turn squared distances between all frames into a cue's matrix. Leading axes are a batch."""

import cv2
import numpy as np

from framebridge.graphs.pairs import Floats


def typical_step(distances: Floats, rank: int) -> Floats:
    """The median distance from a frame to its `rank`-th nearest, in a shape that broadcasts."""
    count = distances.shape[-1]
    rank = min(rank, count - 1)
    sample = distances[..., :: max(1, distances.shape[-2] // 32), :]
    steps: Floats = np.median(np.partition(sample, rank)[..., rank], axis=-1)
    return steps[..., None, None]


def logarithm(distances: Floats) -> Floats:
    """The logarithm, after adding a thousandth of a typical step so that zero stays finite."""
    return np.log(distances + (1e-3 * typical_step(distances, 2) + 1e-9))


def partial_correlation(distances: Floats) -> Floats:
    """Minus twice the partial correlation of each two frames, given all the others.

    It is low for two frames that share something which no mixture of the other frames explains.
    True neighbours do, such as drift, noise or small moving objects, while repeats of a pose do
    not.
    """
    count = distances.shape[-1]
    means = distances.mean(axis=-1, keepdims=True, dtype=np.float64)
    spread = means.mean(axis=-2, keepdims=True)
    products = (means + means.swapaxes(-1, -2) - distances) / 2 - 0.45 * spread
    step = typical_step(distances, 1)
    ridge = 0.1 * step + 0.002 * step.mean() + 1e-4 * spread + 1e-6
    precision = _inverse(products + ridge * np.eye(count))
    scales = np.sqrt(abs(np.einsum("...ii->...i", precision)))
    correlation: Floats = 2 * (precision / scales[..., None] / scales[..., None, :]).clip(-1, 1)
    return correlation


def _inverse(matrices: Floats) -> Floats:
    """Invert by Cholesky's method, which takes half the time. If rounding has left a matrix not
    positive definite, take its pseudo-inverse."""
    inverses = np.empty_like(matrices)
    for place in np.ndindex(matrices.shape[:-2]):
        if not cv2.invert(matrices[place], inverses[place], cv2.DECOMP_CHOLESKY)[0]:
            inverses[place] = np.linalg.pinv(matrices[place], hermitian=True)
    return inverses
