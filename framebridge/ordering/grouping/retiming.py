"""Find the frames that a change of frame rate inserted after the others had been scrambled.

Inserted frames come in a regular pattern, the *cadence*. It is fitted to the whole video, because
in a still scene they cannot be told from the original frames.
"""

from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from framebridge.graphs.neighbours import nearest
from framebridge.graphs.pairs import Floats, pair_distances
from framebridge.ordering import settings

Mask = NDArray[np.bool_]

_FRAME_RATES = (12, 15, 24 / 1.001, 24, 25, 30 / 1.001, 30, 48, 50, 60 / 1.001, 60)
_SHARES_AFTER_REPEATING = sorted(
    {round(a / b, 9) for a, b in permutations(_FRAME_RATES, 2) if 0.3 < a / b < 0.99}
)
"""The share of the frames that are original, after a change from one usual rate to another."""
_SHARES_AFTER_INTERPOLATING = (1 / 2, 1 / 3, 1 / 4, 1 / 8)
"""The same share after interpolation. An interpolator keeps the original frames only if it
multiplies the rate by a whole number."""
_LOCAL_MEAN_FRAMES, _MAX_BLENDS_TESTED = 9, 32


def repeats_among(steps: Floats) -> Mask:
    """For each frame, whether it repeats the one before it as part of a cadence.

    `steps` are the logarithms of the squared distances between successive frames.
    """
    return _cadence(np.append(steps[:_LOCAL_MEAN_FRAMES].max(), steps), _SHARES_AFTER_REPEATING)


def blends_among(points: Floats) -> Mask:
    """For each frame, whether an interpolator drew it between frames that are out of order.

    `points` has a row for each frame, such as its pixels.
    """
    if len(points) < 3:
        return np.zeros(len(points), bool)
    before, middle, after = points[:-2], points[1:-1], points[2:]
    residual = np.square(2 * middle - before - after).sum(axis=1) + settings.REPEATED_FRAME_MSE
    length = np.square(after - before).sum(axis=1) + settings.REPEATED_FRAME_MSE
    is_blend = _cadence(np.pad(np.log(residual / length), 1, "edge"), _SHARES_AFTER_INTERPOLATING)
    if not is_blend.any():
        return is_blend
    # If the original frames are in order, the blends are part of the film and must stay.
    originals = points[~is_blend]
    near = nearest(originals, 2)
    is_jump = (near[:-1] != np.arange(1, len(near))[:, None]).all(axis=1)
    # An encoder's stored order also puts real frames between their neighbours. The longest jumps
    # tell the two cases apart: there a blend lies right at the midpoint, or else is far from every
    # original frame.
    rows = np.flatnonzero(is_blend[1:-1])
    tested = min(1 + len(rows) // 7, _MAX_BLENDS_TESTED)
    rows = rows[np.argsort(-length[rows], kind="stable")[:tested]]
    apart = np.array([np.square(originals - point).sum(axis=1) for point in middle[rows]])
    own = apart.argmin(axis=1)
    steps = pair_distances(originals, np.column_stack([own, near[own, -1]]))
    is_midpoint = residual[rows] < settings.MAX_BLEND_RESIDUAL * length[rows]
    far = settings.MIN_BLEND_DISTANCE_RATIO * (steps + settings.ENCODER_NOISE_RMS)
    is_interpolated = is_midpoint | (apart.min(axis=1) > far)
    is_blend &= is_interpolated.mean() > 0.6 and is_jump.mean() > settings.MIN_SCRAMBLED_STEP_SHARE
    return is_blend


def _cadence(novelty: Floats, shares: list[float] | tuple[float, ...]) -> Mask:
    """Mark the inserted frames, by the cadence that best picks out those with little `novelty`.

    Each of `shares`, the share of frames that are original, is tried at every phase. No frame is
    marked if no cadence fits well enough.
    """
    count, padded = len(novelty), np.pad(novelty, _LOCAL_MEAN_FRAMES // 2, "reflect")
    local_sums = np.convolve(padded, np.ones(_LOCAL_MEAN_FRAMES), "valid")
    novelty = novelty - local_sums / _LOCAL_MEAN_FRAMES
    novelty -= novelty.mean()
    best, found = settings.MIN_CADENCE_Z_SCORE * novelty.std(), np.zeros(count, bool)
    for share in shares:
        # Frame k is an original if k·share + phase has just passed a whole number.
        phases = np.round(np.arange(count) * share + 1e-7, 7) % 1
        ranked = np.argsort(phases, kind="stable")
        circle = np.concatenate([phases[ranked], phases[ranked] + 1]).round(5)
        starts = np.unique(circle[:count], return_index=True)[1]
        stops = circle.searchsorted(circle[starts] + share - 2e-5)
        sums = np.r_[0, np.tile(novelty[ranked], 2).cumsum()]
        totals = sums[stops] - sums[starts]
        scores = totals / np.sqrt(count * share * (1 - share))
        k = int(scores.argmax())
        contrast = totals[k] / (count * share * (1 - share))
        if scores[k] > best and contrast > settings.MIN_CADENCE_CONTRAST:
            best, found = scores[k], np.ones(count, bool)
            found[np.tile(ranked, 2)[starts[k] : stops[k]]] = False
    # Frames before the first original have no frame to represent them, so they are kept.
    found[: found.argmin()] = False
    return found
