"""Split a tree into a main path (the trunk) and branches, and choose the vertices to draw.

This is a heavy-path decomposition. Each of its paths is called a chain.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from heapq import nlargest

from framebridge.output.picture.grid import evenly_spaced

# The shares of the budget of thumbnails that go to branches, heavy edges and an even sample.
_BRANCHES, _HEAVIEST_EDGES, _MIN_SAMPLE = 1 / 4, 1 / 15, 1 / 10


@dataclass
class Node:
    """A vertex that is drawn, and the path to it from the vertex that is drawn before it."""

    vertex: int
    weight: float
    """The weight of the heaviest edge on that path."""
    skipped: int
    """How many vertices on that path are not drawn, counting their branches."""
    folded: int
    """How many vertices are in those of its own branches that are not drawn."""
    branches: list[list[Node]]


class RootedTree:
    def __init__(
        self, edges: Sequence[Sequence[int]], weights: Sequence[float], root: int | None
    ) -> None:
        """Without a `root`, the tree hangs from one end of its main path."""
        root = _trunk_start(edges, weights) if root is None else root
        size = len(edges) + 1
        neighbours: list[list[tuple[int, float]]] = [[] for _ in range(size)]
        for (a, b), weight in zip(edges, weights, strict=True):
            neighbours[a].append((b, weight))
            neighbours[b].append((a, weight))
        self.parent = [-1] * size
        self.children: list[list[int]] = [[] for _ in range(size)]
        self.weight = [0.0] * size
        """For each vertex, the weight of the edge to its parent."""
        self.vertices = [root]
        """In breadth-first order, so that parents come before their children."""
        for vertex in self.vertices:
            for child, weight in neighbours[vertex]:
                if child != self.parent[vertex]:
                    self.parent[child], self.weight[child] = vertex, weight
                    self.children[vertex].append(child)
            self.vertices += self.children[vertex]

    def depth_first(self) -> list[int]:
        """The vertices in preorder, with siblings in the order of their numbers."""
        order, waiting = [], self.vertices[:1]
        while waiting:
            order.append(waiting.pop())
            waiting += sorted(self.children[order[-1]], reverse=True)
        return order


def _trunk_start(edges: Sequence[Sequence[int]], weights: Sequence[float]) -> int:
    """The lower-numbered end of the main path."""
    ends = [0]
    for _ in range(2):
        chains, _ = _split_into_chains(RootedTree(edges, weights, ends[-1]))
        ends.append(chains[0][-1])
    return min(ends[1:])


def trunk_of(
    edges: Sequence[Sequence[int]], weights: Sequence[float], budget: int | None, root: int | None
) -> list[Node]:
    """The main path, from the root if there is one. All other vertices are in its branches.

    With a `budget`, only about that many vertices are shown.
    """
    tree = RootedTree(edges, weights, root)
    chains, descendants = _split_into_chains(tree)
    if budget is None:
        shown = set(tree.vertices)
    else:
        # A branch is smaller than the one it hangs from, so none is kept without its parent.
        chains = sorted(chains, key=lambda chain: -descendants[chain[0]])
        del chains[1 + int(_BRANCHES * budget) :]
        shown = _choose_shown(tree, chains, budget)

    branches: dict[int, list[list[Node]]] = {}
    for chain in reversed(chains):
        nodes: list[Node] = []
        heaviest, skipped = -float("inf"), 0
        for vertex, onward in zip(chain, [*chain[1:], None], strict=True):
            heaviest = max(heaviest, tree.weight[vertex])
            own = descendants[vertex] - (0 if onward is None else descendants[onward])
            if vertex not in shown:
                skipped += own
                continue
            drawn = branches.get(vertex, [])[::-1]
            folded = own - 1 - sum(descendants[branch[0].vertex] for branch in drawn)
            nodes.append(Node(vertex, heaviest, skipped, folded, drawn))
            heaviest, skipped = -float("inf"), 0
        branches.setdefault(tree.parent[chain[0]], []).append(nodes)
    return branches[-1][0]


def all_nodes(chain: list[Node]) -> list[Node]:
    hanging = [node for parent in chain for branch in parent.branches for node in all_nodes(branch)]
    return chain + hanging


def _split_into_chains(tree: RootedTree) -> tuple[list[list[int]], list[int]]:
    """The chains, each after the one that it hangs from, and the size of each vertex's subtree.

    A chain always goes on into the largest subtree, so branches nest at most log₂ n deep.
    """
    descendants = [1] * len(tree.vertices)
    for vertex in reversed(tree.vertices[1:]):
        descendants[tree.parent[vertex]] += descendants[vertex]
    chains, in_a_chain = [], set[int]()
    for vertex in tree.vertices:
        if vertex not in in_a_chain:
            chains.append(chain := [vertex])
            while children := tree.children[chain[-1]]:
                chain.append(max(children, key=descendants.__getitem__))
            in_a_chain.update(chain)
    return chains, descendants


def _choose_shown(tree: RootedTree, chains: list[list[int]], budget: int) -> set[int]:
    """The chains' ends and forks, both ends of their heaviest edges, and an even sample."""
    shown = {end for chain in chains for end in (tree.parent[chain[0]], chain[0], chain[-1])} - {-1}
    inner = [vertex for chain in chains for vertex in chain[1:]]
    for vertex in nlargest(int(_HEAVIEST_EDGES * budget), inner, key=tree.weight.__getitem__):
        shown |= {vertex, tree.parent[vertex]}
    return shown | set(evenly_spaced(inner, max(int(_MIN_SAMPLE * budget), budget - len(shown))))
