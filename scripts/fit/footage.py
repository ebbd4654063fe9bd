"""The footage that a manifest lists, in its true order, and the folds that keep its sources apart.

`manifest.csv` lists what the shipped models saw. Its columns:

    path            in the footage folder: a video, or a folder of stills whose names are in order
    kind            "shot" (short, one shot), "clip" (longer, one shot), "film" or "series"
    first, last     the frames that are used, from 0
    cuts            the frames of a film that start a shot, as a program found them
    loop            "yes" if a series ends where it began
    scored_only     "yes" if no model may learn from it, as for the footage of the README's demo
    group           what must share its fold, if that is not all of its source
    source, path_in_source, licence    where it is from, and on what terms. It counts as licensed
                    if this starts with "CC-BY" or "CC0", and allows commercial use
    sha256          of the video, or of the stills' bytes one after another
"""

import csv
import hashlib
import re
import zlib
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path

import av
import cv2
import numpy as np
from PIL import Image

from framebridge.media.scaling import resized

MANIFEST = Path(__file__).with_name("manifest.csv")
FOLDS = 5


@dataclass(frozen=True)
class Clip:
    """One row of the manifest."""

    path: Path
    kind: str
    group: str
    first: int = 0
    stop: int | None = None
    cuts: tuple[int, ...] = ()
    is_loop: bool = False
    sha256: str = ""
    is_scored_only: bool = False
    is_licensed: bool = False

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def fold(self) -> int:
        return zlib.crc32(self.group.encode()) % FOLDS

    def frames(self, long_side: int | None = None, skip: int = 0, most: int = 480) -> list:
        """A video's frames in RGB, no larger than `long_side`, or a series' images as stored."""
        if self.path.is_dir():
            images = map(Image.open, sorted(self.path.iterdir()))
            return [np.asarray(i.convert("RGBA") if i.mode in ("P", "LA") else i) for i in images]
        with av.open(self.path) as video:
            decoded = islice(islice(video.decode(video=0), self.first + skip, self.stop), most)
            return [within(frame.to_ndarray(format="rgb24"), long_side) for frame in decoded]

    def lead_in(self) -> int:
        """The frames to skip when the direction is fitted or scored, because the key frame at the
        start of a clip would give the answer away."""
        return 3 + zlib.crc32(self.name.encode()) % 6


def read_manifest(folder: Path, manifest: Path = MANIFEST) -> list[Clip]:
    """The listed clips. Exits with their names if any are missing or have the wrong checksum."""
    with manifest.open(encoding="utf-8-sig", newline="") as table:
        clips = [_clip(folder, row) for row in csv.DictReader(table)]
    faults = [f"{clip.path}: {fault}" for clip in clips if (fault := _fault(clip))]
    if faults:
        raise SystemExit("\n".join([*faults[:20], f"{len(faults)} of {len(clips)} cannot be used"]))
    return clips


def _clip(folder: Path, row: dict[str, str]) -> Clip:
    return Clip(
        folder / row["path"],
        row["kind"],
        row.get("group") or row.get("source") or row["path"],
        int(row.get("first") or 0),
        int(row["last"]) + 1 if row.get("last") else None,
        tuple(map(int, row.get("cuts", "").split())),
        row.get("loop") == "yes",
        row.get("sha256", ""),
        row.get("scored_only") == "yes",
        bool(re.match(r"CC0|CC-BY-\d", row.get("licence", ""))),
    )


def _fault(clip: Clip) -> str | None:
    if not clip.path.exists():
        return "it is missing"
    digest = hashlib.sha256()
    for file in sorted(clip.path.iterdir()) if clip.path.is_dir() else [clip.path]:
        digest.update(file.read_bytes())
    found = digest.hexdigest()
    return None if found == clip.sha256 else f"its SHA-256 is {found}, which is not the manifest's"


def without_held(frames: list) -> list:
    """Drop each frame that repeats the one before it, since it has no true place of its own."""
    changes = [cv2.absdiff(a[::2, ::2], b[::2, ::2]).mean() for a, b in pairwise(frames)]
    least = 0.15 * np.quantile(changes, 0.75)
    return [f for f, change in zip(frames, [np.inf, *changes], strict=True) if change > least]


def picture_numbers(frames: list, shots: np.ndarray) -> np.ndarray:
    """Number the frames in time, so that successive frames which look the same share a number."""
    changes = abs(np.diff(small_greys(frames), axis=0))
    steps = changes.mean(axis=(1, 2))
    usual = [np.quantile(steps[max(k - 10, 0) : k + 11], 0.75) for k in range(len(steps))]
    has_moved = (steps > 0.15 * np.array(usual)) & (changes.max(axis=(1, 2)) > 4)
    return np.append(0, np.cumsum(has_moved | (np.diff(shots) > 0)))


def small_greys(frames: list) -> np.ndarray:
    size = 160, round(160 * frames[0].shape[0] / frames[0].shape[1])
    greys = (cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY) for frame in frames)
    return np.array([cv2.resize(grey, size, interpolation=cv2.INTER_AREA) for grey in greys], "f4")


def within(frame: np.ndarray, long_side: int | None) -> np.ndarray:
    height, width = frame.shape[:2]
    if long_side is None or max(height, width) <= long_side:
        return frame
    shrink = long_side / max(height, width)
    return resized(frame, (2 * int(width * shrink / 2), 2 * int(height * shrink / 2)))


def generator(*labels: object) -> np.random.Generator:
    """A random generator that is seeded by `labels`, so that every run draws the same."""
    return np.random.default_rng(zlib.crc32(repr(labels).encode()))
