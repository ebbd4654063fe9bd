"""A user of the report who knows the true order, and only answers what the page asks.

Shown a frame and up to four candidates, it looks at them from left to right and says "These are
neighbours" of the first true one, or else "None of them". Either is one answer.
"""

import json
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from playwright.sync_api import Page

_SEQUENCES = 'async () => (await import("report/state.js")).state.order.sequences'
_QUESTION = """() => {
  const choices = document.getElementById("choices");
  const frames = [choices, ...choices.children].map((node) => Number(node.dataset.frame));
  return document.getElementById("asking").hidden ? null : frames;
}"""


@dataclass
class Session:
    answers: int = 0
    pairs_seen: int = 0
    """How many candidates it looked at, which is the number of answers if each were yes or no."""
    broken: int = 0
    """How often an answer did not hold after a later one."""
    exact: bool = False
    kept_checking: bool = False
    """Whether the page had no doubts left while the order was still wrong."""


def joins_of(sequences: Sequence[Sequence[int]]) -> set[frozenset[int]]:
    return {frozenset(pair) for frames in sequences for pair in pairwise(frames)}


def saved_order(page: Page) -> dict:
    with page.expect_download() as download:
        page.keyboard.press("s")
    return json.loads(Path(download.value.path()).read_text())


def accept_notice(page: Page) -> None:
    """If the page gives notice that an answer moves many frames, let it."""
    if page.is_visible("#notice"):
        page.keyboard.press("Enter")


def clear_doubts(page: Page, truth: Sequence[int], nearby: int) -> int:
    """Answer until the page has no doubts. Frames over `nearby` apart count as different shots."""
    place_of = {frame: place for place, frame in enumerate(truth)}
    page.keyboard.press("q")
    answers = 0
    while (question := page.evaluate(_QUESTION)) is not None:
        gaps = [abs(place_of[question[0]] - place_of[other]) for other in question[1:]]
        if 1 in gaps:
            page.keyboard.press(str(gaps.index(1) + 1))
            page.keyboard.press("Enter")
        elif gaps[0] > nearby and page.is_enabled("#cut-here"):
            page.keyboard.press("c")
        else:
            page.keyboard.press("0" if len(gaps) > 1 else "x")
        accept_notice(page)
        answers += 1
    return answers


def arrange(page: Page, truth: Sequence[int]) -> tuple[int, int]:
    """Put the board's cards in story order with the mouse. Returns the drags and the flips.

    The largest set of cards that are already in order stays, and every other card is dragged once.
    """
    place_of = {frame: place for place, frame in enumerate(truth)}
    cards = page.locator("#cards > li")

    def stories() -> list[list[int]]:
        return [[place_of[frame] for frame in frames] for frames in page.evaluate(_SEQUENCES)]

    def middles() -> list[int]:
        return [statistics.median_low(story) for story in stories()]

    backwards = [
        card
        for card, story in enumerate(stories())
        if sum(1 if a < b else -1 for a, b in pairwise(story)) < 0
    ]
    for card in backwards:
        cards.nth(card).get_by_role("button", name="Flip").click()
    due = sorted(middles())
    misplaced = sorted(set(due).difference(_longest_increasing(middles())))
    for middle in misplaced:
        now, rank = middles(), due.index(middle)
        onto = cards.nth(now.index(due[rank - 1]) if rank else 0)
        cards.nth(now.index(middle)).locator(".preview").hover()
        page.mouse.down()
        onto.hover(position={"x": (0.9 if rank else 0.1) * onto.bounding_box()["width"], "y": 60})
        page.mouse.up()
    return len(misplaced), len(backwards)


def _longest_increasing(values: Sequence[int]) -> list[int]:
    runs: list[list[int]] = []
    for value in values:
        runs.append([*max((run for run in runs if run[-1] < value), key=len, default=[]), value])
    return max(runs, key=len)


def answer_until_exact(page: Page, truth: Sequence[int], max_answers: int) -> Session:
    """Answer until the order is `truth`, either way round."""
    true_joins = joins_of([truth])
    session, joined, parted = Session(), set(), set()
    page.keyboard.press("q")
    joins = joins_of(page.evaluate(_SEQUENCES))
    while joins != true_joins and session.answers < max_answers:
        if page.evaluate(_QUESTION) is None:
            session.kept_checking = True
            page.keyboard.press("k")
        if (question := page.evaluate(_QUESTION)) is None:
            break
        offered = [frozenset((question[0], other)) for other in question[1:]]
        seen = next((k for k, pair in enumerate(offered, 1) if pair in true_joins), None)
        if seen is None:
            page.keyboard.press("0" if len(offered) > 1 else "x")
            parted.update(offered)
        else:
            page.keyboard.press(str(seen))
            page.keyboard.press("Enter")
            joined.add(offered[seen - 1])
        accept_notice(page)
        session.answers += 1
        session.pairs_seen += seen or len(offered)
        joins = joins_of(page.evaluate(_SEQUENCES))
        session.broken += len(joined - joins) + len(parted & joins)
    saved = saved_order(page)
    session.exact = joins_of([sequence["frames"] for sequence in saved["sequences"]]) == true_joins
    session.broken += len(joined ^ joins_of(saved["joined"]) | parted ^ joins_of(saved["parted"]))
    return session
