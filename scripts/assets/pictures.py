"""Make the README's pictures from the demo clip. The screenshot needs Chromium on the PATH."""

import argparse
import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import cv2
import numpy as np
from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont
from playwright.sync_api import sync_playwright

from framebridge.media import Footage, read_footage
from framebridge.picture.scene import PALETTE
from framebridge.saved.order_file import load_order

ASSETS = Path(__file__).resolve().parents[2] / "assets"
DEMO = ASSETS / "shuffled.mp4"
PANE_WIDTH, GAP, HEADING = 360, 8, 28
# Every other frame is shown: shuffled frames share nothing, so each one costs its full size.
STRIDE = 2


def framebridge(*arguments: object) -> None:
    command = [Path(sys.executable).with_name("framebridge"), *arguments, "--force", "--quiet"]
    subprocess.run([str(argument) for argument in command], check=True)


def before_and_after(footage: Footage, order_file: Path, output: Path) -> None:
    order = load_order(order_file).order
    recovered = [frame for sequence in order.sequences for frame in sequence]
    size = PANE_WIDTH, round(PANE_WIDTH / footage.aspect(0))
    sheet = Image.new("RGB", (2 * PANE_WIDTH + GAP, HEADING + size[1]), PALETTE["ink"])
    font = ImageFont.truetype(str(findfont("DejaVu Sans:bold")), 14)
    lefts = 0, PANE_WIDTH + GAP
    for left, text in zip(lefts, ("shuffled", "framebridge order"), strict=True):
        ImageDraw.Draw(sheet).text((left + PANE_WIDTH / 2, HEADING / 2), text, "white", font, "mm")
    sheets = []
    for place in range(0, len(recovered), STRIDE):
        sheets.append(sheet.copy())
        for left, frame in zip(lefts, (place, recovered[place]), strict=True):
            pane = cv2.resize(footage.preview(frame), size, interpolation=cv2.INTER_AREA)
            sheets[-1].paste(Image.fromarray(np.asarray(pane)), (left, HEADING))
    duration = round(1000 * STRIDE / (footage.rate or 25))
    sheets[0].save(output, save_all=True, append_images=sheets[1:], duration=duration, quality=45)


def screenshot(report: Path, output: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1360, "height": 765}, device_scale_factor=1.25)
        page.goto(report.as_uri())
        page.locator("#scrubber").fill("40")
        page.keyboard.press("n")
        page.locator("#scrubber").blur()
        Image.open(io.BytesIO(page.screenshot())).save(output, quality=88)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ASSETS)
    folder = parser.parse_args().folder
    # Frames alone do not tell which way time runs, so the true first frame is given.
    truth = load_order(ASSETS / "shuffled.truth.json").order
    footage = read_footage(DEMO, previews=True)
    frames = [footage.frames[truth.frames[frame].index] for frame in truth.sequences[0]]
    # The rabbit moves most at the start, which makes ten frames that are easy to tell apart.
    times = ",".join(f"{frame.time:.3f}" for frame in frames[2:50:5])
    with tempfile.TemporaryDirectory() as name:
        order, report, tree = (Path(name, file) for file in ("a.json", "b.html", "c.png"))
        framebridge("order", DEMO, "--first", frames[0].index, "-o", order, "-o", report)
        before_and_after(footage, order, folder / "before-after.webp")
        screenshot(report, folder / "report.webp")
        framebridge("tree", DEMO, "--times", times, "-o", tree)
        Image.open(tree).save(folder / "tree.webp", quality=85)


if __name__ == "__main__":
    main()
