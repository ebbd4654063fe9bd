"""Fit the models with which `check` and `order` look for faults.

    pip install '.[fit]'
    python -m scripts.fit.screening FOOTAGE OUTPUT

FOOTAGE holds what the manifest lists. OUTPUT gets `screening.npz`, which can replace the
package's; and `held-out/`, the models that each left out one fold, or the sources of all films.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import torch

from scripts.fit import probe
from scripts.fit.footage import FOLDS, MANIFEST, Clip, read_manifest
from scripts.fit.screening.examples import Examples, concatenated, examples_of
from scripts.fit.screening.networks import fit_screen
from scripts.fit.screening.videos import videos_of
from scripts.fit.training import in_parallel, save

Part = tuple[int, bool]
"""A fold, and whether its clips share a source with the whole films. No video mixes two parts."""


def parts_of(clips: list[Clip]) -> dict[Part, list[Clip]]:
    training = [clip for clip in clips if not clip.is_scored_only and clip.kind != "series"]
    of_films, parts = {clip.group for clip in training if clip.kind == "film"}, defaultdict(list)
    for clip in training:
        parts[clip.fold, clip.group in of_films].append(clip)
    return dict(sorted(parts.items()))


def _examples(item: tuple[Part, list[Clip]]) -> Examples:
    return examples_of(videos_of(item[1], str(item[0])))


def fit_all(examples: dict[Part, Examples], output: Path) -> None:
    left_out = {
        "screening": [],
        "held-out/screening-films": [part for part in examples if part[1]],
        **{f"held-out/screening{k}": [(k, False), (k, True)] for k in range(FOLDS)},
    }
    (output / "held-out").mkdir(parents=True, exist_ok=True)
    for name, parts in left_out.items():
        print(f"Fitting {name}", flush=True)
        training = concatenated([one for part, one in examples.items() if part not in parts])
        save(fit_screen(training), probe.of_screening(), output / f"{name}.npz")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("footage", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--manifest", type=Path, default=MANIFEST)
    given = parser.parse_args()
    torch.set_num_threads(1)  # The networks are too small to gain, and the sums keep their order.
    parts = parts_of(read_manifest(given.footage, given.manifest))
    print("Making videos with faults", flush=True)
    fit_all(dict(zip(parts, in_parallel(_examples, [*parts.items()]), strict=True)), given.output)


if __name__ == "__main__":
    main()
