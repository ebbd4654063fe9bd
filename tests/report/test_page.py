"""The report, driven in Chromium. The `report` fixture says which order it shows."""

import json
import shlex
from dataclasses import replace
from itertools import pairwise

import av
import numpy as np
import pytest
from playwright.sync_api import expect

from framebridge.media import read_footage
from framebridge.report import write_report
from framebridge.results import FrameRef, Unreadable
from tests.picture.examples import HOSTILE_NAMES, colour_of, order_of, save_stills

AS_FOUND = [[0, 1, 2, 3, 7, 6, 5, 4, 8, 10, 11], [12, 13, 14, 15]]

PIXELS = """async (source) => {
  await source.decode?.();
  const context = new OffscreenCanvas(16, 16).getContext("2d");
  context.drawImage(source, 0, 0);
  return [...context.getImageData(0, 0, 16, 16).data];
}"""


def pixels(page, selector):
    return np.reshape(page.locator(selector).evaluate(PIXELS), (16, 16, 4))[..., :3]


def frame_in(colour):
    return min(range(25), key=lambda frame: np.abs(colour - colour_of(frame)).sum())


def shown(page):
    return tuple(frame_in(pixels(page, screen)[8, 8]) for screen in ("#before", "#after"))


def press(page, keys):
    for key in keys.split():
        page.keyboard.press({">": "ArrowRight", "<": "ArrowLeft"}.get(key, key))


def click(within, name):
    within.get_by_role("button", name=name).first.click()


def frames_of(saved):
    return [sequence["frames"] for sequence in saved["sequences"]]


def test_play_mend_save_and_apply(page, save, cli, tmp_path):
    click(page, "Play")
    expect(page.locator("#scrubber")).not_to_have_value("0")
    click(page, "Pause")
    click(page, "Join 8 to 4 instead")
    click(page, "Put back")
    page.locator("#scrubber").fill("11")
    click(page, "Join to next sequence")
    saved = save(page)
    assert (frames_of(saved), saved["outliers"]) == ([list(range(16))], [])

    program, *arguments = shlex.split(page.locator("#command").inner_text())
    assert program == "framebridge"
    cli(*arguments)
    with av.open(tmp_path / arguments[-1]) as video:
        colours = [frame.to_ndarray(format="rgb24")[8, 8] for frame in video.decode(video=0)]
    assert [frame_in(colour.astype(int)) for colour in colours] == list(range(16))


def test_the_report_of_a_real_run_saves_the_order_it_was_given(visit, save, cli, tmp_path):
    save_stills(tmp_path / "stills", [f"{k}.png" for k in range(5)])
    cli("order", "stills", "-o", "report.html", "-o", "order.csv")
    save(visit(tmp_path / "report.html"))
    cli("apply", *tmp_path.glob("mended-*.json"), "-o", "again.csv")
    assert (tmp_path / "again.csv").read_text() == (tmp_path / "order.csv").read_text()


def test_each_order_is_saved_under_its_own_name(page, save, tmp_path):
    for keys in ("", "r", "z"):
        press(page, keys)
        save(page)
    assert len(list(tmp_path.glob("*.json"))) == 2


def test_before_and_after_follow_the_scrubber_and_the_keys(page):
    page.locator("#scrubber").fill("4")
    assert shown(page) == (4, 7)
    press(page, ">")
    assert shown(page) == (5, 6)
    press(page, "End")
    assert shown(page) == (15, 9)
    press(page, "Shift+ArrowLeft n")
    assert shown(page) == (7, 4)
    press(page, "Home r")
    assert shown(page) == (0, 11)
    expect(page.get_by_role("switch")).to_be_checked()


def test_a_join_loops_and_is_still_the_one_that_is_mended(page, save):
    press(page, "n l")
    expect(page.locator("#scrubber")).not_to_have_value("3")
    press(page, "c")
    assert frames_of(save(page))[0] == [0, 1, 2, 3]


def test_doubts_come_worst_first_with_their_frames_and_candidates(page):
    expect(page.locator("#doubt-list .chance")).to_have_text(["20%", "60%"])
    images = page.locator("#doubt-list li").first.locator("img").all()
    assert [image.get_attribute("alt")[:2] for image in images] == ["04", "08", "03", "07", "09"]
    expect(page.locator("#outlier-list")).to_contain_text("its best join, to 9, has 30%")
    click(page.locator("#doubt-list"), "Accept")
    expect(page.locator("#doubt-list .chance")).to_have_text(["60%"])


@pytest.mark.parametrize(
    ("keys", "sequences", "outliers"),
    [
        ("n c", [[0, 1, 2, 3], [7, 6, 5, 4, 8, 10, 11], AS_FOUND[1]], [9]),
        ("n c j", AS_FOUND, [9]),
        ("n > v", [[0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 11], AS_FOUND[1]], [9]),
        ("> [ > ] v", [[0, 2, 1, 3, 7, 6, 5, 4, 8, 10, 11], AS_FOUND[1]], [9]),
        ("n > m Home b", [[7, 6, 5, 4, 0, 1, 2, 3, 8, 10, 11], AS_FOUND[1]], [9]),
        ("m End < < f", [[7, 6, 5, 4, 8, 10, 11], [12, 13, 14, 0, 1, 2, 3, 15]], [9]),
        ("End m Home f", [[0, 9, *AS_FOUND[0][1:]], AS_FOUND[1]], []),
        ("End < x", AS_FOUND[:1], [9, 12, 13, 14, 15]),
        ("r", [sequence[::-1] for sequence in AS_FOUND], [9]),
        ("m > b Escape", AS_FOUND, [9]),
        ("n c x r z z Control+z z", AS_FOUND, [9]),
        ("r z y", [sequence[::-1] for sequence in AS_FOUND], [9]),
    ],
)
def test_mending_by_keyboard(keys, sequences, outliers, page, save):
    press(page, keys)
    saved = save(page)
    assert (frames_of(saved), saved["outliers"]) == (sequences, outliers)


def test_only_a_join_that_a_person_chose_becomes_certain(page, save):
    click(page, "Join 8 to 4 instead")
    confidence = save(page)["sequences"][0]["confidence"]
    assert confidence == [0.99, 0.99, 0.99, 1, 0.99, 0.99, 0.99, 0.45, 0.99, 0.99]


def test_no_mend_loses_a_frame_and_a_chosen_candidate_is_joined(page):
    mends = page.evaluate("""async () => {
      const { state } = await import("report/state.js");
      let seed = 1;
      const random = (n) => (seed = (seed * 48271) % 2147483647) % n;
      const mends = [];
      let { order } = state;
      for (let step = 0; step < 3000; step++) {
        if (step % 12 === 0) order = state.order;
        const [a, b] = [random(16), random(16)];
        const end = a + random(order.locate(a).last - a + 1);
        const [frame, other] = [order.frames[a + random(2)], order.frames[b]];
        const [allowed, method, ...rest] = [
          [order.joinedAfter(a), "cut", a],
          [!order.joinedAfter(a) && a + 1 < order.placed, "join", a],
          [a < order.placed, "reverseRun", a, end],
          [a < order.placed, "setAside", a, end],
          [b < order.placed && (b < a || b > end), "moveRun", a, end, b, step % 2],
          [a >= order.placed && b < order.placed, "putBack", order.frames[a], other, () => 0.5],
          [order.joinedAfter(a) && frame !== other && !order.areJoined(frame, other),
            "relink", a, frame, other, () => 0.5],
        ][random(7)];
        if (!allowed) continue;
        order = order[method](...rest);
        const chosen = method === "relink" ? [frame, other] : null;
        mends.push(JSON.stringify([method, order.sequences, order.outliers, chosen]));
      }
      return `[${mends}]`;
    }""")
    mends = json.loads(mends)
    assert len({method for method, *_ in mends}) == 7
    for _, sequences, outliers, chosen in mends:
        assert sorted(outliers + [f for run in sequences for f in run["frames"]]) == list(range(16))
        joins = {
            frozenset(pair): confidence
            for run in sequences
            for pair, confidence in zip(pairwise(run["frames"]), run["confidence"], strict=True)
        }
        assert chosen is None or joins[frozenset(chosen)] == 1


def test_the_tree_zooms_pans_and_goes_to_a_frame(page):
    thumbnail = page.locator("#tree image[data-frame='5']")
    thumbnail.click()
    assert shown(page)[1] == 5
    width = thumbnail.bounding_box()["width"]
    click(page, "Zoom in")
    press(page, "Home")
    page.locator("#tree").hover()
    before, panel = thumbnail.bounding_box(), page.locator("#tree").bounding_box()
    assert before["width"] == pytest.approx(1.5 * width, rel=0.05)
    page.mouse.down()
    page.mouse.move(panel["x"] + panel["width"] / 2 - 40, panel["y"] + panel["height"] / 2)
    page.mouse.up()
    assert thumbnail.bounding_box()["x"] == pytest.approx(before["x"] - 40, abs=2)
    assert shown(page)[1] == 0


def test_the_matrix_after_is_the_matrix_before_in_the_present_order(page):
    press(page, "n > v")
    rows = [0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 11, 12, 13, 14, 15, 9]
    before = pixels(page, "#matrix-before")
    assert np.array_equal(pixels(page, "#matrix-after"), before[np.ix_(rows, rows)])
    brightness = before.sum(axis=-1)
    assert brightness[3, 3] > brightness[3, 7] > brightness[3, 15]


@pytest.mark.parametrize(("scheme", "is_dark"), [("light", False), ("dark", True)])
def test_it_fits_a_phone_in_light_and_dark(scheme, is_dark, visit, report):
    page = visit(report, viewport={"width": 320, "height": 640}, color_scheme=scheme)
    assert page.evaluate("document.documentElement.scrollWidth") == 320
    background = page.evaluate("getComputedStyle(document.body).backgroundColor.match(/\\d+/g)")
    assert (max(map(int, background)) < 64) == is_dark


def test_names_stay_text(visit, save, tmp_path):
    footage = read_footage(save_stills(tmp_path / "<i>", HOSTILE_NAMES), previews=True)
    closing = "</script><script>alert(1)</script>"
    order = order_of(footage.frames, [range(6)], [6], doubts={(0, 1): 0.1})
    order = replace(order, unreadable=(Unreadable(closing, "<b>truncated</b>"),))
    document = order.to_dict() | {"added later": [closing, 2**70 + 1, "\udcff"]}
    write_report(tmp_path / "report.html", order, footage, document)
    page = visit(tmp_path / "report.html")
    expect(page.locator("h1")).to_have_text("<i>")
    expect(page.locator("#unreadable dl > *")).to_have_text([closing, "<b>truncated</b>"])
    assert page.locator("#tree title").all_text_contents() == HOSTILE_NAMES
    for name in HOSTILE_NAMES:
        expect(page.locator("#after-name")).to_have_text(name)
        press(page, ">")
    assert save(page) == document


def test_outliers_alone_can_start_a_sequence(visit, save, tmp_path):
    footage = read_footage(np.zeros((2, 8, 8), np.uint8))
    order = replace(order_of(footage.frames, [], [0, 1]), _evidence=None)
    write_report(tmp_path / "report.html", order, footage, order.to_dict())
    page = visit(tmp_path / "report.html")
    click(page, "Put back")
    click(page, "Place…")
    click(page, "Put before this frame")
    assert frames_of(save(page)) == [[1, 0]]


def test_ten_thousand_frames_scrub_in_a_page_that_stays_small(visit, tmp_path):
    footage = read_footage(np.zeros((1, 8, 8), np.uint8), size=8).take([0] * 10_000)
    frames = [FrameRef(None, k) for k in range(10_000)]
    doubts = {(k + 1, k): 0.5 for k in range(0, 9999, 2)}
    order = order_of(frames, [range(9999, -1, -1)], doubts=doubts)
    write_report(tmp_path / "report.html", order, footage, order.to_dict())
    page = visit(tmp_path / "report.html")
    for place in (9999, 17, 5000):
        page.locator("#scrubber").fill(str(place))
        expect(page.locator("#after-name")).to_have_text(f"#{9999 - place}")
    assert page.locator("*").count() < 4000
    click(page, "Show more")
    expect(page.locator("#doubt-list .chance")).to_have_count(40)
