"""A tree as a trunk with chains branching off it, thinned to what a picture can hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from framebridge.output.picture.grid import evenly_spaced

# The shares of a quota of frames that go to each kind of landmark.
_BRANCHES, _HEAVIEST_EDGES, _MIN_SAMPLE = 1 / 4, 1 / 15, 1 / 10


@dataclass
class ShownVertex:
    """A vertex that is drawn, and the way to it from the one drawn before."""

    vertex: int
    weight: float
    """Of the heaviest edge on that way."""
    skipped: int
    """Vertices left out on that way, with whatever hangs from them."""
    folded: int = 0
    """Vertices in the branches of this one that are left out."""
    branches: list[list[ShownVertex]] = field(default_factory=list)


class RootedTree:
    def __init__(
        self, edges: Sequence[Sequence[int]], weights: Sequence[float], root: int = 0
    ) -> None:
        size = len(edges) + 1
        neighbours: list[list[tuple[int, float]]] = [[] for _ in range(size)]
        for (a, b), weight in zip(edges, weights, strict=True):
            neighbours[a].append((b, weight))
            neighbours[b].append((a, weight))
        self.parent = [-1] * size
        self.weight = [0.0] * size
        """Of the edge to the parent."""
        self.vertices = [root]
        """Parents before their children."""
        for vertex in self.vertices:
            for child, weight in neighbours[vertex]:
                if child != self.parent[vertex]:
                    self.parent[child], self.weight[child] = vertex, weight
                    self.vertices.append(child)


def trunk_start(edges: Sequence[Sequence[int]], weights: Sequence[float]) -> int:
    """The lower-numbered end of the main path."""
    ends = [0]
    for _ in range(2):
        chains, _ = _split_into_chains(RootedTree(edges, weights, ends[-1]))
        ends.append(chains[0][-1])
    return min(ends[1:])


def trunk_of(
    edges: Sequence[Sequence[int]], weights: Sequence[float], budget: int | None, root: int | None
) -> list[ShownVertex]:
    """The main path, from the root if there is one, with all else as branches of its stops.

    With a `budget`, only about that many vertices are stops.
    """
    tree = RootedTree(edges, weights, trunk_start(edges, weights) if root is None else root)
    chains, descendants = _split_into_chains(tree)
    if budget is None:
        shown = set(tree.vertices)
    else:
        # A branch is smaller than the one it hangs from, so none is kept without its parent.
        chains = sorted(chains, key=lambda chain: -descendants[chain[0]])
        del chains[1 + int(_BRANCHES * budget) :]
        shown = _choose_shown(tree, chains, budget)

    branches: dict[int, list[list[ShownVertex]]] = {}
    for chain in reversed(chains):
        stops: list[ShownVertex] = []
        heaviest, skipped = -float("inf"), 0
        for vertex, onward in zip(chain, [*chain[1:], None], strict=True):
            heaviest = max(heaviest, tree.weight[vertex])
            own = descendants[vertex] - (0 if onward is None else descendants[onward])
            if vertex not in shown:
                skipped += own
                continue
            drawn = branches.get(vertex, [])[::-1]
            folded = own - 1 - sum(descendants[branch[0].vertex] for branch in drawn)
            stops.append(ShownVertex(vertex, heaviest, skipped, folded, drawn))
            heaviest, skipped = -float("inf"), 0
        branches.setdefault(tree.parent[chain[0]], []).append(stops)
    return branches[-1][0]


def all_vertices(chain: list[ShownVertex]) -> list[ShownVertex]:
    hanging = [
        stop for parent in chain for branch in parent.branches for stop in all_vertices(branch)
    ]
    return chain + hanging


def _split_into_chains(tree: RootedTree) -> tuple[list[list[int]], list[int]]:
    """Chains, parents first, and the size of each subtree.

    A chain always goes on into the largest subtree, so branches nest at most log₂ n deep.
    """
    descendants, largest = [1] * len(tree.vertices), [-1] * len(tree.vertices)
    for vertex in reversed(tree.vertices[1:]):
        parent = tree.parent[vertex]
        descendants[parent] += descendants[vertex]
        if largest[parent] < 0 or descendants[vertex] >= descendants[largest[parent]]:
            largest[parent] = vertex
    chains = []
    for vertex in tree.vertices:
        if tree.parent[vertex] < 0 or largest[tree.parent[vertex]] != vertex:
            chain = [vertex]
            while largest[chain[-1]] >= 0:
                chain.append(largest[chain[-1]])
            chains.append(chain)
    return chains, descendants


def _choose_shown(tree: RootedTree, chains: list[list[int]], budget: int) -> set[int]:
    """The chains' ends and forks, both ends of their heaviest edges, and an even sample."""
    shown = {end for chain in chains for end in (tree.parent[chain[0]], chain[0], chain[-1])} - {-1}
    inner = [vertex for chain in chains for vertex in chain[1:]]
    for vertex in sorted(inner, key=lambda vertex: -tree.weight[vertex])[
        : int(_HEAVIEST_EDGES * budget)
    ]:
        shown |= {vertex, tree.parent[vertex]}
    return shown | set(evenly_spaced(inner, max(int(_MIN_SAMPLE * budget), budget - len(shown))))
