"""A video that a program put out of order comes back whole, and the rule is named."""

from functools import cache
from itertools import pairwise
from random import Random

import cv2
import numpy as np
import pytest

import framebridge as fb
from framebridge.ordering.diagnosis import _graph_of
from framebridge.ordering.priors.likelihood import StepLikelihood
from framebridge.ordering.priors.rules import exact
from framebridge.ordering.priors.rules.search import hypotheses
from framebridge.progress import silent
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


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("rule", ["text", "stride", "inverse-stride", "repeating", "decode"])
def test_a_film_comes_back_whole_and_its_rule_is_named(tmp_path, rule, seed):
    result, played = ordered_as_video(tmp_path, RULES[rule](len(film()[1]), Random(seed)))
    assert played.tolist() == film()[1].tolist()
    assert result.rule.name == rule
    [sequence] = result.sequences
    # A video that was written last frame first would show the other rules just as well.
    assert (
        sequence.direction == "forward"
        if rule in ("text", "decode")
        else sequence.direction_as_given
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "name"),
    [("segments", "pieces"), *((rule, rule) for rule in ("jitter", "woven", "ties", "rollover"))],
)
def test_a_loose_rule_gives_the_order_and_the_direction(tmp_path, rule, name):
    frames = shot(120, size=(96, 72))
    places = np.array(RULES[rule](120, Random(1)))
    result = fb.order(save_video(tmp_path / "a.mp4", [frames[k] for k in places], "libx264"))
    assert [places[list(s)].tolist() for s in result.sequences] == [list(range(120))]
    assert result.rule.name == name


@pytest.mark.slow
def test_frames_that_moved_a_little_keep_the_shots_in_their_order(tmp_path):
    _, played = ordered_as_video(tmp_path, RULES["jitter"](len(film()[1]), Random(1)))
    assert played.tolist() == film()[1].tolist()


@pytest.mark.slow
def test_a_film_that_is_in_order_comes_back_unchanged(tmp_path):
    result, _ = ordered_as_video(tmp_path, np.arange(len(film()[1])))
    assert [s.frames for s in result.sequences] == [tuple(range(len(film()[1])))]
    assert result.rule.name == "in-order"


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["text", "stride", "decode"])
def test_a_rule_allows_for_dropped_and_repeated_frames(rule):
    frames, places = shot(120, size=(96, 72)), RULES[rule](120, Random(3))
    places = np.array([*places[:20], *places[21:70], places[69], *places[70:]])
    result = fb.order([frames[k] for k in places])
    assert [places[list(s)].tolist() for s in result.sequences] == [sorted(places)]
    assert result.rule is not None


def with_a_watermark(frames, times):
    marked = [cv2.putText(f.copy(), "TV", (50, 30), 0, 1, (255, 255, 255), 3) for f in frames]
    return marked, times


def with_a_title_in_front(frames, times):
    return shot(1, seed=7, size=(96, 72)) * 25 + frames, np.r_[[-1] * 25, times]


def at_the_rate(old, new):
    def retimed(frames, times):
        kept = np.arange(len(frames) * new // old) * old // new
        return [frames[k] for k in kept], times[kept]

    retimed.__name__ = f"from_{old}_to_{new}_fps"
    return retimed


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["text", "stride", "decode"])
@pytest.mark.parametrize(
    "later", [with_a_watermark, with_a_title_in_front, at_the_rate(24, 30), at_the_rate(25, 60)]
)
def test_a_rule_is_found_after_what_happened_to_the_video_later(tmp_path, rule, later):
    frames, places = shot(130, size=(96, 72)), np.array(RULES[rule](130, Random(3)))
    frames, times = later([frames[k] for k in places], places)
    result = fb.order(save_video(tmp_path / "a.mp4", frames, "libx264"))
    assert times[list(result.shown)].tolist() == sorted(times)
    assert result.rule.name == rule


@pytest.mark.slow
@pytest.mark.parametrize("is_new", [False, True])
def test_only_a_picture_that_is_new_can_be_a_title_at_the_end(is_new):
    frames = shot(100, size=(64, 64))
    still = shot(1, seed=7, size=(64, 64))[0] if is_new else frames[50]
    pile = [frames[k] for k in np.arange(100).reshape(-1, 5).T.ravel()] + [still] * 8
    graph = _graph_of(np.array(pile)[..., 1], len(pile))
    found = hypotheses(graph, StepLikelihood(graph, np.arange(len(graph))), silent, loose=True)
    stride_then_title = [*np.arange(100).reshape(5, -1).T.ravel(), *range(100, 108)]
    assert any(one.order.tolist() == stride_then_title for one in found) == is_new


@pytest.mark.slow
def test_blends_between_scrambled_frames_are_set_aside_and_the_length_is_kept(tmp_path):
    places = np.arange(80).reshape(2, -1).T.ravel()
    real = np.array(shot(80, size=(96, 72)))[places]
    frames = real.repeat(2, axis=0)[:-1]
    frames[1::2] = real[:-1] // 2 + real[1:] // 2
    result = fb.order(save_video(tmp_path / "a.mp4", frames, "libx264"))
    assert result.outliers == tuple(range(1, 159, 2))
    assert result.rule.name == "inverse-stride"
    assert places.repeat(2)[list(result.shown)].tolist() == sorted(places.repeat(2)[:-1])
    assert not set(result.shown) & set(result.outliers)
    for name in ("a.json", "a.csv"):
        fb.write(result, tmp_path / name)
        assert fb.load(tmp_path / name).shown == result.shown


@pytest.mark.slow
def test_blends_between_frames_in_order_are_part_of_the_video():
    real = np.array(shot(40))
    frames = real.repeat(2, axis=0)[:-1]
    frames[1::2] = real[:-1] // 2 + real[1:] // 2
    assert fb.order(list(frames)).shown == tuple(range(79))


@pytest.mark.slow
def test_swapped_pairs_are_not_blamed_on_an_encoder():
    frames, places = shot(90), np.arange(90)
    for start in np.random.default_rng(0).choice(range(1, 88, 3), 16, replace=False):
        places[[start, start + 1]] = start + 1, start
    result = fb.order([frames[k] for k in places])
    assert places[list(result.shown)].tolist() == list(range(90))
    assert "encoder" not in result.rule.description


@pytest.mark.slow
def test_a_loop_with_several_cuts_is_left_alone_with_a_warning(tmp_path):
    one, other = shot(80, size=(96, 72)), shot(30, seed=4, size=(96, 72))
    path = save_video(tmp_path / "a.mp4", [*one[40:], *other, *one[:40]], "libx264")
    result = fb.order(path)
    assert result.shown == tuple(range(110))
    [fault] = result.faults
    assert (fault.kind, fault.first, fault.is_sure) == ("misplaced", 0, False)
    assert fb.order(path, first=70, as_="rollover").shown == (*range(70, 110), *range(70))
    assert fb.order(path, first=40, as_="rollover").shown == (*range(40, 110), *range(40))


@pytest.mark.slow
def test_a_rule_that_the_user_names_orders_frames_which_say_nothing(cli, here):
    places = np.array(sorted(range(30), key=str))
    (here / "in").mkdir()
    for name, frame in enumerate(noisy(shot(1) * 30, 8)):
        cv2.imwrite(str(here / "in" / f"{name:02}.png"), frame)
    cli("order", "in", "--as", "text", "-o", "a.json")
    result = fb.load("a.json")
    assert result.rule.name == "text"
    from_one = [number - 1 for number in sorted(range(1, 31), key=str)]
    assert np.argsort(result.shown).tolist() in (places.tolist(), from_one)
    assert result.sequences[0].exact_probability < 0.9  # Nothing says which of the two it is.


@pytest.mark.slow
def test_a_named_rule_that_the_pictures_belie_is_not_called_sure():
    result = fb.order(shuffled(shot(60))[0], as_="text")
    assert result.rule is None
    assert result.sequences[0].exact_probability < 0.5


@pytest.mark.parametrize(
    ("given", "cause"),
    [({"as_": "txt"}, "no rule 'txt'"), ({"as_": "text", "ignore": ["input-order"]}, "ignored")],
)
def test_a_rule_that_cannot_be_followed_is_refused(given, cause):
    with pytest.raises(ValueError, match=cause):
        fb.order(shot(5), **given)


@pytest.mark.slow
@pytest.mark.parametrize("count", [4, 9, 30])
@pytest.mark.parametrize("noise", [None, 8], ids=["moving", "still"])
def test_a_fair_shuffle_gets_no_rule(count, noise):
    frames = noisy(shot(1) * count, noise) if noise else shot(count)
    assert [fb.order(shuffled(frames, seed)[0]).rule for seed in range(4)] == [None] * 4


@pytest.mark.slow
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
