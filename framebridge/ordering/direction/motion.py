"""Find the direction of time from the camera's motion, which survives any encoding.

A rolling shutter reads its last row later than its first. So while the camera speeds up, the motion
between two frames is larger at the bottom of the picture, and played backwards it is larger at the
top. Cameras also move forwards more often than back, which makes the view expand.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import cv2
import numpy as np

from framebridge.graphs.pairs import Floats
from framebridge.ordering.images import Pixels
from framebridge.ordering.models import Weights

MIN_FRAMES = 9
_LONG_SIDE = 320
"""Frames are shrunk to at most this many pixels on their longer side before tracking."""
_GRID_POINTS_PER_SIDE = 20
"""Points on a regular grid are tracked, with this many along the longer side."""
_WINDOW = 15
"""The side of the Lucas–Kanade window, in pixels."""
_HIGH_PASS_STEPS = 11
"""The length of the high-pass filter, in steps. Slower changes are parallax, and are removed."""
_MIN_RESIDUAL = 0.02
"""Pixels added to each step's residual, since no step's motion is known more precisely."""


def motion_sums(lumas: Sequence[Pixels]) -> Floats:
    """Four sums over a run of successive frames, from which `motion_features` are computed.

    The sums of several runs can be added together.
    """
    height, width = lumas[0].shape
    if min(height, width) < 4 * _WINDOW:
        return np.zeros(4)
    affine, residuals = _affine_steps(lumas)
    velocity, along_x, along_y = affine.swapaxes(0, 1)
    # An upright phone has turned its sensor, which then scans from right to left.
    along_scan = along_y if width >= height else -along_x
    precision = 1 / (residuals[1:-1, None] + _MIN_RESIDUAL)
    skew = np.arcsinh(_high_pass(along_scan[1:-1]) * precision)
    acceleration = np.arcsinh(_high_pass((velocity[2:] - velocity[:-2]) / 2) * precision)
    agreement, expansion = skew * acceleration, along_x[:, 0] + along_y[:, 1]
    return np.array([agreement.sum(), np.square(agreement).sum(), expansion.sum(), len(expansion)])


def motion_features(sums: Floats) -> Floats:
    """The z-score of the rolling shutter's effect, and the mean expansion of the view. Both change
    their sign if time is reversed."""
    agreement, squares, expansion, steps = sums
    return np.array([agreement / np.sqrt(squares + 1), np.tanh(expansion / max(steps, 1))])


def motion_log_odds(sums: Floats, weights: Weights) -> float:
    # Rounding error must not choose a direction for frames that stand still.
    return round(float(motion_features(sums) @ weights["motion"]), 4)


def _affine_steps(lumas: Sequence[Pixels]) -> tuple[Floats, Floats]:
    """Fit an affine motion to each step between two frames.

    The first result is (steps, 3, 2): the shift, and how it changes over the length of the longer
    side, along x and along y. The second is (steps,): the median residual of the points, in pixels.
    """
    full = np.array(lumas[0].shape[::-1])
    size = np.maximum(full * min(1, _LONG_SIDE / full.max()), 1).round().astype(int)
    small = (cv2.resize(luma, size.tolist(), interpolation=cv2.INTER_AREA) for luma in lumas)
    frames = [np.asarray(frame, np.uint8) for frame in small]
    gap = size.max() / _GRID_POINTS_PER_SIDE
    axes = (np.arange((gap + side % gap) / 2, side, gap) for side in size)
    grid = np.stack(np.meshgrid(*axes), -1).reshape(-1, 2).astype(np.float32)
    tracked = [_tracked(*pair, grid) for pair in pairwise(frames)]
    moves, weights = (np.array(kind) for kind in zip(*tracked, strict=True))
    # Each point is placed at the middle of its move, so that both directions of time are treated
    # alike.
    places = np.insert((grid + moves / 2 - size / 2) / size.max(), 0, 1, axis=2)
    robust = weights
    for _ in range(6):  # Iteratively reweighted least squares, under Geman and McClure's loss.
        weighted = (places * robust[..., None]).swapaxes(1, 2)
        affine = np.linalg.solve(weighted @ places + 1e-6 * np.eye(3), weighted @ moves)
        errors = np.linalg.norm(places @ affine - moves, axis=2)
        trusted = np.ma.array(errors, mask=weights < 0.3)
        medians = np.ma.median(trusted, axis=1)  # type: ignore[no-untyped-call, unused-ignore]
        residuals = medians.filled(_LONG_SIDE)
        robust = weights / np.square(1 + np.square(errors / (residuals[:, None] + 0.01)))
    return affine, residuals


def _tracked(one: Pixels, other: Pixels, points: Floats) -> tuple[Floats, Floats]:
    """Each point's displacement, and a weight from 0 to 1 for how much texture there was
    to track."""
    no_guess: Any = None
    ends, is_found, texture = cv2.calcOpticalFlowPyrLK(
        one,
        other,
        points,
        no_guess,
        winSize=(_WINDOW, _WINDOW),
        criteria=(cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.01),
        flags=cv2.OPTFLOW_LK_GET_MIN_EIGENVALS,
    )
    texture = np.where(is_found, texture, 0).ravel()
    return (ends - points) * is_found, texture / (texture + np.median(texture) / 2 + 1e-4)


def _high_pass(series: Floats) -> Floats:
    gaps = np.subtract.outer(*[np.arange(len(series))] * 2) / (_HIGH_PASS_STEPS + 1)
    hann = np.where(abs(gaps) < 0.5, np.cos(np.pi * gaps) ** 2, 0)
    passed: Floats = series - hann @ series / hann.sum(axis=1, keepdims=True)
    return passed
