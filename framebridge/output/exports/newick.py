"""A tree as Newick text, in which every vertex has its name, and every branch its weight."""

import re
from dataclasses import replace
from pathlib import Path

from framebridge.results import FrameTree


def write_newick(path: Path, tree: FrameTree) -> None:
    """Newick needs a root, so a tree that has none is rooted at its first vertex."""
    rooted = tree if tree.root is not None else replace(tree, root=0)
    weights = dict(zip(map(frozenset, tree.edges), tree.weights, strict=True))
    children: dict[int | None, list[int]] = {}
    for vertex, parent in enumerate(rooted.parents):
        children.setdefault(parent, []).append(vertex)
    labels = tree.labels or tuple(map(str, range(len(tree.frames))))
    # A stack is used in place of recursion, since a tree of frames may be thousands deep.
    stack: list[tuple[int, str] | str] = [";\n", (children[None][0], "")]
    parts = []
    while stack:
        if isinstance(item := stack.pop(), str):
            parts.append(item)
            continue
        vertex, length = item
        stack.append(_quoted(labels[vertex]) + length)
        for k, child in enumerate(reversed(children.get(vertex, []))):
            weight = max(0.0, weights[frozenset((vertex, child))])
            stack += ["," if k else ")", (child, f":{weight!r}")]
        if vertex in children:
            stack.append("(")
    path.write_bytes("".join(parts).encode(errors="backslashreplace"))


def _quoted(label: str) -> str:
    """Quote all but plain words: readers take a bare number for a support, and _ for a space."""
    if re.fullmatch(r"[A-Za-z][A-Za-z0-9.]*", label):
        return label
    # Biopython takes a backslash before a quotation mark for an escape.
    text = re.sub(r"\\(?='|$)", r"\\ ", " ".join(label.splitlines()))
    return "'{}'".format(text.replace("'", "''"))
