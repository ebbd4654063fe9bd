"""Displacement interpolation: the measure at a time between the two ends of a bridge."""

import math
import os
from collections.abc import Callable

import numpy as np

from framebridge.errors import ArgumentError
from framebridge.transport.checks import Array, check_dense_size
from framebridge.transport.kernels import GridKernel
from framebridge.transport.measures import GridMeasure, PointMeasure

_MAX_SAMPLES_PER_SIDE = 9  # of one pixel


def pairs_between(
    a: PointMeasure, b: PointMeasure, coupling: Callable[[], Array], t: float
) -> PointMeasure:
    """A point at (1 − t)x + ty for each pair (x, y), with that pair's mass in the coupling."""
    advice = "give method='sampled' or method='barycentric'"
    check_dense_size([len(a.points), len(b.points)], advice)
    masses = coupling()
    sources, targets = masses.nonzero()
    # The system may kill a process that takes too much memory, so the need is estimated first.
    # At the peak, there are two copies of the points.
    needed = 2 * len(sources) * (a.points[0].nbytes + 32)
    refusal = ArgumentError(
        f"a point for each of {len(sources):,} pairs needs {needed / 1e9:.1f} GB of memory, which"
        f" this machine cannot spare; {advice}"
    )
    if needed > 0.8 * _physical_memory():
        raise refusal
    try:
        places = ((1 - t) * a.points)[sources]
        places += (t * b.points)[targets]
        return PointMeasure(places, masses[sources, targets])
    except MemoryError:
        raise refusal from None


def _physical_memory() -> float:
    """In bytes. Windows has no `sysconf`, but raises `MemoryError` and does not kill."""
    if not hasattr(os, "sysconf"):
        return math.inf
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def grid_between(log_u: Array, log_v: Array, eta: float, t: float) -> GridMeasure:
    """For the coupling u(x)·K(x, y)·v(y), the density (K_tη u)·(K_(1−t)η v), summed by pixel.

    Each pair's mass follows a Brownian bridge. Where that is narrower than a pixel, the density
    is sampled several times in each; what strays outside the picture is reflected back in.
    """
    spread = math.sqrt(t * (1 - t) * eta / 2)
    margin = min(math.ceil(5 * spread) + 1, *log_u.shape)
    samples = min(math.ceil(0.7 / spread) | 1, _MAX_SAMPLES_PER_SIDE)
    offsets = (np.arange(samples) - samples // 2) / samples
    log_u, log_v = (np.pad(side, margin, constant_values=-np.inf) for side in (log_u, log_v))
    rows, columns = np.indices(log_u.shape)
    total = np.full(log_u.shape, -np.inf)
    for down in offsets:
        for across in offsets:
            # Moving the kernel by a fraction of a pixel tilts what goes in and what comes out.
            tilt, shift = 2 * (down * rows + across * columns), down**2 + across**2
            density = np.zeros_like(total)
            for side, share in ((log_u, t), (log_v, 1 - t)):
                width = max(share * eta, 1e-6)  # any narrower, and rounding swamps the tilt
                blurred = GridKernel(side.shape, width).log_apply(side + tilt / width)
                density += blurred - (tilt + shift) / width
            density = _split_between_pixels(density, down, 0)
            total = np.logaddexp(total, _split_between_pixels(density, across, 1))
    mass = _reflected_inwards(np.exp(total - total.max()), margin)
    return GridMeasure(_reflected_inwards(mass.T, margin).T)


def _split_between_pixels(log_mass: Array, offset: float, axis: int) -> Array:
    """Split mass that lies `offset` from each pixel with the next pixel, keeping its mean."""
    if not offset:
        return log_mass
    moved = np.roll(log_mass, 1 if offset > 0 else -1, axis)
    shared: Array = np.logaddexp(log_mass + math.log1p(-abs(offset)), moved + math.log(abs(offset)))
    return shared


def _reflected_inwards(mass: Array, margin: int) -> Array:
    inside = mass[margin:-margin].copy()
    inside[:margin] += mass[:margin][::-1]
    inside[-margin:] += mass[-margin:][::-1]
    return inside
