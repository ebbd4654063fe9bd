"""The stages, each against brute force or a known answer."""

from itertools import combinations, pairwise, permutations

import cv2
import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import cdist

import framebridge as fb
from framebridge.graphs.neighbours import connected_pairs, nearest
from framebridge.graphs.path import cheapest_path, shortest_path
from framebridge.ordering.descriptors import Descriptors
from framebridge.ordering.graph import Links, balanced
from framebridge.ordering.images import grey, tiled
from framebridge.ordering.log_odds import sigmoid
from framebridge.ordering.matching.belief_propagation import Triplets
from framebridge.ordering.matching.blocks import split_scene
from framebridge.ordering.matching.cues import MATRICES, measure_passes
from framebridge.ordering.matching.cues.close import shift_distances
from framebridge.ordering.matching.cues.stabilise import stabilised
from framebridge.transport.linearised import bridge_embedding
from tests.scenes import either_way, shot


@pytest.mark.parametrize("first", [None, 2])
def test_the_path_is_nearly_always_the_best_of_all(first):
    rng, excess = np.random.default_rng(0), []
    orders = np.array([p for p in permutations(range(7)) if first in (None, p[0])])
    for _ in range(40):
        points = rng.random((7, 3))
        lengths = cdist(points, points)
        path = shortest_path(points, np.array(list(combinations(range(7), 2))), first)
        assert sorted(path) == list(range(7))
        assert first in (None, path[0])
        best = lengths[orders[:, :-1], orders[:, 1:]].sum(axis=1).min()
        excess.append(sum(lengths[step] for step in pairwise(path)) / best - 1)
    assert np.mean(np.array(excess) < 1e-9) >= 0.9
    assert max(excess) < 0.05


def test_loose_ends_are_joined_where_no_pair_is_listed():
    places = np.random.default_rng(0).permutation(50)
    path = cheapest_path(
        places[:, None] * 1.0,
        np.empty((0, 2), int),
        np.empty(0),
        lambda a, b: abs(places[a] - places[b]),
    )
    assert either_way(places[path]) == list(range(50))


@pytest.mark.parametrize("count", [2, 7, 33, 700])
def test_nearest_agrees_with_all_distances(count):
    points = np.random.default_rng(count).random((count, 5))
    assert (nearest(points, 6) == cdist(points, points).argsort(axis=1)[:, 1:7]).all()


def test_islands_are_connected():
    rng = np.random.default_rng(0)
    points = np.repeat(100 * rng.random((30, 4)), 40, axis=0) + rng.random((1200, 4))
    graph = nx.Graph(connected_pairs(points, 6).tolist())
    assert len(graph) == 1200
    assert nx.is_connected(graph)


def test_beliefs_are_exact_on_a_star():
    odds = np.array([3.0, 1, 0, -2])
    beliefs, _ = Triplets(np.array([(0, leaf) for leaf in range(1, 5)])).beliefs(odds)
    states = np.array([s for s in np.ndindex(2, 2, 2, 2) if sum(s) <= 2])
    # Each neighbour that a frame lacks costs 3 nats, and the odds count 0.6 times.
    weights = np.exp(states @ (0.6 * odds + 6))
    assert beliefs == pytest.approx(np.log(weights @ states / (weights @ (1 - states))), abs=1e-4)


@pytest.mark.slow
def test_the_linearised_bridge_is_close_to_the_debiased_weight():
    frames = np.array(shot(2, pan=0.3, size=(128, 128)))
    a, b = map(fb.GridMeasure.from_image, frames)
    exact = fb.bridge(a, b).weight - (fb.bridge(a, a).weight + fb.bridge(b, b).weight) / 2
    one, other = bridge_embedding(grey(frames), 48)
    assert np.square(one - other).sum() == pytest.approx(exact, rel=0.2)


def test_stabilising_undoes_shake_and_flicker():
    rng = np.random.default_rng(0)
    still = cv2.GaussianBlur(shot(1, size=(128, 128))[0], (0, 0), 1)
    shifts = (np.column_stack([np.eye(2), rng.normal(0, 1.5, 2)]) for _ in range(12))
    moved = (cv2.warpAffine(still, m, (128, 128), borderMode=cv2.BORDER_REFLECT) for m in shifts)
    frames = np.array([cv2.convertScaleAbs(f, alpha=rng.uniform(0.8, 1)) for f in moved])
    assert stabilised(frames).std(axis=0).mean() < 0.1 * frames.std(axis=0).mean()


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted({name for _, name in MATRICES}))
def test_a_cue_gives_the_matrices_that_the_table_promises(name):
    for frames in (np.array(shot(4, size=(128, 128))), np.zeros((4, 128, 128, 3), np.uint8)):
        *_, (distances, numbers) = measure_passes(frames, frames[..., 0], frames[..., 0], [name])
        assert numbers.tolist() == [k for k, (_, own) in enumerate(MATRICES) if own == name]
        assert distances.shape == (len(numbers), 4, 4)
        assert np.isfinite(distances).all()


def test_parts_of_a_shot_that_share_no_neighbours_share_no_block():
    rng = np.random.default_rng(0)
    places = rng.permutation(520)
    points = (places + 1000 * (places >= 120))[:, None].astype(np.float32)
    blocks = split_scene(2 * np.arange(520), Descriptors(points, points, points))
    assert sorted(np.concatenate([block.core for block in blocks])) == list(range(0, 1040, 2))
    first_part = [block for block in blocks if places[block.frames // 2].min() < 120]
    assert [sorted(places[block.frames // 2]) for block in first_part] == [list(range(120))]
    for block in blocks:
        for place in places[block.core // 2]:
            assert place in (119, 519) or place + 1 in places[block.frames // 2]


def test_a_shift_counts_as_motion_and_noise_of_the_same_size_hardly_does():
    rng = np.random.default_rng(0)
    still = cv2.GaussianBlur(rng.normal(128, 200, (64, 64)).astype(np.float32), (0, 0), 2)
    moved = cv2.warpAffine(still, np.array([[1, 0, 0.25], [0, 1, 0]]), (64, 64), borderMode=1)
    grainy = still + rng.normal(0, (moved - still).std(), still.shape).astype(np.float32)
    distances = shift_distances(tiled(np.array([still, moved, grainy]), 16))
    assert distances[0, 1] > 20 * distances[0, 2]


def test_balancing_gives_each_frame_two_neighbours_and_takes_from_other_links():
    ring = [(k, k + 1) for k in range(7)] + [(0, 7)]
    pairs = np.array(sorted(ring + [(k, k + 2) for k in range(6)] + [(0, 6), (1, 7)]))
    on_ring = np.array([tuple(pair) in ring for pair in pairs.tolist()])
    probabilities = sigmoid(balanced(8, Links(pairs, np.zeros(16)), 6.0 * on_ring))
    # By symmetry every frame has the same potential, -3, which leaves the odds at 3 and -3.
    assert probabilities == pytest.approx(sigmoid(np.where(on_ring, 3.0, -3.0)), abs=0.01)
