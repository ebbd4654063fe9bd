"""The player, its lists, and mending by hand. `driving.AS_FOUND` is the order shown."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from tests.output.report.driving import AS_FOUND, click, frames_of, judge, press, shown

FIRST, SECOND = AS_FOUND


@pytest.fixture
def page(page):
    press(page, "w")
    return page


def test_the_player_follows_the_scrubber_and_the_keys(page):
    expect(page.locator("#before")).to_be_hidden()
    press(page, "i")
    page.locator("#scrubber").fill("4")
    for keys, frames in [
        ("", (4, 7)),
        (">", (5, 6)),
        ("End", (15, 9)),
        ("Shift+ArrowLeft n", (7, 4)),
        ("Home r", (0, 11)),
    ]:
        press(page, keys)
        assert (shown(page, "#before"), shown(page)) == frames
    click(page, "Play")
    expect(page.locator("#scrubber")).not_to_have_value("0")


def test_a_join_loops_and_is_still_the_one_that_is_mended(page, save):
    press(page, "n l")
    expect(page.locator("#scrubber")).not_to_have_value("3")
    press(page, "c")
    assert frames_of(save(page))[0] == [0, 1, 2, 3]


def test_the_list_of_doubts_follows_the_player(page):
    expect(page.locator("#doubt-list .chance")).to_have_text(["60%", "20%"])
    for place, chance in (("2", "60%"), ("6", "20%")):
        page.locator("#scrubber").fill(place)
        expect(page.locator("#doubt-list [aria-current] .chance")).to_have_text(chance)
    press(page, "n a")
    expect(page.locator("#doubt-list .chance")).to_have_text(["60%"])
    click(page, "Judge")
    expect(page.locator("#choices [aria-pressed=true]")).to_contain_text("60%")


@pytest.mark.parametrize(
    ("keys", "sequences", "outliers"),
    [
        ("n c", [[0, 1, 2, 3], [7, 6, 5, 4, 8, 10, 11], SECOND], [9]),
        ("n c j", AS_FOUND, [9]),
        ("n > v", [[0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 11], SECOND], [9]),
        ("> [ > ] v", [[0, 2, 1, 3, 7, 6, 5, 4, 8, 10, 11], SECOND], [9]),
        ("n > m Home b", [[7, 6, 5, 4, 0, 1, 2, 3, 8, 10, 11], SECOND], [9]),
        ("m End < < f", [[7, 6, 5, 4, 8, 10, 11], [12, 13, 14, 0, 1, 2, 3, 15]], [9]),
        ("End m Home f", [[0, 9, *FIRST[1:]], SECOND], []),
        ("End < x", [FIRST], [9, 12, 13, 14, 15]),
        ("r", [FIRST[::-1], SECOND[::-1]], [9]),
        ("m > b Escape", AS_FOUND, [9]),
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
    press(page, "n a > [ v")
    expect(page.locator("#status")).to_contain_text(
        "you said that 03.png and 07.png are neighbours"
    )
    assert frames_of(save(page)) == AS_FOUND


def test_an_outlier_goes_back_where_it_fits(page, save):
    expect(page.locator("#outlier-list")).to_contain_text("Its best join, to 08.png, has 30%")
    click(page, "Put back")
    assert frames_of(save(page))[0][-4:] == [8, 9, 10, 11]
    click(page, "Start over")
    assert frames_of(save(page)) == AS_FOUND


def test_outliers_alone_can_start_a_sequence(visit_order, save):
    page = visit_order(2, [], [0, 1], changed=lambda order: replace(order, _link_graph=None))
    press(page, "q e t w")
    click(page, "Put back")
    click(page, "Place…")
    click(page, "Put before this frame")
    assert frames_of(save(page)) == [[1, 0]]
