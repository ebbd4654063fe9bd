"""Shuffle a film of many shots, order it, and put it in story order on the report's board.

Usage: python -m scripts.bench.report_board FILM
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

import framebridge as fb
from scripts.bench.simulated_user import arrange, clear_doubts, saved_order

WINDOW = {"width": 1440, "height": 900}
NEARBY = 5
"""In frames. A join that jumps further than this breaks the story, and not just the motion."""


def describe(stage: str, page: Page, truth: list[int]) -> None:
    sequences = [sequence["frames"] for sequence in saved_order(page)["sequences"]]
    place_of = {frame: place for place, frame in enumerate(truth)}
    steps = [b - a for a, b in pairwise(place_of[f] for frames in sequences for f in frames)]
    print(
        f"{stage}: {len(sequences)} sequences,"
        f" {steps.count(1) / len(steps):.1%} of frames followed by the true next one,"
        f" {sum(abs(step) > NEARBY for step in steps)} jumps of over {NEARBY} frames"
    )


def measure(report: Path, truth: list[int]) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for answering in (False, True):
            # Previews that stand still spare the processor.
            page = browser.new_page(viewport=WINDOW, reduced_motion="reduce")
            page.goto(report.resolve().as_uri())
            if answering:
                describe(f"After {clear_doubts(page, truth, NEARBY)} answers", page, truth)
            else:
                describe("As found", page, truth)
            page.keyboard.press("e")
            drags, flips = arrange(page, truth)
            describe(f"  then {drags} drags and {flips} flips", page, truth)
            page.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("film", type=Path)
    film = parser.parse_args().film
    with tempfile.TemporaryDirectory() as folder:
        video, truth, report = (Path(folder, name) for name in ("a.mp4", "b.json", "c.html"))
        command = [sys.executable, "-m", "framebridge.cli", "shuffle", film, "--quiet"]
        subprocess.run([*command, "-o", video, "--truth", truth], check=True)
        fb.write(fb.order(video), report)
        measure(report, list(fb.load(truth).sequences[0]))


if __name__ == "__main__":
    main()
