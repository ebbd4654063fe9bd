"""The input's order and the capture times each count only as far as the pictures agree."""

from collections import defaultdict

import cv2
import numpy as np
import pytest

import framebridge as fb
from tests.ordering.piles import order_arrays, played, true_links
from tests.samples import save_video
from tests.scenes import either_way, noisy, shot, shuffled, texture


def jumbled_runs(count, length, rng):
    """An order in which runs of `length` frames are intact, but have changed places."""
    runs = np.split(np.arange(count), range(length, count, length))
    return np.concatenate([runs[k] for k in rng.permutation(len(runs))])


def jumbled_within(count, size, rng):
    """An order in which the frames are shuffled within each group of `size`."""
    return np.lexsort((rng.random(count), np.arange(count) // size))


def hard_shot(count, seed):
    """Slow motion under noise, so that the pictures alone get some joins wrong."""
    rng = np.random.default_rng(seed)
    start, change = texture(rng, (64, 48)), rng.normal(0, 1, (count, 6, 8, 3)).cumsum(axis=0)
    frames = [
        start + cv2.resize(field, (64, 48), interpolation=cv2.INTER_CUBIC) for field in change
    ]
    wobble = rng.normal(0, 2.0, (count, 6, 8, 3))
    frames = [f + cv2.resize(w, (64, 48)) for f, w in zip(frames, wobble, strict=True)]
    return noisy(frames, 3, seed)


def gain_from_the_input_order(frames, places):
    """How many more true joins are found with the input's order than when it is ignored."""
    pile = [frames[place] for place in places]
    without = true_links(order_arrays(pile, ignore=["input-order"]), places)
    return true_links(order_arrays(pile), places) - without


def scrambles(seed):
    """Orders of 36 frames, from a random shuffle to the true order."""
    rng = np.random.default_rng(seed)
    return {
        "shuffled": rng.permutation(36),
        **{f"runs of {length}": jumbled_runs(36, length, rng) for length in (2, 4, 9)},
        **{f"within {size}": jumbled_within(36, size, rng) for size in (12, 3)},
        "in order": np.arange(36),
    }


@pytest.mark.slow
def test_knowing_more_never_hurts():
    gains = defaultdict(list)
    for seed in range(3):
        for kind, places in scrambles(seed).items():
            gains[kind].append(gain_from_the_input_order(hard_shot(36, seed), places))
    assert gains["shuffled"] == [0, 0, 0]
    for kind in ("runs of 2", "runs of 4", "runs of 9", "in order"):
        assert min(gains[kind]) > 0, kind
        assert np.mean(gains[kind]) > 2, kind
    # The pictures leave some swaps to chance, and a wrong swap costs two joins. So one pile may
    # lose two swaps, and a kind of pile less than one on average.
    for kind in ("within 12", "within 3"):
        assert min(gains[kind]) >= -4, kind
        assert np.mean(gains[kind]) > -2, kind


@pytest.mark.slow
@pytest.mark.xfail(
    strict=True,
    raises=AssertionError,
    reason="The input's order costs these two piles 8 and 11 of their 35 joins",
)
def test_knowing_more_never_hurts_on_the_worst_seeds():
    gains = [gain_from_the_input_order(hard_shot(36, s), scrambles(s)["within 3"]) for s in (4, 6)]
    assert min(gains) >= -4


@pytest.mark.slow
@pytest.mark.parametrize("seed", [10, 11, 18])
def test_doubtful_links_still_outweigh_a_simple_order_that_is_wrong(seed):
    places = jumbled_within(36, 3, np.random.default_rng(seed))
    # The pictures leave some swaps to chance. Two of those cost four joins.
    assert gain_from_the_input_order(hard_shot(36, seed), places) >= -4


@pytest.mark.slow
def test_jumbled_runs_of_several_clips_are_put_together_forwards():
    frames = shot(24, seed=1) + shot(24, seed=2)
    places = jumbled_runs(48, 4, np.random.default_rng(0))
    result = order_arrays([frames[place] for place in places])
    assert sorted(played(result, places)) == [list(range(24)), list(range(24, 48))]
    assert all(sequence.direction_as_given for sequence in result.sequences)
    assert result.rests_on == ("pictures", "input-order")


@pytest.mark.slow
def test_a_burst_that_is_in_order_but_within_groups_is_mended():
    frames, places = shot(30), jumbled_within(30, 3, np.random.default_rng(0))
    assert played(order_arrays([frames[place] for place in places]), places) == [list(range(30))]


@pytest.mark.slow
def test_an_input_that_starts_in_its_middle_is_mended():
    frames, places = shot(40), np.roll(np.arange(40), 15)
    assert played(order_arrays([frames[place] for place in places]), places) == [list(range(40))]


@pytest.mark.slow
@pytest.mark.parametrize("noise", [4, 15])
def test_times_decide_where_the_pictures_say_nothing_unless_they_are_ignored(noise):
    frames, places = shuffled(noisy(shot(1) * 20, noise))
    result = order_arrays(frames, times=60.0 * places)
    assert played(result, places) == [list(range(20))]
    assert (result.sequences[0].direction, result.rests_on) == ("forward", ("times",))
    blind = order_arrays(frames, times=60.0 * places, ignore=["times"])
    assert true_links(blind, places) < 8
    assert blind.sequences[0].exact_probability < 0.1


def test_times_that_tie_leave_each_tie_to_the_pictures():
    frames, places = shuffled(shot(24))
    assert played(order_arrays(frames, times=places // 3), places) == [list(range(24))]


@pytest.mark.slow
@pytest.mark.parametrize(
    "clock",
    [lambda t: t + 1e6 * (t < 12), lambda t: t + 3600 * (t % 2), lambda t: np.arange(len(t)) // 4],
    ids=["reset", "two cameras", "time of copying"],
)
def test_false_times_change_no_join_and_claim_no_false_direction(clock):
    frames, places = shuffled(shot(30))
    result = order_arrays(frames, times=clock(places))
    (found,) = played(result, places)
    assert either_way(found) == list(range(30))
    assert result.sequences[0].direction == "unknown" or found[0] == 0


@pytest.mark.slow
def test_ordered_series_of_other_places_are_not_surely_joined():
    slide = texture(np.random.default_rng(0), (160, 96))
    frames = noisy([slide[:, left : left + 128] for left in (24, 0, 12) for _ in range(10)], 6)
    for sequence in order_arrays(frames).sequences:
        jumps = np.diff(np.array(sequence.frames) // 10) != 0
        assert (np.array(sequence.confidence)[jumps] < 0.9).all()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_shuffled_video_of_a_nearly_still_scene_is_not_taken_to_be_in_order(tmp_path, seed):
    still = shot(1, seed=seed, size=(320, 240))[0]
    frames = [cv2.circle(still.copy(), (60 + 2 * t, 120), 3, (255,) * 3, -1) for t in range(40)]
    pile, _ = shuffled(noisy(frames, 2), seed)
    result = fb.order(save_video(tmp_path / "a.mp4", pile, "libx264", options={"crf": "28"}))
    assert "input-order" not in result.rests_on
    assert (np.diff(result.sequences[0].frames) == 1).mean() < 0.3


def test_only_known_sources_can_be_ignored():
    with pytest.raises(fb.ArgumentError, match="no source or kind of fault 'names'; choose from"):
        order_arrays(shot(3), ignore=["names"])
