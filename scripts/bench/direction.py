"""Time `order` on 300 shuffled frames of 1080p, with and without deciding the direction.

    python -m scripts.bench.direction FOOTAGE [--repeats 5]

The run without keeps no crops either, so the ratio holds all that the direction costs.
"""

import argparse
import sys
import tempfile
from itertools import islice
from pathlib import Path

import av
import numpy as np

from scripts.bench.files import best_of, encode, largest_clip

FRAMES = 300

_ORDER = "from framebridge.cli import main; main()"
_WITHOUT_CROPS = """
import numpy
from framebridge.media.yuv import YuvFrame
YuvFrame.crop = lambda frame: numpy.empty((0, 0), numpy.uint8)
"""


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("footage", type=Path)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        video = Path(work) / "shuffled.mp4"
        with av.open(str(largest_clip(options.footage, FRAMES))) as clip:
            frames = list(islice(clip.decode(video=0), FRAMES))
        dealt = np.random.default_rng(0).permutation(FRAMES)
        encode(video, (frames[k] for k in dealt), (1920, 1080), crf=18)
        del frames
        arguments = ["order", video, "--quiet", "--force", "-o", Path(work) / "order.json"]
        programs = {"with": _ORDER, "without": _WITHOUT_CROPS + _ORDER}
        commands = {
            name: [sys.executable, "-c", code, *arguments] for name, code in programs.items()
        }
        costs = best_of(options.repeats, commands)
    wall, cpu, _ = np.divide(costs["with"], costs["without"]) - 1
    print(f"The direction adds {wall:.1%} to the time, and {cpu:.1%} to the CPU time.")


if __name__ == "__main__":
    main()
