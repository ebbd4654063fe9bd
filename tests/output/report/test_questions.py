"""The questions, and the ways to look at a join. `driving.AS_FOUND` is the order shown."""

import shlex
from dataclasses import replace

import av
import numpy as np
import pytest
from playwright.sync_api import expect

from scripts.bench.simulated_user import answer_until_exact
from tests.output.report.driving import (
    AS_FOUND,
    click,
    frame_in,
    frames_of,
    judge,
    pixels,
    press,
    question,
)

pytestmark = pytest.mark.slow

# Frames 4 to 7 the wrong way round, with the true joins as rivals.
REVERSED = {
    "sequences": [[0, 1, 2, 3, 7, 6, 5, 4, 8, 9]],
    "doubts": {(3, 7): 0.6, (4, 8): 0.5},
    "candidates": {(3, 4): 0.4, (7, 8): 0.45},
}


def say_neighbours(page, pair):
    frame, choices = question(page)
    (other,) = set(pair) - {frame}
    press(page, f"{choices.index(other) + 1} Enter")


def stage_soon(page, expected):
    """Waits until `expected` holds of the stage's pixels, which are drawn once they load."""
    for _ in range(400):
        if expected(pixels(page, "#stage")):
            return
        page.wait_for_timeout(25)
    pytest.fail(f"the stage shows {pixels(page, '#stage')[8]}")


def test_answering_what_is_asked_gives_the_video_in_order(page, save, cli, tmp_path):
    expect(page.locator("#doubts-left")).to_have_text("2 doubtful joins left")
    session = answer_until_exact(page, range(16), max_answers=30)
    assert (session.exact, session.broken) == (True, 0)
    assert frames_of(save(page)) == [list(range(16))]

    words = shlex.split(page.locator("#command").inner_text())
    arguments = words[words.index("apply") :]
    cli(*arguments, "-o", "film.mp4")
    assert len(list((tmp_path / arguments[-1]).glob("**/*.png"))) == 16
    with av.open(tmp_path / "film.mp4") as video:
        colours = [frame.to_ndarray(format="rgb24")[8, 8] for frame in video.decode(video=0)]
    assert [frame_in(colour.astype(int)) for colour in colours] == list(range(16))


def test_only_an_answered_join_becomes_certain(visit_order, save):
    page = visit_order(10, **REVERSED)
    judge(page, 3)
    pair = (3, 4) if question(page)[0] == 3 else (7, 8)
    say_neighbours(page, pair)
    saved = save(page)
    assert (frames_of(saved), saved["joined"], saved["parted"]) == ([[*range(10)]], [[*pair]], [])
    joins = saved["sequences"][0]["confidence"]
    assert (joins[3], joins[7]) == ((1, 0.45) if pair == (3, 4) else (0.4, 1))
    assert saved["rests_on"] == ["answers"]
    expect(page.locator("#doubts-left")).to_have_text("1 doubtful join left")


def test_a_refusal_finds_another_way_until_it_is_taken_back(visit_order, save):
    page = visit_order(10, **REVERSED)
    judge(page, 3)
    click(page, "Not neighbours")
    saved = save(page)
    assert (frames_of(saved), sorted(*saved["parted"])) == ([[*range(10)]], [3, 7])
    press(page, "w")
    click(page, "Take back")
    saved = save(page)
    assert (frames_of(saved), saved["parted"]) == (REVERSED["sequences"], [])


def test_two_frames_that_are_not_neighbours_fall_apart(visit_order, save):
    page = visit_order(2, [[0, 1]], doubts={(0, 1): 0.5})
    press(page, "q x")
    assert sorted(frames_of(save(page))) == [[0], [1]]
    expect(page.locator("#ending-title")).to_have_text("No doubtful joins left")
    expect(page.locator("#keep-checking")).to_be_hidden()


def test_a_cut_ends_the_sequence_and_moves_nothing(page, save):
    judge(page, 3)
    click(page, "Different shots")
    assert frames_of(save(page)) == [AS_FOUND[0][:4], AS_FOUND[0][4:], AS_FOUND[1]]


def test_a_cut_can_be_confirmed_as_a_cut(page, save):
    judge(page, 3)
    click(page, "It is a cut")
    saved = save(page)
    assert frames_of(saved) == AS_FOUND and saved["sequences"][0]["confidence"][3] == 1
    assert [sorted(pair) for pair in saved["cuts"]] == [[3, 7]]


@pytest.mark.parametrize(
    ("choice", "sequences"),
    [
        ("Cancel", [[*range(100)]]),
        ("Only split it here", [[*range(40)], [*range(40, 100)]]),
        ("Move them", [[*range(39, -1, -1), *range(40, 100)]]),
    ],
)
def test_an_answer_that_would_move_many_frames_gives_notice(choice, sequences, visit_order, save):
    page = visit_order(100, [range(100)], doubts={(39, 40): 0.6}, candidates={(0, 40): 0.4})
    judge(page, 39)
    press(page, "x")
    expect(page.locator("#moves")).to_have_text("Reverse 40 frames: frame 39 to frame 0")
    click(page, choice)
    assert frames_of(save(page)) == sequences


def test_a_double_click_gives_one_answer(page, save):
    page.locator("#yes").dblclick()
    assert len(save(page)["joined"]) == 1


def test_skipped_doubts_are_still_counted_and_asked_again(visit_order):
    page = visit_order(10, **REVERSED)
    press(page, "q n n")
    expect(page.locator("#ending-title")).to_have_text("2 doubtful joins skipped")
    click(page, "Keep checking")
    expect(page.locator("#doubts-left")).to_have_text("2 doubtful joins left")


def test_a_wrong_join_that_the_model_is_sure_of_is_reached(visit_order):
    session = answer_until_exact(visit_order(10, REVERSED["sequences"]), range(10), max_answers=20)
    assert (session.exact, session.kept_checking, session.broken) == (True, True, 0)


def test_answers_that_came_with_the_order_hold(visit_order, save):
    answers = {"joined": ((3, 7), (0, 9)), "parted": ((0, 5),)}
    page = visit_order(10, **REVERSED, changed=lambda order: replace(order, **answers))
    press(page, "q x")
    saved = save(page)
    (frames,) = frames_of(saved)
    assert abs(frames.index(3) - frames.index(7)) == 1
    assert (saved["joined"], saved["parted"][0]) == ([[3, 7]], [0, 5])


def test_copies_stay_together_and_a_refusal_holds_for_all_of_them(visit_order, save):
    sequence = [0, 1, 2, 3, 10, 7, 6, 5, 4, 8, 9]
    doubts = {(3, 10): 1.0, (10, 7): 0.6, (4, 8): 0.5}
    page = visit_order(11, [sequence], doubts=doubts, candidates=REVERSED["candidates"])
    judge(page, 3)
    assert set(question(page)[1]) & {3, 10}, "even a join of copies can be judged"
    judge(page, 4)
    press(page, "x")
    assert [3 if frame == 10 else frame for frame in frames_of(save(page))[0]] == [
        *range(4),
        *range(3, 10),
    ]


@pytest.mark.parametrize(
    ("keys", "kept"),
    [
        ("", {"exact_probability", "forward_probability", "forward"}),
        ("e f z", {"exact_probability", "forward_probability", "forward"}),
        ("q Enter", {"forward_probability", "forward"}),
        ("q x", {"unknown"}),
        ("e f", {"exact_probability", "forward"}),
    ],
)
def test_no_probability_is_saved_that_an_edit_made_untrue(keys, kept, visit_order, save):
    def with_probabilities(order):
        known = {"direction": "forward", "exact_probability": 0.5, "forward_probability": 0.95}
        return replace(order, sequences=(replace(order.sequences[0], **known),))

    page = visit_order(10, **REVERSED, changed=with_probabilities)
    press(page, keys)
    (sequence,) = save(page)["sequences"]
    assert {sequence["direction"], *(key for key in sequence if "probability" in key)} == kept


def test_a_join_is_shown_side_by_side_blinking_and_in_a_loop(page):
    judge(page, 7)
    frame, (other, *_) = question(page)
    assert {frame, other} == {4, 8}
    stage_soon(page, lambda seen: (frame_in(seen[8, 5]), frame_in(seen[8, 10])) == (frame, other))
    for key, frames in (("b", (4, 8)), ("l", (6, 11))):
        press(page, key)
        for wanted in frames:
            stage_soon(page, lambda seen, wanted=wanted: frame_in(seen[8, 8]) == wanted)


# Keeps pictures from loading until a key has been pressed, as on a slow machine.
LOAD_AFTER_A_KEY = """
  const pressed = new Promise((resolve) => addEventListener("keyup", resolve));
  const { decode } = HTMLImageElement.prototype;
  HTMLImageElement.prototype.decode = function () {
    return pressed.then(() => decode.call(this));
  };"""


@pytest.mark.parametrize("slow", [False, True])
def test_difference_and_zoom_find_the_place_that_changes(visit_order, slow):
    frames = np.full((2, 200, 400), 60, np.uint8)
    frames[1, 120:150, 300:330] = 255
    page = visit_order(frames, [[0, 1]], doubts={(0, 1): 0.5})
    if slow:
        page.add_init_script(LOAD_AFTER_A_KEY)
        page.reload()

    def glows(seen):
        return seen[..., 0] > 200

    press(page, "q d")
    stage_soon(page, lambda seen: glows(seen)[9:13, 10:14].sum() == glows(seen)[1:].sum() > 0)
    press(page, "m")
    stage_soon(page, lambda seen: glows(seen)[6:11, 6:11].sum() >= 8)
