"""Count the answers that the report needs to make an inexact order exact.

Usage: python -m scripts.bench.report_answers FOOTAGE [--models FOLDER] [--keep FOLDER]

Each shot gives two piles: up to 60 successive frames shuffled into an H.264 file, and a random
quarter of its frames. `simulated_user.py` says what counts as an answer.
"""

import argparse
import json
import shutil
import tempfile
from contextlib import nullcontext
from pathlib import Path
from unittest.mock import patch

import numpy as np
from playwright.sync_api import sync_playwright

import framebridge as fb
from framebridge.ordering.model import load_model
from scripts.bench.simulated_user import Sitting, joins_of, settle
from scripts.fit.damage import as_video
from scripts.fit.shots import Shot, generator, list_shots

KINDS = ("mp4", "sparse")
MOST_ANSWERS = 60
SKIPPED_AT_START = 5
"""A shot's first frames follow a key frame, which would give them away."""


def pile_of(frames: list, kind: str, random: np.random.Generator, scratch: Path) -> tuple:
    """What to order, and its frames' numbers in true order."""
    if kind == "sparse":
        kept = random.choice(len(frames), max(min(8, len(frames)), len(frames) // 4), False)
        frames = [frames[place] for place in sorted(kept)]
    places = random.permutation(min(60, len(frames)))
    pile, truth = [frames[place] for place in places], places.argsort().tolist()
    if kind == "sparse":
        return pile, truth
    (scratch / "pile.mkv").write_bytes(as_video(pile, preset="veryfast"))
    return scratch / "pile.mkv", truth


def write_reports(shot: Shot, models: Path | None, folder: Path) -> None:
    """A report for each of the shot's inexact piles, and a file of their true orders."""
    frames, truths = shot.read()[SKIPPED_AT_START:], {}
    model = models and load_model(models / f"fold{shot.fold}.npz")
    held_out = patch("framebridge.ordering.pipeline.load_model", lambda: model)
    with tempfile.TemporaryDirectory() as scratch, held_out if model else nullcontext():
        for kind in KINDS:
            pile, truth = pile_of(frames, kind, generator(shot.name, kind), Path(scratch))
            order = fb.order(pile, jobs=1)
            if joins_of([sequence.frames for sequence in order.sequences]) != joins_of([truth]):
                fb.write(order, folder / f"{shot.name}.{kind}.html", force=True, jobs=1)
                truths[kind] = truth
    (folder / f"{shot.name}.json").write_text(json.dumps(truths))


def summary(sittings: list[Sitting]) -> str:
    def figures(counts: list[int]) -> str:
        needed = np.where([sitting.exact for sitting in sittings], counts, np.inf)
        return f"median {np.median(needed):g}, {(needed <= 15).mean():.0%} within 15"

    return (
        f"{len(sittings)} inexact piles; answers: {figures([s.answers for s in sittings])};"
        f" pairs looked at: {figures([s.pairs_seen for s in sittings])};"
        f" broken answers {sum(s.broken for s in sittings)};"
        f" wrong with no doubts left {sum(s.kept_checking for s in sittings)};"
        f" still wrong after {MOST_ANSWERS} answers {sum(not s.exact for s in sittings)}"
    )


def run(shots: list[Shot], models: Path | None, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for shot in shots:
        if not (folder / f"{shot.name}.json").exists():
            write_reports(shot, models, folder)
    sittings: dict[str, list[Sitting]] = {kind: [] for kind in KINDS}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for shot in shots:
            for kind, truth in json.loads((folder / f"{shot.name}.json").read_text()).items():
                page = browser.new_page(viewport={"width": 900, "height": 600})
                page.goto((folder / f"{shot.name}.{kind}.html").resolve().as_uri())
                sittings[kind].append(settle(page, truth, MOST_ANSWERS))
                print(f"  {shot.name:36} {kind:7} {sittings[kind][-1]}", flush=True)
                page.close()
    sittings["both"] = [sitting for kind in KINDS for sitting in sittings[kind]]
    print(f"{len(shots)} shots")
    for kind, found in sittings.items():
        print(f"{kind:7} {summary(found) if found else 'every pile is exact'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("footage", type=Path, help="a folder of videos, each one shot")
    parser.add_argument("--models", type=Path, help="foldK.npz, each fitted without fold K")
    parser.add_argument("--keep", type=Path, help="keep the reports here, and use those it holds")
    parser.add_argument("--every", type=int, default=1, help="only every Nth shot")
    options = parser.parse_args()
    shots = list_shots([options.footage])[:: options.every]
    with tempfile.TemporaryDirectory() as scratch:
        run(shots, options.models, options.keep or Path(scratch))


if __name__ == "__main__":
    main()
