from itertools import pairwise
from random import Random

import numpy as np
import pytest

from framebridge.truth.permutations import RULES


def drawn(rule, count=200):
    return [RULES[rule](count, Random(seed)) for seed in range(30)]


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_moves_frames_and_loses_none(rule):
    for count in (1, 2, 3, 7, 30, 101):
        assert all(sorted(frames) == [*range(count)] for frames in drawn(rule, count))
    assert [*range(30)] not in drawn(rule, 30)
    assert drawn(rule) == drawn(rule)


@pytest.mark.parametrize(
    ("rule", "start"),
    [
        ("text", [0, 1, 10, 100, 101]),
        ("text", [0, 9, 99, 100, 101]),
        ("decode", [0, 4, 2, 1, 3, 8, 6, 5, 7]),
        ("decode", [0, 3, 1, 2, 6, 4, 5]),
    ],
)
def test_the_known_patterns_occur(rule, start):
    assert start in [frames[: len(start)] for frames in drawn(rule)]


def test_a_stride_and_its_inverse_undo_each_other():
    for frames, inverse in zip(drawn("stride"), drawn("inverse-stride"), strict=True):
        assert np.array_equal(frames, np.argsort(np.arange(200) % frames[1], kind="stable"))
        assert [frames[frame] for frame in inverse] == [*range(200)]


def test_a_pattern_repeats():
    for frames in drawn("repeating"):
        moves = (np.array(frames) - np.arange(200))[:180]
        assert any(np.array_equal(moves[period:], moves[:-period]) for period in range(2, 13))


def test_jitter_moves_no_frame_far():
    assert 8 < abs(np.array(drawn("jitter")) - np.arange(200)).max() < 16


def test_segments_break_only_at_multiples_of_one_length():
    for frames in drawn("segments"):
        starts = [after for before, after in pairwise([-2, *frames]) if after != before + 1]
        assert np.gcd.reduce(starts) >= 10


def test_interleaved_frames_are_at_most_four_runs_in_order():
    for frames in drawn("woven"):
        assert 1 <= (np.diff(np.argsort(frames)) < 0).sum() <= 3
