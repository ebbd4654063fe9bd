"""The tree as GraphML, for NetworkX, Gephi and the like."""

from itertools import zip_longest
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from framebridge.errors import ArgumentError
from framebridge.output.picture.words import frame_names, printable
from framebridge.results import FrameTree, Order

_Data = dict[str, str | int | float | bool | None]
_TYPES = {str: "string", int: "long", float: "double", bool: "boolean"}


def vertex_labels(result: Order | FrameTree) -> list[str]:
    labels = result.labels if isinstance(result, FrameTree) else ()
    return list(map(printable, labels)) or frame_names(result.frames)


def write_graphml(path: Path, result: Order | FrameTree) -> None:
    """Node `k` is frame `k`. An order's nodes also say where they stand in it."""
    nodes: list[_Data] = [
        {
            "label": name,
            "source": None if frame.source is None else printable(frame.source),
            "index": int(frame.index),
            "time": None if frame.time is None else float(frame.time),
        }
        for frame, name in zip(result.frames, vertex_labels(result), strict=True)
    ]
    about: _Data
    support = result.support if isinstance(result, FrameTree) else ()
    rivals = result.rivals if isinstance(result, FrameTree) else ()
    if isinstance(result, FrameTree):
        edges, weights = result.edges, result.weights
        about = {"eta": float(result.eta), "cost": float(result.cost)}
        about |= {"debiased": bool(result.debiased), "exact": bool(result.exact)}
        about["bootstrap"] = result.bootstrap or None
        for node, size in zip(nodes, result.points.sizes if result.points else (), strict=False):
            node["points"] = size
        for node, parent, distance in zip(nodes, result.parents, result.distances, strict=False):
            node |= {"parent": parent, "distance": distance}
    elif result._link_graph is None:
        raise ArgumentError("result: this order has no spanning tree to write as GraphML")
    else:
        links = result._link_graph
        edges, weights = links.tree_edges.tolist(), links.tree_weights.tolist()
        about = {"weight_name": links.weight_name}
        for number, sequence in enumerate(result.sequences):
            for position, frame in enumerate(sequence):
                nodes[frame] |= {"sequence": number, "position": position, "outlier": False}
        for frame in result.outliers:
            nodes[frame]["outlier"] = True

    keys: dict[str, tuple[str, str]] = {}

    def attach(element: Element, data: _Data) -> None:
        for key, value in data.items():
            if value is not None:
                keys[key] = element.tag, _TYPES[type(value)]
                text = str(value).lower() if isinstance(value, bool) else str(value)
                SubElement(element, "data", key=key).text = text

    graph = Element("graph", edgedefault="undirected")
    attach(graph, about)
    for number, data in enumerate(nodes):
        attach(SubElement(graph, "node", id=str(number)), data)
    for (source, target), weight, share, rival in zip_longest(edges, weights, support, rivals):
        edge = SubElement(graph, "edge", source=str(source), target=str(target))
        attach(edge, {"weight": float(weight), "support": None if share is None else float(share)})
        if rival is not None:
            ends = {"rival_source": rival.edge[0], "rival_target": rival.edge[1]}
            attach(edge, {**ends, "margin": rival.margin})

    root = Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    for key, (owner, kind) in keys.items():
        SubElement(root, "key", {"id": key, "for": owner, "attr.name": key, "attr.type": kind})
    root.append(graph)
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
