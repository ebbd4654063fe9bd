"""Finding and mending local faults: how well, and at what cost beside decoding.

    python -m scripts.bench.faults repairs FOOTAGE     puts faults into each film, and mends them
    python -m scripts.bench.faults untouched FOOTAGE   checks and orders every video as it is
    python -m scripts.bench.faults speed VIDEO         times `check` and `order`, with their memory

FOOTAGE holds what the manifest lists. With `--held-out`, the folder of that name that
`scripts.fit.screening` wrote, each video is screened by models that never saw its source.
"""

import argparse
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import framebridge
from framebridge import Fault, Order
from framebridge.media import read_footage
from framebridge.ordering.screening import networks
from framebridge.output.plan import plan_outputs
from framebridge.output.targets import Target
from framebridge.progress import silent
from framebridge.results import FAULT_KINDS
from framebridge.truth.shuffle import write_shuffle
from framebridge.truth.steps import cuts_and_holds
from framebridge.workers import usable_cores
from scripts.bench.files import FRAMEBRIDGE, best_of
from scripts.fit.footage import MANIFEST, Clip, read_manifest

_TOLERANCE_FRAMES = 2
"""A report that misses its fault by up to this many frames still counts as finding it."""
_MARGIN_FRAMES = 5
"""A fault counts as mended only if this many frames on each side of it are in order too."""
_DECODE = """
import av, sys
with av.open(sys.argv[1]) as video:
    video.streams.video[0].thread_type = "AUTO"
    for _ in video.decode(video=0):
        pass
"""


def touches(a: Fault, b: Fault) -> bool:
    return a.first <= b.last + _TOLERANCE_FRAMES and b.first <= a.last + _TOLERANCE_FRAMES


def false_reports(reports: tuple[Fault, ...], faults: tuple[Fault, ...] = ()) -> Counter:
    false = [report for report in reports if not any(touches(report, fault) for fault in faults)]
    sorts = (("of order" if f.is_of_order else "others", f.is_sure) for f in false)
    return Counter(f"false {sort}{', sure' * is_sure}" for sort, is_sure in sorts)


def repairs(clip: Clip, seeds: int) -> Counter:
    tally = Counter()
    for seed in range(seeds):
        with tempfile.TemporaryDirectory() as scratch:
            video = Path(scratch, "faulty.mp4")
            targets = [Target(video, "mp4"), Target(Path(scratch, "truth.json"), "json")]
            plan = plan_outputs(targets, crf=23, jobs=1)
            try:
                truth = write_shuffle([str(clip.path)], plan, "faults", seed, silent)
            except framebridge.InputError:  # It is too still.
                continue
            reports = framebridge.check(video, jobs=1).faults
            tally += scores(truth, reports, framebridge.order(video, jobs=1), video)
    return tally


def scores(truth: Order, reports: tuple[Fault, ...], order: Order, video: Path) -> Counter:
    # Number the distinct pictures, so that frames which cannot be told apart share a number. Stale
    # and foreign frames get none.
    wanted, pixels = list(truth.shown), read_footage(video, greys=False, jobs=1).pixels
    pictures = np.full(len(truth.frames), -9)
    pictures[wanted] = np.cumsum([0, *~cuts_and_holds(pixels[frame] for frame in wanted)[1]])
    for repeat, shown in truth.repeats:
        pictures[repeat] = pictures[shown]
    shown = np.array(order.shown)
    is_wrong = ~np.isin(np.diff(pictures[shown]), (0, 1))
    is_near = np.zeros(len(is_wrong), bool)
    tally = false_reports(reports, truth.faults) + Counter(frames=len(pictures))
    for fault in truth.faults:
        own = [report for report in reports if touches(report, fault)]
        is_inside = (shown >= fault.first - _MARGIN_FRAMES) & (shown <= fault.last + _MARGIN_FRAMES)
        is_near |= (steps := is_inside[:-1] | is_inside[1:])
        outcomes = {
            "made": True,
            "found": bool(own),
            "sure": any(report.is_sure for report in own),
            "named": any(report.kind == fault.kind for report in own),
            "mended": fault.mended and not is_wrong[steps].any(),
        }
        tally.update((fault.kind, name) for name, holds in outcomes.items() if holds)
    harmed = np.flatnonzero(is_wrong & ~is_near)
    return tally + Counter(harmed=int((np.diff(harmed, prepend=-99) > 30).sum()))


def untouched(clip: Clip, seeds: int) -> Counter:
    found, order = framebridge.check(clip.path, jobs=1), framebridge.order(clip.path, jobs=1)
    is_changed = order.shown != tuple(range(found.frame_count))
    if sure := [(f.kind, f.first, f.last) for f in found.faults if f.is_sure] or is_changed:
        print(f"  {clip.name}: {sure}{', changed' * is_changed}", flush=True)
    is_alarmed = any(fault.is_sure and fault.is_of_order for fault in found.faults)
    files = Counter(files=1, failed=not found.passed, alarmed=is_alarmed, changed=is_changed)
    return false_reports(found.faults) + files + Counter(frames=found.frame_count)


def measured(clip: Clip, given: argparse.Namespace) -> Counter:
    if given.held_out:
        networks.SCREENING = given.held_out / f"screening{clip.fold}.npz"
    return {"repairs": repairs, "untouched": untouched}[given.measure](clip, given.seeds)


def speed(video: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        commands = {
            "decoding": [sys.executable, "-c", _DECODE, video],
            "check": [*FRAMEBRIDGE, "check", video, "--quiet", "--ignore", ",".join(FAULT_KINDS)],
            "order": [*FRAMEBRIDGE, "order", video, "--quiet", "-o", Path(scratch, "o.json")],
        }
        costs = best_of(1, commands)
    for name in ("check", "order"):
        wall, cpu = (costs[name][k] / costs["decoding"][k] for k in (0, 1))
        print(f"{name} takes {wall:.2f} times as long as decoding, and {cpu:.2f} times the CPU")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("measure", choices=("repairs", "untouched", "speed"))
    parser.add_argument("footage", type=Path)
    parser.add_argument("--manifest", type=Path, default=MANIFEST)
    parser.add_argument("--held-out", type=Path, metavar="FOLDER")
    parser.add_argument("--seeds", type=int, default=2, help="faulty videos for each film")
    given = parser.parse_args()
    if given.measure == "speed":
        return speed(given.footage)
    kinds = ("film",) if given.measure == "repairs" else ("film", "clip", "shot")
    clips = [clip for clip in read_manifest(given.footage, given.manifest) if clip.kind in kinds]
    with ProcessPoolExecutor(usable_cores()) as processes:
        tally = sum(processes.map(partial(measured, given=given), clips), Counter())
    for kind in (kind for kind in FAULT_KINDS if tally[kind, "made"]):
        shares = (
            f"{n} {tally[kind, n] / tally[kind, 'made']:.2f}"
            for n in ("found", "sure", "named", "mended")
        )
        print(f"{kind:10} {tally[kind, 'made']:4}  {'  '.join(shares)}")
    print(", ".join(f"{name} {count:,}" for name, count in tally.items() if isinstance(name, str)))


if __name__ == "__main__":
    main()
