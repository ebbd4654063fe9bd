"""Directed chains, built greedily from pairs."""

from collections.abc import Iterable

from framebridge.graphs.spanning import UnionFind


def greedy_chains(count: int, pairs: Iterable[tuple[int, int]]) -> list[list[int]]:
    """Link a to b for each pair in turn, unless that would make a branch or a cycle.

    Every node from 0 to `count` − 1 is in exactly one of the chains, perhaps alone.
    """
    forest, following, followers = UnionFind(count), dict[int, int](), set()
    for a, b in pairs:
        if a not in following and b not in followers and forest.grow([(a, b)]):
            following[a] = b
            followers.add(b)
    chains = [[node] for node in range(count) if node not in followers]
    for chain in chains:
        while chain[-1] in following:
            chain.append(following[chain[-1]])
    return chains
