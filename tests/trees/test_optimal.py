"""Optimal trees, ranked trees and Prüfer codes, checked against brute force and NetworkX."""

from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import framebridge as fb
from framebridge.progress import silent
from framebridge.transport.solver import Solver
from framebridge.trees import search
from framebridge.trees.certificate import certify
from framebridge.trees.measure_cache import MeasureCache
from framebridge.trees.weights import pair_weights
from framebridge.workers import open_workers
from tests.measures import clip, clouds, random_grid


@pytest.mark.slow
@pytest.mark.parametrize("debias", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_certified_tree_is_the_all_pairs_tree(seed, debias):
    measures = clip(seed, 10, (12, 16))
    measures += [measures[3], measures[5], random_grid(seed, (12, 16), 0.4)]
    tree, full = (fb.optimal_tree(measures, debias=debias, all_pairs=f) for f in (False, True))
    assert (tree.edges, tree.weights, tree.cost) == (full.edges, full.weights, full.cost)
    assert tree.exact
    assert tree.bridges_solved < full.bridges_solved == 78


@pytest.mark.slow
def test_bounds_never_pass_the_weights_and_networkx_agrees():
    measures, pairs = clip(5, 12), list(combinations(range(12), 2))
    with open_workers(2) as workers:
        certificate = certify(MeasureCache(measures, Solver(), workers), silent)
        weights = pair_weights(measures, pairs, workers=workers)
    assert (certificate.bounds[np.triu_indices(12, 1)] <= weights + 1e-7).all()
    graph = nx.Graph((*pair, {"weight": w}) for pair, w in zip(pairs, weights, strict=True))
    assert certificate.edges == sorted(
        tuple(sorted(e)) for e in nx.minimum_spanning_tree(graph).edges
    )


@pytest.mark.slow
@pytest.mark.parametrize("debias", [False, True])
def test_guessed_potentials_avoid_solves_when_frames_differ_by_noise(debias):
    scene, rng = clip(0, 1, (12, 16))[0].mass, np.random.default_rng(0)
    measures = [fb.GridMeasure(scene * rng.uniform(0.9, 1.1, scene.shape)) for _ in range(20)]
    tree, full = (fb.optimal_tree(measures, debias=debias, all_pairs=f) for f in (False, True))
    assert tree.edges == full.edges
    assert tree.bridges_solved <= 2 * 20


def test_debiased_weights_and_raw_cost():
    a, b = clip(0, 2)
    tree = fb.optimal_tree([a, b], debias=True)
    ab, aa, bb = (fb.bridge(*pair) for pair in ((a, b), (a, a), (b, b)))
    assert tree.weights == approx([ab.weight - aa.weight / 2 - bb.weight / 2], abs=1e-6)
    assert (tree.edges, tree.prufer, tree.cost) == (((0, 1),), (), approx(ab.value))


def test_identical_frames_need_no_bridge():
    tree = fb.optimal_tree([random_grid(0)] * 50)
    assert (len(tree.edges), len(set(tree.weights)), tree.bridges_solved) == (49, 1, 0)


@pytest.mark.slow
def test_any_number_of_workers_gives_the_same_tree():
    measures = clip(2, 40, (64, 64))
    trees = [fb.optimal_tree(measures, jobs=jobs) for jobs in (1, 2, 5)]
    assert trees[0] == trees[1] == trees[2]
    assert trees[0].bridges_solved <= 3.5 * 40


@pytest.mark.slow
@pytest.mark.parametrize("debias", [False, True])
def test_past_the_limit_the_tree_says_that_it_is_not_exact(monkeypatch, debias):
    ramp = np.linspace(1, 9, 16)
    measures = clip(3, 12, (12, 16)) + [fb.GridMeasure(m.mass * ramp) for m in clip(4, 8, (12, 16))]
    exact = fb.optimal_tree(measures, debias=debias)
    monkeypatch.setattr(search, "MAX_EXACT_MEASURES", 10)
    tree = fb.optimal_tree(measures, debias=debias)
    assert not tree.exact
    assert len(tree.prufer) == 18
    assert len(set(tree.edges) & set(exact.edges)) >= 17
    with pytest.raises(fb.ArgumentError, match="all_pairs takes at most 10"):
        fb.optimal_tree(measures, all_pairs=True)


def test_five_diracs_give_a_star():
    places = [(1, 0), (0, 1), (0, 0), (-1, 0), (0, -1)]
    tree = fb.optimal_tree([fb.PointMeasure([p]) for p in places], eta=1, cost="euclidean")
    assert (tree.prufer, tree.cost) == ((2, 2, 2), approx(4))


@pytest.mark.slow
def test_cheapest_trees_are_those_of_brute_force():
    measures = clouds(0, (3, 4, 5, 2, 6))
    edges = [fb.from_prufer(code) for code in product(range(5), repeat=3)]
    every = sorted((fb.tree_from_edges(measures, tree) for tree in edges), key=lambda t: t.cost)
    assert [t.edges for t in fb.cheapest_trees(measures, 999)] == [t.edges for t in every]
    assert len({t.edges for t in fb.cheapest_trees(clouds(1, [2] * 14), 30)}) == 30


@pytest.mark.slow
def test_prufer_codes_agree_with_networkx():
    for code in [
        *product(range(5), repeat=3),
        (),
        *np.random.default_rng(0).integers(0, 30, (5, 28)),
    ]:
        edges = fb.from_prufer(code)
        assert edges == tuple(sorted(tuple(sorted(e)) for e in nx.from_prufer_sequence(code).edges))
        assert fb.to_prufer(edges) == tuple(code)
