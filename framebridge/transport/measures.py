"""Probability measures on a pixel grid or on points."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from framebridge.errors import ArgumentError
from framebridge.transport.checks import Array, finite_array, whole_number

BLACK_MASS = 0.05
"""The mass of a black pixel of an image before normalising. A white one has this plus 1."""

_LUMA = np.array([0.299, 0.587, 0.114])


@dataclass(frozen=True, eq=False, init=False)
class GridMeasure:
    """A probability measure on the pixels of a grid, which lie one unit apart.

    Parameters
    ----------
    mass : array_like of shape (height, width)
        Non-negative, and not all zero.

    Attributes
    ----------
    mass : ndarray of shape (height, width)
        A read-only copy, scaled to sum to 1. Zeros stay zeros.
    """

    mass: Array

    def __init__(self, mass: ArrayLike) -> None:
        array = finite_array(mass, "mass")
        if array.ndim != 2:
            raise ArgumentError(f"mass must be a 2-D array, not one of shape {array.shape}")
        object.__setattr__(self, "mass", _normalised(array, "mass"))

    @classmethod
    def from_image(cls, rgb: ArrayLike, *, size: int = 128) -> GridMeasure:
        """Make a measure whose mass is in proportion to an image's grey level (0 to 1) plus 0.05.

        Parameters
        ----------
        rgb : array_like or PIL.Image.Image
            Of shape (height, width), or with 1, 3 or 4 channels; alpha is ignored. White is 65535
            for uint16, 1 for booleans and for floats that stay below 2, and otherwise 255.
        size : int, default 128
            The side of the square grid onto which the picture is averaged.

        Returns
        -------
        GridMeasure
        """
        size = whole_number(size, "size", 1)
        if getattr(rgb, "mode", "RGB") in ("P", "PA", "LA", "CMYK", "YCbCr", "HSV"):
            rgb = rgb.convert("RGB")  # type: ignore[union-attr]  # a Pillow image
        image = finite_array(rgb, "rgb")
        if not image.size or image.ndim < 2 or image.shape[2:] not in ((), (1,), (3,), (4,)):
            raise ArgumentError(f"rgb must be a grey or RGB image, not of shape {image.shape}")
        if image.min() < 0:
            raise ArgumentError("rgb must not hold negative values")
        grey = image
        if image.ndim == 3:
            grey = image[..., 0] if image.shape[2] == 1 else image[..., :3] @ _LUMA
        if grey.shape != (size, size):
            grey = _area_average(len(grey), size) @ grey @ _area_average(grey.shape[1], size).T
        return cls(grey / _white(np.asarray(rgb)) + BLACK_MASS)

    @property
    def entropy(self) -> float:
        """The Shannon entropy −Σ μ log μ of the mass, in nats."""
        return entropy_of(self.mass)

    def __repr__(self) -> str:
        return "GridMeasure({}×{})".format(*self.mass.shape)


@dataclass(frozen=True, eq=False, init=False)
class PointMeasure:
    """A discrete probability measure: a cloud of weighted points.

    Parameters
    ----------
    points : array_like of shape (n, d), or (n,) on a line
        The coordinates of the points.
    weights : array_like of shape (n,), optional
        Non-negative, and not all zero. The default is uniform.

    Attributes
    ----------
    points : ndarray of shape (n, d)
        A read-only copy.
    weights : ndarray of shape (n,)
        A read-only copy, scaled to sum to 1.
    """

    points: Array
    weights: Array

    def __init__(self, points: ArrayLike, weights: ArrayLike | None = None) -> None:
        places = finite_array(points, "points")
        if places.ndim not in (1, 2) or not places.size:
            raise ArgumentError(f"points must have shape (n, d), both above 0, not {places.shape}")
        count = len(places)
        mass = np.ones(count) if weights is None else finite_array(weights, "weights")
        if mass.shape != (count,):
            raise ArgumentError(f"weights must have shape ({count},), not {mass.shape}")
        places.flags.writeable = False
        object.__setattr__(self, "points", places.reshape(count, -1))
        object.__setattr__(self, "weights", _normalised(mass, "weights"))

    @property
    def mass(self) -> Array:
        """The weights, under the name that a grid measure uses."""
        return self.weights

    @property
    def entropy(self) -> float:
        """The Shannon entropy −Σ μ log μ of the weights, in nats."""
        return entropy_of(self.weights)

    def __repr__(self) -> str:
        return "PointMeasure({} points in {}-D)".format(*self.points.shape)


Measure = GridMeasure | PointMeasure


def check_alike(first: object, other: object, first_name: str, other_name: str) -> None:
    """Raise unless both are grids of the same shape, or point clouds of the same dimension."""
    for measure, name in ((first, first_name), (other, other_name)):
        if not isinstance(measure, Measure):
            kind = type(measure).__name__
            raise ArgumentError(f"{name} must be a GridMeasure or a PointMeasure, not {kind}")
    if isinstance(first, GridMeasure) and isinstance(other, GridMeasure):
        rule = "" if first.mass.shape == other.mass.shape else "grids must have the same shape"
    elif isinstance(first, PointMeasure) and isinstance(other, PointMeasure):
        same = first.points.shape[1] == other.points.shape[1]
        rule = "" if same else "points must have the same dimension"
    else:
        rule = "measures must be of the same kind"
    if rule:
        raise ArgumentError(f"{other_name} is {other!r} but {first_name} is {first!r}: {rule}")


def log_of(mass: Array) -> Array:
    """The logarithm, which is −inf where there is no mass."""
    with np.errstate(divide="ignore"):
        return np.log(mass)


def entropy_of(mass: Array) -> float:
    return -float(np.vdot(mass, np.log(np.maximum(mass, np.finfo(float).tiny))))


def _normalised(mass: Array, name: str) -> Array:
    if mass.min(initial=0) < 0:
        raise ArgumentError(f"{name} must not be negative, but holds {mass.min():g}")
    largest = mass.max(initial=0)
    if largest == 0:
        raise ArgumentError(f"{name} must not be empty or all zero")
    mass /= largest  # so that the sum cannot overflow
    mass /= mass.sum()
    mass.flags.writeable = False
    return mass


def _white(image: np.ndarray) -> float:
    if image.dtype.kind == "u" and image.dtype.itemsize == 2:
        return 65535
    # Resampling overshoots a little, so floats just past 1 still mean the range 0 to 1.
    return 1 if image.dtype.kind in "bf" and image.max() < 2 else 255


def _area_average(old: int, new: int) -> Array:
    """(new, old): the share of each new cell that each old one covers."""
    edges = np.linspace(0, old, new + 1)
    covered = np.clip(edges[:, None] - np.arange(old), 0, 1)
    return np.diff(covered, axis=0) * (new / old)
