"""Multi-page TIFF. Every frame keeps its own size, depth and channels."""

from pathlib import Path

import tifffile

from framebridge.media.scaling import Array
from framebridge.output.frames.playlist import Playlist

_PAGE_NAME = 285
_CLASSIC_BYTES = 2**32 - 2**26
_BYTES_OF_TAGS = 1024


def write_tiff(path: Path, playlist: Playlist) -> None:
    # RGB takes twice the room of the 4:2:0 planes that it may come from.
    most_bytes = int((2 * playlist.footage.frame_bytes + _BYTES_OF_TAGS).sum())
    names = (part.name for part in playlist.parts for _ in part.frames)
    with tifffile.TiffWriter(path, bigtiff=most_bytes > _CLASSIC_BYTES, ome=False) as tiff:
        for frame, name in zip(playlist.play("Writing TIFF"), names, strict=True):
            add_page(tiff, frame.samples(), name if len(playlist.parts) > 1 else None)


def add_page(tiff: tifffile.TiffWriter, image: Array, name: str | None = None) -> None:
    channels = image.shape[2] if image.ndim == 3 else 1
    tiff.write(
        image,
        photometric="rgb" if channels >= 3 else "minisblack",
        planarconfig="contig" if channels > 1 else None,
        extrasamples=["unassalpha"] if channels in (2, 4) else None,
        metadata=None,
        software="framebridge",
        extratags=[(_PAGE_NAME, "s", 0, name, False)] if name else None,
    )
