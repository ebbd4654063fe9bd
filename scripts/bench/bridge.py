"""Time one 128×128 bridge, on one thread, to a marginal L1 error of 1e-4, beside other solvers.

Every solve of ours starts from the bare measures, with nothing cached. `--yardstick` names another
solver to compare with: a Python file that has `solve(a, b)`, and perhaps `plain_sinkhorn(a, b)`.
Each takes two arrays of mass and returns a tuple that starts with the weight g.
OTT-JAX is timed too if it is installed, at the best of several momenta for each pair.
"""

import importlib.util
import os
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import pairwise

import numpy as np
from threadpoolctl import threadpool_limits

import framebridge as fb
from scripts.bench.common import parser, read_clips
from scripts.bench.plain_sinkhorn import plain_sinkhorn

ETA = 4.5
Pair = tuple[fb.GridMeasure, fb.GridMeasure]
Timer = Callable[[fb.GridMeasure, fb.GridMeasure], tuple[float, float]]


def timed(solve: Callable[..., float], repeats: int, *pair: fb.GridMeasure) -> tuple[float, float]:
    """The least CPU time of a few solves, and the weight."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        weight = solve(*pair)
        times.append(time.process_time() - start)
    return min(times), weight


def ott_timer() -> Timer:
    import jax

    jax.config.update("jax_enable_x64", True)
    from ott.geometry.grid import Grid
    from ott.problems.linear.linear_problem import LinearProblem
    from ott.solvers.linear.acceleration import Momentum
    from ott.solvers.linear.sinkhorn import Sinkhorn

    def solve(momentum: float, a: np.ndarray, b: np.ndarray) -> tuple[float, bool]:
        grid = Grid(x=[jax.numpy.arange(128.0)] * 2, epsilon=ETA)
        solver = Sinkhorn(
            lse_mode=False, threshold=1e-4, max_iterations=20_000, momentum=Momentum(value=momentum)
        )
        result = solver(LinearProblem(grid, a, b))
        return result.reg_ot_cost / ETA, result.converged

    def weight(solver: Callable, a: fb.GridMeasure, b: fb.GridMeasure) -> float:
        value, converged = solver(a.mass.ravel(), b.mass.ravel())
        return float(value) if converged else np.nan

    solvers = [partial(weight, jax.jit(partial(solve, value))) for value in (1.8, 1.9, 1.95)]
    flat = fb.GridMeasure(np.ones((128, 128)))
    for solver in solvers:
        solver(flat, flat)  # compiles

    def best(a: fb.GridMeasure, b: fb.GridMeasure) -> tuple[float, float]:
        runs = [timed(solver, 1, a, b) for solver in solvers]
        return min((run for run in runs if np.isfinite(run[1])), default=(np.nan, np.nan))

    return best


def compare(title: str, pairs: list[Pair], others: dict[str, Timer]) -> None:
    ours = np.array([timed(lambda a, b: fb.bridge(a, b).weight, 3, *pair) for pair in pairs])
    print(f"{title}: {len(pairs)} pairs, {ours[:, 0].mean() * 1e3:.1f} ms each")
    for name, timer in others.items():
        theirs = np.full_like(ours, np.nan)
        for row, pair in zip(theirs, pairs, strict=True):
            with suppress(fb.ConvergenceError):
                row[:] = timer(*pair)
        done = np.isfinite(theirs[:, 1])
        if not done.any():
            print(f"  {name:26} converged on none")
            continue
        print(
            f"  {name:26} {theirs[done, 0].mean() * 1e3:8.1f} ms"
            f" {theirs[done, 0].sum() / ours[done, 0].sum():6.1f}× ours on {done.sum()} pairs;"
            f" weights differ by {abs(theirs - ours)[done, 1].max():.0e}",
            flush=True,
        )


def blobs(column: int) -> dict[str, fb.GridMeasure]:
    y, x = np.indices((128, 128))
    distance = np.hypot(y - 64, x - column)
    images = {"soft": np.exp(-(distance**2) / 128), "hard": distance < 16}
    return {name: fb.GridMeasure.from_image(image) for name, image in images.items()}


def main() -> None:
    options = parser(__doc__, clips=12).parse_args()
    if hasattr(os, "sched_setaffinity"):  # JAX obeys no other limit
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    clips = list(read_clips(options.footage, options.clips, 43).values())
    slow: dict[str, Timer] = {
        "plain Sinkhorn": partial(timed, lambda a, b: plain_sinkhorn(a, b, eta=ETA)[0], 1)
    }
    fast: dict[str, Timer] = {}
    if other := options.yardstick:
        fast["yardstick"] = partial(timed, lambda a, b: other.solve(a.mass, b.mass)[0], 3)
        if plain := getattr(other, "plain_sinkhorn", None):
            slow["yardstick's plain Sinkhorn"] = partial(
                timed, lambda a, b: plain(a.mass, b.mass)[0], 1
            )
    if importlib.util.find_spec("ott"):
        slow["OTT-JAX Grid"] = ott_timer()
    with threadpool_limits(1):
        compare("Frames two apart", [(clip[40], clip[42]) for clip in clips], slow | fast)
        if len(clips) > 1:
            compare("Unrelated frames", list(pairwise(clip[40] for clip in clips)), fast)
        for name, before in blobs(44).items():
            compare(f"A {name} blob moved 40 px on black", [(before, blobs(84)[name])], fast)


if __name__ == "__main__":
    main()
