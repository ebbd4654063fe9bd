"""Views that have moved far: matched features, and the best overlap at any angle and shift."""

from itertools import combinations

import cv2
import numpy as np

from framebridge.graphs.pairs import Floats, Indices, pairs_with
from framebridge.ordering.images import Pixels, blurred, unit_rows

_AREA = 400 * 225
"""Pixels in which features are sought. SIFT doubles each side, and more find no more matches."""
_FEATURES = 800
_STRONGEST = 200
"""All pairs are matched by this many features, to choose those that get the full number."""
_PARTNERS = 6
_RATIO = 0.8
"""A feature's best match must be this much nearer than its second best (Lowe's test)."""
_LEAST_MATCHES = 10
"""Seven matches fit some geometry whatever they are."""
_DISC, _ANGLES = 40, 64
"""The disc's width in pixels, and the angles tried. One step moves its rim by two pixels."""

Features = tuple[Floats, Floats]
"""(features, 2) places and (features, 128) RootSIFT descriptors, strongest first."""


def find_features(grey: Pixels) -> Features:
    scale = min(1, np.sqrt(_AREA / grey.size))
    small = cv2.resize(grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    points, descriptors = cv2.SIFT.create(_FEATURES, 3, 0.02).detectAndCompute(small, None)
    if not points:
        return np.empty((0, 2), np.float32), np.empty((0, 128), np.float32)
    facts = np.array([(*point.pt, point.angle, -point.response * point.size) for point in points])
    ranked = np.lexsort(facts.T)
    roots = np.sqrt(descriptors / (descriptors.sum(axis=1, keepdims=True) + 1e-6))
    return facts[ranked, :2].astype(np.float32), roots[ranked]


def match_counts(features: list[Features]) -> Floats:
    """(frames, frames): how many features match, and fit one geometry of two cameras."""
    count = len(features)
    rough = np.zeros((count, count))
    for a, b in combinations(range(count), 2):
        matches = _matches(features[a][1][:_STRONGEST], features[b][1][:_STRONGEST])
        rough[a, b] = rough[b, a] = len(matches)
    counts = np.zeros((count, count))
    for a, b in pairs_with(np.argsort(-rough, axis=1, kind="stable")[:, :_PARTNERS]).tolist():
        ones, others = _matches(features[a][1], features[b][1]).T
        counts[a, b] = counts[b, a] = _fitting(features[a][0][ones], features[b][0][others])
    return counts


def _matches(ones: Floats, others: Floats) -> Indices:
    if min(len(ones), len(others)) < 2:
        return np.empty((0, 2), np.intp)
    cosines = ones @ others.T
    rows, best = np.arange(len(ones)), cosines.argmax(axis=1)
    first = cosines[rows, best]
    is_mutual = first >= cosines.max(axis=0)[best]
    cosines[rows, best] = -1
    is_clear = 1 - first < _RATIO**2 * (1 - cosines.max(axis=1))
    matches: Indices = np.column_stack([rows, best])[is_mutual & is_clear]
    return matches


def _fitting(ones: Floats, others: Floats) -> int:
    if len(ones) < _LEAST_MATCHES:
        return min(len(ones), 7)
    try:
        # USAC seeds its own sampling, so the count repeats.
        fits = cv2.findFundamentalMat(ones, others, cv2.USAC_FAST, 2.0, 0.99, 300)[1]
    except cv2.error:
        fits = None
    if fits is None or not fits.any():
        # Matches that all lie on one plane, or that have not moved, fix no such geometry.
        fits = cv2.findHomography(ones, others, cv2.RANSAC, 3.0)[1]
    return 0 if fits is None else int(fits.sum())


def detail_disc(grey: Pixels) -> Floats:
    """The middle of a frame, small, round, and at even contrast."""
    height, width = grey.shape
    side = min(height, width)
    square = grey[(height - side) // 2 :, (width - side) // 2 :][:side, :side].astype(np.float32)
    small = np.asarray(cv2.resize(square, (_DISC, _DISC), interpolation=cv2.INTER_AREA))[None]
    detail = small - blurred(small, 1.8)
    radius = np.hypot(*(np.indices((_DISC, _DISC)) + 0.5 - _DISC / 2)) / (_DISC / 2)
    disc = detail / np.sqrt(blurred(detail**2, 4) + 4) * np.clip(8 * (0.97 - radius), 0, 1)
    return unit_rows(disc.astype(np.float32), 0.01).reshape(_DISC, _DISC)


def best_overlaps(discs: Floats) -> Floats:
    """(frames, frames): the highest correlation of two discs over all turns and shifts."""
    from scipy.fft import irfft2, rfft2

    centre = ((_DISC - 1) / 2,) * 2
    turns = [cv2.getRotationMatrix2D(centre, 360 * k / _ANGLES, 1) for k in range(_ANGLES)]
    spectra, overlaps = rfft2(discs), np.zeros((len(discs), len(discs)))
    for b, disc in enumerate(discs):
        turned = rfft2(np.array([cv2.warpAffine(disc, turn, disc.shape) for turn in turns])).conj()
        for a in range(b):
            overlaps[a, b] = overlaps[b, a] = irfft2(turned * spectra[a]).max()
    return overlaps
