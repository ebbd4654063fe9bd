"""Shots and photo series in their true order, and the folds that keep their sources apart."""

import csv
import zlib
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path

import av
import cv2
import numpy as np

from framebridge.media import read_footage
from framebridge.media.scaling import resized

FOLDS = 5
MOST_FRAMES = 300


@dataclass(frozen=True)
class Shot:
    path: Path
    """A video, or a folder of stills whose names are in order."""
    source: str
    start: int = 0
    stop: int | None = None
    is_loop: bool = False

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def fold(self) -> int:
        return zlib.crc32(self.source.encode()) % FOLDS

    def read(self, long_side: int | None = None) -> list[np.ndarray]:
        """RGB frames at their own size, or no larger than `long_side`."""
        if self.path.is_dir():
            footage = read_footage(self.path, jobs=1)
            return [within(frame, long_side) for frame in footage.rgb(range(len(footage)))]
        with av.open(self.path) as clip:
            decoded = islice(islice(clip.decode(video=0), self.start, self.stop), MOST_FRAMES)
            frames = [within(frame.to_ndarray(format="rgb24"), long_side) for frame in decoded]
        # A frame that repeats the one before it has no true place of its own.
        changes = [cv2.norm(a, b, cv2.NORM_L1) for a, b in pairwise(frames)]
        least = 0.15 * np.quantile(changes, 0.75)
        return [f for f, change in zip(frames, [np.inf, *changes], strict=True) if change > least]


def list_shots(folders: list[Path]) -> list[Shot]:
    """The rows of each folder's `clips.tsv` or `sets.tsv`; without one, all that it holds."""
    shots = []
    for folder in folders:
        tables = [path for name in ("clips.tsv", "sets.tsv") if (path := folder / name).exists()]
        if not tables:
            shots += [Shot(path, path.name) for path in sorted(folder.glob("[!.]*"))]
        for table in tables:
            rows = csv.DictReader(table.read_text(encoding="utf-8").splitlines(), delimiter="\t")
            shots += [_shot(folder, row) for row in rows]
    return shots


def _shot(folder: Path, row: dict[str, str]) -> Shot:
    name = row.get("file") or row["set"]
    return Shot(
        folder / name,
        row.get("source", name).partition(":")[0],
        int(row.get("first", 0)),
        int(row["last"]) + 1 if "last" in row else None,
        row.get("loop") == "yes",
    )


def scaled(frame: np.ndarray, width: int, height: int) -> np.ndarray:
    return resized(frame, (width, height))


def within(frame: np.ndarray, long_side: int | None) -> np.ndarray:
    height, width = frame.shape[:2]
    if long_side is None or max(height, width) <= long_side:
        return frame
    shrink = long_side / max(height, width)
    return scaled(frame, 2 * int(width * shrink / 2), 2 * int(height * shrink / 2))


def generator(*labels: object) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(repr(labels).encode()))
