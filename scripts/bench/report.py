"""Time how reports open in Chromium and Firefox, scrub, and take an answer.

Usage: python -m scripts.bench.report 300 10000 [REPORT.html ...]

A number stands for a made-up pile of that many frames: one shot, twelve candidates a frame, and
one join in twenty doubtful. `framebridge order` makes the report of any video.
"""

import argparse
import shutil
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

from framebridge.media import read_footage
from framebridge.output.report import write_report
from framebridge.output.saved.order_file import order_document
from framebridge.results import FrameSequence, LinkGraph, Order
from scripts.bench.firefox import Tab, launch

REACH = 6
DOUBTFUL_SHARE = 0.05
STARTUP_SECONDS = 3
"""How long a new tab is given to finish starting, before it is timed."""

# Each step lasts until the page is painted, so 17 ms is the least at 60 Hz.
STEPS = """async ([count, kind]) => {
  const byId = (id) => document.getElementById(id);
  const steps = {
    async scrub(step) {
      byId("scrubber").value = Math.floor(((step * 0.618034) % 1) * byId("scrubber").max);
      byId("scrubber").dispatchEvent(new Event("input"));
      await byId("screen").firstElementChild.decode().catch(() => {});
    },
    // Only answers that change the order: a rival instead of the join, or none of the choices.
    answer(step) {
      if (byId("asking").hidden) byId("keep-checking").click();
      if (step % 2) byId("next-choice").click();
      byId(step % 2 ? "yes" : "none").click();
      if (byId("notice").open) byId("go-on").click();
    },
    refusal: () => byId("refused").click(),
  };
  const times = [];
  for (let step = 1; step <= count; step++) {
    const start = performance.now();
    await steps[kind](step);
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    times.push(performance.now() - start);
  }
  return times;
}"""


def synthetic_report(count: int, path: Path) -> Path:
    random = np.random.default_rng(count)
    frames = random.permutation(count)
    confidence = np.where(random.random(count) < DOUBTFUL_SHARE, random.uniform(0, 0.9, count), 1)
    confidence = (0.999 * confidence[:-1]).round(4)
    steps = range(1, REACH + 1)
    pairs = np.concatenate([np.column_stack([frames[:-step], frames[step:]]) for step in steps])
    rivals = random.beta(0.3, 3, len(pairs) - len(confidence)).clip(max=0.9)
    walk = random.normal(size=(count, 64)).cumsum(axis=0)[frames.argsort()].astype(np.float32)
    graph = LinkGraph(
        "distance", pairs[: count - 1], 1 - confidence, pairs, np.r_[confidence, rivals], walk
    )
    pictures = (random.integers(0, 256, (18, 32, 3), np.uint8).repeat(8, 0) for _ in frames)
    footage = read_footage([picture.repeat(8, 1) for picture in pictures], previews=True)
    sequence = FrameSequence(tuple(frames.tolist()), tuple(confidence.tolist()))
    order = Order(footage.frames, (sequence,), _link_graph=graph)
    write_report(path, order, footage, order_document(order))
    return path


def measure(page: Page | Tab, report: Path) -> dict[str, float]:
    start = time.perf_counter()
    page.goto(report.resolve().as_uri())
    page.keyboard.press("ArrowDown")
    page.evaluate("() => new Promise(requestAnimationFrame)")
    times = {"open, and a key": 1000 * (time.perf_counter() - start)}
    has_faults = page.evaluate('() => document.getElementById("fault-list").children.length > 1')
    answers = ("t", "refusal", 20) if has_faults else ("q", "answer", 20)
    for view, kind, count in (("w", "scrub", 200), answers):
        page.keyboard.press(view)
        steps = page.evaluate(STEPS, [count, kind])
        times |= {f"{kind}, median": statistics.median(steps), f"{kind}, worst": max(steps)}
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reports", nargs="+", help="a report, or a number of frames")
    names, first = parser.parse_args().reports, {}
    with (
        sync_playwright() as playwright,
        tempfile.TemporaryDirectory() as folder,
        launch(shutil.which("firefox-esr") or "firefox", Path(folder)) as firefox,
    ):
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name in names:
            synthetic = Path(folder, f"{name}.html")
            report = synthetic_report(int(name), synthetic) if name.isdecimal() else Path(name)
            for label, browser in (("Chromium", chromium), ("Firefox", firefox)):
                page = browser.new_page()
                time.sleep(STARTUP_SECONDS)
                print(f"{name} in {label}: {report.stat().st_size / 1e6:.1f} MB")
                for step, value in measure(page, report).items():
                    ratio = value / first.setdefault((label, step), value)
                    print(f"  {step:17}{value:8.0f} ms {ratio:6.1f}×")
                page.close()


if __name__ == "__main__":
    main()
