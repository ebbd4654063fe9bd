"""Thumbnails of point clouds, each of which shows one cloud's density in a shared plane."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from PIL import Image

if TYPE_CHECKING:
    from framebridge.transport import PointMeasure

Array = NDArray[np.float64]

ASPECT = 1.25
_HEIGHT = 320
_WIDTH = round(_HEIGHT * ASPECT)
_MARGIN = 0.16  # The margin at each side, as a share of the range that the points span.
_TAIL_SHARE = 0.01  # The share of a cloud's mass that may lie outside that range, at each side.
_MIN_BLUR, _MAX_BLUR = 0.015, 0.05  # The kernel's standard deviation, as a share of a side.
_MAX_STRETCH = 3.0
_PAPER, _OTHERS = np.array([255, 255, 255]), np.array([226, 230, 236])
_BORDER = (152, 162, 176)
_BLUES = np.array([(160, 200, 235), (60, 125, 195), (8, 40, 100)])


class Densities:
    """The plane is that of the first two principal components, with each cloud weighted equally."""

    def __init__(self, measures: Sequence[PointMeasure]) -> None:
        self._weights = [measure.weights for measure in measures]
        self.dimensions = measures[0].points.shape[1]
        places, self.explained = principal_components(measures)
        ends = [
            np.quantile(
                place, (_TAIL_SHARE, 1 - _TAIL_SHARE), 0, weights=weights, method="inverted_cdf"
            )
            for place, weights in zip(places, self._weights, strict=True)
        ]
        low, high = np.min(ends, axis=(0, 1)), np.max(ends, axis=(0, 1))
        # A narrow second axis is stretched to be seen, but not so far that noise looks like shape.
        spans = np.maximum(high - low, (high - low).max() / _MAX_STRETCH or 1.0)
        self._places = [
            0.5 + (place - (low + high) / 2) / spans / (1 + 2 * _MARGIN) for place in places
        ]

    @property
    def note(self) -> str:
        note = "Each panel shows the density of one group in blue, and of all groups in grey"
        plane = f", on the first two principal components ({self.explained:.0%} of the variance)"
        return f"{note}." if self.dimensions == 1 else f"{note}{plane}."

    def image(self, vertex: int) -> Image.Image:
        own = _density(self._places[vertex], self._weights[vertex])
        if self.dimensions == 1:
            own, others = _under_curve(own) / 2, _under_curve(self._all)
        else:
            own, others = own / own.max(), np.clip(self._all / self._all.max() * 12, 0, 1)
        ground = _PAPER + others[..., None] * (_OTHERS - _PAPER)
        stops = np.linspace(0, 1, len(_BLUES))
        ink = np.stack([np.interp(own, stops, channel) for channel in _BLUES.T], axis=-1)
        pixels = ground + np.minimum(own * 5, 1)[..., None] * (ink - ground)
        # The picture is white up to its edges, and the scene's thin outline may be under a pixel.
        pixels[[0, -1]] = pixels[:, [0, -1]] = _BORDER
        return Image.fromarray(np.rint(pixels[::-1]).astype(np.uint8))

    @cached_property
    def _all(self) -> Array:
        return _density(np.concatenate(self._places), np.concatenate(self._weights), 2 * _MIN_BLUR)


def principal_components(measures: Sequence[PointMeasure]) -> tuple[list[Array], float]:
    """Each measure's points on the first two components, and the share of variance explained."""
    mean = np.mean([measure.weights @ measure.points for measure in measures], axis=0)
    rows = np.concatenate([(m.points - mean) * np.sqrt(m.weights)[:, None] for m in measures])
    if not (total := float(np.vdot(rows, rows))):
        return [np.zeros((len(measure.points), 2)) for measure in measures], 1.0
    # Subspace iteration, since a table of genes may be too wide for a matrix of covariances.
    basis = np.random.default_rng(0).normal(size=(len(mean), min(len(mean), 16)))
    for _ in range(8):
        basis = np.linalg.qr(rows.T @ (rows @ basis)).Q
    projected = rows @ basis
    variances, turns = np.linalg.eigh(projected.T @ projected)
    axes = (basis @ turns)[:, ::-1][:, :2]
    axes *= np.sign(axes[np.abs(axes).argmax(axis=0), range(axes.shape[1])])
    axes = np.pad(axes, ((0, 0), (0, 2 - axes.shape[1])))
    return [(m.points - mean) @ axes for m in measures], float(variances[-2:].sum() / total)


def _density(places: Array, weights: Array, max_blur: float = _MAX_BLUR) -> Array:
    """A kernel density estimate over the unit square, by Scott's rule. Row 0 is at the bottom."""
    weights, places = weights / weights.sum(), places.clip(0, 1)
    deviation = np.sqrt(weights @ (places - weights @ places) ** 2)
    blurs = np.clip(deviation * (weights @ weights) ** (1 / 6), _MIN_BLUR, max_blur)
    counts = np.histogramdd(places, (_WIDTH, _HEIGHT), [(0, 1), (0, 1)], weights=weights)[0]
    across, up = (
        np.exp(-np.minimum((np.subtract.outer(side, side) / blur) ** 2 / 2, 50))
        for side, blur in zip((np.linspace(0, 1, n) for n in counts.shape), blurs, strict=True)
    )
    density: Array = up @ counts.T @ across
    return density


def _under_curve(density: Array) -> Array:
    """A mask of the area under the curve of the density along the first axis."""
    curve = density.sum(axis=0)
    heights = curve / curve.max() * 0.9 * _HEIGHT
    area: Array = np.clip(heights - np.arange(_HEIGHT)[:, None], 0, 1)
    return area
