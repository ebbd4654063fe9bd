"""How often the tree of simulated lines and forks is the true one, and how often it warns.

A case has six groups in a line or seven in a fork, in 2 to 50 dimensions. Their spreads differ by
up to 2× and their sizes by up to 10×, from 30 points to 300. Neighbours lie 0.8 to 3 times the
widest spread apart, and the unit is from 0.3 to 3 times that spread.
"""

import argparse
import warnings
from collections import Counter

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

import framebridge as fb

SLANT = 0.5**0.5
LINE = [(k, 0) for k in range(6)], tuple((k, k + 1) for k in range(5))
FORK = (
    [(0, 0), (1, 0), (2, 0), *((2 + k * SLANT, s * k * SLANT) for s in (1, -1) for k in (1, 2))],
    ((0, 1), (1, 2), (2, 3), (2, 5), (3, 4), (5, 6)),
)
RECOMMENDED = {"eta": "auto", "debias": True, "correct_sizes": True}
SETTINGS = {
    "defaults": {},
    "debias": {"debias": True},
    "auto": {"eta": "auto"},
    "auto, debias": {"eta": "auto", "debias": True},
    "recommended": RECOMMENDED,
}


def simulate(seed: int, skewed: bool) -> tuple[list[np.ndarray], tuple[tuple[int, int], ...]]:
    """Half of the cases have only the two extreme spreads, and half only the extreme sizes."""
    rng = np.random.default_rng(seed)
    places, edges = (LINE, FORK)[seed % 2]
    count, dimensions = len(places), rng.choice([2, 5, 10, 30, 50])
    spreads, sizes = (
        rng.random(count) if rng.random() < 0.5 else rng.integers(0, 2, count) for _ in range(2)
    )
    step, unit = np.exp(rng.uniform(np.log([0.8, 0.3]), np.log([3, 3])))
    plane = np.linalg.qr(rng.normal(size=(dimensions, 2))).Q.T
    clouds = []
    for place, spread, size in zip(places, 0.5**spreads, 30 * 10**sizes, strict=True):
        noise = rng.normal(size=(round(size), dimensions))
        if skewed:
            noise = (rng.exponential(size=noise.shape) - 1) * rng.uniform(0.5, 1.3, dimensions)
        clouds.append(unit * (step * np.array(place) @ plane + spread * noise))
    return clouds, edges


def tree_of_means(clouds: list[np.ndarray]) -> tuple[tuple[int, int], ...]:
    means = np.array([cloud.mean(axis=0) for cloud in clouds])
    pairs = np.argwhere(minimum_spanning_tree(cdist(means, means)).toarray())
    return tuple(sorted(map(tuple, np.sort(pairs).tolist())))


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--cases", type=int, default=1000)
    arguments.add_argument("--first-seed", type=int, default=0)
    arguments.add_argument("--skewed", action="store_true", help="skewed and uneven clouds")
    options = arguments.parse_args()
    warnings.simplefilter("ignore", fb.FramebridgeWarning)
    counts: Counter[tuple[str, bool, bool]] = Counter()
    by_means = same = 0
    for seed in range(options.first_seed, options.first_seed + options.cases):
        clouds, truth = simulate(seed, options.skewed)
        by_means += tree_of_means(clouds) == truth
        for name, settings in SETTINGS.items():
            tree = fb.tree(clouds, points=True, jobs=1, **settings)
            counts[name, tree.edges == truth, bool(tree.warnings)] += 1
        rescaled = (
            fb.tree([unit * cloud for cloud in clouds], points=True, jobs=1, **RECOMMENDED).edges
            for unit in (1e3, 1e-3)
        )
        same += all(edges == tree.edges for edges in rescaled)
    print(f"{'':14} true  of those, warned  wrong  of those, not warned")
    for name in SETTINGS:
        right, wrong = (counts[name, k, True] + counts[name, k, False] for k in (True, False))
        alarms, misses = counts[name, True, True], counts[name, False, False]
        print(f"{name:14} {right:4} {alarms:17} {wrong:6} {misses:21}")
    print(f"{'means':14} {by_means:4}")
    print(f"The recommended options give the same tree at ×1,000 and ÷1,000 in {same} cases.")


if __name__ == "__main__":
    main()
