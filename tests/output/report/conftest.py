"""Browsers for the report's tests, and a small report to open in them."""

import json
import os
import re
import shutil

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from framebridge.media import read_footage
from framebridge.output.report import write_report
from framebridge.output.saved.order_file import order_document
from scripts.bench.firefox import Tab, launch, read_when_written
from tests.output.picture.examples import order_of, save_stills
from tests.output.report.driving import until


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        stop = pytest.fail if os.environ.get("FRAMEBRIDGE_REQUIRE_BROWSER") else pytest.skip
        stop(f"this test needs a browser on the PATH (Debian: apt-get install {names[0]})")
    return found


# Not for the whole session: Playwright keeps an event loop running, which upsets Dask's tests.
@pytest.fixture(scope="module")
def browser():
    chromium = program("chromium", "chromium-browser")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens a report. The test fails if the page logs, throws, alerts or requests anything.

    Pages with the same options are tabs of one window, and share its storage.
    """
    contexts, trouble = {}, []

    def on_dialog(dialog):
        if dialog.type != "beforeunload":
            trouble.append(dialog.message)
        dialog.accept()

    def visit(path, **options):
        if str(options) not in contexts:
            contexts[str(options)] = browser.new_context(**options)
        page = contexts[str(options)].new_page()
        page.set_default_timeout(20_000)
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error.message))
        page.on("dialog", on_dialog)
        page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request))
        page.goto(path.as_uri())
        return page

    yield visit
    for context in contexts.values():
        context.close()
    assert not trouble


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    with launch(program("firefox-esr", "firefox"), tmp_path_factory.mktemp("firefox")) as running:
        yield running


@pytest.fixture
def visit_in_firefox(firefox):
    tabs = []

    def visit(path):
        tabs.append(firefox.new_page())
        tabs[-1].goto(path.as_uri())
        return tabs[-1]

    yield visit
    for tab in tabs:
        tab.evaluate("() => localStorage.clear()")
        tab.close()
    logged, firefox.logged = firefox.logged, []
    assert not logged


@pytest.fixture(params=["visit", "visit_in_firefox"], ids=["chromium", "firefox"])
def visit_in_each(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Frames 0 to 11 with 4 to 7 reversed, frames 12 to 15 apart, and 9 set aside."""
    folder = tmp_path_factory.mktemp("report")
    paths = save_stills(folder / "stills", [f"{k:02}.png" for k in range(16)])
    footage = read_footage(paths, previews=True)
    order = order_of(
        footage.frames,
        [[0, 1, 2, 3, 7, 6, 5, 4, 8, 10, 11], [12, 13, 14, 15]],
        [9],
        doubts={(3, 7): 0.6, (4, 8): 0.2},
        candidates={(3, 4): 0.55, (7, 8): 0.45, (8, 9): 0.3, (9, 10): 0.25},
    )
    write_report(folder / "report.html", order, footage, order_document(order, folder))
    return folder / "report.html"


@pytest.fixture
def page(visit, report):
    page = visit(report)
    page.keyboard.press("q")
    return page


@pytest.fixture
def visit_order(visit, tmp_path):
    """Opens the report of `order_of(frames, ...)`, after `changed` has been applied to it."""

    def visit_order(pictures, *arguments, changed=lambda order: order, **options):
        if isinstance(pictures, int):
            pictures = np.zeros((pictures, 8, 8), np.uint8)
        footage = read_footage(pictures, previews=True)
        order = changed(order_of(footage.frames, *arguments, **options))
        write_report(tmp_path / "report.html", order, footage, order_document(order, tmp_path))
        return visit(tmp_path / "report.html")

    return visit_order


@pytest.fixture
def save(tmp_path):
    """Saves a page's order into `tmp_path`, far from its frames, and returns what was saved."""

    def save(page, key="s"):
        if isinstance(page, Tab):
            page.keyboard.press(key)
            name = until(lambda: re.search(r"mended-\w+\.json", page.inner_text("#command")))[0]
            (tmp_path / name).write_text(text := read_when_written(page.browser.downloads / name))
            return json.loads(text)
        with page.expect_download() as download:
            page.keyboard.press(key)
        download.value.save_as(path := tmp_path / download.value.suggested_filename)
        return json.loads(path.read_text())

    return save
