"""Fit the weights that match frames, and score the result on footage that each fit never saw.

    pip install '.[fit]'
    python -m scripts.fit FOOTAGE OUTPUT [--licensed] [--without CUE,CUE]

FOOTAGE holds what the manifest lists. OUTPUT gets `weights.npz`, which can replace the package's;
`held-out/`, the models that each left one fold out; and `cache/`, which makes a second run quick.
The models that look for faults have a fit of their own, `scripts.fit.screening`.
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import torch

from framebridge.ordering import Context, Options
from framebridge.ordering.export import sequences_of
from framebridge.ordering.graph import FrameGraph
from framebridge.ordering.matching.cues import MATRICES
from framebridge.ordering.models import Models
from framebridge.ordering.solver import solve
from scripts.bench.scores import line, tally
from scripts.fit import cache, probe
from scripts.fit.confidence import HeldOutPile, fit_confidence, fit_rules
from scripts.fit.cuts import fit_cuts
from scripts.fit.direction import fit_direction
from scripts.fit.footage import FOLDS, MANIFEST, Clip, read_manifest
from scripts.fit.links import examples_of, fit_links
from scripts.fit.measured import MeasuredPile, for_training
from scripts.fit.processing_chains import for_direction
from scripts.fit.training import in_parallel, save


def measured(job: Callable, clips: list[Clip], folder: Path) -> list:
    """All that `job` gives for the clips. It is run only on those that are not in the cache."""
    print(f"Measuring {len(clips)} clips {job.__name__.replace('_', ' ')}", flush=True)
    files = in_parallel(partial(cache.cached, folder, job, clips=clips), clips)
    return [one for file in files for one in cache.load(file)]


def fit_matching(
    piles: list[MeasuredPile], kept: np.ndarray
) -> tuple[list[Models], list[FrameGraph]]:
    """Fit the link and cut networks on the matrices numbered in `kept`.

    Returns the models without each fold in turn and then with all folds, and for each pile the link
    graph that the models without its fold give.
    """
    print(f"Fitting on {len(piles)} piles", flush=True)
    examples = [e for some in in_parallel(lambda p: [*examples_of(p, kept)], piles) for e in some]
    unfitted = Models(*[{}] * len(Models._fields))
    networks = zip(*fit_links(examples), strict=True)
    models = [unfitted._replace(links=first, refinement=second) for first, second in networks]
    del examples
    links = in_parallel(lambda pile: pile.links(models[pile.fold], kept), piles)
    cuts = fit_cuts([*zip(piles, links, strict=True)])
    graphs = in_parallel(lambda k: piles[k].graph(links[k], cuts[piles[k].fold]), range(len(piles)))
    return [one._replace(cuts=own) for one, own in zip(models, cuts, strict=True)], graphs


def with_confidence(
    models: list[Models], piles: list[MeasuredPile], graphs: list[FrameGraph]
) -> list[Models]:
    """Add the models that rate joins and rules, and print the held-out scores."""
    found = in_parallel(lambda k: HeldOutPile.of(piles[k], graphs[k])[1:], range(len(piles)))
    held_out = [HeldOutPile(pile, *rest) for pile, rest in zip(piles, found, strict=True)]
    rules = fit_rules(held_out)
    fits = zip(models, fit_confidence(held_out, rules), rules, strict=True)
    models = [one._replace(confidence=confidence, rules=own) for one, confidence, own in fits]
    print_scores(held_out, models)
    return models


def print_scores(piles: list[HeldOutPile], models: list[Models]) -> None:
    """Print the scores for each kind of pile. They are pessimistic, because hard shots give more
    piles than easy ones."""
    by_kind = defaultdict(list)
    tallies = in_parallel(lambda pile: _tally(pile, models[pile.measured.fold]), piles)
    for pile, one in zip(piles, tallies, strict=True):
        by_kind[pile.measured.kind].append(one)
    for kind in sorted(by_kind):
        print(f"{kind:12} {line(by_kind[kind], ('links', 'exact'))}", flush=True)


def _tally(pile: HeldOutPile, models: Models) -> Counter:
    graph = pile.final_graph(models.rules)
    options = Options.checked(len(graph))
    with Context.open() as context:
        paths = solve(graph, options, models, context)
    return tally(pile.measured.pile, *sequences_of(paths, graph, options, models))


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
    parser.add_argument(
        "--licensed", action="store_true", help="learn only from footage with an open licence"
    )
    given = parser.parse_args()
    torch.set_num_threads(1)  # The networks are too small to gain, and the sums keep their order.
    kept, folder = matrices_without(given.without), given.output / "cache"
    clips = read_manifest(given.footage, given.manifest)
    training_clips = [clip for clip in clips if not clip.is_scored_only]
    training_clips = [clip for clip in training_clips if clip.is_licensed or not given.licensed]

    piles = measured(for_training, training_clips, folder)
    models, graphs = fit_matching(piles, kept)
    models = with_confidence(models, piles, graphs)
    del piles, graphs
    if given.without:
        return
    models = fit_direction(measured(for_direction, training_clips, folder), models)
    (given.output / "held-out").mkdir(exist_ok=True)
    names = [*(f"held-out/fold{fold}" for fold in range(FOLDS)), "weights"]
    for name, own in zip(names, models, strict=True):
        save(own, probe.of_matching(), given.output / f"{name}.npz")


if __name__ == "__main__":
    main()
