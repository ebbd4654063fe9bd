"""Follow an encoder's 16×16 blocks into the frames before and after, as the encoder would.

Every step treats the two directions of time alike. Otherwise the networks could learn the direction
from the tracker's own bias, and not from the footage.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering.images import Pixels

BLOCK = 16
BORDER = 2
"""Pixels kept around a block, to show that a prediction fits only up to the block's edge."""
PATCH = BLOCK + 2 * BORDER
TRACK_RADIUS = 4
"""The frames on each side into which a block is followed. Encoders commonly put three B-frames
between a frame and its reference."""
MIN_SIDE = 3 * BLOCK

_FLOW_DOWNSCALE = 4
_GAUSS_NEWTON_STEPS = 3
_DAMPING = 50.0
"""Added to the diagonal in each Gauss–Newton step, so that a block without texture stays put."""
_HALF_PIXEL_FILTER = np.array([1, -5, 20, 20, -5, 1], np.float32) / 32
"""The interpolation filter of H.264."""


class Tracks(NamedTuple):
    """Where an axis has length 2, it holds the past and then the future."""

    centre: Floats
    """(blocks, PATCH, PATCH)."""
    followed: Floats
    """(blocks, 2, TRACK_RADIUS, PATCH, PATCH): the same content, in ever further frames."""
    in_place: Floats
    """(blocks, 2, PATCH, PATCH): what the neighbouring frames show at the same place."""
    shifts: Indices
    """(blocks, 2, TRACK_RADIUS, 2): down and across, in quarter pixels."""


def choose_blocks(frames: Pixels, per_frame: int) -> Indices:
    """(blocks, 3): the frame, top and left of each chosen patch. A block is more likely to be
    chosen the more it changes."""
    inner = frames[TRACK_RADIUS - 1 : len(frames) - TRACK_RADIUS + 1]
    changes = [_block_means(cv2.absdiff(a, b))[1:-1, 1:-1] for a, b in pairwise(inner)]
    chosen = [np.empty((0, 3), np.intp)]
    for frame, (before, after) in enumerate(pairwise(changes), TRACK_RADIUS):
        running = np.cumsum(np.sqrt(before + after), dtype=np.float64)
        if running[-1] > 0:
            marks = (np.arange(per_frame) + 0.5) * running[-1] / per_frame
            rows, columns = np.divmod(np.unique(np.searchsorted(running, marks)), before.shape[1])
            corners = (np.c_[rows, columns] + 1) * BLOCK - BORDER
            chosen.append(np.c_[np.full(len(corners), frame), corners])
    return np.concatenate(chosen)


def _block_means(image: Pixels) -> Floats:
    sums = cv2.integral(image)[::BLOCK, ::BLOCK]
    return np.diff(np.diff(sums, axis=0), axis=1) / BLOCK**2


class Tracker:
    """Follows blocks by dense optical flow, and refines each match to a quarter of a pixel."""

    def __init__(self, frames: Pixels) -> None:
        """`frames` is (frames, height, width): grey, successive, and cut on the blocks' grid."""
        planes = np.empty((len(frames), 2, 2, *frames.shape[1:]), np.uint8)
        planes[:, 0, 0] = frames
        for (whole, across), (down, both) in planes:
            cv2.filter2D(whole, -1, _HALF_PIXEL_FILTER[None], across, (2, 0))
            cv2.filter2D(whole, -1, _HALF_PIXEL_FILTER[:, None], down, (0, 2))
            cv2.filter2D(across, -1, _HALF_PIXEL_FILTER[:, None], both, (0, 2))
        self._patches = sliding_window_view(planes, (PATCH, PATCH), axis=(3, 4))
        self._last_corner = 4 * (np.array(frames.shape[1:]) - PATCH)
        self._flows = _flows(frames)

    def follow(self, blocks: Indices) -> Tracks:
        frame, origin = blocks[:, :1], 4 * blocks[:, None, 1:]
        sides = np.array([-1, 1])
        centre = self._patch(frame, origin)[:, 0]
        descent = _descent(centre)
        target = descent @ centre.reshape(len(blocks), -1, 1)
        followed = np.empty((len(blocks), 2, TRACK_RADIUS, PATCH, PATCH), np.float32)
        shifts = np.empty((len(blocks), 2, TRACK_RADIUS, 2), np.intp)
        corner = origin.repeat(2, axis=1)
        for step in range(TRACK_RADIUS):
            row, column = np.moveaxis((corner + 2 * PATCH) // (4 * _FLOW_DOWNSCALE), -1, 0)
            corner = self._moved(corner, self._flows[frame + step * sides, [0, 1], row, column])
            reached = frame + (step + 1) * sides
            patch = self._patch(reached, corner)
            for _ in range(_GAUSS_NEWTON_STEPS):
                error = target - descent @ patch.reshape(len(blocks), 2, -1).swapaxes(1, 2)
                corner, before = self._moved(corner, error.swapaxes(1, 2).clip(-2, 2)), corner
                moved = (corner != before).any(axis=-1)
                patch[moved] = self._patch(reached[moved], corner[moved])
            followed[:, :, step], shifts[:, :, step] = patch, corner - origin
        return Tracks(centre, followed, self._patch(frame + sides, origin), shifts)

    def _moved(self, corner: Indices, pixels: Floats) -> Indices:
        return (corner + np.rint(4 * pixels).astype(np.intp)).clip(0, self._last_corner)

    def _patch(self, frame: Indices, corner: Indices) -> Floats:
        """The patches at `corner`, in quarter pixels. As in H.264, a value at a quarter pixel is
        the mean of two at half pixels."""
        down, across = corner[..., 0], corner[..., 1]
        top, left, bottom, right = down >> 1, across >> 1, (down + 1) >> 1, (across + 1) >> 1
        left, right = np.where((top + left) & 1, (left, right), (right, left))
        first = self._patches[frame, top & 1, left & 1, top >> 1, left >> 1]
        second = self._patches[frame, bottom & 1, right & 1, bottom >> 1, right >> 1]
        mean: Pixels = (first | second) - ((first ^ second) >> 1)  # rounds up, and cannot overflow
        return mean.astype(np.float32)


def _flows(frames: Pixels) -> Floats:
    """(frames, 2, rows, columns, 2): pixels down and across to the frame before, and after."""
    size = frames.shape[2] // _FLOW_DOWNSCALE, frames.shape[1] // _FLOW_DOWNSCALE
    small = [cv2.resize(frame, size, interpolation=cv2.INTER_AREA) for frame in frames]
    search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
    search.setFinestScale(0)
    search.setPatchStride(8)
    search.setGradientDescentIterations(6)
    no_guess: Any = None
    flows = np.zeros((len(frames), 2, size[1], size[0], 2), np.float32)
    for frame, (earlier, later) in enumerate(pairwise(small)):
        flows[frame, 1] = search.calc(earlier, later, no_guess)
        flows[frame + 1, 0] = search.calc(later, earlier, no_guess)
    flows *= _FLOW_DOWNSCALE
    return flows[..., ::-1]


def _descent(centre: Floats) -> Floats:
    """(blocks, 2, pixels): matrices that turn a patch's error into a Gauss–Newton step."""
    slopes = np.zeros((len(centre), 2, PATCH, PATCH), np.float32)
    inside, ahead, behind = (slice(BORDER + k, BORDER + k + BLOCK) for k in (0, 1, -1))
    down = centre[:, ahead, inside] - centre[:, behind, inside]
    across = centre[:, inside, ahead] - centre[:, inside, behind]
    for axis, slope in enumerate((down, across)):
        slopes[:, axis, inside, inside] = (slope - slope.mean(axis=(1, 2), keepdims=True)) / 2
    rows = slopes.reshape(len(centre), 2, -1)
    curvature = rows @ rows.swapaxes(1, 2) + _DAMPING * np.eye(2, dtype=np.float32)
    return np.asarray(np.linalg.inv(curvature) @ rows)
