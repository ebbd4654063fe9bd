"""Writing a mended video: how much stays untouched, at what cost, and how well `--fill` draws.

    python -m scripts.bench.writing untouched FOLDER   mends each video, and counts the same frames
    python -m scripts.bench.writing seams FOLDER       edits each at random, and tries the seams
    python -m scripts.bench.writing speed VIDEO        times `order` and `apply` on a faulty video
    python -m scripts.bench.writing fill FOLDER        draws frames that were held out of each video

All but `fill` need the `ffmpeg` command. `speed` also times smartcut, if `--smartcut` names it.
"""

import argparse
import subprocess
import tempfile
import warnings
from collections import defaultdict
from itertools import islice
from pathlib import Path
from random import Random

import av
import cv2
import numpy as np

import framebridge
from framebridge.media.frames import array_frame
from framebridge.output.frames.interpolation import interpolate, is_same_shot
from framebridge.results import FrameRef, FrameSequence
from scripts.bench.common import videos
from scripts.bench.files import FRAMEBRIDGE, best_of

_FFMPEG = ["ffmpeg", "-nostdin", "-v", "error"]
_TRIALS_PER_VIDEO = 8
"""At this many places in each video, frames are held out and then drawn."""


def checksums(video: Path) -> tuple[list[str], str]:
    """The MD5 of each frame as the `ffmpeg` command decodes it, and that command's errors."""
    as_decoded = ["-map", "0:v:0", "-fps_mode", "passthrough", "-enc_time_base", "1/90000"]
    run = subprocess.run(
        [*_FFMPEG, "-i", video, *as_decoded, "-f", "framemd5", "-"], capture_output=True, text=True
    )
    return [line.split()[-1] for line in run.stdout.splitlines() if line[0] != "#"], run.stderr


def compare(order: framebridge.Order, video: Path, output: Path) -> np.ndarray:
    """Write the order, print any flaw, and give whether each frame has the input's own pixels."""
    framebridge.write(order, output, force=True)
    (given, _), (written, errors) = checksums(video), checksums(output)
    wanted = [given[order.frames[frame].index] for frame in order.shown]
    is_same = np.array([a == b for a, b in zip(written, wanted, strict=True)])
    seams = np.flatnonzero(np.diff(is_same))
    if missed := missed_seeks(output, {*seams, *(seams + 1)}) or errors:
        print(f"  {video.name} to {output.suffix}: {missed}", flush=True)
    return is_same


def missed_seeks(video: Path, places: set[int]) -> str:
    """A description of the first of these frames that a seek decodes differently, or ""."""
    with av.open(str(video)) as container:
        frames = enumerate(container.decode(video=0))
        wanted = {f.pts: f.to_ndarray(format="rgb24") for place, f in frames if place in places}
        for stamp, picture in wanted.items():
            container.seek(stamp, stream=container.streams.video[0])
            found = next(frame for frame in container.decode(video=0) if frame.pts >= stamp)
            if not np.array_equal(found.to_ndarray(format="rgb24"), picture):
                return f"a seek to {stamp} gives another picture"
    return ""


def untouched(folder: Path, scratch: Path) -> None:
    same, needless = [], 0
    for video in videos(folder):
        order = framebridge.order(video)
        same += (is_same := compare(order, video, scratch / "o.mp4")).tolist()
        with av.open(str(video)) as container:
            gops = np.cumsum([frame.key_frame for frame in container.decode(video=0)])
        faults = [fault for fault in order.faults if fault.mended]
        touched = [g for fault in faults for g in gops[max(0, fault.first - 1) : fault.last + 2]]
        needless += (~is_same & ~np.isin(gops[list(order.shown)], touched)).sum()
    print(f"{np.mean(same):.1%} of {len(same):,} frames have the input's own pixels.")
    print(f"{needless} others lie in a group of pictures without a fault.")


def seams(folder: Path, scratch: Path) -> None:
    spliced = 0
    for video in (found := videos(folder)):
        rng, frames = Random(video.name), list(range(len(checksums(video)[0])))
        start, middle = (rng.randrange(len(frames)) for _ in range(2))
        frames[start : start + 8] = frames[start : start + 8][::-1]
        refs = [FrameRef(str(video), index) for index in sorted(frames)]
        sequence = FrameSequence(frames[middle:] + frames[:middle], [1] * (len(frames) - 1))
        order = framebridge.Order(refs, [sequence])
        spliced += all([compare(order, video, scratch / name).any() for name in ("o.mp4", "o.mkv")])  # noqa: C419
    print(f"{spliced} of {len(found)} videos kept some frames exactly. Any flaws are listed above.")


def speed(video: Path, scratch: Path, smartcut: str | None) -> None:
    order = framebridge.order(video)
    framebridge.write(order, saved := scratch / "order.json")
    faults = [fault for fault in order.faults if fault.mended]
    print(f"{len(faults)} faults were mended: {', '.join(fault.kind for fault in faults)}")
    output, as_we_encode = scratch / "o.mp4", ["-preset", "veryfast", "-crf", "16", "-c:a", "copy"]
    commands = {
        "transcoding": [*_FFMPEG, "-y", "-i", video, *as_we_encode, output],
        "order": [*FRAMEBRIDGE, "order", video, "--quiet", "--force", "-o", output],
        "apply": [*FRAMEBRIDGE, "apply", saved, "--quiet", "--force", "-o", output],
    }
    if smartcut:
        times = [order.frames[k].time for fault in faults for k in (fault.first, fault.last + 1)]
        cuts = ",".join(f"{time:.4f}" for time in times)
        commands["smartcut"] = [smartcut, video, scratch / "cut.mp4", "--cut", cuts]
    costs = best_of(1, commands)
    for ours, theirs in [("order", "transcoding"), ("apply", "smartcut")][: 1 + bool(smartcut)]:
        print(f"{ours} takes {costs[ours][0] / costs[theirs][0]:.2f} times as long as {theirs}")


def farneback(a: np.ndarray, b: np.ndarray, share: float) -> np.ndarray:
    """Each frame is warped along its flow to the other, and the two are mixed."""
    greys = [cv2.cvtColor(image, cv2.COLOR_RGB2GRAY) for image in (a, b)]
    grid = np.dstack(np.meshgrid(*(np.arange(n, dtype=np.float32) for n in a.shape[1::-1])))
    mixed = np.zeros(a.shape)
    for image, pair, way in ((a, greys, share), (b, greys[::-1], 1 - share)):
        flow = cv2.calcOpticalFlowFarneback(*pair, None, 0.5, 4, 21, 3, 5, 1.1, 0)
        places = grid - way * flow
        mixed += (1 - way) * cv2.remap(
            image, places, None, cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE
        )
    return mixed


def fill(folder: Path) -> None:
    scores, refused = defaultdict(list), defaultdict(list)
    for video in videos(folder):
        with av.open(str(video)) as container:
            frames = [f.to_ndarray(format="rgb24") for f in islice(container.decode(video=0), 500)]
        for start in np.linspace(5, len(frames) - 10, _TRIALS_PER_VIDEO).astype(int):
            for count in (1, 3):
                a, *missing, b = frames[start : start + count + 2]
                refused[count].append(not is_same_shot(array_frame(a), array_frame(b)))
                if refused[count][-1]:
                    continue
                shares = [k / (count + 1) for k in range(1, count + 1)]
                drawn = interpolate(array_frame(a), array_frame(b), shares)
                for truth, share, ours in zip(missing, shares, drawn, strict=True):
                    pictures = {
                        "--fill": ours.planes[0],
                        "Farnebäck": farneback(a, b, share),
                        "cross-fade": (1 - share) * a + share * b,
                        "repeat": a,
                    }
                    for name, picture in pictures.items():
                        error = np.square(np.rint(picture.astype(float)) - truth).mean()
                        # A picture that does not move would otherwise score without limit.
                        scores[count, name].append(min(50, 10 * np.log10(255**2 / (error + 1e-9))))
    for (count, name), values in scores.items():
        print(f"{count} missing, {name}: {np.mean(values):.2f} dB over {len(values)} frames")
    for count, values in refused.items():
        print(f"{count} missing: {np.mean(values):.0%} of places were taken for cuts")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("measure", choices=("untouched", "seams", "speed", "fill"))
    parser.add_argument("footage", type=Path)
    parser.add_argument("--smartcut", metavar="COMMAND")
    given = parser.parse_args()
    warnings.simplefilter("ignore", framebridge.FramebridgeWarning)
    with tempfile.TemporaryDirectory() as scratch:
        if given.measure == "speed":
            speed(given.footage, Path(scratch), given.smartcut)
        elif given.measure == "fill":
            fill(given.footage)
        else:
            {"untouched": untouched, "seams": seams}[given.measure](given.footage, Path(scratch))


if __name__ == "__main__":
    main()
