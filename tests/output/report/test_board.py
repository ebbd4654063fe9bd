"""The board of sequences."""

import numpy as np
import pytest
from playwright.sync_api import expect

from scripts.bench.simulated_user import arrange
from tests.output.report.driving import AS_FOUND, click, frames_of, press, shown

A, B, C, D = SHOTS = [[0, 1, 2], [3, 4], [5, 6, 7], [8, 9]]


@pytest.fixture
def board(visit_order):
    """With no doubts and several sequences, the page opens on the board."""
    return visit_order(10, SHOTS)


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
    drags, flips = arrange(page, range(90))
    assert frames_of(save(page)) == shots
    assert drags < 30 and flips < 30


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
    expect(cards.nth(2)).to_contain_text("3 framesflipped by you")
    click(cards.nth(2), "Move earlier")
    click(cards.nth(0), "Join")
    assert frames_of(save(board)) == [A + C[::-1], B, D]


def test_a_card_leads_to_its_worst_join(page):
    press(page, "e")
    click(page, "Judge its worst join")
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
