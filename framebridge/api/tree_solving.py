"""Finding the tree of labelled measures, with the extras that the options ask for."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, combinations_with_replacement, islice
from numbers import Real
from typing import Any, cast

import numpy as np

from framebridge.api.tree_options import TreeOptions
from framebridge.errors import ArgumentError, ConvergenceError
from framebridge.output.measures import as_result
from framebridge.progress import Progress
from framebridge.results import FrameTree
from framebridge.results.tree_parts import RankedTree
from framebridge.tables.table import folded, listed
from framebridge.transport import Measure, PointMeasure
from framebridge.transport.checks import Array
from framebridge.transport.solver import missing_cost
from framebridge.trees import lineage, sensitivity
from framebridge.trees.bias import Correction
from framebridge.trees.edge_costs import checked_costs
from framebridge.trees.optimal import minimum_tree, searching
from framebridge.trees.ranking import trees_by_weight
from framebridge.trees.rivals import nearest_rivals
from framebridge.trees.search import Search


def solve_tree(
    measures: Sequence[Measure],
    labels: Sequence[str],
    options: TreeOptions,
    progress: Progress,
    by_row: Callable[[Sequence[Array]], Array] | None = None,
) -> FrameTree:
    """Find the tree, and then its best alternatives, self-check, sweep and pseudotime, as asked.

    `by_row` is given for point clouds. It takes an array for each cloud, with a value for each
    point, and joins them in the order of the input's rows.
    """
    root = None if options.root is None else _find_vertex(labels, "root", options.root)
    cost = checked_costs(
        options.cost, len(labels), partial(_find_vertex, labels, "each vertex in cost")
    )
    correction = Correction.of(options.debias, options.correct_sizes)
    if isinstance(cost, dict):  # The solver checks this too, but does not know the labels.
        for i, j in combinations_with_replacement(range(len(labels)), 2):
            if (i, j) not in cost and (i != j or correction):
                raise ArgumentError(missing_cost(labels[i], labels[j]))
    workers = options.jobs, options.executor
    with searching(measures, options.eta, cost, None, *workers, progress) as search:
        # These need every pair's weight. Solving all first refuses too large an input early.
        for option in ("best", "left_out"):
            if getattr(options, option):
                search.weights(correction, option)
        solved = minimum_tree(
            search, correction, all_pairs=options.all_pairs, bootstrap=options.bootstrap
        )
        tree: FrameTree = replace(as_result(solved), labels=tuple(labels), root=root)
        if options.best:
            tree = replace(tree, best=_best_trees(tree, search, correction, options.best))
        if options.left_out:
            matrix = search.weights(correction)
            pairs = sorted(set(combinations(range(len(labels)), 2)) - set(tree.edges))
            tree = replace(tree, left_out=tuple((i, j, matrix[i, j]) for i, j in pairs))
        if options.self_check:
            tree = _with_self_check(tree, search, correction)
        if options.sweep:
            tree = replace(tree, sweep=sensitivity.sweep(search, correction))
        if root is not None and by_row is not None:
            clouds, cache = cast(Sequence[PointMeasure], measures), search.cache
            progress("Finding pseudotime and fates", 0, 1)
            times = lineage.pseudotimes(clouds, tree.edges, root, tree.distances)
            fates = lineage.fates(clouds, tree.edges, root, cache.solver, cache.workers)
            progress("Finding pseudotime and fates", 1, 1)
            tree = replace(
                tree,
                pseudotime=tuple(by_row(times).tolist()),
                _fates=tuple(tuple(by_row(shares).tolist()) for shares in fates.values()),
            )
    return tree


def _with_self_check(tree: FrameTree, search: Search, correction: Correction) -> FrameTree:
    """Add each edge's rival and, for point clouds, the tree under the recommended options.

    Those options correct for scale and size, in which frames do not differ. Nor can they be tried
    with a cost of the user's own, whose scale is unknown.
    """
    try:
        tree = replace(tree, rivals=nearest_rivals(search, tree.edges, correction))
        if tree.points and tree.ground_cost != "custom" and len(tree.edges) > 1:
            tree = replace(tree, self_check=sensitivity.at_auto_eta(search, correction))
    except (ArgumentError, ConvergenceError) as error:  # The tree itself is still right.
        return replace(tree, warnings=(f"the self-check could not be finished: {error}",))
    return tree


def _best_trees(
    tree: FrameTree, search: Search, correction: Correction, count: int
) -> tuple[RankedTree, ...]:
    weights, plain = search.weights(correction), search.weights(Correction.NONE)

    def more_than_ours(matrix: Array, edges: Sequence[tuple[int, int]]) -> float:
        theirs, ours = (matrix[tuple(np.transpose(side))].sum() for side in (edges, tree.edges))
        return float(theirs - ours)

    return tuple(
        RankedTree(
            tuple(edges), tree.cost + more_than_ours(plain, edges), more_than_ours(weights, edges)
        )
        for edges in islice(trees_by_weight(weights), count)
    )


def _find_vertex(labels: Sequence[str], option: str, wanted: Any) -> int:
    """Find a vertex by its label in any case, by a frame's number, or by a file's stem."""
    name = str(wanted).removesuffix(".0") if isinstance(wanted, Real) else str(wanted)
    found = [k for k, label in enumerate(labels) if label == name]
    found = found or [k for k, label in enumerate(labels) if folded(name) in _spellings(label)]
    if len(found) == 1:
        return found[0]
    raise ArgumentError(f"{option} must name one of {listed(labels)}, not {name!r}")


def _spellings(label: str) -> set[str]:
    number = label.partition(" · ")[0]
    stem = re.sub(r"\.([a-z]\w*|0)$", "", label, flags=re.IGNORECASE)
    return set(map(folded, (label, stem, number, number.removeprefix("#"))))
