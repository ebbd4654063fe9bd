"""Time whole commands beside FFmpeg, and measure the memory that many frames take.

    python -m scripts.bench.files 1080p FOOTAGE [--crf 18]   needs `ffmpeg` on the PATH; 2 minutes
    python -m scripts.bench.files mjpeg FOOTAGE
    python -m scripts.bench.files start FOOTAGE
    python -m scripts.bench.files many FOOTAGE [--frames 100000]

FOOTAGE is a folder of clips, from which each case builds its own input in a temporary folder.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from fractions import Fraction
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

import av
import cv2
import numpy as np

from framebridge.output.frames.video.encoding import H264_OPTIONS
from framebridge.results import FrameRef, FrameSequence, Order
from scripts.bench.common import videos

FRAMEBRIDGE = [sys.executable, "-m", "framebridge.cli"]
FFMPEG = ["ffmpeg", "-v", "error", "-nostdin", "-y"]

# A child's peak memory starts at its parent's, so a small process stands in between.
_MEASURE = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(bool(status))
"""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:7.2f} s {self.cpu_seconds:7.2f} CPU s {self.megabytes:6.0f} MB"


def cost_of(*command: object) -> Cost:
    printed = subprocess.check_output([sys.executable, "-c", _MEASURE, *map(str, command)])
    seconds, cpu_seconds, peak = map(float, printed.split())
    return Cost(seconds, cpu_seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))


def best_of(repeats: int, commands: dict[str, list[object]]) -> dict[str, Cost]:
    """Each command's fastest run. They take turns, so that a busy moment does not bias one."""
    rounds = [{name: cost_of(*c) for name, c in commands.items()} for _ in range(repeats)]
    best = {name: min(costs[name] for costs in rounds) for name in commands}
    for name, cost in best.items():
        print(f"{name:28}{cost}")
    return best


def largest_clip(folder: Path, frames: int) -> Path:
    def pixels(path: Path) -> int:
        with av.open(str(path)) as container:
            stream = container.streams.video[0]
            return stream.width * stream.height if stream.frames >= frames else 0

    if not pixels(clip := max(videos(folder), key=pixels)):
        sys.exit(f"No clip in {folder} has {frames} frames.")
    return clip


def encode(path: Path, frames: Iterator[av.VideoFrame], size: tuple[int, int], crf: int) -> None:
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", 30, {"preset": "veryfast", "crf": str(crf)})
        stream.codec_context.width, stream.codec_context.height = size
        stream.codec_context.thread_type = "FRAME"
        for frame in frames:
            planes = frame.reformat(*size, "yuv420p", interpolation="LANCZOS").to_ndarray()
            container.mux(stream.encode(av.VideoFrame.from_ndarray(planes, format="yuv420p")))
        container.mux(stream.encode())


def full_hd(options: argparse.Namespace, work: Path) -> None:
    if not shutil.which("ffmpeg"):
        sys.exit("This needs `ffmpeg` on the PATH.")
    count = options.frames or 300
    clip, video = largest_clip(options.footage, count), work / "shuffled.mp4"
    with av.open(str(clip)) as container:
        frames = list(islice(container.decode(video=0), count))
    shuffled = np.random.default_rng(0).permutation(count)
    encode(video, (frames[k] for k in shuffled), (1920, 1080), options.crf)
    del frames
    print(f"{clip.name} at 1920×1080, CRF {options.crf}: {video.stat().st_size / 1e6:.0f} MB")

    settings = [word for name, value in H264_OPTIONS.items() for word in (f"-{name}", value)]
    order = [*FRAMEBRIDGE, "order", video, "--quiet", "--force", "-o"]
    ffmpeg = [*FFMPEG, "-i", video]
    costs = best_of(
        options.repeats,
        {
            "ffmpeg decoding": [*ffmpeg, "-f", "null", "-"],
            "order to JSON": [*order, work / "order.json"],
            "ffmpeg transcoding": [*ffmpeg, "-c:v", "libx264", *settings, work / "f.mp4"],
            "order to MP4": [*order, work / "ordered.mp4"],
        },
    )
    for ours, theirs in (
        ("order to JSON", "ffmpeg decoding"),
        ("order to MP4", "ffmpeg transcoding"),
    ):
        wall, cpu, _ = np.divide(costs[ours], costs[theirs])
        print(f"{ours} / {theirs}: {wall:.2f}× the time, {cpu:.2f}× the CPU time")


def motion_jpeg(options: argparse.Namespace, work: Path) -> None:
    """Frames that are stored one by one are copied, so a video should cost little beyond JSON."""
    count = options.frames or 300
    clip, video = largest_clip(options.footage, count), work / "shuffled.avi"
    with av.open(str(clip)) as container:
        frames = list(islice(container.decode(video=0), count))
    with av.open(str(video), "w") as container:
        stream = container.add_stream("mjpeg", 30, {"qmin": "3", "qmax": "3"})
        codec = stream.codec_context
        codec.width, codec.height, codec.pix_fmt = 1920, 1080, "yuvj422p"
        for number, place in enumerate(np.random.default_rng(0).permutation(count)):
            frame = frames[place].reformat(1920, 1080, "yuvj422p", dst_color_range="JPEG")
            frame.pts, frame.time_base = number, Fraction(1, 30)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    del frames
    print(f"{clip.name} at 1920×1080, as MJPEG: {video.stat().st_size / 1e6:.0f} MB")

    order = [*FRAMEBRIDGE, "order", video, "--quiet", "--force", "-o"]
    commands = {
        f"order to {kind}": [*order, work / f"o.{kind.lower()}"] for kind in ("JSON", "MOV")
    }
    costs = best_of(options.repeats, commands)
    wall, cpu, _ = np.divide(costs["order to MOV"], costs["order to JSON"])
    print(f"order to MOV / order to JSON: {wall:.2f}× the time, {cpu:.2f}× the CPU time")


def start(options: argparse.Namespace, work: Path) -> None:
    tree = [*FRAMEBRIDGE, "tree", largest_clip(options.footage, 30), "--quiet", "--force"]
    times = ["--times", "0.166,0.233,0.333,0.666,0.866"]
    commands = {"--help": [*FRAMEBRIDGE, "--help"]}
    for kind in ("json", "png"):
        commands[f"tree of five, to {kind}"] = [*tree, *times, "-o", work / f"tree.{kind}"]
    best_of(options.repeats, commands)


def many(options: argparse.Namespace, work: Path) -> None:
    """Reading and writing alone. Nothing is ordered, so the frames may repeat."""
    count, size = options.frames or 100_000, (96, 64)
    distinct = []
    for clip in videos(options.footage):
        with av.open(str(clip)) as container:
            frames = islice(container.decode(video=0), 30)
            distinct += [frame.reformat(*size, "yuv420p") for frame in frames]
    encode(work / "many.mp4", islice(cycle(distinct), count), size, 23)
    (work / "stills").mkdir()
    jpegs = [cv2.imencode(".jpg", frame.to_ndarray(format="bgr24"))[1] for frame in distinct]
    for number, jpeg in enumerate(islice(cycle(jpegs), count)):
        (work / "stills" / f"{number}.jpg").write_bytes(jpeg)
    sequence = FrameSequence(tuple(np.random.default_rng(0).permutation(count).tolist()), ())
    order = Order(tuple(FrameRef("many.mp4", index) for index in range(count)), (sequence,))
    (work / "order.json").write_text(json.dumps(order.to_dict()))

    noise = f"(numpy.full((64, 96, 3), k % 256, 'u1') for k in range({count}))"
    inputs = {"video": repr(str(work / "many.mp4")), "folder": repr(str(work / "stills"))}
    for name, given in (inputs | {"iterator": noise}).items():
        program = (
            f"import numpy, framebridge.media as m; assert len(m.read_footage({given})) == {count}"
        )
        print(f"read {name:23}{cost_of(sys.executable, '-c', program)}", flush=True)
    for kinds in options.outputs:
        outputs = [f"-o{work / f'out.{kind}'}".removesuffix(".folder") for kind in kinds.split(",")]
        cost = cost_of(*FRAMEBRIDGE, "apply", work / "order.json", "--quiet", *outputs)
        print(f"apply {kinds:22}{cost}", flush=True)


def main() -> None:
    cases = {"1080p": full_hd, "mjpeg": motion_jpeg, "start": start, "many": many}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("case", choices=cases)
    parser.add_argument("footage", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--crf", type=int, default=18, help="the 1080p input's quality")
    parser.add_argument("--frames", type=int, help="300, but 100,000 for many")
    parser.add_argument(
        "--outputs", nargs="*", default=["mp4,tif,csv,json"], help="a group for each `apply`"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        cases[options.case](options, Path(work))


if __name__ == "__main__":
    main()
