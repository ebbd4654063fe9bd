"""A regularisation η that follows the measures' own scale."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from framebridge.errors import ArgumentError
from framebridge.transport.measures import GridMeasure, Measure, PointMeasure
from framebridge.transport.solver import ETA

Eta = float | Literal["auto"]

_ETA_PER_COST = 5.0
"""η over the typical cost within a cloud. At a tenth of this, clouds that differ only in spread
seem further apart than neighbours do. Past it, simulated trees gain nothing, and shape counts ever
less."""
_MIN_RELATIVE_VARIANCE = (
    1e-3  # of the cost between clouds, for those that are hardly more than one point
)
_REFERENCE_GRID_SIDE = 128  # for which `ETA` was chosen


def is_auto(eta: Any) -> bool:
    return isinstance(eta, str) and eta == "auto"


def auto_eta(measures: Sequence[Measure], cost: Any) -> float:
    """A blur that is the same share of a grid, or of a cloud, in any units."""
    if isinstance(first := measures[0], GridMeasure):
        return ETA * first.mass.size / _REFERENCE_GRID_SIDE**2
    if not isinstance(cost, str):
        raise ArgumentError("eta must be a number with a cost of your own, whose scale is unknown")
    means, variances = [], []
    with np.errstate(over="ignore"):
        for measure in measures:
            assert isinstance(measure, PointMeasure)
            means.append(measure.weights @ measure.points)
            variances.append(measure.weights @ np.square(measure.points - means[-1]).sum(axis=1))
        # The mean squared distance between two points is twice their variance.
        squares = 2 * max(np.mean(variances), _MIN_RELATIVE_VARIANCE * np.var(means, axis=0).sum())
    if not math.isfinite(squares):
        raise ArgumentError("points lie so far apart that their squared distance overflows")
    return float(_ETA_PER_COST * (math.sqrt(squares) if cost == "euclidean" else squares)) or ETA
