"""Reading a tree from its JSON, which `FrameTree.to_dict` writes."""

from dataclasses import replace
from typing import Any

import numpy as np

from framebridge.graphs.spanning import component_labels
from framebridge.output.saved import json_fields
from framebridge.output.saved.json_fields import checked, field, items
from framebridge.output.saved.record import Malformed
from framebridge.results import FrameTree
from framebridge.results.tree import PointSource
from framebridge.results.tree_parts import Edges, RankedTree, Rival, Variant


def from_document(document: dict[str, Any]) -> FrameTree:
    json_fields.check_version(document)
    frames, listed = json_fields.frames_of(document), items(document, "edges", dict)
    edges = tuple((field(e, "source", int, at), field(e, "target", int, at)) for at, e in listed)
    if not _is_spanning_tree(edges, count := len(frames)):
        raise Malformed(f"its edges are not a tree of the frames 0 to {count - 1}")
    labels = json_fields.texts(document, "labels")
    if labels and len(labels) != count:
        raise Malformed(f"it has {len(labels)} labels for {count} vertices")
    support = []
    if any("support" in edge for _, edge in listed):
        support = [field(edge, "support", float, at) for at, edge in listed]
    if not all(0 <= share <= 1 for share in support):
        raise Malformed("each edge's support must be from 0 to 1")
    tree = FrameTree(
        frames,
        edges,
        weights=tuple(field(edge, "weight", float, at) for at, edge in listed),
        eta=field(document, "eta", float, ""),
        cost=field(document, "cost", float, ""),
        bridges_solved=field(document, "bridges_solved", int, ""),
        debiased=field(document, "debiased", bool, "", False),
        exact=field(document, "exact", bool, "", True),
        unreadable=json_fields.unreadable_of(document),
        warnings=json_fields.texts(document, "warnings"),
        labels=labels,
        support=tuple(support),
        bootstrap=field(document, "bootstrap", int, "", 0),
        points=_point_source(document),
        sizes_corrected=field(document, "sizes_corrected", bool, "", False),
        ground_cost=field(document, "ground_cost", str, "", "sqeuclidean"),
        rivals=_rivals(listed, count),
        self_check=_variants(document, "self_check", count),
        sweep=_variants(document, "sweep", count),
        best=tuple(
            RankedTree(
                _edges(item, at, count),
                field(item, "cost", float, at),
                field(item, "excess", float, at),
            )
            for at, item in items(document, "best", dict, optional=True)
        ),
        left_out=tuple(
            (*_pair(item, at, count), field(item, "weight", float, at))
            for at, item in items(document, "left_out", dict, optional=True)
        ),
    )
    return tree if document.get("root") is None else _rooted(tree, document)


def _rooted(tree: FrameTree, document: dict[str, Any]) -> FrameTree:
    """Add the root. Parents, distances and lineages follow from it, and so are not read."""
    tree = replace(tree, root=_vertex(document["root"], "root", len(tree.frames)))
    if document.get("pseudotime") is None:
        return tree

    def per_row(parent: dict[str, Any], key: str, at: str) -> tuple[float, ...]:
        values = tuple(value for _, value in items(parent, key, float, at))
        if tree.points is None or not tree.labels or len(values) != sum(tree.points.sizes):
            raise Malformed(f"{at or key} must have one number for each of the tree's points")
        return values

    tree = replace(tree, pseudotime=per_row(document, "pseudotime", ""))
    fates = field(document, "fates", dict, "")
    leaves = (tree.labels[lineage[-1]] for lineage in tree.lineages)
    return replace(tree, _fates=tuple(per_row(fates, leaf, "fates") for leaf in leaves))


def _rivals(edges: list[tuple[str, Any]], count: int) -> tuple[Rival, ...]:
    if not any("rival" in edge for _, edge in edges):
        return ()
    listed = [(f"{at}.rival", field(edge, "rival", dict, at)) for at, edge in edges]
    return tuple(
        Rival(
            _pair(rival, at, count),
            field(rival, "margin", float, at),
            field(rival, "standard_error", float, at, None),
        )
        for at, rival in listed
    )


def _variants(document: dict[str, Any], key: str, count: int) -> tuple[Variant, ...]:
    return tuple(
        Variant(
            field(item, "eta", float, at),
            field(item, "debiased", bool, at),
            field(item, "sizes_corrected", bool, at),
            _edges(item, at, count),
        )
        for at, item in items(document, key, dict, optional=True)
    )


def _edges(item: dict[str, Any], at: str, count: int) -> Edges:
    edges = []
    for place, ends in items(item, "edges", list, at):
        if len(ends) != 2:
            raise Malformed(f"{place} must be two vertices")
        edges.append((_vertex(ends[0], place, count), _vertex(ends[1], place, count)))
    return tuple(edges)


def _pair(item: dict[str, Any], at: str, count: int) -> tuple[int, int]:
    i, j = (
        _vertex(field(item, end, int, at), f"{at}.{end}", count) for end in ("source", "target")
    )
    return i, j


def _vertex(value: Any, at: str, count: int) -> int:
    vertex: int = checked(value, int, at)
    if not 0 <= vertex < count:
        raise Malformed(f"{at} must be a vertex from 0 to {count - 1}, not {vertex}")
    return vertex


def _point_source(document: dict[str, Any]) -> PointSource | None:
    if (points := field(document, "points", dict, "", None)) is None:
        return None

    def values(key: str, kind: type) -> tuple[Any, ...]:
        return tuple(value for _, value in items(points, key, kind, "points", optional=True))

    return PointSource(
        values("sizes", int),
        values("coordinates", str),
        columns=values("columns", str) or None,
        over=values("over", str) or None,
        **{
            key: field(points, key, str, "points", None)
            for key in ("by", "weights", "basis", "checksum")
        },
    )


def _is_spanning_tree(edges: Edges, count: int) -> bool:
    if len(edges) != count - 1 or not all(0 <= end < count for edge in edges for end in edge):
        return False
    return not np.ptp(component_labels(count, np.array(edges, np.intp).reshape(-1, 2)))
