"""Fit the weights that match frames, and score the result on footage that each fit never saw.

    pip install '.[fit]'
    python -m scripts.fit FOOTAGE OUTPUT [--without CUE,CUE]

FOOTAGE holds what the manifest lists. OUTPUT gets `weights.npz`, which can replace the package's;
`held-out/`, the models that each left one fold out; and `cache/`, which makes a second run quick.
The models that look for faults have a fit of their own, `scripts.fit.screening`.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import torch

from framebridge.ordering import Context, Options
from framebridge.ordering.export import sequences_of
from framebridge.ordering.graph import Links
from framebridge.ordering.matching.cues import MATRICES
from framebridge.ordering.models import Models
from framebridge.ordering.solver import solve
from scripts.bench.scores import line, tally
from scripts.fit import cache
from scripts.fit.confidence import fit_confidence
from scripts.fit.cuts import fit_cuts
from scripts.fit.direction import fit_direction
from scripts.fit.footage import FOLDS, MANIFEST, Clip, read_manifest
from scripts.fit.links import examples_of, fit_links
from scripts.fit.measured import Measured, for_scoring, for_training
from scripts.fit.routes import for_direction
from scripts.fit.training import in_parallel, save


def measured_files(job: Callable, clips: list[Clip], folder: Path) -> list[Path]:
    print(f"Measuring {len(clips)} clips {job.__name__.replace('_', ' ')}", flush=True)
    return in_parallel(partial(cache.cached, folder, job, clips=clips), clips)


def contents(files: list[Path]) -> Iterator:
    for file in files:
        yield from cache.load(file)


def fit_matching(files: list[Path], kept: np.ndarray) -> list[Models]:
    """Without each fold in turn, and then with all. They have no models of direction yet."""
    examples = [example for pile in contents(files) for example in examples_of(pile, kept)]
    networks = zip(*fit_links(examples), strict=True)
    models = [Models(first, second, {}, {}, {}, {}, {}) for first, second in networks]
    del examples
    links = in_parallel(partial(_held_out_links, models=models, kept=kept), files)

    def matched() -> Iterator[tuple[Measured, Links]]:
        return zip(contents(files), (one for some in links for one in some), strict=True)

    with Context.open() as context:
        cuts = fit_cuts(matched(), context)
        graphs = ((pile, pile.graph(found, cuts[pile.fold], context)) for pile, found in matched())
        rest = zip(models, cuts, fit_confidence(graphs), strict=True)
    return [one._replace(cuts=cuts, confidence=confidence) for one, cuts, confidence in rest]


def _held_out_links(file: Path, models: list[Models], kept: np.ndarray) -> list[Links]:
    return [pile.links(models[pile.fold], kept) for pile in cache.load(file)]


def print_scores(files: list[Path], models: list[Models], kept: np.ndarray) -> None:
    by_case = defaultdict(list)
    for tallies in in_parallel(partial(_held_out_tallies, models=models, kept=kept), files):
        for case, one in tallies:
            by_case[case].append(one)
    for case, tallies in by_case.items():
        print(f"{case:12} {line(tallies, ('links', 'exact'))}", flush=True)


def _held_out_tallies(file: Path, models: list[Models], kept: np.ndarray) -> list[tuple]:
    """By the pictures alone, with no prior."""
    found = []
    with Context.open() as context:
        for pile in cache.load(file):
            own, options = models[pile.fold], Options.checked(len(pile.frames))
            graph = pile.graph(pile.links(own, kept), own.cuts, context).rounded()
            result = sequences_of(solve(graph, options, own, context), graph, options, own)
            found.append((pile.kind, tally(pile.pile, *result)))
    return found


def matrices_without(names: list[str]) -> np.ndarray:
    if unknown := set(names) - {name for both in MATRICES for name in both}:
        raise SystemExit(f"no pass or cue is called {', '.join(sorted(unknown))}")
    return np.flatnonzero([not set(both) & set(names) for both in MATRICES])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("footage", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--manifest", type=Path, default=MANIFEST)
    parser.add_argument(
        "--without",
        type=partial(str.split, sep=","),
        default=[],
        metavar="CUE,CUE",
        help="only fit and score the matching, without these cues or passes",
    )
    given = parser.parse_args()
    torch.set_num_threads(1)  # The networks are too small to gain, and the sums keep their order.
    kept, folder = matrices_without(given.without), given.output / "cache"
    clips = read_manifest(given.footage, given.manifest)
    taught = [clip for clip in clips if not clip.is_scored_only]

    models = fit_matching(measured_files(for_training, taught, folder), kept)
    print_scores(measured_files(for_scoring, clips, folder), models, kept)
    if given.without:
        return
    models = fit_direction([*contents(measured_files(for_direction, taught, folder))], models)
    (given.output / "held-out").mkdir(exist_ok=True)
    for fold in range(FOLDS):
        save(models[fold], given.output / "held-out" / f"fold{fold}.npz")
    save(models[FOLDS], given.output / "weights.npz")


if __name__ == "__main__":
    main()
