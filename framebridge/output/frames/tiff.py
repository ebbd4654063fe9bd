"""Multi-page TIFF. Every frame keeps its own size, depth and channels."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from framebridge.media.frames import ArrayFrame, Frame
from framebridge.media.layers import samples_with_extras
from framebridge.output.frames.playlist import Playlist

_NAME_TAG = 285
_MAX_CLASSIC_BYTES = 2**32 - 2**26
"""A file that may grow beyond this is written as a BigTIFF, since a classic one ends at 4 GiB."""
_TAG_BYTES_PER_PAGE = 1024


def write_tiff(path: Path, playlist: Playlist) -> None:
    footage = playlist.footage
    pages = max(each.layers.slices * each.layers.channels for each in playlist.frame_formats)
    # RGB takes twice the room of the 4:2:0 planes that it may come from.
    is_big = int((2 * footage.frame_bytes + _TAG_BYTES_PER_PAGE * pages).sum()) > _MAX_CLASSIC_BYTES
    frames = playlist.play("Writing TIFF")
    shapes = np.c_[footage.sizes, footage.frame_bytes][playlist.frames]
    if pages > 1 and len(playlist.frame_formats) == 1 and (shapes == shapes[0]).all():
        _write_hyperstack(path, frames, len(playlist.frames), is_big=is_big)
        return
    names = (name for name, positions in playlist.positions for _ in positions)
    with tifffile.TiffWriter(path, bigtiff=is_big, ome=False) as tiff:
        for frame, name in zip(frames, names, strict=True):
            add_frame(tiff, frame, name if len(playlist.parts) > 1 else None)


def add_frame(tiff: tifffile.TiffWriter, frame: Frame, name: str | None = None) -> None:
    options = _options(frame)
    if not isinstance(frame, ArrayFrame):
        image = frame.samples()
    elif frame.layers.is_stack:
        image, options["metadata"] = frame.planes[1], {"axes": "ZCYXS"[: frame.planes[1].ndim]}
    else:
        image = samples_with_extras(frame)
    tiff.write(image, extratags=[(_NAME_TAG, "s", 0, name, False)] if name else None, **options)


def _write_hyperstack(path: Path, frames: Iterator[Frame], count: int, *, is_big: bool) -> None:
    """Write an ImageJ hyperstack, or tifffile's own kind if ImageJ lacks the size or type."""
    first = next(frames)
    stack = first.planes[1]
    is_rgb24 = stack.shape[4:] == (3,) and stack.dtype == np.uint8
    for_imagej = not is_big and (is_rgb24 or (stack.ndim == 4 and stack.dtype.char in "BHhf"))
    metadata = {"axes": "TZCYXS"[: stack.ndim + 1]} | ({"mode": "composite"} if for_imagej else {})
    stacks = (frame.planes[1] for frame in chain([first], frames))
    pages = (page for each in stacks for page in each.reshape(-1, *stack.shape[2:]))
    with tifffile.TiffWriter(path, bigtiff=is_big, imagej=for_imagej, ome=False) as tiff:
        options: dict[str, Any] = {**_options(first), "metadata": metadata}
        tiff.write(pages, shape=(count, *stack.shape), dtype=stack.dtype, **options)


def _options(frame: Frame) -> dict[str, Any]:
    """The tags that say what the samples mean. An array's pixels are not resampled to be square."""
    frame_format = frame.frame_format()
    options: dict[str, Any] = {"metadata": None, "software": "framebridge"}
    if not isinstance(frame, ArrayFrame):
        colours, alpha, extras = 3, len(frame.planes) > 3, 0
    else:
        page = frame.planes[1][0, 0] if frame_format.layers.is_stack else samples_with_extras(frame)
        samples = np.atleast_3d(page).shape[2]
        shown = min(samples, np.atleast_3d(frame.planes[0]).shape[2])
        colours, alpha, extras = 3 if shown >= 3 else 1, shown in (2, 4), samples - shown
        if (aspect := frame_format.pixel_aspect) != 1:
            options["resolution"] = aspect.denominator, aspect.numerator
            options["resolutionunit"] = "none"
    return options | {
        "photometric": "rgb" if colours == 3 else "minisblack",
        "planarconfig": "contig" if colours + alpha + extras > 1 else None,
        "extrasamples": ["unassalpha"] * alpha + ["unspecified"] * extras or None,
    }
