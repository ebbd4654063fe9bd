"""Reads FITS images and cubes. Astropy parses the values in their headers.

A file is a series of header and data units (HDUs). They are stepped through here, because
`fits.open` refuses headers that are slightly off the standard, such as one with `NAXIS1 = 64.0`,
and loads the whole file if a header has lost its END card.
"""

import math
import os
import re
import warnings
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import IO

import numpy as np

from framebridge.media.capture import Capture
from framebridge.media.frames import Frame, array_frame
from framebridge.media.limits import BadFile, check_pixels, check_stated_frames
from framebridge.media.readers.source import Source
from framebridge.media.scaling import Array

# Importing Astropy replaces the hook that shows warnings, which belongs to the calling program.
_show_warning = warnings.showwarning
from astropy.io import fits  # noqa: E402

warnings.showwarning = _show_warning

Header = dict[str, str]
"""The text after the equals sign of each card, by its keyword."""

_BLOCK_BYTES = 2880
_PREVIEW_NAMES = ("PREVIEW", "THUMBNAIL")
_TIME_AXES = ("TIME", "UTC", "TAI", "TT", "TDB", "GPS")


def read(source: Source) -> Iterator[Frame]:
    count = 0
    with source.path.open("rb") as file:
        for header, shape in _image_hdus(file):
            source.stated_frames = count + _frame_count(header, shape)
            check_stated_frames(source.stated_frames)
            capture = _capture(header, shape)
            for image in _images(file, header, shape):
                count += 1
                yield array_frame(image, capture=capture)
    if not count:
        raise BadFile("it is a FITS file without pictures")
    source.is_still = count == 1


def stated_frames(source: Source) -> int:
    with source.path.open("rb") as file:
        return sum(_frame_count(*hdu) for hdu in _image_hdus(file))


def _image_hdus(file: IO[bytes]) -> Iterator[tuple[Header, list[int]]]:
    """The header and shape of each HDU that holds frames, with the file positioned at its data."""
    first, size = None, os.fstat(file.fileno()).st_size
    while header := _read_header(file):
        shape = [_count(header, f"NAXIS{k}") for k in range(_count(header, "NAXIS"), 0, -1)]
        if (bits := int(_number(header, "BITPIX"))) not in fits.BITPIX2DTYPE:
            raise BadFile(f"corrupt (FITS has no BITPIX of {bits})")
        if _text(header, "ZIMAGE") in ("True", "T"):
            raise BadFile("compressed FITS is not read; unpack it with funpack")
        values = (math.prod(shape) if shape else 0) + _count(header, "PCOUNT", "0")
        end = file.tell() + -(-values * abs(bits) // 8 // _BLOCK_BYTES) * _BLOCK_BYTES
        is_image = _text(header, "XTENSION", "IMAGE") == "IMAGE" and len(shape) >= 2 and values
        if is_image and (name := _text(header, "EXTNAME")).upper() not in _PREVIEW_NAMES:
            # An extension with another name or shape holds the first image's errors or mask.
            first = first or (shape, name)
            if (shape, name) == first:
                yield header, shape
        file.seek(min(end, size))


def _read_header(file: IO[bytes]) -> Header:
    """The header that starts at the file's position. It is empty if none does."""
    header: Header = {}
    block = file.read(_BLOCK_BYTES).decode("latin-1")
    if not block.startswith(("SIMPLE", "XTENSION")):
        return header
    while len(block) == _BLOCK_BYTES:
        for card in re.findall(".{80}", block, re.DOTALL):
            if card.rstrip() == "END":
                return header
            if card[8] == "=":
                header[card[:8].strip()] = card[9:]
        block = file.read(_BLOCK_BYTES).decode("latin-1")
    raise BadFile("truncated")


def _text(header: Header, key: str, default: str = "") -> str:
    """A card's value. Astropy repairs the usual slips, but refuses unprintable characters."""
    if key not in header:
        return default
    printable = re.sub("[^ -~]", "?", " ".join(header[key].split()))
    card = fits.Card.fromstring(f"{key:8}= {printable}"[:80])
    card.verify("silentfix+ignore")
    return str(card.value).lstrip("' ").partition("'")[0].strip()


def _number(header: Header, key: str, default: str = "") -> float:
    try:
        number = float(_text(header, key, default))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise BadFile(f"corrupt (the FITS card {key} holds no number)")
    return number


def _count(header: Header, key: str, default: str = "") -> int:
    return max(0, int(_number(header, key, default)))


def _channels(header: Header, shape: list[int]) -> int:
    """Camera software saves a colour image as a cube of three planes."""
    is_time = _text(header, "CTYPE3").upper().split("-")[0] in _TIME_AXES
    return 3 if len(shape) >= 3 and shape[-3] == 3 and not is_time else 1


def _frame_count(header: Header, shape: list[int]) -> int:
    return math.prod(shape[:-2]) // _channels(header, shape)


def _images(file: IO[bytes], header: Header, shape: list[int]) -> Iterator[Array]:
    channels, (height, width) = _channels(header, shape), shape[-2:]
    check_pixels(width, height)
    dtype = np.dtype(fits.BITPIX2DTYPE[int(_number(header, "BITPIX"))]).newbyteorder(">")
    scale, zero = _number(header, "BSCALE", "1"), _number(header, "BZERO", "0")
    is_top_down = _text(header, "ROWORDER") == "TOP-DOWN"
    length = channels * height * width * dtype.itemsize
    for _ in range(_frame_count(header, shape)):
        if len(data := file.read(length)) < length:
            raise BadFile("truncated")
        image: Array = np.frombuffer(data, dtype).reshape(-1, height, width).transpose(1, 2, 0)
        # FITS has no unsigned 16-bit type, and stores such values with this offset instead.
        if (dtype, scale, zero) == (np.dtype(">i2"), 1, 2**15):
            image = (image.astype(np.int32) + 2**15).astype(np.uint16)
        elif (scale, zero) != (1, 0):
            image = image * np.float64(scale) + zero
        yield image if is_top_down else image[::-1]


def _capture(header: Header, shape: list[int]) -> Capture:
    """DATE-OBS counts only if it has a time of day, and belongs to a single frame."""
    date = _text(header, "DATE-OBS")
    if "T" not in date or _frame_count(header, shape) > 1:
        return Capture()
    try:
        moment = datetime.fromisoformat(date)
    except ValueError:
        return Capture()
    return Capture(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp(), 0)
