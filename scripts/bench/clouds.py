"""Time the tree of generated point clouds beside POT's Sinkhorn on all pairs, and give its memory.

Both have the same cores and tolerance. Compare CPU times under `--jobs 1`, since BLAS threads that
wait for work count too. The memory is the process's peak before POT runs.
"""

import argparse
import math
import resource
import time
import warnings
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from threadpoolctl import threadpool_limits

import framebridge as fb
from framebridge.transport.solver import ETA, POINT_TOLERANCE
from framebridge.workers import usable_cores


def drifting(rng: np.random.Generator, options: argparse.Namespace) -> list[np.ndarray]:
    """Standard normal clouds, whose means take a random walk."""
    steps = rng.normal(
        0, options.step / math.sqrt(options.dimensions), (options.clouds, options.dimensions)
    )
    return [rng.normal(mean, 1, (options.points, len(mean))) for mean in steps.cumsum(axis=0)]


def clustered(rng: np.random.Generator, options: argparse.Namespace) -> list[np.ndarray]:
    """Like the principal components of cells: six wide clusters, whose shares change in turn."""
    axes = np.arange(1, options.dimensions + 1)
    centres, clouds = rng.normal(0, 12 / axes**0.7, (6, len(axes))), []
    for phase in np.linspace(0, 5, options.clouds):
        shares = np.exp(-((np.arange(6) - phase) ** 2) / 2)
        members = rng.choice(6, options.points, p=shares / shares.sum())
        clouds.append(rng.normal(centres[members], 1 + 3 / axes**0.5))
    return clouds


def by_pot(clouds: list[np.ndarray]) -> np.ndarray:
    import ot

    weights, mass = np.zeros((len(clouds), len(clouds))), ot.unif(len(clouds[0]))
    threshold = POINT_TOLERANCE / math.sqrt(len(mass))  # POT's is an L2 norm, and ours an L1 norm
    for i, j in combinations(range(len(clouds)), 2):
        cost = ot.dist(clouds[i], clouds[j])
        _, log = ot.sinkhorn(mass, mass, cost, ETA, numItermax=100_000, stopThr=threshold, log=True)
        weights[i, j] = mass @ np.log(log["u"] / mass) + mass @ np.log(log["v"] / mass)
    return weights


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--clouds", type=int, default=12)
    arguments.add_argument("--points", type=int, default=2000)
    arguments.add_argument("--dimensions", type=int, default=30)
    arguments.add_argument("--step", type=float, default=1.0, help="between drifting means")
    arguments.add_argument("--clustered", action="store_true", help="a harder kind of cloud")
    arguments.add_argument(
        "--no-pot", action="store_true", help="POT needs 32 bytes a pair of points"
    )
    arguments.add_argument("--jobs", type=int, default=usable_cores())
    options = arguments.parse_args()
    rng = np.random.default_rng(0)
    clouds = (clustered if options.clustered else drifting)(rng, options)
    clouds = [clouds[k] for k in rng.permutation(len(clouds))]
    measures = [fb.PointMeasure(cloud) for cloud in clouds]
    fb.tree([fb.PointMeasure(rng.normal(size=1024)) for _ in range(2)])  # loads Numba

    times = {}
    for name, self_check in (("Without the self-check", False), ("With it", True)):
        wall, cpu = time.perf_counter(), time.process_time()
        with warnings.catch_warnings(action="ignore", category=fb.FramebridgeWarning):
            tree = fb.tree(measures, self_check=self_check, jobs=options.jobs)
        wall, cpu = times[name] = time.perf_counter() - wall, time.process_time() - cpu
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        print(f"{name}: {wall:.2f} s ({cpu:.1f} s of CPU), {peak:.2f} GB")
    if options.no_pot:
        return
    by_pot([cloud[:10] / 10 for cloud in clouds[:2]])  # loads POT
    pot_wall, pot_cpu = time.perf_counter(), time.process_time()
    with threadpool_limits(options.jobs):
        weights = by_pot(clouds)
    pot_wall, pot_cpu = time.perf_counter() - pot_wall, time.process_time() - pot_cpu
    print(f"POT: {pot_wall:.1f} s ({pot_cpu:.1f} s of CPU)")
    for name, (wall, cpu) in times.items():
        print(f"{name}: {pot_wall / wall:.1f}× as fast ({pot_cpu / cpu:.1f}× by CPU time)")
    edges = {tuple(sorted(edge)) for edge in np.argwhere(minimum_spanning_tree(weights).toarray())}
    gap = max(abs(weights[edge] - g) for edge, g in zip(tree.edges, tree.weights, strict=True))
    print(f"{len(edges - set(tree.edges))} edges differ, and weights by at most {gap:.1e}")


if __name__ == "__main__":
    main()
