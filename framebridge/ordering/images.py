"""Operations on stacks of square frames."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import cv2
import numpy as np
from numpy.typing import NDArray

from framebridge.graphs.pairs import Floats, Indices
from framebridge.workers import FrameStack, Workers

Pixels = NDArray[np.uint8]
Stack = TypeVar("Stack", bound=NDArray[Any])


def grey(pixels: Pixels | Floats) -> Floats:
    greys = np.empty(pixels.shape[:3], np.float32)
    # Frame by frame, the floats in colour stay in the cache.
    for frame, target in zip(pixels, greys, strict=True):
        cv2.cvtColor(frame.astype(np.float32), cv2.COLOR_RGB2GRAY, target)
    return greys


def resized(stack: Stack, side: int, blur: float = 0) -> Stack:
    """Shrink the frames to `side`, which must divide their size, by averaging areas. Then blur them
    with a Gaussian whose sigma is `blur`."""
    count, rows = len(stack), stack.reshape(-1, *stack.shape[2:])
    small = cv2.resize(rows, (side, side * count), interpolation=cv2.INTER_AREA)
    frames = cast(Stack, small.reshape(count, side, *small.shape[1:]))
    return blurred(frames, blur) if blur else frames


def blurred(stack: Stack, sigma: float) -> Stack:
    result: Stack = np.empty_like(stack)
    for image, target in zip(stack, result, strict=True):
        cv2.GaussianBlur(image, (0, 0), sigma, target)
    return result


def unit_rows(stack: Floats, noise: float) -> Floats:
    """Flatten each frame to a row of unit length. A frame whose values are about as small as
    `noise` gets a shorter row, so that noise is not amplified."""
    rows = stack.reshape(len(stack), -1)
    lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows) + noise**2 * rows.shape[1])
    scaled: Floats = rows / lengths[:, None]
    return scaled


def measure_pairs(
    function: Callable[[Pixels, Pixels], Floats], stack: FrameStack, pairs: Indices, pool: Workers
) -> Floats:
    """A row for each pair, by `function(first frames, second frames)` in tasks of up to 256."""
    chunks = np.array_split(pairs, 1 + len(pairs) // 256)
    tasks = ((pool.take(stack, chunk[:, 0]), pool.take(stack, chunk[:, 1])) for chunk in chunks)
    return np.concatenate(list(pool.map(function, tasks)))


def tile_grid(greys: Stack, side: int) -> Stack:
    """The frames cut into tiles, as a view of shape (rows, columns, frames, side, side). A margin
    that is too narrow for a tile is left out."""
    count, rows, columns = len(greys), greys.shape[1] // side, greys.shape[2] // side
    cut = greys[:, : rows * side, : columns * side].reshape(count, rows, side, columns, side)
    return cast(Stack, cut.transpose(1, 3, 0, 2, 4))


def tiled(greys: Stack, side: int, chosen: Indices | None = None) -> Stack:
    """(tiles, frames, side, side): all tiles, or those `chosen`, which are numbered row by row."""
    grid = tile_grid(greys, side)
    chosen = np.arange(len(grid) * grid.shape[1]) if chosen is None else chosen
    return cast(Stack, grid[np.divmod(chosen, grid.shape[1])])
