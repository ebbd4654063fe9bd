"""The grid solver for ordinary frames, compiled by Numba, which solves a batch in one call.

It is the algorithm of `ascent` and `pyramid`, but truncates the kernel just past the largest
displacement, and takes no logarithms. One exact sweep then measures the value and the error of
what it found. Everything is in one file, because Numba's cache does not notice changes in others.

Here the "motion" is a dual potential minus the source's potential to itself. It is smooth, and
its gradient times η/2 is the displacement of the mass.
"""

import math
from typing import Any

import numpy as np
from numba import uintp
from numpy.typing import NDArray

from framebridge.transport.checks import Array
from framebridge.transport.jit import inlined, jit, reordered
from framebridge.transport.pyramid import COARSE_ETA, MAX_NODES, WARM_START_TOLERANCE

Single = NDArray[np.float32]

_LBFGS_HISTORY = 8
_MAX_SWEEPS = 100
_MAX_RADIUS = 52
_MAX_RANGE_NATS = 1200.0  # of a potential; float64 spans a factor of about exp(1400)
_NEGLIGIBLE_NATS = 40.0  # A term this far below a sum no longer changes its last digit.


@jit
def _convolve(source: Array, stride: Any, radius: int, taps: Array, out: Array, count: int) -> None:
    """out[p] = Σ_k taps[|k|]·source[p + (radius + k)·stride]. The radius is a multiple of 4."""
    for start in range(0, count, 1024):
        # Loops over slices from 0, or with unsigned indices, are the ones that get vectorised.
        block, centre = out[start : min(count, start + 1024)], source[start + radius * stride :]
        for p in range(len(block)):
            block[p] = centre[p]
        for k in range(1, radius, 4):
            w0, w1, w2, w3 = taps[k], taps[k + 1], taps[k + 2], taps[k + 3]
            up, down = start + (radius + k) * stride, start + (radius - k) * stride
            a0, a1 = source[up:], source[up + stride :]
            b0, b1 = source[down:], source[down - stride :]
            a2, a3 = source[up + 2 * stride :], source[up + 3 * stride :]
            b2, b3 = source[down - 2 * stride :], source[down - 3 * stride :]
            for p in range(len(block)):
                near = w0 * (a0[p] + b0[p]) + w1 * (a1[p] + b1[p])
                block[p] += near + w2 * (a2[p] + b2[p]) + w3 * (a3[p] + b3[p])


@jit
def _blur(values: Array, width: int, radii: tuple[int, int], taps: Array, work: Array) -> None:
    """Apply the kernel in place, on a flat picture, out to `radii` pixels down and across."""
    reach_down, radius = radii
    size = len(values)
    padded, blurred, margin = work[0], work[1], reach_down * width
    for p in range(margin):
        padded[p] = padded[uintp(margin + size + p)] = 0
    for p in range(size):
        padded[uintp(margin + p)] = values[p]
    _convolve(padded, width, reach_down, taps, blurred, size)
    for p in range(width + 2 * radius):
        padded[p] = 0
    line = padded[radius:]
    for start in range(0, size, width):
        row = blurred[start:]
        for x in range(width):
            line[x] = row[x]
        # A plain 1 would be compiled as a type of its own.
        _convolve(padded, np.intp(1), radius, taps, values[start:], width)


@jit
def _buffers(size: int, width: int, eta: float) -> tuple[Array, Array]:
    """The Gaussian kernel's taps, and scratch space for `_blur`."""
    taps = np.empty(_MAX_RADIUS + 1)
    for k in range(len(taps)):
        taps[k] = math.exp(-k * k / eta)
    return taps, np.empty((2, size + 2 * _MAX_RADIUS * width))


@jit
def _levels(mass: Array, eta: float, max_levels: int) -> list[tuple[Array, float]]:
    """The pyramid of (mass, η), finest first, down to the size of the Laplacian's grid."""
    levels = [(mass.copy(), eta)]
    while len(levels) < max_levels and min(levels[-1][0].shape) >= 2 * MAX_NODES:
        large, large_eta = levels[-1]
        height, width = large.shape
        small = np.zeros(((height + 1) // 2, (width + 1) // 2))
        for y in range(height):
            for x in range(width):
                small[uintp(y // 2), uintp(x // 2)] += large[y, x]
        levels.append((small, max(large_eta / 4, COARSE_ETA)))
    return levels


@jit
def self_scalings(mass: Array, eta: float) -> Array:
    """The exponential of `pyramid.self_potential` at each of the `_levels`, concatenated."""
    levels, total, start = _levels(mass, eta, mass.size), 0, 0
    for level, _ in levels:
        total += level.size
    scalings = np.empty(total)
    for level, level_eta in levels:
        a, width = level.ravel(), level.shape[1]
        taps, work = _buffers(len(a), width, level_eta)
        radius = 4 * math.ceil(math.sqrt(12 * level_eta) / 4)
        scaling, blurred = scalings[start:], np.empty(len(a))
        for p in range(len(a)):
            scaling[p] = 1 / math.sqrt(a[p] * math.pi * level_eta)
        for _ in range(4):
            for p in range(len(a)):
                blurred[p] = a[p] * scaling[p]
            _blur(blurred, width, (radius, radius), taps, work)
            for p in range(len(a)):
                scaling[p] = math.sqrt(scaling[p] / blurred[p])
        start += len(a)
    return scalings


@jit
def _upsampled_transpose(small: Array, length: int, gain: float) -> Array:
    """`pyramid.upsampled` along the first axis, times `gain`, and transposed."""
    large = np.empty((small.shape[1], length))
    for y in range(length):
        first = min(max(y // 2 - 1, 0), len(small) - 3)
        t = (y - 0.5) / 2 - first
        w0, w1, w2 = gain * (t - 1) * (t - 2) / 2, gain * t * (2 - t), gain * t * (t - 1) / 2
        for x in range(len(large)):
            large[x, y] = w0 * small[first, x] + w1 * small[first + 1, x] + w2 * small[first + 2, x]
    return large


@inlined
def _dot(first: Single, second: Single) -> np.float32:
    total = np.float32(0)
    for p in range(len(first)):
        total += first[p] * second[p]
    return total


@jit
def _add(target: Single, factor: np.float32, source: Single) -> None:
    for p in range(len(target)):
        target[p] += factor * source[p]


@reordered
def factor(across: Array, down: Array, diagonal: Array) -> Single:
    """The inverse pivot blocks of `pyramid.Laplacian`, padded to `MAX_NODES` columns."""
    rows, columns = diagonal.shape
    inverses = np.empty((rows, MAX_NODES, MAX_NODES), np.float32)
    block, pivot_row = np.empty((MAX_NODES, MAX_NODES)), np.empty(MAX_NODES)
    for row in range(rows):
        for i in range(MAX_NODES):
            for j in range(MAX_NODES):
                linked = row > 0 and i < columns and j < columns
                block[i, j] = -block[i, j] * down[row - 1, i] * down[row - 1, j] if linked else 0
            block[i, i] += diagonal[row, i] * (1 + 1e-6) if i < columns else 1
        for i in range(columns - 1):
            block[i, i + 1] -= across[row, i]
            block[i + 1, i] -= across[row, i]
        for k in range(columns):  # Gauss-Jordan, in place
            pivot, block[k, k] = 1 / block[k, k], 1
            for j in range(MAX_NODES):
                pivot_row[j] = block[k, j] * pivot
            for i in range(columns):
                share = block[i, k]
                for j in range(MAX_NODES):
                    block[i, j] = (0 if j == k else block[i, j]) - share * pivot_row[j]
            for j in range(MAX_NODES):
                block[k, j] = pivot_row[j]
        for i in range(MAX_NODES):
            for j in range(MAX_NODES):
                inverses[row, i, j] = block[i, j]
    return inverses


@inlined
def _precondition(
    vector: Single, a: Array, width: int, inverses: Single, down: Array, gain: float
) -> None:
    """Replace `vector` by vector/a plus the step that `pyramid.Laplacian` gives, over `gain`."""
    height, rows, columns = len(a) // width, len(inverses), down.shape[1]
    per_row, per_column = (rows - 1) / (height - 1), (columns - 1) / (width - 1)
    lines = np.zeros((rows, width), np.float32)
    nodes = np.zeros((rows + 1, MAX_NODES), np.float32)
    pulled = nodes[rows]
    for y in range(height):
        row = min(int(y * per_row), rows - 2)
        share = y * per_row - row
        _add(lines[row], np.float32(1 - share), vector[y * width :])
        _add(lines[row + 1], np.float32(share), vector[y * width :])
    for x in range(width):
        column = uintp(min(int(x * per_column), columns - 2))
        share = x * per_column - column
        for row in range(rows):
            nodes[row, column] += (1 - share) * lines[row, x]
            nodes[row, column + uintp(1)] += share * lines[row, x]
    for turn in range(2 * rows - 1):  # down the rows of nodes, and back up
        row = turn if turn < rows else 2 * rows - 2 - turn
        for i in range(columns):
            if turn >= rows:
                pulled[i] = down[row, i] * nodes[row + 1, i]
            else:
                pulled[i] = nodes[row, i] + (down[row - 1, i] * nodes[row - 1, i] if row else 0)
                nodes[row, i] = 0
        for i in range(columns):
            total = np.float32(0)
            for j in range(MAX_NODES):
                total += inverses[row, i, j] * pulled[j]
            nodes[row, i] += total
    level = nodes[0, 0]
    for x in range(width):
        column = uintp(min(int(x * per_column), columns - 2))
        share = x * per_column - column
        for row in range(rows):
            left, right = nodes[row, column], nodes[row, column + uintp(1)]
            lines[row, x] = (left - level + share * (right - left)) / gain
    for p in range(len(a)):
        vector[p] /= np.float32(a[p])
    for y in range(height):
        row = min(int(y * per_row), rows - 2)
        share, line = y * per_row - row, vector[y * width : (y + 1) * width]
        _add(line, np.float32(1 - share), lines[row])
        _add(line, np.float32(share), lines[row + 1])


@jit
def _centre_and_radii(motion: Array, width: int, eta: float) -> tuple[float, tuple[int, int]]:
    """The middle of the motion's range, and kernel radii that cover the largest displacement.

    All are zero if the displacement or the range is too large for this solver.
    """
    low = high = motion[0]
    down = across = 0.0
    for y in range(0, len(motion) // width - 1, 3):  # it is smooth, so a sample will do
        for p in range(y * width, (y + 1) * width - 1, 3):
            low, high = min(low, motion[p]), max(high, motion[p])
            down = max(down, abs(motion[p + width] - motion[p]))
            across = max(across, abs(motion[p + 1] - motion[p]))
    down, across = down * eta / 2 + math.sqrt(9 * eta), across * eta / 2 + math.sqrt(9 * eta)
    if max(down, across) <= min(_MAX_RADIUS, math.sqrt(600 * eta)) and high - low < _MAX_RANGE_NATS:
        return (low + high) / 2, (4 * math.ceil(down / 4), 4 * math.ceil(across / 4))
    return 0.0, (0, 0)


@inlined
def _ascend(
    a: Array,
    b: Array,
    scaling: Array,
    motion: Array,
    width: int,
    eta: float,
    inverses: Single,
    down: Array,
    gain: float,
    tolerance: float,
) -> bool:
    """Improve `motion` in place by L-BFGS, and return whether the error reached `tolerance`.

    The images are flattened. The line search uses only the slopes at the two ends of a step,
    because the objective's value would need logarithms.
    """
    size = len(a)
    taps, work = _buffers(size, width, eta)
    u, blurred, trial = np.empty(size), np.empty(size), np.empty(size)
    steps = np.empty((_LBFGS_HISTORY, size), np.float32)
    changes = np.empty((_LBFGS_HISTORY, size), np.float32)
    curvatures, alphas = np.empty(_LBFGS_HISTORY, np.float32), np.empty(_LBFGS_HISTORY, np.float32)
    direction, gradient = np.zeros(size, np.float32), np.zeros(size, np.float32)
    new_gradient, stored, slope = np.zeros(size, np.float32), 0, 0.0
    for sweep in range(_MAX_SWEEPS):
        for p in range(size):
            trial[p] = motion[p] + direction[p]
        middle, radii = _centre_and_radii(trial, width, eta)
        error, end_slope = math.nan, -slope
        if radii[0]:
            for p in range(size):
                # exp(x) as exp(x/2048) squared 11 times: the library's exp is not vectorised.
                x = (trial[p] - middle) / 2048
                tail = 1 / 24 + x * (1 / 120 + x * (1 / 720 + x * (1 / 5040 + x / 40320)))
                power = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * tail)))
                u[p] = blurred[p] = a[p] * scaling[p] * power**2048
            _blur(blurred, width, radii, taps, work)
            for p in range(size):
                blurred[p] = b[p] / blurred[p]
            _blur(blurred, width, radii, taps, work)
            error = 0.0
            for p in range(size):
                difference = a[p] - u[p] * blurred[p]
                new_gradient[p] = difference
                error += abs(difference)
            end_slope = float(_dot(direction, new_gradient))
        if not error < 3 and not sweep:
            return False
        if sweep and not (error < 3 and end_slope >= -0.8 * slope):
            shrink = max(0.1, slope / (slope - end_slope)) if error < 3 else 0.3
            _add(direction, np.float32(shrink - 1), direction)
            slope *= shrink
            continue
        for p in range(size):
            motion[p] = trial[p]
        if error <= tolerance:
            return True
        if end_slope < slope:
            slot = stored % _LBFGS_HISTORY
            for p in range(size):
                steps[slot, p], changes[slot, p] = direction[p], gradient[p] - new_gradient[p]
            curvatures[slot], stored = slope - end_slope, stored + 1
        for p in range(size):
            direction[p] = gradient[p] = new_gradient[p]
        for age in range(min(stored, _LBFGS_HISTORY)):
            slot = (stored - 1 - age) % _LBFGS_HISTORY
            alphas[slot] = _dot(steps[slot], direction) / curvatures[slot]
            _add(direction, -alphas[slot], changes[slot])
        _precondition(direction, a, width, inverses, down, gain)
        for age in range(min(stored, _LBFGS_HISTORY) - 1, -1, -1):
            slot = (stored - 1 - age) % _LBFGS_HISTORY
            share = alphas[slot] - _dot(changes[slot], direction) / curvatures[slot]
            _add(direction, share, steps[slot])
        slope = float(_dot(direction, gradient))
        if not slope > 0:
            break
    return False


@jit
def _blur_exactly(values: Array, width: int, eta: float, taps: Array, work: Array) -> bool:
    """`_blur` with a radius at which truncation changes no digit. False if that is too large."""
    low = high = values[0]
    for p in range(len(values)):
        low, high = min(low, values[p]), max(high, values[p])
    reach = math.sqrt(eta * (math.log(high / low) + _NEGLIGIBLE_NATS))
    if not reach <= min(_MAX_RADIUS, math.sqrt(500 * eta)):
        return False
    radius = 4 * math.ceil(reach / 4)
    _blur(values, width, (radius, radius), taps, work)
    return True


@inlined
def _sweep(a: Array, b: Array, width: int, eta: float, rows: Array) -> tuple[float, float]:
    """Do `SemiDual.at(rows[0])`, and write h, next_f and the gradient into the other `rows`.

    Return the value and the error, which are NaN if the potential's range is too large.
    """
    size, f, h, next_f, gradient = len(a), rows[0], rows[1], rows[2], rows[3]
    taps, work = _buffers(size, width, eta)
    low, high, value, error = f[0], 0.0, math.nan, math.nan
    for p in range(size):
        low = min(low, f[p])
    for p in range(size):
        gradient[p] = h[p] = a[p] * math.exp(f[p] - low)
    if _blur_exactly(h, width, eta, taps, work):
        for p in range(size):
            high = max(high, h[p])
        for p in range(size):
            next_f[p] = b[p] * (high / h[p])
        if _blur_exactly(next_f, width, eta, taps, work):
            value, error, shift = 0.0, 0.0, low + math.log(high)
            for p in range(size):
                gradient[p] = a[p] - gradient[p] * (next_f[p] / high)
                h[p], next_f[p] = -low - math.log(h[p]), shift - math.log(next_f[p])
            for p in range(size):
                value += f[p] * a[p] + h[p] * b[p]
                error += abs(gradient[p])
    return value, error


@reordered
def solve(
    sources: tuple[Array, ...],
    targets: tuple[Array, ...],
    precomputed: tuple[tuple[Array, Single, Array], ...],
    depths: tuple[int, ...],
    eta: float,
    tolerance: float,
    out: Array,
    sums: Array,
) -> None:
    """Find each pair's potential from coarse to fine, and `_sweep` it into `out` and `sums`.

    `precomputed` holds each source's `self_scalings`, the `factor` of its Laplacian, and that
    Laplacian's vertical weights. A pair's depth is the most `_levels` to use. At depth 0 nothing is
    solved, and the potential that `out` already holds is swept. If a pair cannot be solved here,
    as when its motion is too large, the first entry of its potential is set to NaN.
    """
    for pair in range(len(out)):
        (scalings, inverses, down), f, depth = precomputed[pair], out[pair, 0], depths[pair]
        a_levels, b_levels = _levels(sources[pair], eta, depth), _levels(targets[pair], eta, depth)
        depth = min(depth, len(a_levels))
        end, last_gain, motion = 0, 1.0, np.zeros(a_levels[-1][0].shape)
        for level in range(depth):
            end += a_levels[level][0].size
        for level in range(depth - 1, -1, -1):
            (a, level_eta), (b, _) = a_levels[level], b_levels[level]
            # All levels have the same nodes, so a level's Laplacian is the finest one's times this.
            gain, (height, width) = (1 << 2 * level) * level_eta / eta, a.shape
            if level < depth - 1:
                motion = _upsampled_transpose(motion, height, last_gain)
                motion = _upsampled_transpose(motion, width, 1 / gain)
            scaling, flat = scalings[end - a.size : end], motion.ravel()
            goal, last_gain, end = WARM_START_TOLERANCE if level else tolerance, gain, end - a.size
            if not _ascend(
                a.ravel(), b.ravel(), scaling, flat, width, level_eta, inverses, down, gain, goal
            ):
                f[0] = math.nan
                break
            if not level:
                for p in range(len(f)):
                    f[p] = flat[p] + math.log(scaling[p])
        if not math.isnan(f[0]):
            a, b = a_levels[0][0], b_levels[0][0]
            sums[pair, 0], sums[pair, 1] = _sweep(a.ravel(), b.ravel(), a.shape[1], eta, out[pair])
