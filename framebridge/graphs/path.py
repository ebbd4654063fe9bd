"""A near-optimal Hamiltonian path: greedy edge matching, then 2-opt and 3-opt moves.

Only listed pairs are tried as new joins, so the work grows with the nodes and not their square.
The report's `path.js` takes the same steps in the same order, so change both together.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from operator import itemgetter

import numpy as np

from framebridge.graphs.neighbours import nearest
from framebridge.graphs.pairs import Floats, Indices, pair_distances, pairs_with
from framebridge.graphs.spanning import UnionFind

JumpCost = Callable[[int, int], float]
Move = list[tuple[int, int, int]]

BREADTH = 6
"""The number of each node's cheapest joins that a move may add."""
MIN_GAIN = 1e-9
_FIRST_NODE_COST = -1e6
"""The cost that forces `first` to an end of the path. It outweighs even a user's answer."""


def cheapest_path(
    points: Floats, pairs: Indices, costs: Floats, jump_cost: JumpCost, first: int | None = None
) -> Indices:
    """All rows of `points` in a cheap order, from `first` if given.

    `costs` has the cost of each of the listed `pairs`, and `jump_cost` gives that of any other.
    Where the listed pairs run out, loose ends that are close in `points` are joined.
    """
    count = len(points)
    cost_of = _Costs(count, jump_cost, first)
    cost_of.add(pairs.tolist(), costs.tolist())
    tour = _Tour(_greedy_path(points, cost_of, pairs[np.argsort(costs, kind="stable")], first))
    while _improve(tour, cost_of):
        pass
    path = np.roll(tour.nodes, -tour.positions[count])[1:]
    return path[::-1] if path[-1] == first else path


def shortest_path(points: Floats, pairs: Indices, first: int | None = None) -> Indices:
    """A path through all the points whose Euclidean length is close to the least."""

    def length(a: int, b: int) -> float:
        return float(np.linalg.norm(points[a] - points[b]))

    return cheapest_path(points, pairs, np.sqrt(pair_distances(points, pairs)), length, first)


class _Costs:
    """Costs of joins. One extra node, `count`, closes the path into a tour."""

    def __init__(self, count: int, jump_cost: JumpCost, first: int | None) -> None:
        self.count, self.jump_cost, self.first = count, jump_cost, first
        self.listed: list[dict[int, float]] = [{} for _ in range(count + 1)]

    def add(self, pairs: Iterable[list[int]], costs: Iterable[float]) -> None:
        for (a, b), cost in zip(pairs, costs, strict=True):
            self.listed[a][b] = self.listed[b][a] = cost

    def __call__(self, a: int, b: int) -> float:
        if self.count in (a, b):
            return _FIRST_NODE_COST if self.first in (a, b) else 0.0
        cost = self.listed[a].get(b)
        return self.jump_cost(a, b) if cost is None else cost

    def cheapest(self, a: int) -> list[tuple[float, int]]:
        joins = sorted((cost, b) for b, cost in self.listed[a].items())[:BREADTH]
        return joins if a == self.count else sorted([*joins, (self(a, self.count), self.count)])


def _greedy_path(points: Floats, cost_of: _Costs, pairs: Indices, first: int | None) -> list[int]:
    count = len(points)
    fragments, missing = UnionFind(count), count - 1
    joined: list[list[int]] = [[] for _ in range(count)]
    free_ends = [1 if node == first else 2 for node in range(count)]
    candidates = pairs.tolist()
    while True:
        for a, b in candidates:
            if free_ends[a] and free_ends[b] and fragments.grow([(a, b)]):
                missing -= 1
                for here, there in ((a, b), (b, a)):
                    joined[here].append(there)
                    free_ends[here] -= 1
        if not missing:
            break
        ends = np.flatnonzero(free_ends)
        candidates = ends[pairs_with(nearest(points[ends], BREADTH))].tolist()
        costs = [cost_of(a, b) for a, b in candidates]
        cost_of.add(candidates, costs)
        candidates = [candidates[k] for k in np.argsort(costs, kind="stable")]
    path = [count, next(node for node in range(count) if len(joined[node]) < 2)]
    while len(path) <= count:
        path.append(next(node for node in joined[path[-1]] if node != path[-2]))
    return path


class _Tour:
    """A cycle of nodes. A `direction` along it is 1 or −1."""

    def __init__(self, nodes: list[int]) -> None:
        self.nodes = np.array(nodes)
        self.positions = np.argsort(self.nodes)

    def neighbour(self, node: int, direction: int) -> int:
        return int(self.nodes[(self.positions[node] + direction) % len(self.nodes)])

    def steps(self, start: int, end: int, direction: int) -> int:
        return int((self.positions[end] - self.positions[start]) * direction % len(self.nodes))

    def flip(self, before: int, start: int, end: int) -> None:
        """Reverse the stretch from `start` to `end` that leads away from `before`."""
        if self.neighbour(before, 1) != start:
            start, end = end, start
        size = len(self.nodes)
        position, length = self.positions[start], self.steps(start, end, 1) + 1
        if 2 * length > size:
            position, length = position + length, size - length
        positions = np.arange(position, position + length) % size
        self.nodes[positions] = self.nodes[positions[::-1]]
        self.positions[self.nodes[positions]] = positions


def _improve(tour: _Tour, cost_of: _Costs) -> bool:
    """Try every node, and again those near a change. False if nothing changed."""
    changed = False
    nearest_joins = [cost_of.cheapest(node) for node in range(cost_of.count + 1)]
    waiting = deque(range(cost_of.count + 1))
    queued = set(waiting)
    while waiting:
        node = waiting.popleft()
        queued.remove(node)
        moves = chain(*(_moves(tour, cost_of, nearest_joins, node, way) for way in (1, -1)))
        gain, move = max(moves, key=itemgetter(0), default=(0.0, []))
        if gain > MIN_GAIN:
            touched = {tour.neighbour(end, step) for end in chain(*move) for step in (-1, 0, 1)}
            for flip in move:
                tour.flip(*flip)
            waiting.extend(sorted(touched - queued))
            queued |= touched
            changed = True
    return changed


def _moves(
    tour: _Tour,
    cost_of: _Costs,
    nearest_joins: list[list[tuple[float, int]]],
    a: int,
    direction: int,
) -> Iterator[tuple[float, Move]]:
    """The exchanges that drop the join a–b and add b–c, then perhaps drop c–d and add d–e."""
    b = tour.neighbour(a, direction)
    for cost, c in nearest_joins[b]:
        gain = cost_of(a, b) - cost
        if gain <= 0:
            return
        if c in (a, tour.neighbour(b, direction)):
            continue
        reach = tour.steps(b, c, direction)
        for side in (-direction, direction):
            d = tour.neighbour(c, side)
            opened = gain + cost_of(c, d)
            if side == -direction:
                yield opened - cost_of(d, a), [(a, b, d)]
            for next_cost, e in nearest_joins[d]:
                if opened <= next_cost:
                    break
                if e in (a, c) or (e == b and side == -direction):
                    continue
                inside = tour.steps(b, e, direction) < reach
                endings: list[tuple[int, Move]] = []
                after, before = tour.neighbour(e, direction), tour.neighbour(e, -direction)
                if side == -direction:
                    f = after if inside else before
                    endings = [(f, [(a, b, d), (a, d, f)])] if f != d else []
                elif inside:
                    endings = [(after, [(a, b, c), (a, c, after), (c, e, b)])]
                    if e != b:
                        endings.append((before, [(a, b, before), (b, e, c)]))
                for f, move in endings:
                    yield opened - next_cost + cost_of(e, f) - cost_of(f, a), move
