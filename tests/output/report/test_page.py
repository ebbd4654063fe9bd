"""The report as a whole: saving, reloading, its details, odd names, and size."""

from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

import framebridge as fb
from framebridge.media import read_footage
from framebridge.output.report import write_report
from framebridge.output.saved.order_file import order_document
from framebridge.results import Fault, FrameRef, Unreadable
from scripts.bench.simulated_user import joins_of
from tests.output.picture.examples import HOSTILE_NAMES, order_of, save_stills
from tests.output.report.driving import AS_FOUND, frames_of, judge, press
from tests.samples import load_json

pytestmark = pytest.mark.slow


def test_the_report_of_a_real_run_saves_the_order_it_was_given(visit, save, cli, tmp_path):
    save_stills(tmp_path / "stills", [f"{k}.png" for k in range(5)])
    cli("order", "stills", "-o", "report.html", "-o", "order.csv", "-o", "order.json")
    assert (
        save(visit(tmp_path / "report.html"))["link_graph"] == load_json("order.json")["link_graph"]
    )
    (mended,) = tmp_path.glob("mended-*.json")
    assert mended.read_text().count('\n  {"source"') == 5
    assert "warning" not in cli("apply", mended, "-o", "again.csv").err
    assert (tmp_path / "again.csv").read_text() == (tmp_path / "order.csv").read_text()


def test_order_and_a_later_report_honour_the_answers_saved(visit, save, cli, tmp_path):
    save_stills(tmp_path / "stills", [f"{k}.png" for k in range(8)])
    cli("order", "stills", "--single", "-o", "report.html")
    page = visit(tmp_path / "report.html")
    judge(page, 2)
    press(page, "2 Enter k x")
    saved = save(page)
    answers = {kind: saved[kind] for kind in ("joined", "parted")}
    assert [len(pairs) for pairs in answers.values()] == [1, 1]

    again = joins_of(fb.order(tmp_path / "stills", single=True, **answers).sequences)
    assert joins_of(answers["joined"]) <= again and not joins_of(answers["parted"]) & again
    cli("apply", *tmp_path.glob("mended-*.json"), "-o", "later.html")
    later = save(visit(tmp_path / "later.html"))
    assert frames_of(later) == frames_of(saved)
    assert all(joins_of(later[kind]) == joins_of(pairs) for kind, pairs in answers.items())


def test_each_order_is_saved_under_its_own_name(page, save, tmp_path):
    for keys in ("", "w r", "z"):
        press(page, keys)
        save(page)
    assert len(list(tmp_path.glob("*.json"))) == 2


def test_unsaved_answers_survive_a_reload_and_leaving_warns(page, save):
    warnings = []
    page.on("dialog", lambda dialog: warnings.append(dialog.type))
    press(page, "w")
    page.reload()
    assert warnings == []
    press(page, "q x e f")
    mended = page.evaluate('import("report/state.js").then(({ state }) => state.order.sequences)')
    page.reload()
    assert warnings == ["beforeunload"]
    saved = save(page)
    assert (frames_of(saved), len(saved["parted"])) == (mended, 1)
    assert mended != AS_FOUND
    for _ in range(2):
        page.reload()
        press(page, "w")
    assert warnings == ["beforeunload"]


def test_a_damaged_draft_is_passed_over(page, save):
    press(page, "x")
    page.evaluate("""() => {
      const key = localStorage.key(0);
      localStorage.setItem(key, localStorage.getItem(key).replace("parted", "joined"));
    }""")
    page.reload()
    assert frames_of(save(page)) == AS_FOUND


@pytest.mark.parametrize(("scheme", "is_dark"), [("light", False), ("dark", True)])
def test_it_fits_a_phone_in_light_and_dark(scheme, is_dark, visit, report):
    page = visit(report, viewport={"width": 320, "height": 640}, color_scheme=scheme)
    for view in "qwet":
        press(page, view)
        for part in ("html", "main"):
            assert page.locator(part).evaluate("node => node.scrollWidth") <= 320
    background = page.evaluate("getComputedStyle(document.body).backgroundColor.match(/\\d+/g)")
    assert (max(map(int, background)) < 64) == is_dark


CUT_OFF = """() => [...document.querySelectorAll("body *")]
  .filter((node) => node.checkVisibility() && node.firstChild?.nodeType === Node.TEXT_NODE)
  .filter((node) => node.scrollWidth > node.clientWidth + 1 && node.clientWidth > 0
    || node.getBoundingClientRect().right > innerWidth)
  .map((node) => node.outerHTML)"""


@pytest.mark.parametrize("width", [390, 1280])
def test_no_text_is_cut_off(width, visit, tmp_path):
    names = [f"{'a_long_name_' * 8}{k}.png" for k in range(7)]
    footage = read_footage(save_stills(tmp_path / ("folder" * 20), names), previews=True)
    order = order_of(footage.frames, [range(4), [4, 5]], [6], doubts={(0, 1): 0.1})
    lost = (Unreadable(names[0] * 2, "it is truncated, " * 9),)
    order = replace(order, unreadable=lost, faults=(Fault("foreign", 0.95, 6, 6, mended=True),))
    write_report(tmp_path / "report.html", order, footage, order_document(order, tmp_path))
    page = visit(tmp_path / "report.html", viewport={"width": width, "height": 720})
    press(page, "w ] a s")
    expect(page.locator("#command")).to_be_visible()
    for view in "qwet":
        press(page, view)
        assert page.evaluate(CUT_OFF) == []


def test_names_stay_text(visit, save, tmp_path):
    footage = read_footage(save_stills(tmp_path / "<i>", HOSTILE_NAMES), previews=True)
    closing = "</script><script>alert(1)</script>"
    order = order_of(footage.frames, [range(6)], [6], doubts={(0, 1): 0.1})
    order = replace(order, unreadable=(Unreadable(closing, "<b>truncated</b>"),))
    document = order_document(order, tmp_path) | {"added later": [closing, 2**70 + 1, "\udcff"]}
    write_report(tmp_path / "report.html", order, footage, document)
    page = visit(tmp_path / "report.html")
    expect(page.locator("h1")).to_have_text("<i>")
    expect(page.locator("#warnings")).to_have_text(f"{closing}: left out: <b>truncated</b>")
    press(page, "w")
    for name in HOSTILE_NAMES:
        expect(page.locator("#screen figcaption")).to_have_text(name)
        press(page, ">")
    assert save(page) == document


def test_ten_thousand_frames_scrub_in_a_page_that_stays_small(visit, tmp_path):
    footage = read_footage(np.zeros((1, 8, 8), np.uint8), size=8).take([0] * 10_000)
    frames = [FrameRef(None, k) for k in range(10_000)]
    doubts = {(k + 1, k): 0.5 for k in range(0, 9999, 2)}
    order = order_of(frames, [range(9999, -1, -1)], doubts=doubts)
    write_report(tmp_path / "report.html", order, footage, order_document(order, tmp_path))
    page = visit(tmp_path / "report.html")
    press(page, "q Enter z w")
    for place in (9999, 17, 5000):
        page.locator("#scrubber").fill(str(place))
        expect(page.locator("#screen figcaption")).to_have_text(f"frame {9999 - place}")
    assert page.locator("*").count() < 4000
