"""Measure how well piles are ordered: single shots, hard clips, photo series and whole films.

    python -m scripts.bench.accuracy FOOTAGE [--held-out FOLDER] [--cases mp4,stills] [--every 4]

FOOTAGE holds what the manifest lists. With `--held-out`, the folder of that name that `scripts.fit`
wrote, each pile is ordered by models that never saw its source.
"""

import argparse
import tempfile
import time
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from framebridge.api.ordering import frames_of
from framebridge.media import read_footage
from framebridge.ordering import Context, Options, order_frames
from framebridge.ordering.models import SHIPPED, load_models
from framebridge.workers import one_thread_each, usable_cores
from scripts.bench.cases import KINDS, make_pile
from scripts.bench.scores import line, tally
from scripts.fit.footage import MANIFEST, Clip, read_manifest


def measure(clip: Clip, clips: list[Clip], given: argparse.Namespace) -> dict[str, Counter]:
    models = load_models(given.held_out / f"fold{clip.fold}.npz" if given.held_out else SHIPPED)
    others = [other for other in clips if other.kind == clip.kind and other != clip]
    tallies = {}
    for case in (case for case in given.cases if KINDS[case] == clip.kind):
        with tempfile.TemporaryDirectory() as scratch, one_thread_each, Context.open() as context:
            pile = make_pile(case, clip, others, Path(scratch))
            start = time.process_time()
            frames = frames_of(read_footage(pile.source, jobs=1))
            options = Options.checked(len(frames), cues=given.cues)
            found = order_frames(frames, options, context, models)
            more = Counter(seconds=time.process_time() - start, rule=int(bool(found.rule)))
        tallies[case] = tally(pile, found.sequences, found.outliers) + more
    return tallies


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    listed = partial(str.split, sep=",")
    parser.add_argument("footage", type=Path)
    parser.add_argument("--manifest", type=Path, default=MANIFEST)
    parser.add_argument("--held-out", type=Path, metavar="FOLDER")
    parser.add_argument("--cases", type=listed, default=[*KINDS], help=", ".join(KINDS))
    parser.add_argument("--cues", type=listed, help="as `order` takes them")
    parser.add_argument("--every", type=int, default=1, help="only every Nth clip")
    parser.add_argument("--each", action="store_true", help="a line for every pile")
    given = parser.parse_args()
    if unknown := set(given.cases) - set(KINDS):
        parser.error(f"unknown cases: {', '.join(sorted(unknown))}")
    clips, results = read_manifest(given.footage, given.manifest), defaultdict(list)
    chosen = clips[:: given.every]
    with ProcessPoolExecutor(usable_cores()) as processes:
        found = processes.map(partial(measure, clips=clips, given=given), chosen)
        for clip, tallies in zip(chosen, found, strict=True):
            for case, one in tallies.items():
                results[case].append(one)
                if given.each:
                    print(f"  {case} {clip.name} {line([one])}", flush=True)
    for case, tallies in results.items():
        print(f"{case:20} {line(tallies)}")


if __name__ == "__main__":
    main()
