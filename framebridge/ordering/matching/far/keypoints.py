"""How many SIFT keypoints of two views match, and fit one geometry."""

from itertools import combinations

import cv2
import numpy as np

from framebridge.graphs.pairs import Floats, Indices, pairs_with
from framebridge.ordering.images import Pixels

_MAX_AREA = 400 * 225
"""Frames are shrunk to this many pixels. SIFT doubles each side itself, and larger frames give no
more matches."""
_KEYPOINTS = 800
_PRESELECTION_KEYPOINTS = 200
"""All pairs of frames are first matched by only this many of their strongest keypoints."""
_PARTNERS_PER_FRAME = 6
"""Each frame is then matched by all keypoints with this many of its best partners."""
_LOWE_RATIO = 0.8
"""A keypoint's best match must be nearer than this share of the distance to its second best."""
_MIN_MATCHES = 10
"""No geometry is fitted to fewer matches, since any seven fit some fundamental matrix."""

Keypoints = tuple[Floats, Floats]
"""(keypoints, 2) places and (keypoints, 128) RootSIFT descriptors, strongest first."""


def find_keypoints(grey: Pixels) -> Keypoints:
    scale = min(1, np.sqrt(_MAX_AREA / grey.size))
    small = cv2.resize(grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    points, descriptors = cv2.SIFT.create(_KEYPOINTS, 3, 0.02).detectAndCompute(small, None)
    if not points:
        return np.empty((0, 2), np.float32), np.empty((0, 128), np.float32)
    attributes = np.array([(*p.pt, p.angle, -p.response * p.size) for p in points])
    ranked = np.lexsort(attributes.T)
    roots = np.sqrt(descriptors / (descriptors.sum(axis=1, keepdims=True) + 1e-6))
    return attributes[ranked, :2].astype(np.float32), roots[ranked]


def match_counts(keypoints: list[Keypoints]) -> Floats:
    """(frames, frames): how many keypoints match, and fit one geometry of two cameras."""
    places, descriptors = zip(*keypoints, strict=True)
    strongest = [own[:_PRESELECTION_KEYPOINTS] for own in descriptors]
    rough = np.zeros((len(keypoints), len(keypoints)))
    for a, b in combinations(range(len(keypoints)), 2):
        rough[a, b] = rough[b, a] = len(_matches(strongest[a], strongest[b]))
    counts = np.zeros_like(rough)
    partners = np.argsort(-rough, axis=1, kind="stable")[:, :_PARTNERS_PER_FRAME]
    for a, b in pairs_with(partners).tolist():
        ones, others = _matches(descriptors[a], descriptors[b]).T
        counts[a, b] = counts[b, a] = _inlier_count(places[a][ones], places[b][others])
    return counts


def _matches(ones: Floats, others: Floats) -> Indices:
    """(matches, 2): the descriptors that are mutual nearest neighbours and pass the ratio test."""
    if min(len(ones), len(others)) < 2:
        return np.empty((0, 2), np.intp)
    cosines = ones @ others.T
    rows, best = np.arange(len(ones)), cosines.argmax(axis=1)
    first = cosines[rows, best]
    is_mutual = first >= cosines.max(axis=0)[best]
    cosines[rows, best] = -1
    is_clear = 1 - first < _LOWE_RATIO**2 * (1 - cosines.max(axis=1))
    matches: Indices = np.column_stack([rows, best])[is_mutual & is_clear]
    return matches


def _inlier_count(ones: Floats, others: Floats) -> int:
    if len(ones) < _MIN_MATCHES:
        return min(len(ones), 7)
    try:
        # USAC seeds its own sampling, so the count repeats.
        fits = cv2.findFundamentalMat(ones, others, cv2.USAC_FAST, 2.0, 0.99, 300)[1]
    except cv2.error:
        fits = None
    if fits is None or not fits.any():
        # Points that all lie on one plane, or that have not moved, do not determine a fundamental
        # matrix, but they do fit a homography.
        fits = cv2.findHomography(ones, others, cv2.RANSAC, 3.0)[1]
    return 0 if fits is None else int(fits.sum())
