"""Time the exact tree of 200 frames on one core and on two, by the wall clock: keep both idle.

Two separate processes, each finding the same tree on one core, show what a second core can give
on this machine. The defaults take about a minute.

`--yardstick` names another solver to compare with: a Python file whose `certified_tree(masses)`
takes a stack of masses and returns the edges and the number of bridges solved. `--large N` times
the tree of N crops of the clips' frames instead.
"""

import multiprocessing
import time
from argparse import Namespace
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import framebridge as fb
from scripts.bench.common import parser, read_clips

_CLIPS: dict[str, list[fb.GridMeasure]] = {}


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


def hold(clips: dict[str, list[fb.GridMeasure]]) -> None:
    """In a process of its own: keep the clips, and load the compiled loops."""
    _CLIPS.update(clips)
    fb.bridge(*next(iter(clips.values()))[:2])


def tree_of(name: str) -> None:
    fb.optimal_tree(_CLIPS[name], jobs=1)


def in_each(processes: list[Executor], work: Callable[[Any], None], argument: Any) -> None:
    for future in [process.submit(work, argument) for process in processes]:
        future.result()


def compare(
    clips: dict[str, list[fb.GridMeasure]], processes: list[Executor], options: Namespace
) -> None:
    totals = np.zeros(4)
    for name, measures in clips.items():
        rounds = []
        for _ in range(options.repeats):
            one, alone = timed(partial(fb.optimal_tree, measures, jobs=1))
            two, tree = timed(partial(fb.optimal_tree, measures, jobs=2))
            assert tree == alone
            rounds.append((one, two, timed(partial(in_each, processes, tree_of, name))[0]))
        one, two, apart = np.min(rounds, axis=0)
        line = f"{name:26} {tree.bridges_solved:4} bridges, one core {one:.2f} s, two {two:.2f} s"
        other = 0.0
        if options.yardstick:
            masses = np.array([measure.mass for measure in measures])
            with threadpool_limits(1):
                other, (edges, bridges) = timed(partial(options.yardstick.certified_tree, masses))
            differ = len(set(tree.edges) - set(edges))
            line += f"; yardstick {bridges} bridges, {other:.1f} s, {differ} edges differ"
        totals += one, two, apart, other
        print(line, flush=True)
    one, two, apart, other = totals
    print(f"Two cores are {one / two:.2f}× as fast as one")
    print(
        f"Two separate processes gain {2 * one / apart:.2f}×; ours is {apart / two / 2:.0%} of that"
    )
    if options.yardstick:
        print(f"Two cores are {other / two:.1f}× as fast as the yardstick")


def main() -> None:
    arguments = parser(__doc__, clips=5)
    arguments.add_argument("--frames", type=int, default=200)
    arguments.add_argument("--repeats", type=int, default=2, help="the best of them counts")
    arguments.add_argument("--large", type=int, metavar="N")
    options = arguments.parse_args()
    clips = read_clips(options.footage, options.clips, options.frames)
    hold(clips)
    if options.large:
        large([frame for clip in clips.values() for frame in clip], options.large)
        return
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn) as first, ProcessPoolExecutor(1, spawn) as second:
        in_each([first, second], hold, clips)
        compare(clips, [first, second], options)


if __name__ == "__main__":
    main()
