"""The paper's second experiment: the tree of five frames of a video, at its timestamps."""

import argparse
import tempfile
from pathlib import Path

import framebridge as fb

ASSETS = Path(__file__).resolve().parents[2] / "assets"
TIMES = (0.166, 0.233, 0.333, 0.666, 0.866)
WIDTH = "160mm"
"""The width of the paper's own figure, which is nine tenths of a two-column page."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("video", nargs="?", type=Path, help="by default, the demo in true order")
    parser.add_argument("-o", "--output", type=Path, default=ASSETS / "paper-frames.png")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        video = options.video or Path(scratch, "demo.mkv")
        if options.video is None:
            fb.write(fb.load(ASSETS / "shuffled.truth.json"), video, lossless=True)
        tree = fb.tree(video, times=TIMES)
        fb.write(tree, options.output, width=WIDTH, title=False, force=True)
    for (i, j), weight in zip(tree.edges, tree.weights, strict=True):
        print(f"{TIMES[i]} s to {TIMES[j]} s: g = {weight:.6f}")
    print(f"The tree is the path in time: {all(j == i + 1 for i, j in tree.edges)}")
    print(f"Wrote {options.output}")


if __name__ == "__main__":
    try:
        main()
    except fb.FramebridgeError as error:
        raise SystemExit(str(error)) from None
