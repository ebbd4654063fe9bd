"""Get warm starts from the compiled solver for the grids that it supports, a batch at a time.

Threads then contend for the GIL once for each batch, and not at each of NumPy's many small steps.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from framebridge.transport.ascent import Iterate, SemiDual
from framebridge.transport.checks import Array
from framebridge.transport.pyramid import Pyramid, conductances

Grids = tuple[Pyramid, Pyramid]

_BATCH_PAIRS = 8
_ALL_LEVELS = 64


def compiled_starts(
    pairs: Sequence[Grids], tolerance: float, potentials: Sequence[NDArray[np.float32]] = ()
) -> list[Iterate | None]:
    """An iterate for each pair, which is nearly always within `tolerance` already.

    If flattened `potentials` are given, they are only evaluated. The result is None for a pair that
    the compiled solver does not support, or whose motion is too large for it.
    """
    starts: list[Iterate | None] = [None] * len(pairs)
    supported = [k for k, pair in enumerate(pairs) if all(a.cached(_is_supported) for a in pair)]
    for start in range(0, len(supported), _BATCH_PAIRS):
        from framebridge.transport import compiled

        places = supported[start : start + _BATCH_PAIRS]
        # A short batch is padded, because Numba would compile again for each length of a tuple.
        batch = [pairs[place] for place in (places * _BATCH_PAIRS)[:_BATCH_PAIRS]]
        size, eta = batch[0][0].mass.size, batch[0][0].eta
        out, sums = np.empty((len(places), 4, size)), np.empty((len(places), 2))
        if potentials:
            np.stack([potentials[place] for place in places], out=out[:, 0])
        compiled.solve(
            tuple(a.cached(_mass) for a, _ in batch),
            tuple(b.cached(_mass) for _, b in batch),
            tuple(a.cached(_precompute) for a, _ in batch),
            tuple(0 if potentials else 1 if a is b else _ALL_LEVELS for a, b in batch),
            eta,
            max(0.95 * tolerance, 1e-7),
            out,
            sums,
        )
        for place, rows, pair_sums in zip(places, out, sums, strict=True):
            starts[place] = _iterate(*pairs[place], rows, pair_sums)
    return starts


def _is_supported(level: Pyramid) -> bool:
    """Whether it is large enough to repay loading Numba, with a moderate η and no empty pixel."""
    mass = level.mass
    large = mass.size >= 64 * 64 and min(mass.shape) >= 8
    return large and 2.25 <= level.eta <= 100 and bool(mass.min() > 1e-3 * mass.max())


def _iterate(a: Pyramid, b: Pyramid, rows: Array, sums: Array) -> Iterate | None:
    f, h, next_f, gradient = rows.reshape(4, *a.mass.shape)
    value, error = sums.tolist()
    if math.isnan(f[0, 0]):
        return None
    if math.isnan(value):  # The potential's range is so large that it needs the log domain.
        return SemiDual(a.kernel, a.mass, b.mass).at(f)
    return Iterate(f, h, next_f, value, gradient, error)


def _mass(level: Pyramid) -> Array:
    mass = np.ascontiguousarray(level.mass).view()
    mass.flags.writeable = False  # Numba would compile again for each mix of flags
    return mass


def _precompute(level: Pyramid) -> tuple[Array, NDArray[np.float32], Array]:
    from framebridge.transport import compiled

    across, down, diagonal = conductances(level)
    scalings = compiled.self_scalings(level.cached(_mass), level.eta)
    return scalings, compiled.factor(across, down, diagonal), down
