"""Reads FITS images and cubes, one frame at a time. Astropy interprets their headers.

`fits.open` is not used, as it loads the whole file if a header has lost its END card, and refuses
headers that are slightly off the standard, such as one with `NAXIS1 = 64.0`.
"""

import math
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import IO

import numpy as np

from framebridge.media.capture import Capture, seconds_since_1970
from framebridge.media.frames import Frame, array_frame
from framebridge.media.limits import BadFile, check_pixels, check_stated_frames
from framebridge.media.readers.arrays import read_array
from framebridge.media.readers.source import Source

# Importing Astropy replaces the hook that shows warnings, which belongs to the calling program.
_show_warning = warnings.showwarning
from astropy.io import fits  # noqa: E402

warnings.showwarning = _show_warning

_BLOCK_BYTES = 2880
_USED_KEYS = re.compile(
    r"SIMPLE|XTENSION|EXTNAME|BITPIX|NAXIS\d*|PCOUNT|ZIMAGE|BSCALE|BZERO|CTYPE3|ROWORDER|DATE-OBS"
)
_PREVIEW_NAMES = ("PREVIEW", "THUMBNAIL")
_TIME_AXES = ("TIME", "UTC", "TAI", "TT", "TDB", "GPS")


def read(source: Source) -> Iterator[Frame]:
    source.stated_frames = 0
    with source.path.open("rb") as file:
        for header, (frames, channels, height, width) in _image_hdus(file):
            source.stated_frames += frames
            check_stated_frames(source.stated_frames)
            check_pixels(width, height)
            dtype = np.dtype(fits.BITPIX2DTYPE[_number(header, "BITPIX")]).newbyteorder(">")
            scale, zero = _number(header, "BSCALE", "1"), _number(header, "BZERO", "0")
            row_step = 1 if _text(header, "ROWORDER") == "TOP-DOWN" else -1
            # DATE-OBS counts only if it has a time of day, and belongs to a single frame.
            date = _text(header, "DATE-OBS")
            clock = seconds_since_1970(date) if "T" in date and frames == 1 else None
            capture = Capture() if clock is None else Capture(clock, 0)
            for _ in range(frames):
                image = read_array(file, (channels, height, width), dtype)
                # FITS has no unsigned 16-bit type, and stores such values with this offset instead.
                if (dtype, scale, zero) == (np.dtype(">i2"), 1, 2**15):
                    image = (image.astype(np.int32) + 2**15).astype(np.uint16)
                elif (scale, zero) != (1, 0):
                    image = image * np.float64(scale) + zero
                yield array_frame(image.transpose(1, 2, 0)[::row_step], capture=capture)
    if not source.stated_frames:
        raise BadFile("it is a FITS file without pictures")
    source.is_still = source.stated_frames == 1


def stated_frames(source: Source) -> int:
    with source.path.open("rb") as file:
        return sum(shape[0] for _, shape in _image_hdus(file))


def _image_hdus(file: IO[bytes]) -> Iterator[tuple[fits.Header, list[int]]]:
    """Each image's header and (frames, channels, height, width), with the file at its data."""
    first, size = None, os.fstat(file.fileno()).st_size
    while header := _read_header(file):
        axes = range(int(_number(header, "NAXIS")), 0, -1)
        shape = [max(0, int(_number(header, f"NAXIS{axis}"))) for axis in axes]
        if (bits := _number(header, "BITPIX")) not in fits.BITPIX2DTYPE:
            raise BadFile(f"corrupt (FITS has no BITPIX of {bits:.0f})")
        if _text(header, "ZIMAGE") in ("True", "T"):
            raise BadFile("compressed FITS is not read; unpack it with funpack")
        values = (math.prod(shape) if shape else 0) + max(0, int(_number(header, "PCOUNT", "0")))
        end = file.tell() + -(-values * abs(int(bits)) // 8 // _BLOCK_BYTES) * _BLOCK_BYTES
        name, is_image = _text(header, "EXTNAME"), _text(header, "XTENSION", "IMAGE") == "IMAGE"
        is_picture = is_image and len(shape) >= 2 and values and name.upper() not in _PREVIEW_NAMES
        # An extension with another name or shape holds the first image's errors or mask.
        if is_picture and (shape, name) == (first := first or (shape, name)):
            # Camera software saves a colour image as a cube of three planes.
            is_time = _text(header, "CTYPE3").upper().split("-")[0] in _TIME_AXES
            channels = 3 if shape[-3:-2] == [3] and not is_time else 1
            yield header, [math.prod(shape[:-2]) // channels, channels, *shape[-2:]]
        file.seek(min(end, size))


def _read_header(file: IO[bytes]) -> fits.Header | None:
    """Unused cards are dropped. That saves time, and memory if the header has lost its END."""
    cards, block = list[str](), file.read(_BLOCK_BYTES)
    if not block.startswith((b"SIMPLE", b"XTENSION")):
        return None
    while len(block) == _BLOCK_BYTES:
        for card in re.findall(".{80}", block.decode("latin-1"), re.DOTALL):
            if card.rstrip() == "END":  # The cards are reversed, so that a key's last value counts.
                return fits.Header.fromstring("\n".join(reversed(cards)), sep="\n")
            if card[8] == "=" and _USED_KEYS.fullmatch(card[:8].strip()):
                # Astropy needs a space after the equals sign, and refuses unprintable characters.
                cards.append(re.sub("[^ -~]", "?", f"{card[:9]} {' '.join(card[9:].split())}")[:80])
        block = file.read(_BLOCK_BYTES)
    raise BadFile("truncated")


def _text(header: fits.Header, key: str, default: str = "") -> str:
    if key in header:  # This repairs slips such as missing quotes, or text after them.
        header.cards[key].verify("silentfix+ignore")
    return str(header.get(key, default)).lstrip("' ").partition("'")[0].strip()


def _number(header: fits.Header, key: str, default: str = "") -> float:
    with suppress(ValueError):
        if math.isfinite(number := float(_text(header, key, default))):
            return number
    raise BadFile(f"corrupt (the FITS card {key} holds no number)")
