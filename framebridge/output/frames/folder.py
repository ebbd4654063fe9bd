"""A folder of numbered frames: exact copies of still files, and lossless pictures of the rest."""

import os
import re
import shutil
from pathlib import Path, PurePath

import cv2
import numpy as np

from framebridge.media.footage import Footage
from framebridge.media.frame_format import CHROMAS, Layers
from framebridge.media.frames import Frame
from framebridge.output.clips import Clips
from framebridge.output.frames.filling import InterpolatedFrame
from framebridge.output.frames.playlist import OUTLIERS, Playlist, sequence_name
from framebridge.progress import Progress
from framebridge.results import FrameRef
from framebridge.workers import open_workers

# This leaves room for an extension within the usual limit of 255 bytes.
_MAX_NAME_BYTES = 240


def write_folder(folder: Path, playlist: Playlist) -> None:
    footage = playlist.footage
    has_subfolders = sum(part.name != OUTLIERS for part in playlist.parts) > 1
    digits = max(4, len(str(max(len(footage), len(playlist.frames)))))
    copies: list[tuple[str, Path]] = []
    stems: list[tuple[int, Path]] = []
    for name, positions in playlist.positions:
        subfolder = folder / name if has_subfolders or name == OUTLIERS else folder
        subfolder.mkdir(exist_ok=True)
        for number, position in enumerate(positions, 1):
            ref = footage.frames[playlist.frames[position]]
            old, new = PurePath(ref.source or "frame"), f"{number:0{digits}}"
            if isinstance(playlist.pictures[position], InterpolatedFrame):
                stems.append((position, subfolder / f"{new}_drawn"))
            elif is_still(footage, ref):
                new += f"_{old.name}" if playlist.keeps_names else old.suffix
                copies.append((str(ref.source), subfolder / _truncated(new)))
            else:
                new += f"_{_truncated(old.stem, 200)}_{ref.index}" if playlist.keeps_names else ""
                stems.append((position, subfolder / new))
    for done, (source, copy) in enumerate(copies, 1):
        shutil.copyfile(source, copy)
        playlist.progress("Copying files", done, len(copies))
    with open_workers(playlist.threads) as workers:
        frames = playlist.play("Writing frames", [position for position, _ in stems])
        for _ in workers.map(_write_picture, zip(frames, (stem for _, stem in stems), strict=True)):
            pass


def write_clips(folder: Path, clips: Clips, progress: Progress) -> None:
    """Write numbered copies of whole files. Duplicates go into a subfolder of their own."""
    *sequences, outliers = clips.parts
    sequences = [files for files in sequences if files]
    subfolders = {
        sequence_name(number, len(sequences)) if len(sequences) > 1 else "": files
        for number, files in enumerate(sequences, 1)
    }
    subfolders |= {OUTLIERS: outliers, "duplicates": list(clips.duplicates)}
    digits = max(4, len(str(sum(map(len, subfolders.values())))))
    copies = [
        (file, folder / subfolder / _truncated(f"{number:0{digits}}_{PurePath(file).name}"))
        for subfolder, files in subfolders.items()
        for number, file in enumerate(files, 1)
    ]
    for done, (source, copy) in enumerate(copies, 1):
        copy.parent.mkdir(exist_ok=True)
        shutil.copyfile(source, copy)
        progress("Copying files", done, len(copies))


def is_still(footage: Footage, frame: FrameRef) -> bool:
    """Whether the frame is a whole file."""
    return frame.source is not None and footage.sources[frame.source].is_still


def numbered_files(folder: Path) -> list[Path]:
    """The frames of a folder that was written from one part, in order."""
    return sorted(path for path in folder.iterdir() if re.match(r"[0-9]+", path.name))


def _truncated(name: str, limit: int = _MAX_NAME_BYTES) -> str:
    stem, extension = os.path.splitext(name)  # noqa: PTH122
    if len(extension) > 8:
        stem, extension = name, ""
    while len(os.fsencode(stem + extension)) > limit:
        stem = stem[:-1]
    return stem + extension


def _write_picture(frame: Frame, stem: Path) -> None:
    frame_format = frame.frame_format()
    can_be_square = frame_format.pixel_aspect == 1 or frame_format.channels in CHROMAS
    is_plain = frame_format.layers == Layers() and can_be_square
    if is_plain and (image := frame.samples()).dtype in (np.uint8, np.uint16):
        if image.ndim == 3:
            channels = {2: [0, 0, 0, 1], 3: [2, 1, 0], 4: [2, 1, 0, 3]}[image.shape[2]]
            image = image.take(channels, axis=2)
        Path(f"{stem}.png").write_bytes(cv2.imencode(".png", image)[1].data)
    else:
        from tifffile import TiffWriter

        from framebridge.output.frames.tiff import add_frame

        with TiffWriter(f"{stem}.tif") as tiff:
            add_frame(tiff, frame)
