"""Measure how well frames are ordered, on shuffled piles cut from a folder of clips.

    python -m scripts.bench.accuracy FOOTAGE [--held-out FOLDER] [--methods default,bridge,...]

Methods: `default`; `bridge`, the paper's weight alone; `difference`, the shortest path under plain
pixel difference; and `without-CUE`. With `--held-out` (see `scripts.fit.model`), each clip is
ordered by a fit that never saw it.
"""

import argparse
import json
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from framebridge.ordering import arrange
from framebridge.ordering.evidence.pictures.cues import CUES
from framebridge.ordering.model import SHIPPED, load_model
from framebridge.ordering.solving.path import shortest_path
from framebridge.progress import silent
from framebridge.results import SURE, FrameSequence
from framebridge.trees.graph import pairs_with, steps_of
from framebridge.trees.neighbours import nearest
from framebridge.workers import one_thread_each, open_workers, usable_cores
from scripts.fit.cases import BENCHMARK_CASES, ORDERED_CASES, Case, benchmark_case, read_shots

METHODS = {
    "default": None,
    "bridge": ["bridge"],
    "difference": None,
    **{f"without-{cue}": [other for other in CUES if other != cue] for cue in CUES},
}
BANDS = (0.3, 0.5, 0.7, 0.9, 0.99)


def ordered(pixels: np.ndarray, method: str, model: Path) -> tuple:
    if method == "difference":
        points = pixels.reshape(len(pixels), -1).astype(np.float32)
        path = shortest_path(points, pairs_with(nearest(points, 8)))
        return [FrameSequence(tuple(path), (0.0,) * (len(path) - 1))], ()
    with open_workers(1) as workers:
        return arrange(
            pixels,
            first=None,
            reverse=False,
            cues=METHODS[method],
            single=False,
            capture_times=np.full(len(pixels), np.nan),
            workers=workers,
            progress=silent,
            model=load_model(model),
        )[:2]


def tally(case: Case, sequences, outliers) -> Counter:
    foreign = np.bincount(case.shots)[case.shots] == 1
    shots = len(set(case.shots[~foreign]))
    a, b = np.concatenate([steps_of(np.array(s.frames)) for s in sequences]).T
    true = (case.shots[a] == case.shots[b]) & (abs(case.places[a] - case.places[b]) == 1)
    confidence = np.concatenate([s.confidence for s in sequences])
    wanted = (~foreign).sum() - shots
    counts = Counter(
        piles=1,
        links=true.sum() / wanted,
        exact=int(true.sum() == wanted == len(true)),
        grouped=int(len(sequences) == shots and (case.shots[a] == case.shots[b]).all()),
        joins=len(true),
        sure=(confidence >= SURE).sum(),
        sure_true=true[confidence >= SURE].sum(),
        foreign=foreign.sum(),
        caught=foreign[list(outliers)].sum(),
        genuine=(~foreign).sum(),
        wronged=(~foreign)[list(outliers)].sum(),
    )
    for band, given, right in zip(np.digitize(confidence, BANDS), confidence, true, strict=True):
        counts.update({(band, "joins"): 1, (band, "given"): given, (band, "true"): int(right)})
    return counts


def line(total: Counter) -> str:
    piles = total["piles"]
    return (
        f"links {total['links'] / piles:.3f}  exact {total['exact']}/{piles}"
        f"  grouped {total['grouped']}/{piles}  sure {total['sure'] / total['joins']:.2f}"
        f" of which true {total['sure_true'] / max(1, total['sure']):.3f}"
        f"  set aside {total['wronged']}/{total['genuine']}"
        f"  intruders {total['caught']}/{total['foreign']}  {total['seconds'] / piles:.2f} s"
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
    parser.add_argument("footage", type=Path)
    parser.add_argument("--held-out", type=Path, metavar="FOLDER")
    parser.add_argument("--methods", default="default", help=", ".join(METHODS))
    parser.add_argument(
        "--cases", default=",".join(BENCHMARK_CASES), help="also " + ", ".join(ORDERED_CASES)
    )
    parser.add_argument("--seeds", type=int, default=1, help="piles for each clip and case")
    parser.add_argument("--each", action="store_true", help="a line for every pile")
    options = parser.parse_args()
    methods, kinds = options.methods.split(","), options.cases.split(",")
    if unknown := set(methods) - set(METHODS) | set(kinds) - {*BENCHMARK_CASES, *ORDERED_CASES}:
        parser.error(f"unknown: {', '.join(sorted(unknown))}")
    shots = read_shots(options.footage)
    models = dict.fromkeys(shots, SHIPPED)
    if options.held_out:
        folds = json.loads((options.held_out / "folds.json").read_text())
        models = {name: options.held_out / folds[name] for name in shots}

    def run(kind: str, name: str, seed: int) -> dict[str, Counter]:
        case = benchmark_case(kind, name, shots, seed)
        pixels, tallies = case.working_frames(), {}
        for method in methods:
            start = time.thread_time()
            tallies[method] = tally(case, *ordered(pixels, method, models[name]))
            tallies[method]["seconds"] = time.thread_time() - start
        return tallies

    overall = {method: Counter() for method in methods}
    with one_thread_each, ThreadPoolExecutor(usable_cores()) as threads:
        for kind in kinds:
            piles = [(kind, name, seed) for name in shots for seed in range(options.seeds)]
            results = list(threads.map(run, *zip(*piles, strict=True)))
            for method in methods:
                if options.each:
                    for (_, name, _), tallies in zip(piles, results, strict=True):
                        print(f"  {name:30} {line(tallies[method])}")
                total = sum((tallies[method] for tallies in results), Counter())
                overall[method] += total
                print(f"{kind:10} {method:16} {line(total)}", flush=True)
    for method in methods:
        print(f"confidence, {method}: {calibration(overall[method])}")


if __name__ == "__main__":
    main()
