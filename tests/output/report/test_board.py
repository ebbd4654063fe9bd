"""The board of sequences."""

import os
import shlex
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

import framebridge as fb
from framebridge.results import FrameRef
from scripts.bench.simulated_user import arrange
from tests.output.picture.examples import order_of
from tests.output.report.driving import AS_FOUND, click, frames_of, press, shown
from tests.samples import pan, save_video, video_frames, which

pytestmark = pytest.mark.slow

A, B, C, D = SHOTS = [[0, 1, 2], [3, 4], [5, 6, 7], [8, 9]]


@pytest.fixture
def board(visit_order):
    page = visit_order(10, SHOTS)
    click(page, "Arrange or flip")
    return page


def pick_up(page, card, onto, side):
    cards = page.locator("#cards .preview")
    cards.nth(card).hover()
    page.mouse.down()
    box = cards.nth(onto).bounding_box()
    page.mouse.move(box["x"] + side * box["width"], box["y"] + 20, steps=3)


@pytest.mark.parametrize(
    ("card", "onto", "side", "sequences"),
    [(3, 0, 0.2, [D, A, B, C]), (0, 2, 0.8, [B, C, A, D]), (0, 2, 0.2, [B, A, C, D])],
)
def test_a_dragged_sequence_stays_a_sequence(card, onto, side, sequences, board, save):
    pick_up(board, card, onto, side)
    board.mouse.up()
    saved = save(board)
    assert (frames_of(saved), saved["joined"]) == (sequences, [])


def test_thirty_shots_take_one_drag_and_at_most_one_flip_each(visit_order, save):
    random = np.random.default_rng(0)
    shots = np.arange(90).reshape(30, 3).tolist()
    page = visit_order(90, [shots[k][:: random.choice([1, -1])] for k in random.permutation(30)])
    press(page, "e")
    drags, flips = arrange(page, range(90))
    assert frames_of(save(page)) == shots
    assert drags < 30 and flips < 30


def test_six_shots_take_an_action_for_each_fault_and_one_to_save(visit, save, cli, tmp_path):
    frames, shots = pan(18), np.arange(18).reshape(6, 3).tolist()
    found = [shots[4], shots[0], shots[1][::-1], shots[3], shots[5][::-1], shots[2]]
    save_video("in.mp4", frames)
    fb.write(order_of([FrameRef("in.mp4", k) for k in range(18)], found), "report.html")
    page = visit(tmp_path / "report.html")
    expect(page.locator("#to-do")).to_contain_text("The order of the 6 shots is unknown.")
    press(page, "e")
    assert arrange(page, range(18)) == (2, 2)
    save(page, "a")
    expect(page.locator("#summary")).to_have_text("18 frames · 6 sequences · 0 doubtful joins")

    # As pasted into a new terminal, which has never heard of framebridge.
    command = page.locator("#command").inner_text()
    told = subprocess.run(
        ["/bin/sh", "-c", command], env=os.environ | {"PATH": ""}, capture_output=True, text=True
    ).stderr
    assert "as you confirmed" in told and "guess" not in told and "unknown" not in told
    assert which(video_frames(shlex.split(command)[-1]), frames) == list(range(18))


def confirmed(saved):
    ways = [s["direction"] if s.get("direction_confirmed") else "" for s in saved["sequences"]]
    return saved.get("shot_order_confirmed", False), "".join(way[:1] or "-" for way in ways)


@pytest.mark.parametrize(
    ("keys", "story", "directions"),
    [
        ("", False, "----"),
        ("o", True, "----"),
        ("o o c c", False, "----"),
        ("> c > f", False, "-ff-"),
        ("c o Shift+ArrowRight", False, "-f--"),
        ("c o w c", True, "-f---"),
        ("c o j", True, "---"),
        ("f f", False, "----"),
        ("c f f", False, "f---"),
        ("w r r", False, "----"),
        ("c o w r", True, "ffff"),
        ("c w r r", False, "f---"),
        ("c o z z", False, "----"),
    ],
)
def test_only_what_was_confirmed_and_still_holds_is_saved(keys, story, directions, board, save):
    press(board, keys)
    assert confirmed(save(board)) == (story, directions)


def test_confirmations_come_with_an_order_and_outlast_a_reload(visit_order, save):
    def with_confirmations(order):
        first = replace(order.sequences[0], direction="forward", direction_confirmed=True)
        return replace(order, sequences=(first, *order.sequences[1:])).arranged(0, 1, 2, 3)

    page = visit_order(10, SHOTS, changed=with_confirmations)
    assert confirmed(save(page)) == (True, "f---")
    press(page, "e c > c")
    page.reload()
    assert confirmed(save(page)) == (True, "-f--")


def test_the_cards_fill_the_screen_without_scrolling(visit_order):
    page = visit_order(np.zeros((12, 9, 16), np.uint8), np.arange(12).reshape(6, 2).tolist())
    press(page, "e")
    area = sum(
        (box := card.bounding_box())["width"] * box["height"]
        for card in page.locator("#cards > li").all()
    )
    assert area > 0.6 * page.viewport_size["width"] * page.viewport_size["height"]
    assert page.locator("main").evaluate("main => main.scrollHeight <= main.clientHeight")


def test_play_stays_on_the_board_and_moves_only_its_card(visit, report):
    page = visit(report, reduced_motion="reduce")
    press(page, "e")
    card = page.locator("#cards > li").nth(1)
    for action in ("Play", "Flip"):
        click(card, action)
        expect(card.locator(".play")).to_have_text("Stop")
    page.mouse.move(0, 0)
    first = shown(page, "#cards li:nth-child(1) img")
    expect(card.locator("img")).not_to_have_attribute(
        "src", card.locator("img").get_attribute("src")
    )
    assert shown(page, "#cards li:nth-child(1) img") == first


def test_escape_gives_up_a_drag(board, save):
    pick_up(board, 3, 0, 0.2)
    press(board, "Escape")
    board.mouse.up()
    assert frames_of(save(board)) == SHOTS


@pytest.mark.parametrize(
    ("keys", "sequences", "joined"),
    [
        ("> f", [A, B[::-1], C, D], []),
        ("Shift+ArrowRight Shift+ArrowRight f", [B, C, A[::-1], D], []),
        ("End Shift+Home j", [D + A, B, C], [[9, 0]]),
        ("End j Shift+ArrowRight", SHOTS, []),
        ("j z f", [A[::-1], B, C, D], []),
    ],
)
def test_by_keyboard(keys, sequences, joined, board, save):
    press(board, keys)
    saved = save(board)
    assert (frames_of(saved), saved["joined"]) == (sequences, joined)


def test_by_buttons(board, save):
    cards = board.locator("#cards > li")
    click(cards.nth(2), "Flip")
    expect(cards.nth(2)).to_contain_text("3 framesplays forwards")
    click(cards.nth(2), "Move earlier")
    click(cards.nth(0), "Join")
    assert frames_of(save(board)) == [A + C[::-1], B, D]


def test_flipping_what_was_confirmed_corrects_it(visit_order, save):
    page = visit_order(4, [range(4)])
    press(page, "e")
    save(page, "a")
    press(page, "w r")
    saved = save(page)
    assert (frames_of(saved), confirmed(saved)[1]) == ([[3, 2, 1, 0]], "f")


def test_a_card_leads_to_its_worst_join(page):
    press(page, "e")
    click(page, "Review its most doubtful join")
    expect(page.locator("#choices [aria-pressed=true]")).to_contain_text("20%")


def test_a_card_plays_its_own_frames(page):
    press(page, "e")
    seen = set()
    for _ in range(200):
        seen.add(shown(page, "#cards li:nth-child(2) img"))
        if len(seen) == 4:
            break
        page.wait_for_timeout(50)
    assert seen == set(AS_FOUND[1])
