"""A tree as tables: of its edges, of all weights, and of its points."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from framebridge.errors import ArgumentError, InputError
from framebridge.output.measures import checksum_of
from framebridge.results import FrameTree


def write_edges(path: Path, tree: FrameTree) -> None:
    """Write a row for each edge, and then one for each pair in `tree.left_out`.

    If the tree has a root, each edge's source is the parent.
    """
    labels, parents, distances = _labels(tree), tree.parents, tree.distances
    rows = []
    for k, ((i, j), weight) in enumerate(zip(tree.edges, tree.weights, strict=True)):
        source, target = (j, i) if parents and parents[i] == j else (i, j)
        row: dict[str, Any] = {"source": labels[source], "target": labels[target], "weight": weight}
        if distances:
            row["distance"] = distances[target]
        if tree.support:
            row["support"] = tree.support[k]
        if tree.rivals:
            rival = tree.rivals[k]
            row["rival_source"], row["rival_target"] = (labels[end] for end in rival.edge)
            row |= {"margin": rival.margin, "standard_error": rival.standard_error}
        rows.append(row | ({"in_tree": True} if tree.left_out else {}))
    rows += [
        {"source": labels[i], "target": labels[j], "weight": weight, "in_tree": False}
        for i, j, weight in tree.left_out
    ]
    _write(path, list(rows[0]), ([row.get(key) for key in rows[0]] for row in rows))


def write_matrix(path: Path, tree: FrameTree, jobs: int) -> None:
    labels, matrix = _labels(tree), tree.weight_matrix(jobs=jobs)
    rows = ([label, *row.tolist()] for label, row in zip(labels, matrix, strict=True))
    _write(path, ["", *labels], rows)


def write_points(path: Path, tree: FrameTree) -> None:
    """Write the group, pseudotime and fates of each row of the input, in the input's order."""
    columns = {"group": np.array(_labels(tree), object)[vertex_of_each_row(tree)]}
    columns |= point_columns(tree)
    _write(path, list(columns), zip(*(values.tolist() for values in columns.values()), strict=True))


def point_columns(tree: FrameTree) -> dict[str, Any]:
    fates = {f"fate_{leaf}": np.array(shares) for leaf, shares in tree.fates.items()}
    return {"pseudotime": np.array(tree.pseudotime), **fates} if tree.pseudotime else {}


def vertex_of_each_row(tree: FrameTree) -> Any:
    """Raises if the rows have changed since the tree was found, as its values would not match."""
    assert tree.points is not None
    measures, clouds = tree._origin.measures, tree._origin.clouds
    if measures is None:
        raise ArgumentError(
            "a saved or pickled tree does not hold its points; pass them to framebridge.write as"
            " frames="
        )
    if tree.points.checksum not in (None, checksum_of(measures, clouds)):
        raise InputError(
            f"{tree.frames[0].source or 'frames'}: the rows are not those that the tree was found"
            " from, or not in that order; find the tree again"
        )
    parts = [np.full(size, vertex) for vertex, size in enumerate(tree.points.sizes)]
    return np.concatenate(parts) if clouds is None else clouds.by_row(parts)


def _labels(tree: FrameTree) -> Sequence[str]:
    return tree.labels or [str(vertex) for vertex in range(len(tree.frames))]


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        table = csv.writer(file)
        table.writerow(header)
        table.writerows(rows)
