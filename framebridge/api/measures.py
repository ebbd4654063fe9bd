"""Getting a tree's measures again, from the caller or from its tables, to draw or solve more."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from framebridge.errors import ArgumentError, InputError
from framebridge.output.measures import are_measures, is_of_measures
from framebridge.results import FrameTree

if TYPE_CHECKING:
    from framebridge.tables import Clouds
    from framebridge.transport import PointMeasure
    from framebridge.trees import Tree


def with_measures(tree: FrameTree, given: Any = None) -> FrameTree:
    """Attach the measures to a tree: those that are `given`, else its own, else those of its files.

    If none of these exist, the tree is returned as it is.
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


def solved_tree(tree: FrameTree) -> Tree:
    """The `Tree` behind a `FrameTree`, which can solve more bridges. It is rebuilt if need be."""
    from framebridge.transport.solver import Solver
    from framebridge.trees import Tree

    if isinstance(tree._origin.tree, Tree):
        return tree._origin.tree
    measures = with_measures(tree)._origin.measures if is_of_measures(tree) else None
    if measures is None or tree.ground_cost == "custom":
        lost = "measures" if measures is None else "cost function"
        raise ArgumentError(
            f"{tree._origin.path or 'this tree'}: this needs more bridges to be solved, but a"
            f" saved or pickled tree does not hold its {lost}; find the tree again"
        )
    facts = tree.edges, tree.weights, tree.cost, tree.eta, tree.bridges_solved, tree.debiased
    solver = Solver(tree.eta, tree.ground_cost)
    return Tree(*facts, tree.exact, measures, solver, sizes_corrected=tree.sizes_corrected)


def measures_of(clouds: Clouds) -> list[PointMeasure]:
    from framebridge.transport import PointMeasure

    return [PointMeasure(cloud.points, cloud.weights) for cloud in clouds.clouds]


def _read_again(tree: FrameTree, data: Any) -> Clouds:
    from framebridge.tables import TableOptions, read_clouds

    assert tree.points is not None
    saved = tree.points
    chosen = saved.columns, saved.weights, saved.basis, saved.over
    read = read_clouds(data, TableOptions(saved.by, saved.by is None, *chosen))
    # A saved tree may list its groups by name, where the table gives them an order of their own.
    by_label = {cloud.label: cloud for cloud in read.clouds}
    if sorted(by_label) == sorted(tree.labels):
        read = replace(read, clouds=[by_label[label] for label in tree.labels])
    if saved.sizes != tuple(len(cloud.points) for cloud in read.clouds):
        name = read.clouds[0].ref.source or "frames"
        raise InputError(f"{name}: the points are not those that the tree was found from")
    return read
