"""The paper's first experiment: five Gaussian mixtures on [−10, 10], with 25 samples of each.

All 125 trees are costed on the full tensor and edge by edge. The paper gives no parameters:
ours are MIXTURES, ETA and SEED, with squared distance as the cost.
"""

import argparse
import time
import timeit
from itertools import combinations, product
from pathlib import Path

import numpy as np
import ot
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy.stats import norm
from threadpoolctl import threadpool_limits

import framebridge as fb

FIGURE = Path(__file__).resolve().parents[2] / "assets" / "paper-mixtures.png"
ETA, SEED, SAMPLES, TOLERANCE = 10.0, 0, 25, 1e-9
MIXTURES = [  # each component's share, mean and standard deviation
    [(0.7, -6, 1.0), (0.3, -1, 1.2)],
    [(0.5, -6, 1.0), (0.5, 6, 1.0)],
    [(0.3, -4, 1.2), (0.4, 0, 1.0), (0.3, 4, 1.2)],
    [(0.3, 3, 0.9), (0.7, 7, 1.0)],
    [(0.5, 0, 1.3), (0.5, 5, 1.1)],
]
COLOUR = "#0072b2"


def sample(mixture: list[tuple[float, float, float]], rng: np.random.Generator) -> fb.PointMeasure:
    shares, means, deviations = np.array(mixture).T
    chosen = rng.choice(len(shares), SAMPLES, p=shares)
    return fb.PointMeasure(rng.normal(means[chosen], deviations[chosen]).clip(-10, 10))


def draw(tree: fb.Tree, measures: list[fb.PointMeasure], output: Path) -> None:
    centres = np.array([(-3, 1.5), (-3, -1.5), (0, 0), (6.8, 0), (3.4, 0)])
    figure = Figure(figsize=(9, 4.4), layout="constrained")
    ax = figure.add_subplot(aspect="equal")
    ax.set_title(f"The optimal tree of five Gaussian mixtures, with each edge's g (η = {ETA:g})")
    for edge, weight in zip(tree.edges, tree.weights, strict=True):
        ends = centres[list(edge)]
        ax.plot(*ends.T, color=COLOUR, linewidth=2.5, zorder=0)
        label = {"facecolor": "white", "edgecolor": "none", "pad": 2}
        ax.text(*ends.mean(axis=0), f"{weight:.2f}", ha="center", va="center", bbox=label)
    line = np.linspace(-10, 10, 300)
    for index, ((x, y), mixture) in enumerate(zip(centres, MIXTURES, strict=True)):
        ax.add_patch(Circle((x, y), 1.1, facecolor="white", edgecolor=COLOUR, linewidth=1.5))
        density = sum(share * norm.pdf(line, mean, spread) for share, mean, spread in mixture)
        ax.fill_between(x + line * 0.095, y - 0.3, y - 0.3 + 3 * density, color="#e69f00")
        ticks = x + measures[index].points[:, 0] * 0.095
        ax.vlines(ticks, y - 0.46, y - 0.35, color="0.3", linewidth=0.5)
        ax.text(x, y - 0.78, rf"$\mu_{index + 1}$", ha="center", va="center", size=13)
    ax.set_axis_off()
    figure.savefig(output, dpi=150)
    print(f"Wrote {output}")


def time_beside_pot(measures: list[fb.PointMeasure]) -> None:
    def by_pot() -> None:
        for a, b in combinations(measures, 2):
            cost = ot.dist(a.points, b.points)
            ot.sinkhorn(a.weights, b.weights, cost, ETA, stopThr=TOLERANCE, numItermax=10**6)

    ours, theirs = (
        min(timeit.repeat(work, number=1, repeat=30))
        for work in (lambda: fb.optimal_tree(measures, eta=ETA, tolerance=TOLERANCE), by_pot)
    )
    print(
        f"The optimal tree: {ours * 1e3:.1f} ms. Ten calls of ot.sinkhorn: {theirs * 1e3:.1f} ms."
        f" Ratio: {ours / theirs:.2f}"
    )


def compare_routes(measures: list[fb.PointMeasure]) -> None:
    start = time.perf_counter()
    trees = fb.cheapest_trees(measures, 125, eta=ETA)
    edgewise = time.perf_counter() - start
    # The cost's error is of second order in that of the marginals.
    globally = {
        code: fb.multimarginal_bridge(measures, fb.from_prufer(code), eta=ETA, tolerance=1e-5).cost
        for code in product(range(5), repeat=3)
    }
    on_tensors = time.perf_counter() - start - edgewise
    print("\n| Prüfer code | Cost on the tensor | Cost edge by edge |\n|---|---|---|")
    for tree in trees[:10]:
        code = " ".join(str(vertex + 1) for vertex in tree.prufer)
        print(f"| {code} | {globally[tree.prufer]:.10f} | {tree.cost:.10f} |")
    worst = max(abs(globally[tree.prufer] - tree.cost) for tree in trees)
    print(f"\nLargest difference over {len(trees)} trees: {worst:.1e}")
    print(f"Both pick the same tree: {min(globally, key=globally.get) == trees[0].prufer}")
    print(f"All trees on the tensor: {on_tensors:.0f} s. Edge by edge: {edgewise:.3f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=FIGURE)
    output = parser.parse_args().output
    rng = np.random.default_rng(SEED)
    measures = [sample(mixture, rng) for mixture in MIXTURES]
    draw(fb.optimal_tree(measures, eta=ETA), measures, output)
    with threadpool_limits(1):
        time_beside_pot(measures)
        compare_routes(measures)


if __name__ == "__main__":
    main()
