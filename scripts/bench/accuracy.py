"""Measure how well piles are ordered, on a folder of shots or of photo series.

    python -m scripts.bench.accuracy FOLDER --cases frames,mp4 [--held-out LINKS DIRECTION]

With `--held-out`, each pile is ordered by fits that never saw its source: give the folders that
`scripts.fit.model` and `scripts.fit.arrow` wrote. Methods: `default`; `bridge`, the paper's weight
alone; `difference`, the shortest path under plain pixel difference; and `without-CUE`.
"""

import argparse
import tempfile
import time
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import framebridge as fb
from framebridge.graphs.pairs import pairs_with, squared_distances, steps_of, without_self
from framebridge.graphs.path import shortest_path
from framebridge.media import read_footage
from framebridge.ordering import pipeline as method
from framebridge.ordering.direction import model as arrow_model
from framebridge.ordering.matching.cues import NAMES
from framebridge.ordering.model import load_model
from framebridge.results import SURE, FrameSequence
from framebridge.workers import one_thread_each, usable_cores
from scripts.bench.cases import CASES, FOREIGN, Case, make_case
from scripts.fit.shots import Shot, list_shots

METHODS = {
    "default": None,
    "bridge": ["bridge"],
    "difference": None,
    **{f"without-{cue}": [other for other in NAMES if other != cue] for cue in NAMES},
}
BANDS = (0.3, 0.5, 0.7, 0.9, 0.99)


def ordered(case: Case, name: str) -> tuple:
    """The sequences and the outliers."""
    if name != "difference":
        result = fb.order(case.source, cues=METHODS[name], jobs=1)
        return result.sequences, result.outliers
    pixels = read_footage(case.source, jobs=1).pixels
    points = pixels.reshape(len(pixels), -1).astype(np.float32)
    nearest = without_self(squared_distances(points)).argsort(axis=1)[:, :-1][:, :8]
    path = shortest_path(points, pairs_with(nearest))
    return [FrameSequence(tuple(path), (0.0,) * (len(path) - 1), exact_probability=0.0)], ()


def tally(case: Case, sequences, outliers) -> Counter:
    shots = np.broadcast_to(case.shots, case.places.shape)
    foreign = shots == FOREIGN
    pictures = len(set(zip(shots[~foreign], case.places[~foreign], strict=True)))
    wanted = pictures - len(set(shots[~foreign]))
    a, b = np.concatenate([steps_of(np.array(s.frames)) for s in sequences]).T
    step = case.places[b] - case.places[a]
    step = (step + 1) % pictures - 1 if case.is_loop else step
    together = (shots[a] == shots[b]) & ~foreign[a]
    are_copies, are_links = together & (step == 0), together & (abs(step) == 1)
    lesser = np.where(step > 0, case.places[a], case.places[b])
    found = len(set(zip(shots[a][are_links], lesser[are_links], strict=True)))
    joins, net = (~are_copies).sum(), step[are_links].sum()
    exact = found == wanted == joins and foreign[list(outliers)].all()
    confidence, true = np.concatenate([s.confidence for s in sequences]), are_copies | are_links
    whole = all(sequence.exact_probability >= SURE for sequence in sequences)
    said = all(sequence.direction == "forward" for sequence in sequences)
    sure_wrong = (~true[confidence >= SURE]).sum()
    counts = Counter(
        piles=1,
        links=found / max(wanted, joins),
        exact=int(exact),
        forward=int(net > 0),
        right=int(exact and net == wanted),
        joins=len(true),
        sure=(confidence >= SURE).sum(),
        sure_wrong=sure_wrong,
        many_wrong=int(sure_wrong > 5),
        whole=int(whole),
        whole_true=int(whole and exact),
        said=int(said),
        said_true=int(said and net > 0),
        foreign=foreign.sum(),
        caught=foreign[list(outliers)].sum(),
        wronged=(~foreign)[list(outliers)].sum(),
    )
    for band, given, right in zip(np.digitize(confidence, BANDS), confidence, true, strict=True):
        counts.update({(band, "joins"): 1, (band, "given"): given, (band, "true"): int(right)})
    return counts


def measure(shot: Shot, everything: list[Shot], options: argparse.Namespace) -> dict:
    """A tally for each case and method."""
    if options.held_out:
        links, direction = (folder / f"fold{shot.fold}.npz" for folder in options.held_out)
        method.load_model, arrow_model.MODEL_FILE = partial(load_model, links), direction
    tallies = {}
    for kind in options.cases:
        with tempfile.TemporaryDirectory() as folder, one_thread_each:
            case = make_case(kind, shot, everything, Path(folder))
            for name in options.methods:
                start = time.process_time()
                tallies[kind, name] = tally(case, *ordered(case, name))
                tallies[kind, name]["seconds"] = time.process_time() - start
    return tallies


def line(tallies: list[Counter]) -> str:
    total = sum(tallies, Counter())
    means = (
        f"{key} {total[key] / len(tallies):.3f}" for key in ("links", "exact", "forward", "right")
    )
    seconds = [one["seconds"] for one in tallies]
    return (
        f"{len(tallies)} piles  {'  '.join(means)}  sure {total['sure'] / total['joins']:.2f}"
        f" true {1 - total['sure_wrong'] / max(1, total['sure']):.4f}"
        f"  over five sure and wrong {total['many_wrong']}"
        f"  whole {total['whole']} true {total['whole_true']}"
        f"  said {total['said']} true {total['said_true']}"
        f"  set aside {total['wronged']}  intruders {total['caught']}/{total['foreign']}"
        f"  CPU median {np.median(seconds):.2f} s, most {max(seconds):.2f} s"
    )


def calibration(total: Counter) -> str:
    bands = [band for band in range(len(BANDS) + 1) if total[band, "joins"]]
    return "; ".join(
        f"{total[band, 'joins']} given {total[band, 'given'] / total[band, 'joins']:.3f},"
        f" true {total[band, 'true'] / total[band, 'joins']:.3f}"
        for band in bands
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    listed = partial(str.split, sep=",")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cases", type=listed, required=True, help=", ".join(CASES))
    parser.add_argument("--methods", type=listed, default=["default"], help=", ".join(METHODS))
    parser.add_argument("--held-out", type=Path, nargs=2, metavar=("LINKS", "DIRECTION"))
    parser.add_argument("--only", default="", help="shots whose name contains this")
    parser.add_argument("--each", action="store_true", help="a line for every pile")
    options = parser.parse_args()
    if unknown := set(options.methods) - set(METHODS) | set(options.cases) - set(CASES):
        parser.error(f"unknown: {', '.join(sorted(unknown))}")
    everything = list_shots([options.folder])
    shots = [shot for shot in everything if options.only in shot.name]
    results = defaultdict(list)
    with ProcessPoolExecutor(usable_cores()) as processes:
        task = partial(measure, everything=everything, options=options)
        for shot, tallies in zip(shots, processes.map(task, shots), strict=True):
            for (kind, name), one in tallies.items():
                results[kind, name].append(one)
                if options.each:
                    print(f"  {kind} {name} {shot.name} {line([one])}", flush=True)
    for (kind, name), tallies in results.items():
        print(f"{kind:15} {name:16} {line(tallies)}")
    for name in options.methods:
        tallies = (one for kind in options.cases for one in results[kind, name])
        print(f"confidence, {name}: {calibration(sum(tallies, Counter()))}")


if __name__ == "__main__":
    main()
