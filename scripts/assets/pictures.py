"""Make the README's pictures from the demo clip. The screenshot needs Chromium on the PATH."""

import argparse
import io
import shutil
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont
from playwright.sync_api import sync_playwright

import framebridge as fb
from framebridge.media import read_footage
from framebridge.output.picture.palette import INK, MUTED
from tests.recordings import record

ASSETS = Path(__file__).resolve().parents[2] / "assets"
DEMO = ASSETS / "shuffled.mp4"
PANE, GAP, HEADING, TRACK = (416, 234), 8, 32, 18
ACCENT = "#7cc0f0"
# Every other frame is shown: shuffled frames share nothing, so each one costs its full size.
STRIDE = 2


def before_and_after(pictures: list[Image.Image], truth: list[int], rate: float, output: Path):
    """The demo as given and as returned. A marker shows where in the story each frame belongs."""
    played, command = [frame for run in fb.order(DEMO).sequences for frame in run], "order"
    if truth.index(played[0]) > truth.index(played[-1]):
        played, command = played[::-1], "order --reverse"
    width, height = PANE
    sheet = Image.new("RGB", (2 * width + 3 * GAP, HEADING + height + TRACK), INK)
    font = ImageFont.truetype(str(findfont("DejaVu Sans Mono:bold")), 16)
    lefts, track = (GAP, width + 2 * GAP), HEADING + height + TRACK // 2
    for left, text in zip(lefts, (DEMO.name, f"framebridge {command}"), strict=True):
        ImageDraw.Draw(sheet).text((left + width / 2, HEADING / 2), text, "white", font, "mm")
        ImageDraw.Draw(sheet).line((left, track, left + width, track), MUTED, 2)
    sheets = []
    for place in range(0, len(played), STRIDE):
        sheets.append(sheet.copy())
        for left, frame in zip(lefts, (place, played[place]), strict=True):
            sheets[-1].paste(pictures[frame].resize(PANE, Image.Resampling.BOX), (left, HEADING))
            x = left + width * truth.index(frame) / (len(truth) - 1)
            ImageDraw.Draw(sheets[-1]).rectangle((x - 3, track - 5, x + 3, track + 5), ACCENT)
    duration = round(1000 * STRIDE / rate)
    sheets[0].save(output, save_all=True, append_images=sheets[1:], duration=duration, quality=45)


def report_of_faults(pictures: list[Image.Image], truth: list[int], folder: Path) -> Path:
    """The demo in its true order, with three faults put in, is mended."""
    moments = [*range(12), *range(35, 11, -1), *range(36, 62), *range(50, 100), 20]
    moments += range(101, len(truth))
    frames = [np.asarray(pictures[truth[moment]]) for moment in moments]
    record(video := folder / "render.mp4", frames, fps=24)
    fb.write(fb.order(video), folder / "mended.mp4", folder / "report.html")
    return folder / "report.html"


def screenshot(report: Path, output: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 632}, device_scale_factor=1.5)
        page.goto(report.as_uri())
        page.locator("#fault-scrubber").fill("13")
        page.locator("#fault-scrubber").blur()
        Image.open(io.BytesIO(page.screenshot())).save(output, quality=85)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ASSETS)
    folder = parser.parse_args().folder
    truth = list(fb.load(ASSETS / "shuffled.truth.json").sequences[0])
    footage = read_footage(DEMO)
    pictures = [Image.fromarray(frame) for frame in footage.rgb(range(len(footage)))]
    before_and_after(pictures, truth, float(footage.rate), folder / "before-after.webp")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        screenshot(report_of_faults(pictures, truth, scratch), folder / "report.webp")
        # The rabbit moves most at the start, which makes ten frames that are easy to tell apart.
        files = [scratch / f"f{frame:04}.jpg" for frame in truth[2:50:5]]
        for frame, file in zip(truth[2:50:5], files, strict=True):
            pictures[frame].save(file, quality=95)
        fb.write(fb.tree(files), scratch / "tree.png", width="180mm")
        tree = Image.open(scratch / "tree.png")
        tree.thumbnail((1800, 1800), Image.Resampling.LANCZOS)
        tree.save(folder / "tree.webp", quality=85)


if __name__ == "__main__":
    main()
