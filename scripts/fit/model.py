"""Fit the ordering model on folders of shots and photo series. Needs the `fit` extra.

    python -m scripts.fit.model FOLDER... --cache CACHE -o framebridge/ordering/model.npz
    python -m scripts.fit.model FOLDER... --cache CACHE --held-out FOLDS

`--held-out` writes five more fits, each without a fifth of the sources, for the benchmarks. The
cache keeps each shot's piles; empty it after any change to the cues.
"""

import argparse
import pickle
from pathlib import Path

import cv2
import numpy as np
import torch

from framebridge.media.greys import mosaic
from framebridge.ordering.matching.cues import NAMES, measure_view
from framebridge.ordering.matching.cues.close import close_grey
from framebridge.ordering.model import Model
from framebridge.workers import one_thread_each
from scripts.fit import cuts, links
from scripts.fit.piles import training_piles, working_frames
from scripts.fit.shots import FOLDS, Shot, list_shots


def measured_piles(shot: Shot, cache: Path) -> list[tuple]:
    """Each pile's kind, matrices, true places and, for the first few, some working frames."""
    file = cache / f"{shot.name}.pickle"
    if not file.exists():
        piles = []
        for kind, frames, places in training_piles(shot):
            pixels, greys = working_frames(frames), np.array([close_grey(f) for f in frames])
            mosaics = np.array([cv2.cvtColor(mosaic(f), cv2.COLOR_RGB2GRAY) for f in frames])
            views = {"grain": mosaics, "given": pixels, "steadied": pixels, "close": greys}
            cues = np.concatenate([measure_view(views[view], NAMES, view)[0] for view in views])
            piles.append((kind, cues, places, pixels[:60] if len(piles) < 12 else None))
        file.write_bytes(pickle.dumps(piles))
    return pickle.loads(file.read_bytes())


def examples_of(shots: list[Shot], cache: Path) -> tuple[list, list]:
    """For the link networks, and for the cuts."""
    link_examples, cut_examples = [], []
    for fold in range(FOLDS):
        pixels = {}
        for shot in (shot for shot in shots if shot.fold == fold):
            piles = measured_piles(shot, cache)
            link_examples += [e for pile in piles for e in links.examples_of(shot, *pile[:3])]
            pixels[shot] = [pile[3] for pile in piles if pile[3] is not None]
        cut_examples += cuts.examples_of(pixels)
        print(f"Made the examples of fold {fold}", flush=True)
    return link_examples, cut_examples


def fit(link_examples: list, cut_examples: list, left_out: int | None) -> Model:
    return Model(
        links.fit_links([example for example in link_examples if example.shot.fold != left_out]),
        cuts.fit_cuts([example for example in cut_examples if example.fold != left_out]),
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folders", type=Path, nargs="+", metavar="FOLDER")
    parser.add_argument("--cache", type=Path, required=True)
    parser.add_argument("-o", "--output", type=Path, help="the fit on everything")
    parser.add_argument("--held-out", type=Path, metavar="FOLDS")
    options = parser.parse_args()
    if not options.output and not options.held_out:
        parser.error("give -o, --held-out or both")
    shots = list_shots(options.folders)
    if len({shot.fold for shot in shots}) < FOLDS:
        parser.error(f"a fit needs enough sources to fill {FOLDS} folds")
    fits = {options.output: None} if options.output else {}
    if options.held_out:
        fits |= {options.held_out / f"fold{fold}.npz": fold for fold in range(FOLDS)}
    for folder in (options.cache, *(path.parent for path in fits)):
        folder.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)  # Matrices that are left out give them, and they are slow.
    with one_thread_each:
        examples = examples_of(shots, options.cache)
        for path, left_out in fits.items():
            fit(*examples, left_out).save(path)
            print(f"Wrote {path}", flush=True)


if __name__ == "__main__":
    main()
