"""FITS images and cubes: blocks of 80-letter cards, each followed by its big-endian array."""

import math
import os
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import IO

import numpy as np

from framebridge.media.capture import Capture
from framebridge.media.frames import Frame, array_frame
from framebridge.media.limits import BadFile, check_pixels, check_stated_frames
from framebridge.media.readers.source import Source
from framebridge.media.scaling import Array

Cards = dict[str, str]

_BLOCK, _CARD = 2880, 80
_TYPES = {8: "u1", 16: ">i2", 32: ">i4", 64: ">i8", -32: ">f4", -64: ">f8"}
_PREVIEWS = ("PREVIEW", "THUMBNAIL")
_TIME_AXES = ("TIME", "UTC", "TAI", "TT", "TDB", "GPS")


def read(source: Source) -> Iterator[Frame]:
    count = 0
    with source.path.open("rb") as file:
        for cards, shape in _images(file):
            source.stated_frames = count + _frames_in(cards, shape)
            check_stated_frames(source.stated_frames)
            for image in _pictures(file, shape, cards):
                count += 1
                yield array_frame(image, capture=_capture(cards, shape))
    if not count:
        raise BadFile("it is a FITS file without pictures")
    source.is_still = count == 1


def stated_frames(source: Source) -> int:
    with source.path.open("rb") as file:
        return sum(_frames_in(*image) for image in _images(file))


def _images(file: IO[bytes]) -> Iterator[tuple[Cards, list[int]]]:
    """The cards and the shape of each, with the file at its values."""
    first, size = None, os.fstat(file.fileno()).st_size
    while cards := _cards(file):
        shape = [_whole(cards, f"NAXIS{k}") for k in range(_whole(cards, "NAXIS"), 0, -1)]
        if (bits := int(_number(cards, "BITPIX"))) not in _TYPES:
            raise BadFile(f"corrupt (FITS has no BITPIX of {bits})")
        if cards.get("ZIMAGE") == "T":
            raise BadFile("compressed FITS is not read; unpack it with funpack")
        values = (math.prod(shape) if shape else 0) + _whole(cards, "PCOUNT", 0)
        end = file.tell() + math.ceil(values * abs(bits) / 8 / _BLOCK) * _BLOCK
        is_image = cards.get("XTENSION", "IMAGE") == "IMAGE" and len(shape) >= 2 and values
        if is_image and cards.get("EXTNAME", "").upper() not in _PREVIEWS:
            # Beside a picture, extensions of another name or shape are its errors and masks.
            first = first or (shape, cards.get("EXTNAME"))
            if (shape, cards.get("EXTNAME")) == first:
                yield cards, shape
        file.seek(min(end, size))


def _cards(file: IO[bytes]) -> Cards:
    cards: Cards = {}
    while len(block := file.read(_BLOCK).decode("latin-1")) == _BLOCK:
        if not cards and not block.startswith(("SIMPLE", "XTENSION")):
            return {}
        for card in (block[start : start + _CARD] for start in range(0, _BLOCK, _CARD)):
            if card.rstrip() == "END":
                return cards
            if card[8] == "=":
                value = card[9:].strip()
                value = value.split("'")[1] if value.startswith("'") else value.split("/")[0]
                cards[card[:8].strip()] = value.strip()
    if cards or block.startswith(("SIMPLE", "XTENSION")):
        raise BadFile("truncated")
    return cards


def _number(cards: Cards, key: str, default: float | None = None) -> float:
    try:
        number = float(cards.get(key, str(default)).replace("D", "E"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise BadFile(f"corrupt (the FITS card {key} holds no number)")
    return number


def _whole(cards: Cards, key: str, default: int | None = None) -> int:
    return max(0, int(_number(cards, key, default)))


def _planes(cards: Cards, shape: list[int]) -> int:
    """Cameras' programs save colour as a cube of three."""
    is_time = cards.get("CTYPE3", "").upper().split("-")[0] in _TIME_AXES
    return 3 if len(shape) >= 3 and shape[-3] == 3 and not is_time else 1


def _frames_in(cards: Cards, shape: list[int]) -> int:
    return math.prod(shape[:-2]) // _planes(cards, shape)


def _pictures(file: IO[bytes], shape: list[int], cards: Cards) -> Iterator[Array]:
    planes, (height, width) = _planes(cards, shape), shape[-2:]
    check_pixels(width, height)
    dtype = np.dtype(_TYPES[int(_number(cards, "BITPIX"))])
    scale, zero = _number(cards, "BSCALE", 1), _number(cards, "BZERO", 0)
    for _ in range(_frames_in(cards, shape)):
        wanted = planes * height * width * dtype.itemsize
        if len(data := file.read(wanted)) < wanted:
            raise BadFile("truncated")
        image: Array = np.frombuffer(data, dtype).reshape(planes, height, width).transpose(1, 2, 0)
        if (dtype, scale, zero) == (np.dtype(">i2"), 1, 2**15):  # How FITS spells unsigned.
            image = (image.astype(np.int32) + 2**15).astype(np.uint16)
        elif (scale, zero) != (1, 0):
            image = image * np.float64(scale) + zero
        yield image if cards.get("ROWORDER") == "TOP-DOWN" else image[::-1]


def _capture(cards: Cards, shape: list[int]) -> Capture:
    stamp = cards.get("DATE-OBS", "")
    if "T" not in stamp or _frames_in(cards, shape) > 1:
        return Capture()
    try:
        moment = datetime.fromisoformat(stamp)
    except ValueError:
        return Capture()
    return Capture(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp(), 0)
