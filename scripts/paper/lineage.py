"""Generated snapshots of a population that splits in two, and the tree that finds the fork."""

import argparse
from pathlib import Path

import numpy as np

import framebridge as fb

CELLS, GENES = 150, 10
STAGES = {
    "day 0": [(0, 0)],
    "day 1": [(3, 0)],
    "day 2": [(6, 1.5), (6, -1.5)],
    "day 3, A": [(8.5, 3.5)],
    "day 3, B": [(8.5, -3.5)],
    "day 4, A": [(11.5, 5)],
    "day 4, B": [(10, -6)],
}
"""The centres of each stage's cells, in the plane in which they develop."""


def generate() -> dict[str, np.ndarray]:
    """A table with a column of stages, and one for each gene."""
    rng = np.random.default_rng(0)
    plane = np.linalg.qr(rng.normal(size=(GENES, 2))).Q.T
    centres = np.vstack([rng.choice(np.array(places), CELLS) for places in STAGES.values()])
    genes = rng.normal(centres @ plane, 0.8)
    return {"stage": np.repeat(list(STAGES), CELLS)} | {
        f"gene{number}": column for number, column in enumerate(genes.T, 1)
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    default = Path(__file__).parents[2] / "assets" / "paper-lineage.png"
    parser.add_argument("-o", "--output", type=Path, default=default)
    output = parser.parse_args().output
    recommended = {"eta": "auto", "debias": True, "correct_sizes": True}
    tree = fb.tree(generate(), by="stage", root="day 0", bootstrap=200, **recommended)
    fb.write(tree, output, width="1200px", force=True)


if __name__ == "__main__":
    main()
