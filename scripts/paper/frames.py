"""The paper's second experiment: the tree of five frames of a video, at its timestamps."""

import argparse
import json
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import framebridge as fb
from framebridge.media import read_footage

ASSETS = Path(__file__).resolve().parents[2] / "assets"
TIMES = (0.166, 0.233, 0.333, 0.666, 0.866)


def five_frames(video: Path | None) -> list[np.ndarray]:
    if video is not None:
        footage = read_footage(video, times=TIMES, previews=True)
        return [footage.preview(index) for index in range(len(footage.frames))]
    footage = read_footage(ASSETS / "shuffled.mp4", previews=True)
    truth = json.loads((ASSETS / "shuffled.truth.json").read_text())["sequences"][0]["frames"]
    return [footage.preview(truth[round(time * footage.rate)]) for time in TIMES]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("video", nargs="?", type=Path, help="by default, the demo in true order")
    parser.add_argument("-o", "--output", type=Path, default=ASSETS / "paper-frames.png")
    options = parser.parse_args()
    frames = five_frames(options.video)
    tree = fb.optimal_tree([fb.GridMeasure.from_image(frame) for frame in frames])
    for (i, j), weight in zip(tree.edges, tree.weights, strict=True):
        print(f"{TIMES[i]} s to {TIMES[j]} s: g = {weight:.6f}")
    print(f"The tree is the path in time: {all(j == i + 1 for i, j in tree.edges)}")
    fb.plot(tree, frames)
    pyplot.savefig(options.output, dpi=120)
    print(f"Wrote {options.output}")


if __name__ == "__main__":
    try:
        main()
    except fb.FramebridgeError as error:
        raise SystemExit(str(error)) from None
