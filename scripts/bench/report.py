"""Open reports in Chromium, and compare how fast each opens, scrubs and mends with the first.

Usage: python -m scripts.bench.report SMALL.html LARGE.html ...
"""

import argparse
import shutil
import statistics
import time
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

# Each step lasts until the frame is decoded and the page painted, so 17 ms is the least at 60 Hz.
STEPS = """async ([count, id]) => {
  const control = document.getElementById(id);
  const times = [];
  for (let step = 1; step <= count; step++) {
    const start = performance.now();
    if (id === "scrubber") {
      control.value = Math.floor(((step * 0.618034) % 1) * control.max);
      control.dispatchEvent(new Event("input"));
    } else {
      control.click();
    }
    await document.getElementById("after").decode();
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    times.push(performance.now() - start);
  }
  return times;
}"""


def measure(page: Page, report: Path) -> dict[str, float]:
    start = time.perf_counter()
    page.goto(report.resolve().as_uri(), timeout=120_000)
    page.evaluate(STEPS, [1, "scrubber"])
    opening = 1000 * (time.perf_counter() - start)
    scrubs = page.evaluate(STEPS, [200, "scrubber"])
    return {
        "open": opening,
        "scrub, median": statistics.median(scrubs),
        "scrub, worst": max(scrubs),
        "mend, median": statistics.median(page.evaluate(STEPS, [10, "reverse"])),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reports", nargs="+", type=Path)
    first = None
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for report in parser.parse_args().reports:
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            times = measure(page, report)
            first = first or times
            print(f"{report}: {report.stat().st_size / 1e6:.1f} MB,", page.inner_text("#summary"))
            for name, value in times.items():
                print(f"  {name:14}{value:8.0f} ms {value / first[name]:6.1f}×")
            page.close()


if __name__ == "__main__":
    main()
