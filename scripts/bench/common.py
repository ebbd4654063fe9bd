"""What the benchmarks share."""

import argparse
import importlib.util
from pathlib import Path
from types import ModuleType

import av

from framebridge.transport import GridMeasure

VIDEO_SUFFIXES = {".avi", ".mkv", ".mov", ".mp4", ".mpg", ".webm"}


def videos(folder: Path) -> list[Path]:
    found = sorted(path for path in folder.iterdir() if path.suffix.lower() in VIDEO_SUFFIXES)
    if not found:
        raise SystemExit(f"{folder} holds no videos")
    return found


def parser(description: str | None, clips: int) -> argparse.ArgumentParser:
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument("footage", type=Path, help="a folder of videos")
    arguments.add_argument("--yardstick", type=load_module, help="a Python file to compare with")
    arguments.add_argument("--clips", type=int, default=clips, help="how many videos to use")
    return arguments


def load_module(path: str) -> ModuleType:
    spec = importlib.util.spec_from_file_location("yardstick", path)
    if spec is None or spec.loader is None or not Path(path).is_file():
        raise argparse.ArgumentTypeError(f"{path} is not a Python file")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def read_clips(folder: Path, clips: int, frames: int) -> dict[str, list[GridMeasure]]:
    """The first `frames` frames of the first videos, by name, that are as long as that."""
    found: dict[str, list[GridMeasure]] = {}
    for path in videos(folder):
        with av.open(str(path)) as video:
            greys = [
                frame.reformat(128, 128, "gray", interpolation="AREA").to_ndarray()
                for _, frame in zip(range(frames), video.decode(video=0), strict=False)
            ]
        if len(greys) == frames:
            found[path.name] = [GridMeasure.from_image(grey) for grey in greys]
        if len(found) == clips:
            break
    if not found:
        raise SystemExit(f"{folder} holds no video of {frames} frames")
    return found
