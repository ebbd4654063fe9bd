"""The paper's Example 1: five Diracs under Euclidean cost, whose optimal tree is a star."""

import argparse
from itertools import combinations
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import framebridge as fb

FIGURE = Path(__file__).resolve().parents[2] / "assets" / "paper-diracs.png"
PLACES = np.array([(0, 0), (1, 0.2), (-0.2, 1.1), (-1.2, -0.1), (0.1, -0.9)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=FIGURE)
    output = parser.parse_args().output
    # With η = 1 the weight of two Diracs is their distance.
    tree = fb.optimal_tree([fb.PointMeasure([place]) for place in PLACES], eta=1, cost="euclidean")
    print("Prüfer code, from one:", *(vertex + 1 for vertex in tree.prufer))
    print(f"Cost: {tree.cost:.6f}")

    figure = Figure(figsize=(5, 4.8), layout="constrained")
    ax = figure.add_subplot(aspect="equal", title="Five Diracs: the optimal tree is a star")
    for pair in sorted(set(combinations(range(5), 2)) - set(tree.edges)):
        ends = PLACES[list(pair)]
        ax.plot(*ends.T, color="0.75", linestyle="--", linewidth=1)
    for edge, weight in zip(tree.edges, tree.weights, strict=True):
        ends = PLACES[list(edge)]
        ax.plot(*ends.T, color="#0072b2", linewidth=2.5)
        label = {"facecolor": "white", "edgecolor": "none"}
        ax.text(*ends.mean(axis=0), f"{weight:.2f}", ha="center", va="center", bbox=label)
    for number, place in enumerate(PLACES, 1):
        disc = {"boxstyle": "circle", "facecolor": "white", "edgecolor": "#0072b2"}
        ax.text(*place, rf"$\mu_{number}$", ha="center", va="center", size=13, bbox=disc)
    ax.margins(0.1)
    ax.set_axis_off()
    figure.savefig(output, dpi=150)
    print(f"Wrote {output}")


if __name__ == "__main__":
    main()
