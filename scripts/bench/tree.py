"""Time the exact tree of 200 frames on one core and on two, by the wall clock: keep both idle.

A yardstick has `certified_tree(masses)`, which takes a stack of masses and returns the edges and
the number of bridges solved. `--large N` times the tree of N crops of the clips' frames instead.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import framebridge as fb
from scripts.bench.common import parser, read_clips


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def large(frames: list[fb.GridMeasure], count: int) -> None:
    """Each pass over the frames is cropped further, so that no two measures are the same."""
    measures = []
    for index in range(count):
        crop, frame = divmod(index, len(frames))
        mass = frames[frame].mass[crop % 100 :, crop % 100 :]
        measures.append(fb.GridMeasure.from_image(mass / mass.max()))
    seconds, tree = timed(lambda: fb.optimal_tree(measures))
    print(f"{count} frames: {seconds:.1f} s, {tree.bridges_solved} bridges, exact: {tree.exact}")


def main() -> None:
    arguments = parser(__doc__, clips=5)
    arguments.add_argument("--large", type=int, metavar="N")
    options = arguments.parse_args()
    clips = read_clips(options.footage, options.clips, 200)
    fb.bridge(*next(iter(clips.values()))[:2])  # loads the compiled loops
    if options.large:
        large([frame for clip in clips.values() for frame in clip], options.large)
        return
    totals = np.zeros(3)
    for name, measures in clips.items():
        one, alone = timed(partial(fb.optimal_tree, measures, jobs=1))
        two, tree = timed(partial(fb.optimal_tree, measures, jobs=2))
        assert tree == alone
        line = f"{name:26} {tree.bridges_solved:4} bridges, one core {one:.2f} s, two {two:.2f} s"
        other = 0.0
        if options.yardstick:
            masses = np.array([measure.mass for measure in measures])
            with threadpool_limits(1):
                other, (edges, bridges) = timed(partial(options.yardstick.certified_tree, masses))
            differ = len(set(tree.edges) - set(edges))
            line += f"; yardstick {bridges} bridges, {other:.1f} s, {differ} edges differ"
        totals += one, two, other
        print(line, flush=True)
    print(f"Two cores are {totals[0] / totals[1]:.2f}× as fast as one")
    if options.yardstick:
        print(f"Two cores are {totals[2] / totals[1]:.1f}× as fast as the yardstick")


if __name__ == "__main__":
    main()
