"""Open reports in Chromium, and time how each opens, scrubs, and solves again after an answer.

Usage: python -m scripts.bench.report 300 10000 [REPORT.html ...]

A number stands for a made-up pile of that many frames: one shot, twelve candidates a frame, and
one join in twenty doubtful.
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

REACH = 6
DOUBTFUL_SHARE = 0.05

# Each step lasts until the page is painted, so 17 ms is the least at 60 Hz.
STEPS = """async ([count, kind]) => {
  const byId = (id) => document.getElementById(id);
  const steps = {
    async scrub(step) {
      byId("scrubber").value = Math.floor(((step * 0.618034) % 1) * byId("scrubber").max);
      byId("scrubber").dispatchEvent(new Event("input"));
      await byId("after").decode();
    },
    // Only answers that change the order: a rival instead of the join, or none of the choices.
    answer(step) {
      if (byId("asking").hidden) byId("keep-checking").click();
      if (step % 2) byId("next-choice").click();
      byId(step % 2 ? "yes" : "none").click();
    },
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


def made_up_report(count: int, path: Path) -> Path:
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


def measure(page: Page, report: Path) -> dict[str, float]:
    start = time.perf_counter()
    page.goto(report.resolve().as_uri(), timeout=120_000)
    page.evaluate("new Promise(requestAnimationFrame)")
    opening = 1000 * (time.perf_counter() - start)
    page.keyboard.press("w")
    scrubs = page.evaluate(STEPS, [200, "scrub"])
    page.keyboard.press("q")
    answers = page.evaluate(STEPS, [20, "answer"])
    return {
        "open": opening,
        "scrub, median": statistics.median(scrubs),
        "scrub, worst": max(scrubs),
        "answer, median": statistics.median(answers),
        "answer, worst": max(answers),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reports", nargs="+", help="a report, or a number of frames")
    names, first = parser.parse_args().reports, None
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name in names:
            made_up = Path(folder, f"{name}.html")
            report = made_up_report(int(name), made_up) if name.isdecimal() else Path(name)
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            times = measure(page, report)
            first = first or times
            print(f"{name}: {report.stat().st_size / 1e6:.1f} MB,", page.inner_text("#summary"))
            for step, value in times.items():
                print(f"  {step:15}{value:8.0f} ms {value / first[step]:6.1f}×")
            page.close()


if __name__ == "__main__":
    main()
