"""Count the answers that the report needs to make an inexact order exact.

Usage: python -m scripts.bench.report_answers FOOTAGE [--held-out FOLDER] [--keep FOLDER]

Each shot gives two piles: up to 60 successive frames shuffled into an H.264 file, and a random
quarter of its frames. `simulated_user.py` says what counts as an answer.
"""

import argparse
import json
import shutil
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np
from playwright.sync_api import sync_playwright

import framebridge as fb
from framebridge.ordering.models import SHIPPED, load_models
from scripts.bench.cases import make_pile
from scripts.bench.simulated_user import Session, answer_until_exact, joins_of
from scripts.fit.footage import Clip, read_manifest

KINDS = ("mp4", "sparse")
MAX_ANSWERS = 60


def write_reports(shot: Clip, held_out: Path | None, folder: Path) -> None:
    """A report for each of the shot's inexact piles, and a file of their true orders."""
    models, truths = load_models(held_out / f"fold{shot.fold}.npz" if held_out else SHIPPED), {}
    for kind in KINDS:
        with tempfile.TemporaryDirectory() as scratch:
            pile = make_pile(kind, shot, [], Path(scratch))
            with patch("framebridge.ordering.pipeline.load_models", lambda: models):
                order = fb.order(pile.source, jobs=1)
            truth = np.argsort(pile.times).tolist()
            if joins_of([sequence.frames for sequence in order.sequences]) != joins_of([truth]):
                fb.write(order, folder / f"{shot.name}.{kind}.html", force=True, jobs=1)
                truths[kind] = truth
    (folder / f"{shot.name}.json").write_text(json.dumps(truths))


def summary(sessions: list[Session]) -> str:
    def figures(counts: list[int]) -> str:
        needed = np.where([session.exact for session in sessions], counts, np.inf)
        return f"median {np.median(needed):g}, {(needed <= 15).mean():.0%} within 15"

    return (
        f"{len(sessions)} inexact piles; answers: {figures([s.answers for s in sessions])};"
        f" pairs looked at: {figures([s.pairs_seen for s in sessions])};"
        f" broken answers {sum(s.broken for s in sessions)};"
        f" wrong with no doubts left {sum(s.kept_checking for s in sessions)};"
        f" still wrong after {MAX_ANSWERS} answers {sum(not s.exact for s in sessions)}"
    )


def run(shots: list[Clip], held_out: Path | None, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for shot in shots:
        if not (folder / f"{shot.name}.json").exists():
            write_reports(shot, held_out, folder)
    sessions: dict[str, list[Session]] = {kind: [] for kind in KINDS}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for shot in shots:
            for kind, truth in json.loads((folder / f"{shot.name}.json").read_text()).items():
                page = browser.new_page(viewport={"width": 900, "height": 600})
                page.goto((folder / f"{shot.name}.{kind}.html").resolve().as_uri())
                sessions[kind].append(answer_until_exact(page, truth, MAX_ANSWERS))
                print(f"  {shot.name:36} {kind:7} {sessions[kind][-1]}", flush=True)
                page.close()
    sessions["both"] = [session for kind in KINDS for session in sessions[kind]]
    print(f"{len(shots)} shots")
    for kind, found in sessions.items():
        print(f"{kind:7} {summary(found) if found else 'every pile is exact'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("footage", type=Path, help="holds what the manifest lists")
    parser.add_argument("--held-out", type=Path, help="the folder that scripts.fit wrote")
    parser.add_argument("--keep", type=Path, help="keep the reports here, and use those it holds")
    parser.add_argument("--every", type=int, default=1, help="only every Nth shot")
    options = parser.parse_args()
    shots = [c for c in read_manifest(options.footage) if c.kind == "shot"][:: options.every]
    with tempfile.TemporaryDirectory() as scratch:
        run(shots, options.held_out, options.keep or Path(scratch))


if __name__ == "__main__":
    main()
