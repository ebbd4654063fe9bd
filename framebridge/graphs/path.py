"""A near-optimal path through all frames: greedy joins, then 2-opt and 3-opt moves.

Only listed pairs are tried as new joins, so the work grows with the frames and not their square.
The report's `path.js` takes the same steps in the same order.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from operator import itemgetter

import numpy as np

from framebridge.graphs.neighbours import nearest
from framebridge.graphs.pairs import Floats, Indices, pair_distances, pairs_with
from framebridge.graphs.spanning import Forest

JumpCost = Callable[[int, int], float]
Move = list[tuple[int, int, int]]

BREADTH = 6
MIN_GAIN = 1e-9
_AT_THE_START = -1e6
"""The cost that puts `first` at an end. It outweighs even an answer."""


def cheapest_path(
    points: Floats, pairs: Indices, costs: Floats, jump_cost: JumpCost, first: int | None = None
) -> Indices:
    """All rows of `points` in a cheap order, from `first` if given.

    `costs` prices the listed `pairs`, and `jump_cost` any other. Where the listed pairs run out,
    loose ends that are close in `points` are joined.
    """
    count = len(points)
    prices = _Prices(count, jump_cost, first)
    prices.add(pairs.tolist(), costs.tolist())
    tour = _Tour(_greedy_path(points, prices, pairs[np.argsort(costs, kind="stable")], first))
    while _improve(tour, prices):
        pass
    path = np.roll(tour.nodes, -tour.places[count])[1:]
    return path[::-1] if path[-1] == first else path


def shortest_path(points: Floats, pairs: Indices, first: int | None = None) -> Indices:
    """The path of least Euclidean length, near enough."""

    def length(a: int, b: int) -> float:
        return float(np.linalg.norm(points[a] - points[b]))

    return cheapest_path(points, pairs, np.sqrt(pair_distances(points, pairs)), length, first)


class _Prices:
    """Costs of joins. One extra node, `count`, closes the path into a tour."""

    def __init__(self, count: int, jump_cost: JumpCost, first: int | None) -> None:
        self.count, self.jump_cost, self.first = count, jump_cost, first
        self.listed: list[dict[int, float]] = [{} for _ in range(count + 1)]

    def add(self, pairs: Iterable[list[int]], costs: Iterable[float]) -> None:
        for (a, b), cost in zip(pairs, costs, strict=True):
            self.listed[a][b] = self.listed[b][a] = cost

    def __call__(self, a: int, b: int) -> float:
        if self.count in (a, b):
            return _AT_THE_START if self.first in (a, b) else 0.0
        cost = self.listed[a].get(b)
        return self.jump_cost(a, b) if cost is None else cost

    def cheapest(self, a: int) -> list[tuple[float, int]]:
        joins = sorted((cost, b) for b, cost in self.listed[a].items())[:BREADTH]
        return joins if a == self.count else sorted([*joins, (self(a, self.count), self.count)])


def _greedy_path(points: Floats, prices: _Prices, pairs: Indices, first: int | None) -> list[int]:
    count = len(points)
    runs, missing = Forest(count), count - 1
    joined: list[list[int]] = [[] for _ in range(count)]
    room = [1 if frame == first else 2 for frame in range(count)]
    offers = pairs.tolist()
    while True:
        for a, b in offers:
            if room[a] and room[b] and runs.grow([(a, b)]):
                missing -= 1
                for here, there in ((a, b), (b, a)):
                    joined[here].append(there)
                    room[here] -= 1
        if not missing:
            break
        ends = np.flatnonzero(room)
        offers = ends[pairs_with(nearest(points[ends], BREADTH))].tolist()
        costs = [prices(a, b) for a, b in offers]
        prices.add(offers, costs)
        offers = [offers[k] for k in np.argsort(costs, kind="stable")]
    path = [count, next(frame for frame in range(count) if len(joined[frame]) < 2)]
    while len(path) <= count:
        path.append(next(frame for frame in joined[path[-1]] if frame != path[-2]))
    return path


class _Tour:
    def __init__(self, nodes: list[int]) -> None:
        self.nodes = np.array(nodes)
        self.places = np.argsort(self.nodes)

    def beside(self, node: int, way: int) -> int:
        return int(self.nodes[(self.places[node] + way) % len(self.nodes)])

    def steps(self, start: int, end: int, way: int) -> int:
        return int((self.places[end] - self.places[start]) * way % len(self.nodes))

    def flip(self, before: int, start: int, end: int) -> None:
        """Reverse the stretch from `start` to `end` that leads away from `before`."""
        if self.beside(before, 1) != start:
            start, end = end, start
        size = len(self.nodes)
        place, length = self.places[start], self.steps(start, end, 1) + 1
        if 2 * length > size:
            place, length = place + length, size - length
        places = np.arange(place, place + length) % size
        self.nodes[places] = self.nodes[places[::-1]]
        self.places[self.nodes[places]] = places


def _improve(tour: _Tour, prices: _Prices) -> bool:
    """Try every node, and again those near a change. False if nothing changed."""
    changed = False
    choices = [prices.cheapest(node) for node in range(prices.count + 1)]
    waiting = deque(range(prices.count + 1))
    queued = set(waiting)
    while waiting:
        node = waiting.popleft()
        queued.remove(node)
        moves = (move for way in (1, -1) for move in _moves(tour, prices, choices, node, way))
        gain, move = max(moves, key=itemgetter(0), default=(0.0, []))
        if gain > MIN_GAIN:
            touched = {tour.beside(n, way) for flip in move for n in flip for way in (-1, 0, 1)}
            for flip in move:
                tour.flip(*flip)
            waiting.extend(sorted(touched - queued))
            queued |= touched
            changed = True
    return changed


def _moves(
    tour: _Tour, price: _Prices, choices: list[list[tuple[float, int]]], a: int, way: int
) -> Iterator[tuple[float, Move]]:
    """The exchanges that drop the join a–b and add b–c, then perhaps drop c–d and add d–e."""
    b = tour.beside(a, way)
    for cost, c in choices[b]:
        gain = price(a, b) - cost
        if gain <= 0:
            return
        if c in (a, tour.beside(b, way)):
            continue
        reach = tour.steps(b, c, way)
        for side in (-way, way):
            d = tour.beside(c, side)
            opened = gain + price(c, d)
            if side == -way:
                yield opened - price(d, a), [(a, b, d)]
            for next_cost, e in choices[d]:
                if opened <= next_cost:
                    break
                if e in (a, c) or (e == b and side == -way):
                    continue
                inside = tour.steps(b, e, way) < reach
                endings: list[tuple[int, Move]] = []
                after, before = tour.beside(e, way), tour.beside(e, -way)
                if side == -way:
                    f = after if inside else before
                    endings = [(f, [(a, b, d), (a, d, f)])] if f != d else []
                elif inside:
                    endings = [(after, [(a, b, c), (a, c, after), (c, e, b)])]
                    if e != b:
                        endings.append((before, [(a, b, before), (b, e, c)]))
                for f, move in endings:
                    yield opened - next_cost + price(e, f) - price(f, a), move
