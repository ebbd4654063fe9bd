"""How unlike two frames are, in ways that tell a cut from motion or a change of light."""

import cv2
import numpy as np

from framebridge.graphs.pairs import Floats
from framebridge.ordering.descriptors import layouts, palettes
from framebridge.ordering.images import Pixels, blurred, grey, resized, unit_rows


def dissimilarities(ones: Pixels, others: Pixels) -> Floats:
    """(pairs, features) for the cut network. The offsets and factors only centre the features."""
    both = resized(np.concatenate([ones, others]), 64)
    greys = grey(both)
    edges = greys - blurred(greys, 2)
    energy = blurred(edges * edges, 3)
    details = edges / np.sqrt(energy + 4)
    window = np.outer(np.hanning(64), np.hanning(64)).astype(np.float32)
    spectra = np.fft.rfft2(details * window)
    shares = both / (both.sum(axis=3, keepdims=True, dtype=np.float32) + 12)
    chromaticities = [cv2.calcHist([s], [0, 2], None, [24, 24], [0, 0.8, 0, 0.8]) for s in shares]
    views = [
        layouts(both, 8),
        layouts(both, 32),
        palettes(both),
        palettes(both, equal_exposure=False),
        unit_rows(np.sqrt(blurred(np.array(chromaticities), 0.6)), 0),
        *(unit_rows(image, 0.01) for image in (details, np.sqrt(energy), abs(spectra) ** 0.5)),
    ]
    half = len(ones)
    columns = [np.log(np.square(v[:half] - v[half:]).sum(axis=1) + 0.01) + 1 for v in views]
    for level in (greys.mean(axis=(1, 2)), greys.std(axis=(1, 2)), energy.mean(axis=(1, 2)) ** 0.5):
        logs = np.log(level + 1).reshape(2, half)
        columns += [3 * abs(logs[0] - logs[1]), logs.min(axis=0) - 3]
    # The best match under any shift, of whole frames and of their parts.
    shifted = np.fft.irfft2(spectra[:half] * spectra[half:].conj()).reshape(half, -1)
    columns.append(2 * np.log(shifted.max(axis=1) / (shifted.std(axis=1) + 1e-6) + 1) - 3)
    parts = [_part_matches(a, b) for a, b in zip(greys[:half], greys[half:], strict=True)]
    return np.column_stack([*columns, parts])


def _part_matches(one: Floats, other: Floats) -> Floats:
    """Quantiles of how well nine 20-pixel parts of each frame are found in the other, by template
    matching within 12 pixels of their places. A flat part scores 0."""
    scores = np.zeros((2, 3, 3))
    for way, (source, target) in enumerate([(one, other), (other, one)]):
        for top, left in np.ndindex(3, 3):
            part = source[4 + 18 * top : 24 + 18 * top, 4 + 18 * left : 24 + 18 * left]
            around = target[max(0, 18 * top - 8) :, max(0, 18 * left - 8) :][:44, :44]
            if part.std() >= 1:
                scores[way, top, left] = cv2.matchTemplate(around, part, cv2.TM_CCOEFF_NORMED).max()
    return -np.log(1.02 - np.quantile(scores, [0.25, 0.5, 0.75, 1])) - 1
