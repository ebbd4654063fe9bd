"""Reads NumPy's .npy and .npz files, one frame at a time. Pickles are never loaded."""

import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any, Literal

import numpy as np
from numpy.lib import format as npy

from framebridge.media.frames import Frame, array_frame
from framebridge.media.limits import MAX_PIXELS, BadFile, check_pixels, check_stated_frames
from framebridge.media.readers.source import Source
from framebridge.media.scaling import Array


def read(source: Source) -> Iterator[Frame]:
    source.stated_frames = stated_frames(source)
    check_stated_frames(source.stated_frames)
    for file, alone in _arrays(source):
        yield from _array(file, source, alone=alone)


def stated_frames(source: Source) -> int:
    count = 0
    # `read` meets the same error, and reports it.
    with suppress(ValueError, EOFError, zipfile.BadZipFile, zlib.error):
        for file, _ in _arrays(source):
            shape = _header(file)[0]
            count += shape[0] if is_stack(shape) else len(shape) >= 2
    return count


def is_stack(shape: tuple[int, ...]) -> bool:
    """A last axis of at most 4 is taken for channels, and a longer one for the width."""
    return len(shape) == 4 or (len(shape) == 3 and shape[2] > 4)


def _arrays(source: Source) -> Iterator[tuple[IO[bytes], bool]]:
    """Each array as an open file, and whether it is a plain .npy rather than part of an .npz."""
    with source.path.open("rb") as file:
        if not file.peek(2).startswith(b"PK"):
            yield file, True
            return
        with zipfile.ZipFile(file) as archive:
            for member in archive.infolist():
                if member.filename.endswith(".npy"):
                    with archive.open(member) as array:
                        yield array, False


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    first_version = npy.read_magic(file) == (1, 0)
    return (npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0)(file)


def _array(file: IO[bytes], source: Source, *, alone: bool) -> Iterator[Frame]:
    shape, fortran_order, dtype = _header(file)
    if len(shape) < 2 and not alone:
        return  # Times, labels and settings that were saved beside the frames.
    if dtype.hasobject:
        raise BadFile("it holds pickled Python objects, which are never loaded")
    if dtype.kind not in "buif" or not 2 <= len(shape) <= 4 or (len(shape) == 4 and shape[3] > 4):
        raise BadFile(f"an array of {dtype} with shape {shape} is not a frame or a stack of frames")
    count, frame_shape = (shape[0], shape[1:]) if is_stack(shape) else (1, shape)
    check_pixels(frame_shape[1], frame_shape[0])
    source.is_still = alone and not is_stack(shape)

    order: Literal["C", "F"] = "F" if fortran_order else "C"
    if fortran_order and is_stack(shape):
        # Every frame is spread over the whole file.
        if math.prod(shape) > 4 * MAX_PIXELS:
            raise BadFile("a stack this large must be saved in C order, not Fortran order")
        yield from map(array_frame, read_array(file, shape, dtype, order))
    else:
        yield from (array_frame(read_array(file, frame_shape, dtype, order)) for _ in range(count))


def read_array(
    file: IO[bytes], shape: tuple[int, ...], dtype: np.dtype[Any], order: Literal["C", "F"] = "C"
) -> Array:
    length = math.prod(shape) * dtype.itemsize
    if len(data := file.read(length)) < length:
        raise BadFile("truncated")
    return np.frombuffer(data, dtype).reshape(shape, order=order)
