"""`eta="auto"`: a regularisation η that is in proportion to the scale of the measures."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from framebridge.errors import ArgumentError
from framebridge.transport.measures import GridMeasure, Measure, PointMeasure
from framebridge.transport.solver import ETA

Eta = float | Literal["auto"]

_ETA_PER_COST = 5.0
"""The ratio of η to the typical cost between two points of one cloud.

At a tenth of this, clouds that differ only in spread seem further apart than neighbours do. A
larger ratio does not improve simulated trees, and makes the clouds' shapes count for less.
"""
_MIN_RELATIVE_VARIANCE = 1e-3
"""Clouds that are almost single points count as having this much of the variance between clouds."""
_REFERENCE_GRID_SIDE = 128  # for which `ETA` was chosen


def is_auto(eta: Any) -> bool:
    return isinstance(eta, str) and eta == "auto"


def auto_eta(measures: Sequence[Measure], cost: Any) -> float:
    """The η whose kernel is the same fraction of a grid's or a cloud's width in any units."""
    if isinstance(first := measures[0], GridMeasure):
        return ETA * first.mass.size / _REFERENCE_GRID_SIDE**2
    if not isinstance(cost, str):
        raise ArgumentError("eta cannot be 'auto' with a custom cost, whose scale is unknown")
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
