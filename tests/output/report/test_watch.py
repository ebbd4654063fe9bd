"""The player, its lists, and mending by hand. `driving.AS_FOUND` is the order shown."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from tests.output.report.driving import AS_FOUND, click, frames_of, judge, press, shown

pytestmark = pytest.mark.slow

FIRST, SECOND = AS_FOUND


@pytest.fixture
def page(page):
    press(page, "w")
    return page


def test_the_player_follows_the_scrubber_and_the_keys(page):
    page.locator("#scrubber").fill("4")
    for keys, frame in [("", 7), (">", 6), ("End", 9), ("Shift+ArrowLeft n", 4), ("Home r", 11)]:
        press(page, keys)
        assert shown(page) == frame
    click(page, "Play")
    expect(page.locator("#scrubber")).not_to_have_value("0")


def test_a_join_loops_and_is_still_the_one_that_is_mended(page, save):
    press(page, "n l")
    expect(page.locator("#scrubber")).not_to_have_value("3")
    press(page, "c")
    assert frames_of(save(page))[0] == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("keys", "sequences", "outliers"),
    [
        ("n c", [[0, 1, 2, 3], [7, 6, 5, 4, 8, 10, 11], SECOND], [9]),
        ("n c j", AS_FOUND, [9]),
        ("n > u v", [[0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 11], SECOND], [9]),
        ("> [ > ] v", [[0, 2, 1, 3, 7, 6, 5, 4, 8, 10, 11], SECOND], [9]),
        ("n > u m Home b", [[7, 6, 5, 4, 0, 1, 2, 3, 8, 10, 11], SECOND], [9]),
        ("u m End < < f", [[7, 6, 5, 4, 8, 10, 11], [12, 13, 14, 0, 1, 2, 3, 15]], [9]),
        ("End m Home f", [[0, 9, *FIRST[1:]], SECOND], []),
        ("End < u x", [FIRST], [9, 12, 13, 14, 15]),
        ("> x", [[0, *FIRST[2:]], SECOND], [9, 1]),
        ("> v", AS_FOUND, [9]),
        ("> m > f", [[0, 2, 1, *FIRST[3:]], SECOND], [9]),
        ("r", [FIRST[::-1], SECOND[::-1]], [9]),
        ("u m > b Escape", AS_FOUND, [9]),
        ("n c x r z z Control+z z", AS_FOUND, [9]),
        ("r z y", [FIRST[::-1], SECOND[::-1]], [9]),
    ],
)
def test_mending_by_keyboard(keys, sequences, outliers, page, save):
    press(page, keys)
    saved = save(page)
    assert (frames_of(saved), saved["outliers"]) == (sequences, outliers)


def test_an_edit_by_hand_makes_no_join_certain_and_outlasts_solving(page, save):
    press(page, "> [ > ] v")
    judge(page, 7)
    press(page, "x")
    (sequence, _) = save(page)["sequences"]
    assert sequence["frames"][:4] == [0, 2, 1, 3]
    assert sequence["confidence"][:3] == [0, 0.99, 0]


def test_an_edit_that_would_break_an_answer_is_refused(page, save):
    press(page, "n a > [ > ] v")
    expect(page.locator("#status")).to_contain_text(
        "you said that 03.png and 07.png are neighbours"
    )
    assert frames_of(save(page)) == AS_FOUND


def test_an_outlier_goes_back_where_it_fits(page, save):
    expect(page.locator("#outlier-list")).to_contain_text("Its likeliest neighbour is 08.png (30%)")
    click(page, "Put back")
    assert frames_of(save(page))[0][-4:] == [8, 9, 10, 11]
    click(page, "Start over")
    assert frames_of(save(page)) == AS_FOUND


@pytest.mark.parametrize(
    ("aside", "flip", "back"),
    [
        *((f"{'> ' * place}x", "r" * (place % 2), [1]) for place in (0, 3, 4, 10, 11)),
        ("> > x x x", "", [1, 1]),
        ("> > x x", "r", [2, 1]),
        ("> [ > > > ] x", "r", [1]),
    ],
)
def test_what_was_set_aside_goes_back_exactly_where_it_was(aside, back, flip, page, save):
    press(page, f"{aside} {flip}")
    items = page.locator("#outlier-list li")
    for number in back:
        click(items.nth(number), "Put back")
    while items.count() > 1:
        click(items.last, "Put back")
    saved = save(page)
    assert frames_of(saved) == [frames[:: -1 if flip else 1] for frames in AS_FOUND]
    assert "left_out" not in saved


def test_an_outlier_is_left_out_or_shown_at_the_end_as_the_user_says(page, save):
    press(page, "> x")
    expect(page.locator("#status")).to_have_text("Set 01.png aside, and left it out of the video.")
    expect(page.locator("#summary")).to_contain_text("15 frames of the input's 16")
    assert save(page)["left_out"] == [1]
    click(page, "Leave out")
    click(page.locator("#outlier-list li").last, "Show at the end")
    assert save(page)["left_out"] == [9]


def test_the_last_frame_cannot_be_left_out(visit_order):
    page = visit_order(2, [[0, 1]])
    press(page, "w u x")
    expect(page.locator("#status")).to_have_text("Not done: the video would have no frame left.")


def test_outliers_alone_can_start_a_sequence(visit_order, save):
    page = visit_order(2, [], [0, 1], changed=lambda order: replace(order, _link_graph=None))
    press(page, "q e t w")
    click(page, "Put back")
    click(page, "Place…")
    click(page, "Put before this frame")
    assert frames_of(save(page)) == [[1, 0]]
