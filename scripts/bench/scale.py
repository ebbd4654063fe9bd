"""Order ever larger piles with the whole command, and report time, memory and accuracy.

    python -m scripts.bench.scale FOOTAGE [--frames 10000 100000] [--alone 60] [--piles FOLDER]

`--alone N` also orders N shots each by itself, to show what being in the pile costs them.
On two cores, 10,000 frames take about a minute, and so do 60 shots alone. Making a pile
takes 10 s for each 10,000 frames; `--piles` keeps them for the next run.
"""

import argparse
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import framebridge as fb
from scripts.bench.files import FRAMEBRIDGE, cost_of
from scripts.bench.large_pile import LargePile, read_clips


def each_alone(pile: LargePile, shots: np.ndarray) -> Iterator[np.ndarray]:
    for shot in shots:
        members = np.flatnonzero(pile.shots == shot)
        if len(members) > 1:
            for found in fb.order(list(pile.frames(members))).sequences:
                yield members[list(found)]


def saved(pile: LargePile, folder: Path) -> Path:
    video = folder / f"pile-{len(pile)}.mkv"
    if not video.exists():
        pile.save_video(unfinished := folder / "unfinished.mkv")
        unfinished.rename(video)
    return video


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("footage", type=Path)
    parser.add_argument("--frames", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--alone", type=int, default=0, metavar="N", help="of the last pile")
    parser.add_argument("--piles", type=Path, metavar="FOLDER")
    options = parser.parse_args()
    clips, first = read_clips(options.footage), None
    for size in options.frames:
        pile = LargePile(clips, size)
        with tempfile.TemporaryDirectory() as work:
            video, output = saved(pile, options.piles or Path(work)), Path(work, "order.json")
            cost = cost_of(*FRAMEBRIDGE, "order", video, "--quiet", "-o", output)
            order = json.loads(output.read_text())
        found, shots = [s["frames"] for s in order["sequences"]], np.unique(pile.shots)
        first = first or cost
        print(
            f"{size:7} frames of {len(shots)} shots: {cost};"
            f" {cost.seconds / first.seconds:.1f}× the first's time,"
            f" {cost.cpu_seconds / first.cpu_seconds:.1f}× its CPU time; {len(found)} sequences,"
            f" {len(order['outliers'])} outliers, links {pile.links(found, shots):.4f}",
            flush=True,
        )
    if options.alone:
        chosen = np.random.default_rng(0).permutation(shots)[: options.alone]
        within, alone = pile.links(found, chosen), pile.links(each_alone(pile, chosen), chosen)
        print(f"{len(chosen)} of its shots: links {within:.4f} in the pile, {alone:.4f} each alone")


if __name__ == "__main__":
    main()
