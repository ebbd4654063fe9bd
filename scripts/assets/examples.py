"""Make the five inputs of the README's examples, from the demo clip and from generated cells."""

import argparse
import csv
from pathlib import Path
from random import Random

import numpy as np
from PIL import Image

import framebridge as fb
from scripts.paper import lineage
from tests.recordings import record
from tests.samples import video_frames

ASSETS = Path(__file__).resolve().parents[2] / "assets"
# Without this setting, x264 gives other bytes in each run on some processors.
REPEATABLE = {"x264": "cpu-independent=1:keyint=24"}


def demo_frames() -> list[np.ndarray]:
    """The demo clip's frames, in their true order."""
    frames = video_frames(ASSETS / "shuffled.mp4")
    return [frames[k] for k in fb.load(ASSETS / "shuffled.truth.json").sequences[0]]


def write_examples(folder: Path) -> None:
    # The clip's end is nearly still, and looks like a freeze.
    frames, rng = demo_frames()[:108], Random(0)
    count = len(frames)

    # One stretch plays backwards, and another plays twice.
    glitchy = [*range(12), *range(35, 11, -1), *range(36, 62), *range(50, count)]
    record(folder / "export.mp4", [frames[k] for k in glitchy], **REPEATABLE)

    as_text = sorted(range(count), key=lambda k: str(k + 1))
    record(folder / "scrambled.mp4", [frames[k] for k in as_text], **REPEATABLE)

    for start in range(0, count, 36):
        name = f"f{rng.randrange(10**6):06}.mp4"
        record(folder / "card" / name, frames[start : start + 36], **REPEATABLE)

    (folder / "photos").mkdir()
    for frame in frames[:48:4]:
        Image.fromarray(frame).save(folder / "photos" / f"f{rng.randrange(10**6):06}.jpg")

    columns = lineage.generate()
    with (folder / "cells.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a folder that does not exist yet")
    folder = parser.parse_args().folder
    if folder.exists():
        parser.error(f"{folder} exists already")
    write_examples(folder)


if __name__ == "__main__":
    main()
