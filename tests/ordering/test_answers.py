"""What the user says holds, whatever the pictures say."""

from itertools import pairwise

import cv2
import numpy as np
import pytest

import framebridge as fb
from tests.ordering.piles import order_arrays, played
from tests.scenes import either_way, shot, shuffled, texture


def joins(result):
    return {frozenset(pair) for sequence in result.sequences for pair in pairwise(sequence)}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_any_answers_that_agree_with_each_other_hold(seed):
    """Random answers hold however wrong they are, among two shots, a foreign frame and copies."""
    frames = shot(10, seed=1) + shot(8, seed=2) + shot(1, seed=3)
    frames += [frames[4], frames[4], frames[12]]
    rng = np.random.default_rng(seed)
    chain = rng.permutation(len(frames)).tolist()
    joined = [pair for pair in pairwise(chain) if rng.random() < 0.25]
    parted = [
        (k, k + 1) for k in rng.permutation(17)[:3] if abs(chain.index(k) - chain.index(k + 1)) > 1
    ]
    result = order_arrays(
        frames, joined=joined, parted=parted, first=chain[0], single=seed % 2 == 1
    )
    assert {frozenset(pair) for pair in joined} <= joins(result)
    assert not {frozenset(pair) for pair in parted} & joins(result)
    assert result.sequences[0].frames[0] == chain[0]
    assert sorted([*result.outliers, *(f for s in result.sequences for f in s)]) == list(range(22))
    assert "answers" in result.rests_on


def test_one_answer_joins_two_shots_and_the_rest_stays():
    frames, places = shuffled(shot(10, seed=1) + shot(10, seed=2))
    result = order_arrays(frames, joined=[np.argsort(places)[[9, 10]]])
    assert [either_way(found) for found in played(result, places)] == [list(range(20))]
    assert result.sequences[0].confidence[9] == 1


def test_two_frames_that_are_parted_make_two_sequences():
    assert [s.frames for s in order_arrays(shot(2), parted=[(0, 1)]).sequences] == [(0,), (1,)]
    with pytest.raises(fb.ArgumentError, match="one sequence is needed"):
        order_arrays(shot(2), parted=[(0, 1)], single=True)


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ({"joined": [(1, 2)], "parted": [(2, 1)]}, "frames 1 and 2 are both joined and parted"),
        ({"joined": [(0, 1), (0, 2), (0, 3)]}, "frame 0 is joined to 1, 2 and 3, but"),
        ({"joined": [(0, 1), (1, 2), (2, 0)]}, "frames 0, 1 and 2 form a ring"),
        ({"joined": [(0, 1), (1, 2)], "first": 1}, "frame 1 is joined to 0 and 2, so it cannot"),
        ({"parted": [(2, 2)]}, "parted: 2 and 2 are not two different frames"),
        ({"joined": [(0, 5)]}, "frames from 0 to 4"),
    ],
)
def test_contradictions_are_refused_by_name(answers, message):
    with pytest.raises(fb.ArgumentError, match=message):
        order_arrays(shot(5), **answers)


@pytest.mark.slow
def test_the_first_frame_starts_a_closed_loop_but_does_not_direct_it():
    disc = texture(np.random.default_rng(0), (96, 96)).astype(np.uint8)
    turns = (cv2.getRotationMatrix2D((47.5, 47.5), 12 * step, 1) for step in range(30))
    frames, places = shuffled([cv2.warpAffine(disc, m, (96, 96))[16:80, 16:80] for m in turns])
    first = int(places.argmin())
    result = order_arrays(frames, first=first)
    assert played(result, places)[0] in (list(range(30)), [0, *range(29, 0, -1)])
    assert result.sequences[0].direction == "unknown"
    led_on = order_arrays(frames, times=places, first=first, joined=[(first, int(places.argmax()))])
    assert played(led_on, places) == [[0, *range(29, 0, -1)]]
    for way in (1, -1):
        timed = order_arrays(frames, times=way * places % 30, first=first)
        assert played(timed, places) == [[way * step % 30 for step in range(30)]]


@pytest.mark.slow
def test_an_answer_that_agrees_with_an_ordered_film_leaves_it_whole():
    one = shot(20, seed=1)
    film = one[:10] + shot(10, seed=2) + one[10:]
    assert [s.frames for s in order_arrays(film, joined=[(3, 4)]).sequences] == [tuple(range(30))]
    resumed = {frozenset(pair) for pair in pairwise([*range(10), *range(20, 30)])}
    assert resumed <= joins(order_arrays(film, joined=[(9, 20)]))
