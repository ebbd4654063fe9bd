"""Features of the *trace*: the compression artefacts that tell a block's past from its future.

An encoder builds a block from a shifted block of an earlier frame, plus a coarse correction. So the
block's difference from its past has blocking artefacts on this frame's grid, and is small right up
to the block's edge. A later frame inherits the block with its artefacts, so the difference from the
future shows neither sign.
"""

from collections.abc import Iterable
from typing import NamedTuple

import cv2
import numpy as np

from framebridge.graphs.pairs import Floats, Indices
from framebridge.ordering.direction import tracking
from framebridge.ordering.direction.tracking import BLOCK, BORDER, PATCH, TRACK_RADIUS, Tracks
from framebridge.ordering.images import Pixels

_DCT_SIZE = 8
"""The side of the discrete cosine transform (DCT) that most codecs quantise."""
_BANDS = ((0, 0), (1, 2), (3, 4), (5, 7), (8, 14))
"""The frequency bands, as ranges of the sum of a DCT coefficient's row and column."""
_MAX_COARSE_FREQUENCY = 3
_EDGE_POSITIONS = ((0, 16), (8,), (4, 12), (1, 7, 9, 15), (-1, 17), (2, 3, 5, 6, 10, 11, 13, 14))
"""Groups of boundaries between pixels, counted from the block's edge, at which blockiness is
measured. No codec has an edge in the last group, so it is the reference for the others."""
_ROUNDING_ENERGY = 0.05
"""About the energy that rounding to whole grey levels leaves. It is added to energies to keep their
logarithms steady."""
_BLOCKS_PER_FRAME = 20
"""The errors of one frame's blocks are correlated, so more frames help more than more blocks."""
_BLOCKS_PER_BATCH = 160
"""Few enough blocks for their patches to fit in the processor's cache."""


def _averaging(masks: Iterable[np.ndarray]) -> Floats:
    """The matrix that averages a flattened patch, or its coefficients, over each of `masks`."""
    return np.array([mask.ravel() / mask.sum() for mask in masks], np.float32).T.copy()


# Constant matrices that are applied to flattened patches, or to their DCT coefficients.
_COSINES = cv2.dct(np.eye(_DCT_SIZE, dtype=np.float32), flags=cv2.DCT_ROWS)
_DCT = np.kron(_COSINES, _COSINES)
_FREQUENCIES = np.tile(np.indices((_DCT_SIZE, _DCT_SIZE)).sum(axis=0).ravel(), 4)
_BY_BAND = _averaging(np.isin(_FREQUENCIES, range(low, high + 1)) for low, high in _BANDS)
_ROW, _COLUMN = np.indices((PATCH, PATCH)) - BORDER
_DEPTH = np.min([_ROW, _COLUMN, BLOCK - 1 - _ROW, BLOCK - 1 - _COLUMN], axis=0)
_BY_RING = _averaging(_DEPTH.clip(max=2) == ring for ring in range(-BORDER, 3))
"""Averages over rings around the block's edge, from the outside in."""
_EDGES = [np.isin(_ROW + 1, group) & np.isin(_COLUMN, range(BLOCK)) for group in _EDGE_POSITIONS]
_BY_EDGE = _averaging(_EDGES), _averaging(mask.T for mask in _EDGES)


class BlockFeatures(NamedTuple):
    """Each is (blocks, features). Reversing time keeps `even` and negates `odd`."""

    even: Floats
    odd: Floats


def block_features(frames: Pixels) -> tuple[BlockFeatures, Indices] | None:
    """The features of a sample of blocks in successive grey frames, and each block's frame.

    It is None if the frames are too few or too small, or if nothing in them changes.
    """
    if len(frames) <= 2 * TRACK_RADIUS or min(frames.shape[1:]) < tracking.MIN_SIDE:
        return None
    if not len(blocks := tracking.choose_blocks(frames, _BLOCKS_PER_FRAME)):
        return None
    tracker = tracking.Tracker(frames)
    batches = np.array_split(blocks, -(-len(blocks) // _BLOCKS_PER_BATCH))
    even, odd = zip(*(_describe(tracker.follow(batch)) for batch in batches), strict=True)
    return BlockFeatures(np.concatenate(even), np.concatenate(odd)), blocks[:, 0]


def _describe(tracks: Tracks) -> BlockFeatures:
    centre = tracks.centre[:, None, None]
    errors = tracks.followed - centre
    dct, error_dct = _dct(centre), _dct(errors)
    energy = _means(dct**2, _BY_BAND) + _ROUNDING_ENERGY
    error_energy = _means(error_dct**2, _BY_BAND) + _ROUNDING_ENERGY
    error_size = _means(abs(error_dct), _BY_BAND) + _ROUNDING_ENERGY**0.5
    lost_dct = np.log((abs(dct + error_dct) + 1) / (abs(dct) + 1))
    distance = abs(errors).reshape(*errors.shape[:3], -1)
    rings = np.log(_means(distance, _BY_RING) + 2 * _ROUNDING_ENERGY)
    blockiness, error_blockiness = _blockiness(centre), _blockiness(errors)
    # If a shift is a multiple of the DCT's size, both frames have their block edges in the same
    # place, and their artefacts cannot be told apart.
    off_grid = abs((tracks.shifts / 4 + _DCT_SIZE / 2) % _DCT_SIZE - _DCT_SIZE / 2)
    misalignment = off_grid.clip(0, 2).astype(np.float32)[..., None] / 2
    change_dct = _dct(tracks.in_place[:, :, None] - centre)

    by_side = [
        np.log(error_energy),
        (_means(error_dct * dct, _BY_BAND) / np.sqrt(error_energy * energy))[..., 1:],
        np.log(error_size**2 / error_energy)[..., 1:],
        (_means(lost_dct, _BY_BAND) / np.sqrt(error_size))[..., 1:],
        np.diff(rings),
        _means(np.minimum(distance, 1), _BY_RING)[..., -2:],
        error_blockiness.mean(axis=3),
        (misalignment * error_blockiness).mean(axis=3),
        (misalignment * (_blockiness(tracks.followed) - blockiness)).mean(axis=3),
        misalignment.mean(axis=3),
        _motion(tracks),
        np.log(_means(change_dct**2, _BY_BAND) + _ROUNDING_ENERGY),
        *_correlations(np.concatenate([error_dct, change_dct], axis=2)),
    ]
    columns = [some.reshape(len(centre), 2, -1) for some in by_side]
    past, future = np.concatenate(columns, axis=-1, dtype=np.float32).swapaxes(0, 1)
    own = np.log(energy[..., 1:])[:, 0, 0], blockiness.mean(axis=3)[:, 0, 0]
    return BlockFeatures(np.hstack([future + past, *own]), future - past)


def _motion(tracks: Tracks) -> Floats:
    """How far each block moved, how far that is from a steady speed, and whether its shift is a
    fraction of a pixel."""
    shifts = tracks.shifts
    speed = (shifts[:, :, :1] - shifts[:, ::-1, :1]) / 2
    steady = speed * np.arange(1, TRACK_RADIUS + 1)[:, None]
    lengths = [np.log1p(np.linalg.norm(way, axis=-1)) for way in (shifts, shifts - steady)]
    return np.stack([*lengths, (shifts % 4 > 0).sum(axis=-1), (shifts % 2).sum(axis=-1)], axis=-1)


def _correlations(dct: Floats) -> list[Floats]:
    """Correlations between a block's differences from other frames, at low and high frequencies.

    They are taken within the past, within the future, and between the two. They reveal an encoder's
    correction, which lasts into later frames, and the trail of a camera's temporal noise filter.
    """
    blocks, _, count, _ = dct.shape
    rows, fine = dct.reshape(blocks, 2 * count, -1), _FREQUENCIES > _MAX_COARSE_FREQUENCY
    side = np.arange(2)[:, None] * count
    found: list[Floats] = []
    for band in (~fine & (_FREQUENCIES > 0), fine):
        products = (rows * band) @ rows.swapaxes(1, 2)
        lengths = np.sqrt(np.einsum("bii->bi", products) + _ROUNDING_ENERGY * BLOCK**2 / 3)
        products /= lengths[:, :, None] * lengths[:, None]
        for other_side, skipped in ((side, 1), (side[::-1], 0)):
            first, second = np.triu_indices(count, skipped)
            found.append(products[:, side + first, other_side + second])
    return found


def _blockiness(patches: Floats) -> Floats:
    """(..., 2, groups): down and across, the log ratio of the differences between adjacent pixels
    at each group of `_EDGE_POSITIONS` to those at the last group."""
    rows = patches.reshape(-1, PATCH**2)
    flat, steps = rows.reshape(1, -1), np.zeros((1, rows.size), np.float32)
    sizes = []
    for stride, gaps in zip((PATCH, 1), _BY_EDGE, strict=True):
        cv2.absdiff(flat[:, stride:], flat[:, :-stride], steps[:, :-stride])
        sizes.append(steps.reshape(rows.shape) @ gaps)
    logs = np.log(np.stack(sizes, axis=1) + 4 * _ROUNDING_ENERGY)
    return (logs[..., :-1] - logs[..., -1:]).reshape(*patches.shape[:-2], 2, -1)


def _dct(patches: Floats) -> Floats:
    """(..., 256): the DCT coefficients of the four quarters of each block."""
    quarters = patches[..., BORDER:-BORDER, BORDER:-BORDER].reshape(-1, 2, _DCT_SIZE, 2, _DCT_SIZE)
    flat = quarters.swapaxes(2, 3).reshape(-1, _DCT_SIZE**2)
    return (flat @ _DCT).reshape(*patches.shape[:-2], -1)


def _means(values: Floats, weights: Floats) -> Floats:
    # One large product is many times faster than a stack of small ones.
    return (values.reshape(-1, len(weights)) @ weights).reshape(*values.shape[:-1], -1)
