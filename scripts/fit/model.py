"""Fit the ordering model on a folder of clips. Needs the `fit` extra.

    python -m scripts.fit.model FOOTAGE -o framebridge/ordering/model.npz
    python -m scripts.fit.model FOOTAGE --held-out FOLDER

`--held-out` writes four more fits, each without a quarter of the clips, for the benchmark.
"""

import argparse
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from framebridge.ordering.model import Model
from framebridge.workers import one_thread_each, usable_cores
from scripts.fit.cases import read_shots
from scripts.fit.cuts import cut_example, fit_cuts
from scripts.fit.links import fit_links, link_example

FOLDS = 4


def fit(links, cuts, clips: list[str]) -> Model:
    return Model(*fit_links([e for e in links if e.clip in clips]), fit_cuts(cuts, clips))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("footage", type=Path)
    parser.add_argument("-o", "--output", type=Path, help="the fit on all clips")
    parser.add_argument("--held-out", type=Path, metavar="FOLDER")
    parser.add_argument("--piles", type=int, default=72, help="training piles cut from each clip")
    options = parser.parse_args()
    if not options.output and not options.held_out:
        parser.error("give -o, --held-out or both")
    shots = read_shots(options.footage)
    if len(shots) < 2 * FOLDS:
        parser.error(f"{options.footage}: a fit needs at least {2 * FOLDS} clips")
    fits = {options.output: list(shots)} if options.output else {}
    if options.held_out:
        options.held_out.mkdir(parents=True, exist_ok=True)
        left_out = {name: f"fold{k % FOLDS}.npz" for k, name in enumerate(shots)}
        (options.held_out / "folds.json").write_text(json.dumps(left_out, indent=1))
        for file in sorted(set(left_out.values())):
            fits[options.held_out / file] = [name for name in shots if left_out[name] != file]

    with one_thread_each, ThreadPoolExecutor(usable_cores()) as threads:

        def examples(make, piles: int) -> list:
            wanted = [(name, shots, number) for number in range(piles) for name in shots]
            print(f"Making {len(wanted)} piles with {make.__name__}", flush=True)
            return list(threads.map(make, *zip(*wanted, strict=True)))

        links = examples(link_example, options.piles)
        cuts = examples(cut_example, 2 * options.piles)
        models = threads.map(lambda clips: fit(links, cuts, clips), fits.values())
        for path, model in zip(fits, models, strict=True):
            model.save(path)
            print(f"Wrote {path}", flush=True)


if __name__ == "__main__":
    main()
