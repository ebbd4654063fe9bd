"""Helpers for writing trees whose vertices are measures, such as point clouds, and not frames."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from framebridge.errors import ArgumentError, InputError
from framebridge.results import FrameRef, FrameTree, Origin
from framebridge.results.tree import PointSource

if TYPE_CHECKING:
    from framebridge.tables import Clouds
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


def with_measures(tree: FrameTree, given: Any = None) -> FrameTree:
    """The tree with its measures: those given, its own, or those of its files, if it has any.

    Only `picture.plot` still uses this copy. Use `framebridge.api.measures.with_measures`.
    """
    sources = list(dict.fromkeys(ref.source for ref in tree.frames if ref.source is not None))
    data = next((d for d in (given, tree._origin.measures, sources or None) if d is not None), None)
    if data is None:
        return tree
    measures, clouds = data, tree._origin.clouds
    if not are_measures(data):
        clouds = _read_again(tree, data)
        measures = measures_of(clouds)
    if len(measures) != len(tree.frames):
        raise ArgumentError(
            f"frames has {len(measures)} frames, but the result has {len(tree.frames)}"
        )
    return replace(tree, _origin=replace(tree._origin, measures=measures, clouds=clouds))


def checksum_of(measures: Sequence[PointMeasure], clouds: Clouds | None) -> str:
    """A checksum of the points in the order of their rows, to notice a table that has changed."""
    join = np.concatenate if clouds is None else clouds.by_row
    return f"{zlib.crc32(np.ascontiguousarray(join([m.points for m in measures]), '<f8').data):08x}"


def measures_of(clouds: Clouds) -> list[PointMeasure]:
    from framebridge.transport import PointMeasure

    return [PointMeasure(cloud.points, cloud.weights) for cloud in clouds.clouds]


def are_measures(data: Any) -> bool:
    return isinstance(data, Sequence) and len(data) > 0 and hasattr(data[0], "entropy")


def _read_again(tree: FrameTree, data: Any) -> Clouds:
    from framebridge.tables import TableOptions, read_clouds

    assert tree.points is not None
    saved = tree.points
    chosen = saved.columns, saved.weights, saved.basis, saved.over
    read = read_clouds(data, TableOptions(saved.by, saved.by is None, *chosen))
    # Ordered categories were once sorted by name, and trees that were saved then still are.
    by_label = {cloud.label: cloud for cloud in read.clouds}
    if sorted(by_label) == sorted(tree.labels):
        read = replace(read, clouds=[by_label[label] for label in tree.labels])
    if saved.sizes != tuple(len(cloud.points) for cloud in read.clouds):
        name = read.clouds[0].ref.source or "frames"
        raise InputError(f"{name}: the points are not those that the tree was found from")
    return read
