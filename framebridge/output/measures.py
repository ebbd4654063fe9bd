"""Helpers for writing trees whose vertices are measures, such as point clouds, and not frames."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from framebridge.results import FrameRef, FrameTree, Origin
from framebridge.results.tree import PointSource

if TYPE_CHECKING:
    from framebridge.transport import PointMeasure


def as_result(result: Any) -> Any:
    """Turn a `Tree` into a `FrameTree`, which can be saved and drawn. Return others unchanged."""
    if not hasattr(result, "_measures"):  # Importing `Tree` would slow the writing of orders.
        return result
    from framebridge.transport import PointMeasure

    measures, cost, points = result._measures, result._solver.cost, None
    if isinstance(measures[0], PointMeasure):
        points = PointSource(tuple(len(measure.points) for measure in measures))
    return FrameTree(
        frames=tuple(FrameRef(None, k) for k in range(len(measures))),
        edges=tuple((int(i), int(j)) for i, j in result.edges),
        weights=result.weights,
        eta=result.eta,
        cost=result.cost,
        bridges_solved=int(result.bridges_solved),
        debiased=result.debiased,
        exact=result.exact,
        _origin=Origin(measures=measures, tree=result),
        labels=tuple(map(str, range(len(measures)))),
        support=result.support,
        bootstrap=result.bootstrap,
        points=points,
        sizes_corrected=result.sizes_corrected,
        ground_cost=cost if isinstance(cost, str) else "custom",
    )


def is_of_measures(result: Any, given: Any = None) -> bool:
    """Whether this is a tree of measures. `given` is what the caller passed as `frames`."""
    if not isinstance(result, FrameTree):
        return False
    held = result._origin.measures if given is None else given
    return result.points is not None or are_measures(held)


def checksum_of(measures: Sequence[PointMeasure], clouds: Any) -> str:
    """A checksum of the points in the order of their rows, to notice a table that has changed."""
    join = np.concatenate if clouds is None else clouds.by_row
    return f"{zlib.crc32(np.ascontiguousarray(join([m.points for m in measures]), '<f8').data):08x}"


def are_measures(data: Any) -> bool:
    return isinstance(data, Sequence) and len(data) > 0 and hasattr(data[0], "entropy")
