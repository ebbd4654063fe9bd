"""A tree from its JSON."""

from typing import Any

from framebridge.output.saved import json_fields
from framebridge.output.saved.json_fields import field, items
from framebridge.output.saved.record import Malformed
from framebridge.results import FrameTree
from framebridge.results.tree import PointSource


def from_document(document: dict[str, Any]) -> FrameTree:
    json_fields.check_version(document)
    frames, listed = json_fields.frames_of(document), items(document, "edges", dict)
    edges = tuple((field(e, "source", int, at), field(e, "target", int, at)) for at, e in listed)
    if not _spans(edges, len(frames)):
        raise Malformed(f"its edges are not a tree of the frames 0 to {len(frames) - 1}")
    labels = json_fields.texts(document, "labels")
    if labels and len(labels) != len(frames):
        raise Malformed(f"it has {len(labels)} labels for {len(frames)} vertices")
    support = []
    if any("support" in edge for _, edge in listed):
        support = [field(edge, "support", float, at) for at, edge in listed]
    if not all(0 <= share <= 1 for share in support):
        raise Malformed("each edge's support must be from 0 to 1")
    return FrameTree(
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
    )


def _point_source(document: dict[str, Any]) -> PointSource | None:
    if (points := field(document, "points", dict, "", None)) is None:
        return None

    def values(key: str, kind: type) -> tuple[Any, ...]:
        return tuple(value for _, value in items(points, key, kind, "points", optional=True))

    return PointSource(
        values("sizes", int),
        values("coordinates", str),
        columns=values("columns", str) or None,
        **{key: field(points, key, str, "points", None) for key in ("by", "weights", "basis")},
    )


def _spans(edges: tuple[tuple[int, int], ...], count: int) -> bool:
    neighbours: dict[int, list[int]] = {}
    for a, b in edges:
        neighbours.setdefault(a, []).append(b)
        neighbours.setdefault(b, []).append(a)
    reached, waiting = set(), [0]
    while waiting:
        reached.add(frame := waiting.pop())
        waiting += neighbours.pop(frame, [])
    return len(edges) == count - 1 and reached == set(range(count))
