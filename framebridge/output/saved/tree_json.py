"""Reading a tree from its JSON, which `FrameTree.to_dict` writes."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from framebridge.graphs.spanning import component_labels
from framebridge.output.saved import json_fields
from framebridge.output.saved.json_fields import JsonObject, Kind, checked
from framebridge.output.saved.record import Malformed
from framebridge.results import FrameTree
from framebridge.results.tree import PointSource
from framebridge.results.tree_parts import Edges, RankedTree, Rival, Variant


def from_document(content: dict[str, Any]) -> FrameTree:
    json_fields.check_version(document := JsonObject(content))
    frames, listed = json_fields.frames_of(document), document.objects("edges", required=True)
    edges = tuple(_ends(edge, int) for edge in listed)
    if not _is_spanning_tree(edges, count := len(frames)):
        raise Malformed(f"its edges are not a tree of the frames 0 to {count - 1}")
    labels, vertex = document.items("labels", str), partial(_vertex, count=count)
    if labels and len(labels) != count:
        raise Malformed(f"it has {len(labels)} labels for {count} vertices")
    support = _of_all_or_none(listed, "support", float)
    if not all(0 <= share <= 1 for share in support):
        raise Malformed("each edge's support must be from 0 to 1")
    tree = FrameTree(
        frames,
        edges,
        weights=tuple(edge.field("weight", float) for edge in listed),
        eta=document.field("eta", float),
        cost=document.field("cost", float),
        bridges_solved=document.field("bridges_solved", int),
        debiased=document.field("debiased", bool, False),
        exact=document.field("exact", bool, True),
        unreadable=json_fields.unreadable_of(document),
        warnings=document.items("warnings", str),
        labels=labels,
        support=support,
        bootstrap=document.field("bootstrap", int, 0),
        points=document.field("points", _point_source, None),
        sizes_corrected=document.field("sizes_corrected", bool, False),
        ground_cost=document.field("ground_cost", str, "sqeuclidean"),
        rivals=tuple(_rival(item, vertex) for item in _of_all_or_none(listed, "rival", JsonObject)),
        self_check=tuple(_variant(item, vertex) for item in document.objects("self_check")),
        sweep=tuple(_variant(item, vertex) for item in document.objects("sweep")),
        best=tuple(
            RankedTree(_edges(item, vertex), item.field("cost", float), item.field("excess", float))
            for item in document.objects("best")
        ),
        left_out=tuple(
            (*_ends(item, vertex), item.field("weight", float))
            for item in document.objects("left_out")
        ),
        # Parents, distances and lineages follow from the root, and so are not read.
        root=document.field("root", vertex, None),
    )
    if tree.root is None or content.get("pseudotime") is None:
        return tree

    def per_row(parent: JsonObject, key: str) -> tuple[float, ...]:
        values = parent.items(key, float, required=True)
        if tree.points is None or not labels or len(values) != sum(tree.points.sizes):
            raise Malformed(
                f"{parent.at or key} must have one number for each of the tree's points"
            )
        return values

    pseudotime, fates = per_row(document, "pseudotime"), document.field("fates", JsonObject)
    shares = tuple(per_row(fates, labels[lineage[-1]]) for lineage in tree.lineages)
    return replace(tree, pseudotime=pseudotime, _fates=shares)


def _of_all_or_none(edges: tuple[JsonObject, ...], key: str, kind: Kind) -> tuple[Any, ...]:
    is_given = any(key in edge.content for edge in edges)
    return tuple(edge.field(key, kind) for edge in edges) if is_given else ()


def _rival(item: JsonObject, vertex: Kind) -> Rival:
    ends, margin = _ends(item, vertex), item.field("margin", float)
    return Rival(ends, margin, item.field("standard_error", float, None))


def _variant(item: JsonObject, vertex: Kind) -> Variant:
    eta, debiased = item.field("eta", float), item.field("debiased", bool)
    return Variant(eta, debiased, item.field("sizes_corrected", bool), _edges(item, vertex))


def _edges(item: JsonObject, vertex: Kind) -> Edges:
    def edge(ends: Any, at: str) -> tuple[int, int]:
        if len(checked(ends, list, at)) != 2:
            raise Malformed(f"{at} must be two vertices")
        return vertex(ends[0], at), vertex(ends[1], at)

    return item.items("edges", edge, required=True)


def _ends(edge: JsonObject, vertex: Kind) -> tuple[int, int]:
    return edge.field("source", vertex), edge.field("target", vertex)


def _vertex(value: Any, at: str, count: int) -> int:
    vertex: int = checked(value, int, at)
    if not 0 <= vertex < count:
        raise Malformed(f"{at} must be a vertex from 0 to {count - 1}, not {vertex}")
    return vertex


def _point_source(value: Any, at: str) -> PointSource:
    points = JsonObject(value, at)
    return PointSource(
        points.items("sizes", int),
        points.items("coordinates", str),
        columns=points.items("columns", str) or None,
        over=points.items("over", str) or None,
        **{key: points.field(key, str, None) for key in ("by", "weights", "basis", "checksum")},
    )


def _is_spanning_tree(edges: Edges, count: int) -> bool:
    if len(edges) != count - 1 or not all(0 <= end < count for edge in edges for end in edge):
        return False
    return not np.ptp(component_labels(count, np.array(edges, np.intp).reshape(-1, 2)))
