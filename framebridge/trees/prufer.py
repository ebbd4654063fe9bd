"""Trees as edge lists: their checks, paths and Prüfer codes. Vertices count from zero."""

import heapq
from collections.abc import Collection, Iterable
from typing import TypeVar

import numpy as np

from framebridge.errors import ArgumentError
from framebridge.transport.checks import Array, whole_number

Edge = tuple[int, int]
Item = TypeVar("Item")


def to_prufer(edges: Iterable[Edge]) -> tuple[int, ...]:
    """Return the Prüfer code of a labelled tree.

    Parameters
    ----------
    edges : array_like of shape (n − 1, 2)
        A tree on the vertices 0 to n − 1.

    Returns
    -------
    tuple of int
        The neighbour of the lowest leaf, as leaves are removed until two vertices remain.

    References
    ----------
    .. [1] H. Prüfer, "Neuer Beweis eines Satzes über Permutationen", Archiv der Mathematik und
       Physik 27, 1918.
    """
    given = _listed(edges, "edges")
    count = len(given) + 1
    neighbours = [set(row) for row in neighbours_in(checked_tree(given, count), count)]
    leaves = [vertex for vertex in range(count) if len(neighbours[vertex]) == 1]
    code = []
    for _ in range(count - 2):
        leaf = heapq.heappop(leaves)
        (parent,) = neighbours[leaf]
        code.append(parent)
        neighbours[parent].remove(leaf)
        if len(neighbours[parent]) == 1:
            heapq.heappush(leaves, parent)
    return tuple(code)


def from_prufer(code: Iterable[int]) -> tuple[Edge, ...]:
    """Return the labelled tree that a Prüfer code encodes.

    Parameters
    ----------
    code : array_like of int, of shape (n − 2,)
        Vertices from 0 to n − 1.

    Returns
    -------
    tuple of (int, int)
        The sorted edges (i, j), with i < j.

    References
    ----------
    .. [1] H. Prüfer, "Neuer Beweis eines Satzes über Permutationen", Archiv der Mathematik und
       Physik 27, 1918.
    """
    given = _listed(code, "code")
    count = len(given) + 2
    parents = [whole_number(entry, "each entry of code", 0, count) for entry in given]
    children = [0] * count
    for parent in parents:
        children[parent] += 1
    leaves = [vertex for vertex in range(count) if not children[vertex]]
    edges = []
    for parent in parents:
        edges.append(ordered(heapq.heappop(leaves), parent))
        children[parent] -= 1
        if not children[parent]:
            heapq.heappush(leaves, parent)
    return tuple(sorted([*edges, ordered(*leaves)]))


def ordered(i: int, j: int) -> Edge:
    return (i, j) if i < j else (j, i)


def checked_graph(edges: Iterable[Edge], count: int) -> list[Edge]:
    """The edges of a connected simple graph on `count` vertices, sorted, each with i < j."""
    checked = []
    for edge in _listed(edges, "edges"):
        given = _listed(edge, "each edge")
        ends = [whole_number(end, "each vertex in edges", 0, count) for end in given]
        if len(ends) != 2 or ends[0] == ends[1]:
            raise ArgumentError(f"edges must each join two different vertices, but one is {edge!r}")
        checked.append(ordered(*ends))
    if len(set(checked)) < len(checked):
        raise ArgumentError("edges must not repeat an edge")
    if len(walk(checked, count, 0)) < count - 1:
        raise ArgumentError(f"edges must connect all {count} vertices")
    return sorted(checked)


def checked_tree(edges: Iterable[Edge], count: int) -> list[Edge]:
    checked = checked_graph(edges, count)
    if len(checked) != count - 1:
        raise ArgumentError(f"edges must form a tree of {count - 1} edges, not {len(checked)}")
    return checked


def neighbours_in(edges: Iterable[Edge], count: int) -> list[list[int]]:
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for i, j in edges:
        neighbours[i].append(j)
        neighbours[j].append(i)
    return neighbours


def walk(edges: Iterable[Edge], count: int, root: int) -> list[Edge]:
    """(parent, child) for each vertex that `root` reaches, parents first."""
    neighbours = neighbours_in(edges, count)
    steps, seen, waiting = [], {root}, [root]
    while waiting:
        parent = waiting.pop()
        for child in neighbours[parent]:
            if child not in seen:
                seen.add(child)
                waiting.append(child)
                steps.append((parent, child))
    return steps


def path(tree: Collection[Edge], start: int, end: int) -> list[Edge]:
    """The steps (from, to) that lead from `start` to `end`."""
    towards_end = {child: parent for parent, child in walk(tree, len(tree) + 1, end)}
    steps = []
    while start != end:
        steps.append((start, towards_end[start]))
        start = towards_end[start]
    return steps


def heaviest_on_paths(edges: Iterable[Edge], matrix: Array) -> Array:
    """For every two vertices, the largest weight on the tree's path between them."""
    heaviest = np.full_like(matrix, -np.inf)
    for parent, child in walk(edges, len(matrix), 0):
        # Entries for vertices not yet reached are written over when their turn comes.
        heaviest[child] = heaviest[:, child] = np.maximum(heaviest[parent], matrix[parent, child])
        heaviest[child, child] = -np.inf
    return heaviest


def _listed(items: Iterable[Item], name: str) -> list[Item]:
    try:
        return list(items)
    except TypeError:
        raise ArgumentError(f"{name} must be a sequence, not {items!r}") from None
