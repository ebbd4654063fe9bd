"""Take camera shake and exposure flicker out of frames whose order is not known yet.

Frames that look alike are aligned in pairs. One least-squares problem then gives each frame the
small warp and the gain that agree best with all those pairs. A weak ridge penalty keeps a slow
camera move from carrying a frame out of view.
"""

from functools import cache

import cv2
import numpy as np

from framebridge.graphs.pairs import Floats, Indices, squared_distances
from framebridge.graphs.spanning import spanning_pairs
from framebridge.ordering.images import Pixels, Stack, grey, resized

_ROUNDS = (((16, 2), (32, 3)), ((32, 1), (64, 3)))
"""For each round, the side and the number of Gauss–Newton steps at each level of the pyramid. Shake
hides which frames are alike, so the second round pairs them again."""
_NEIGHBOURS = 3
_RIDGE = 0.002
_BATCH_PIXELS = 1 << 15


def stabilised(pixels: Pixels) -> Pixels:
    """The frames without their shake and flicker, and without the border that warping spoils."""
    count, side = pixels.shape[:2]
    greys = grey(resized(pixels, 64))
    greys /= greys.mean(axis=(1, 2), keepdims=True) + 1
    levels = {size: resized(greys, size, blur=0.7) for size in (16, 32, 64)}
    corrections: Floats = np.zeros((count, 6))
    for steps in _ROUNDS:
        current = _warped(levels[steps[0][0]], corrections)
        alike = squared_distances(current[:, 1:-1, 1:-1].reshape(count, -1))
        pairs = spanning_pairs(alike, _NEIGHBOURS)
        warps: Floats = corrections[pairs[:, 1]] - corrections[pairs[:, 0]]
        for size, repeats in steps:
            warps = _refined(levels[size], pairs, warps, repeats)
        corrections = _per_frame(count, pairs, warps)
    gains = np.exp(-_per_frame(count, pairs, _log_gains(resized(pixels, 32), pairs, warps)))
    kept = slice(side // 16, -side // 16)
    warped = _warped(pixels, corrections, cv2.INTER_CUBIC)[:, kept, kept]
    return np.array([cv2.convertScaleAbs(f, alpha=g) for f, g in zip(warped, gains, strict=True)])


@cache
def _basis(side: int) -> Floats:
    """x, y and 1 at every pixel, where the frame spans -1 to 1."""
    y, x = (np.mgrid[:side, :side].reshape(2, -1) * 2 + 1) / side - 1
    return np.array([x, y, np.ones_like(x)], np.float32)


def _matrices(warps: Floats, side: int) -> Floats:
    """Convert affine displacements in the coordinates of `_basis` to OpenCV's matrices in
    pixels."""
    matrices = warps.reshape(-1, 2, 3).astype(np.float64)
    matrices[..., 2] = matrices[..., 2] * side / 2 - matrices[..., :2].sum(axis=2) * (side - 1) / 2
    return matrices + np.eye(2, 3)


def _warped(images: Stack, warps: Floats, method: int = cv2.INTER_LINEAR) -> Stack:
    side = images.shape[1]
    result: Stack = np.empty_like(images)
    flags = method | cv2.WARP_INVERSE_MAP
    for image, matrix, target in zip(images, _matrices(warps, side), result, strict=True):
        cv2.warpAffine(image, matrix, (side, side), target, flags, cv2.BORDER_REPLICATE)
    return result


def _refined(level: Floats, pairs: Indices, warps: Floats, steps: int) -> Floats:
    """Robust Lucas–Kanade steps on the warps that lay each pair's second frame on its first."""
    count, side = level.shape[:2]
    basis = _basis(side)
    inside = (abs(basis[:2]).max(axis=0) < 0.9).astype(np.float32)
    along_x_and_y = [np.gradient(level, 2 / side, axis=axis) for axis in (2, 1)]
    gradients = np.stack(along_x_and_y, axis=1).reshape(count, 2, 1, -1)
    refined = warps.copy()
    batch = _BATCH_PIXELS // side**2
    for start in range(0, len(pairs), batch):
        (a, b), warp = pairs[start : start + batch].T, refined[start : start + batch]
        fixed, moving = level[a].reshape(len(a), 1, -1), level[b]
        # The last row lets brightness change without being mistaken for motion.
        slopes = np.concatenate([(gradients[a] * basis).reshape(len(a), 6, -1), fixed], axis=1)
        gain = np.ones((len(a), 1, 1), np.float32)
        for _ in range(steps):
            error = gain * fixed - _warped(moving, warp).reshape(fixed.shape)
            usual = np.square(abs(error).mean(axis=2, keepdims=True) + 1e-5)
            weighted = slopes * (inside * usual / (usual + error * error))
            normal = weighted @ slopes.swapaxes(1, 2)
            normal += np.eye(7) * (1e-3 * np.einsum("kii", normal) / 7 + 1e-6)[:, None, None]
            step = np.linalg.solve(normal, weighted @ error.swapaxes(1, 2))
            warp += step[:, :6, 0].clip(-3 / side, 3 / side)
            gain -= step[:, 6:]
    return refined


def _log_gains(small: Pixels, pairs: Indices, warps: Floats) -> Floats:
    """The median ratio of brightness within each pair, over the pixels that are well exposed."""
    logs = np.log(grey(small) + 1)
    fixed = logs[pairs[:, 0]]
    exposed = (fixed > np.log(12)) & (fixed < np.log(215))
    ratios = np.where(exposed, _warped(logs[pairs[:, 1]], warps) - fixed, np.inf)
    counts = exposed.sum(axis=(1, 2))
    middles = np.sort(ratios.reshape(len(pairs), -1))[np.arange(len(pairs)), counts // 2]
    return np.where(counts > 0, middles, 0)


def _per_frame(count: int, pairs: Indices, changes: Floats) -> Floats:
    """The value for each frame whose differences best match the pairs' `changes`, by ridge
    regression."""
    incidence = np.zeros((len(pairs), count))
    incidence[np.arange(len(pairs))[:, None], pairs] = -1, 1
    return np.linalg.solve(incidence.T @ incidence + _RIDGE * np.eye(count), incidence.T @ changes)
