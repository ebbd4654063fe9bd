"""Pseudotime and fate probabilities for each point of each cloud on a rooted tree."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from framebridge.transport.bridges import bridge_from, transition
from framebridge.transport.checks import Array
from framebridge.transport.measures import PointMeasure
from framebridge.transport.point_kernels import Cost, cost_matrix
from framebridge.transport.solver import Solver
from framebridge.trees.edge_costs import reverse_of
from framebridge.trees.prufer import Edge, ordered, walk
from framebridge.trees.scale import auto_eta
from framebridge.workers import Workers

_FATE_ETA_FACTOR = 1e-2
"""Fates use at most this times the automatic η. That η suits the tree, but it blurs a coupling so
much that all points would have nearly the same fate."""
_TOLERANCE = 1e-6


def pseudotimes(
    clouds: Sequence[PointMeasure], edges: Sequence[Edge], root: int, distances: Sequence[float]
) -> list[Array]:
    """Each point's distance from the root along the tree, scaled to run from 0 to 1.

    The edges are drawn between the clouds' means, and a point is projected on the nearest edge of
    its own cloud. This is the first step of Slingshot (Street et al., 2018), with the tree's own
    edge lengths.
    """
    means = [cloud.weights @ cloud.points for cloud in clouds]
    steps = walk(edges, len(clouds), root)
    degrees = np.bincount(np.ravel(edges))
    times = [np.zeros(len(cloud.points)) for cloud in clouds]
    nearest = [np.full(len(cloud.points), np.inf) for cloud in clouds]
    for parent, child in steps:
        line = means[child] - means[parent]
        # The edge is extended at an end of the tree, or all points beyond that mean would tie.
        low, high = -float(degrees[parent] == 1), 1 + float(degrees[child] == 1)
        for vertex in (parent, child):
            offsets = clouds[vertex].points - means[parent]
            shares = np.full(len(offsets), float(vertex == child))
            if line.any():
                shares = np.clip(offsets @ line / (line @ line), low, high)
            gaps = np.square(offsets - np.outer(shares, line)).sum(axis=1)
            along = distances[parent] + shares * (distances[child] - distances[parent])
            times[vertex] = np.where(gaps < nearest[vertex], along, times[vertex])
            nearest[vertex] = np.minimum(gaps, nearest[vertex])
    first, last = min(map(np.min, times)), max(map(np.max, times))
    return [(time - first) / (last - first or 1) for time in times]


def fates(
    clouds: Sequence[PointMeasure],
    edges: Sequence[Edge],
    root: int,
    solver: Solver,
    workers: Workers,
) -> dict[int, list[Array]]:
    """For each leaf, and each cloud, the share of each point's mass that reaches that leaf.

    The tree's own coupling sends all of a fork's mass down every branch. So a fork is bridged to
    its children pooled, and its mass must divide between them (Schiebinger et al., 2019).
    """
    steps = walk(edges, len(clouds), root)
    children: dict[int, list[int]] = {}
    for parent, child in steps:
        children.setdefault(parent, []).append(child)
    leaves = [vertex for vertex in range(len(clouds)) if vertex not in children]
    if isinstance(solver.cost, str):
        max_eta = _FATE_ETA_FACTOR * auto_eta(clouds, solver.cost)
        solver = replace(solver, eta=min(solver.eta, max_eta))
    solver = replace(solver, tolerance=_TOLERANCE)
    shares: dict[int, Array] = {}
    for vertex in reversed([root, *(child for _, child in steps)]):
        below = children.get(vertex, [])
        own = np.equal(leaves, vertex)[None].astype(float)
        onward = np.vstack([shares[child] for child in below]) if below else own
        if np.count_nonzero(onward.any(axis=0)) == 1:
            shares[vertex] = np.tile(onward[0], (len(clouds[vertex].points), 1))
        else:
            pooled = _pooled(solver, vertex, below, clouds)
            shares[vertex] = workers.call(_expected, *pooled, clouds[vertex], onward)
    return {
        leaf: [shares[vertex][:, column] for vertex in range(len(clouds))]
        for column, leaf in enumerate(leaves)
    }


def _pooled(
    solver: Solver, parent: int, children: Sequence[int], clouds: Sequence[PointMeasure]
) -> tuple[Solver, PointMeasure]:
    """Pool the children into one cloud, each weighted by its size, with a solver to reach it."""
    parts = [clouds[child] for child in children]
    masses = [part.weights * np.count_nonzero(part.weights) for part in parts]
    pool = PointMeasure(np.vstack([part.points for part in parts]), np.concatenate(masses))
    if isinstance(solver.cost, str):
        return solver, pool
    costs = []
    for child, part in zip(children, parts, strict=True):
        cost = solver.edge_cost(*ordered(parent, child))
        costs.append((cost if parent < child else reverse_of(cost), part.points))
    return replace(solver, cost=partial(_side_by_side, costs)), pool


def _side_by_side(costs: Sequence[tuple[Cost, Array]], x: Array, pool: Array) -> Array:
    return np.hstack([cost_matrix(cost, x, y) for cost, y in costs])


def _expected(solver: Solver, pool: PointMeasure, cloud: PointMeasure, shares: Array) -> Array:
    solved = solver.solve(solver.prepare(cloud), solver.prepare(pool))
    return transition(bridge_from(solver, cloud, pool, solved), forward=True).expect(shares)
