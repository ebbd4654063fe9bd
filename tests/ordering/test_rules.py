"""A video that a program put out of order comes back whole, and the rule is named."""

from functools import cache
from itertools import pairwise
from random import Random

import numpy as np
import pytest

import framebridge as fb
from framebridge.ordering.priors.rules import exact
from framebridge.truth.permutations import RULES
from tests.samples import save_video
from tests.scenes import noisy, shot, shuffled


@cache
def film():
    """Its frames and their times. Black frames, a held title and a flash lie between its shots."""
    size = 96, 72
    black, title = np.zeros((72, 96, 3), np.uint8), shot(1, seed=9, size=size)[0]
    one, flash = shot(60, seed=1, size=size), shot(1, seed=8, size=size)
    parts = [[black] * 4, one[:33], [title] * 7, shot(37, seed=2, size=size), flash, one[33:]]
    frames = [frame for part in [*parts, [black] * 5] for frame in part]
    has_changed = [a is not b for a, b in pairwise(frames)]
    return frames, np.cumsum([0, *has_changed])


def ordered_as_video(folder, places):
    frames, times = film()
    path = save_video(folder / "a.mp4", [frames[k] for k in places], "libx264")
    result = fb.order(path)
    assert not result.outliers
    return result, times[places][[frame for s in result.sequences for frame in s]]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("rule", ["text", "stride", "inverse-stride", "repeating", "decode"])
def test_a_film_comes_back_whole_and_its_rule_is_named(tmp_path, rule, seed):
    result, played = ordered_as_video(tmp_path, RULES[rule](len(film()[1]), Random(seed)))
    assert played.tolist() == film()[1].tolist()
    assert result.rule.name == rule
    assert [sequence.direction for sequence in result.sequences] == ["forward"]


@pytest.mark.parametrize(
    ("rule", "name"), [("jitter", "jitter"), ("segments", "pieces"), ("woven", "woven")]
)
def test_a_loose_rule_gives_the_order_and_the_direction(tmp_path, rule, name):
    frames = shot(120, size=(96, 72))
    places = np.array(RULES[rule](120, Random(1)))
    result = fb.order(save_video(tmp_path / "a.mp4", [frames[k] for k in places], "libx264"))
    assert [places[list(s)].tolist() for s in result.sequences] == [list(range(120))]
    assert (result.rule.name, result.sequences[0].direction) == (name, "forward")


def test_frames_that_moved_a_little_keep_the_shots_in_their_order(tmp_path):
    _, played = ordered_as_video(tmp_path, RULES["jitter"](len(film()[1]), Random(1)))
    assert played.tolist() == film()[1].tolist()


def test_a_film_that_is_in_order_comes_back_unchanged(tmp_path):
    result, _ = ordered_as_video(tmp_path, np.arange(len(film()[1])))
    assert [s.frames for s in result.sequences] == [tuple(range(len(film()[1])))]
    assert result.rule.name == "in-order"


@pytest.mark.parametrize("rule", ["text", "stride", "decode"])
def test_a_rule_allows_for_dropped_and_repeated_frames(rule):
    frames, places = shot(120, size=(96, 72)), RULES[rule](120, Random(3))
    places = np.array([*places[:20], *places[21:70], places[69], *places[70:]])
    result = fb.order([frames[k] for k in places])
    assert [places[list(s)].tolist() for s in result.sequences] == [sorted(places)]
    assert result.rule is not None


@pytest.mark.parametrize("count", [4, 9, 30])
@pytest.mark.parametrize("noise", [None, 8], ids=["moving", "still"])
def test_a_fair_shuffle_gets_no_rule(count, noise):
    frames = noisy(shot(1) * count, noise) if noise else shot(count)
    assert [fb.order(shuffled(frames, seed)[0]).rule for seed in range(4)] == [None] * 4


def test_the_rule_is_said_and_saved_unless_the_inputs_order_is_ignored(cli, here):
    frames = shot(40, size=(96, 72))
    save_video(here / "a.mp4", [frames[k] for k in sorted(range(40), key=str)], "libx264")
    said = "The frames were sorted by number as text (0, 1, 10, …, 19, 2, …)."
    assert said in " ".join(cli("order", "a.mp4", "-o", "a.json").err.split())
    assert fb.load("a.json").rule.description == said
    assert fb.order("a.mp4", ignore=["input-order"]).rule is None


@pytest.mark.parametrize(("start", "count"), [(0, 12), (1, 1200), (95, 10), (990, 9100)])
def test_places_in_a_sorting_as_text_agree_with_sorting(start, count):
    listed = sorted(range(count), key=lambda time: str(start + time))
    found = exact._text_positions(np.arange(count), np.array(start), count)
    assert found.tolist() == np.argsort(listed).tolist()
