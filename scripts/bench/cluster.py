"""Order shuffled frames on a Dask cluster, and show who spends the CPU time.

    python -m scripts.bench.cluster FOOTAGE [--frames 10000] [--video] [--compare]

It starts a scheduler and its workers on this machine, and leaves their start out of the count.
The frames are a folder of PNG files, or one video. `--compare` also orders them with no cluster.
On two cores, 10,000 frames take about a minute and a half, and a minute more to compare.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import distributed
import numpy as np
import psutil

from scripts.bench.files import FRAMEBRIDGE, cost_of
from scripts.bench.large_pile import LargePile, read_clips


@contextmanager
def cluster(workers: int, work: Path) -> Iterator[tuple[str, list[psutil.Popen]]]:
    """The scheduler's address, and the processes: the scheduler first."""
    found, dask = work / "scheduler.json", [sys.executable, "-m", "dask"]
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    common += ["--scheduler-file", str(found)]
    worker = ["worker", "--nthreads", "1", "--no-nanny", "--memory-limit", str(0.8 / workers)]
    commands = [["scheduler", "--port", "0"], *[worker] * workers]
    processes = [psutil.Popen([*dask, *c, *common], stderr=subprocess.DEVNULL) for c in commands]
    try:
        with distributed.Client(scheduler_file=str(found)) as client:
            client.wait_for_workers(workers, timeout=120)
            address = client.scheduler.address
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def cpu_seconds(processes: list[psutil.Popen]) -> np.ndarray:
    return np.array([sum(process.cpu_times()[:2]) for process in processes])


def task_counts(address: str) -> Counter:
    """The tasks that the scheduler has finished, by name."""

    def count(dask_scheduler: distributed.Scheduler) -> dict[str, int]:
        return {name: p.state_counts["memory"] for name, p in dask_scheduler.task_prefixes.items()}

    with distributed.Client(address) as client:
        return Counter(client.run_on_scheduler(count))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("footage", type=Path)
    parser.add_argument("--frames", type=int, default=10_000)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--video", action="store_true")
    parser.add_argument("--compare", action="store_true")
    options = parser.parse_args()
    pile = LargePile(read_clips(options.footage), options.frames)
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        frames = work / ("pile.mkv" if options.video else "pile")
        (pile.save_video if options.video else pile.save_files)(frames)
        order = [*FRAMEBRIDGE, "order", frames, "--quiet", "-o"]
        with cluster(options.workers, work) as (address, processes):
            before = cpu_seconds(processes)
            client = cost_of(*order, work / "cluster.json", "--scheduler", address)
            scheduler, *workers = cpu_seconds(processes) - before
            tasks = task_counts(address)
        spent = {"client": client.cpu_seconds, "scheduler": scheduler, "workers": sum(workers)}
        print(f"{len(pile)} frames on {options.workers} workers; the client: {client}")
        for who, seconds in spent.items():
            share, each = seconds / sum(spent.values()), 1000 * seconds / len(pile)
            print(f"{who:10}{seconds:7.1f} CPU s, {share:5.1%} of all, {each:5.2f} ms a frame")
        picks = sum(count for name, count in tasks.items() if name.startswith("pick"))
        print(f"{tasks.total()} tasks, of which {picks} pick one worker's share of some frames")
        if options.compare:
            print(f"With no cluster: {cost_of(*order, work / 'alone.json')}")
            one, other = (
                json.loads((work / f"{n}.json").read_text()) for n in ("cluster", "alone")
            )
            print("The order is the same" if one == other else "THE ORDERS DIFFER")


if __name__ == "__main__":
    main()
