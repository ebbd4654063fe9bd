"""Reads PGM, PPM and PAM through netpbmfile. Pillow would rescale them, and cut colour to 8 bits.

A file may hold several images end to end, each with its own header. netpbmfile expects one header,
and is stricter about comments than the format is, so it is given one tidied image at a time.
"""

import math
import re
from collections.abc import Iterator
from io import BytesIO

import numpy as np
from netpbmfile import NetpbmFile

from framebridge.media.frames import ArrayFrame, Frame, array_frame
from framebridge.media.intensity import IntensityRange
from framebridge.media.layers import with_extras
from framebridge.media.limits import BadFile, check_pixels
from framebridge.media.readers.source import Source
from framebridge.media.scaling import Array

_COMMENT = rb"#[^\r\n]*"
_HEADER = re.compile(
    rb"\s*(P[2356](?:(?:\s|%b[\r\n])++\d{1,9}){3}\s|P7\n.{1,4096}?ENDHDR\n)" % _COMMENT, re.DOTALL
)
_PAM_FIELD = re.compile(
    rb"(?m)^(?:(?:WIDTH|HEIGHT|DEPTH|MAXVAL) +\d{1,9}|TUPLTYPE +(?:CMYK|\w+(?!\S)))"
)
_MAX_CHANNELS = 4
_COLOUR_CHANNELS = {"BLACKANDWHITE": 1, "GRAYSCALE": 1, "RGB": 3}
"""By PAM's tuple type. Any further channel of these types is not alpha."""


def read(source: Source) -> Iterator[Frame]:
    with source.contents() as data:
        if not (found := _HEADER.match(data)):
            raise BadFile("corrupt (its header cannot be read)")
        while found:
            header = _tidied(found[1])
            info = NetpbmFile(BytesIO(header))
            _check(info)
            shape = info.height, info.width, info.depth
            if info.magicnumber in ("P2", "P3"):
                end = len(data)
                image = _from_text(header, data[found.end() :], math.prod(shape))
            elif (end := found.end() + math.prod(shape) * info.dtype.itemsize) <= len(data):
                image = NetpbmFile(BytesIO(header + data[found.end() : end])).asarray()
            else:
                raise BadFile("truncated")
            found = _HEADER.match(data, end)
            if source.stated_frames is None:
                source.is_still = found is None
                source.stated_frames = 1 if source.is_still else max(2, len(data) // end)
            colours = _COLOUR_CHANNELS.get(info.tupltype.replace(" ", ""), info.depth)
            picture, extras = np.dsplit(image.reshape(shape), [colours])
            yield with_extras(_frame(picture, info.maxval), extras)


def _tidied(header: bytes) -> bytes:
    """The header without its comments, and without the PAM fields that netpbmfile refuses."""
    if header.startswith(b"P7"):
        return b"\n".join([b"P7", *_PAM_FIELD.findall(header), b"ENDHDR\n"])
    return b" ".join(re.sub(_COMMENT, b"", header).split()) + b"\n"


def _check(info: NetpbmFile) -> None:
    check_pixels(info.width, info.height)
    if not (0 < info.maxval < 2**16 and 0 < info.depth <= _MAX_CHANNELS):
        raise BadFile(f"{info.depth} channels with values up to {info.maxval} are not read")
    if info.tupltype.startswith("CMYK"):
        raise BadFile("PAM in CMYK is not read")


def _from_text(header: bytes, text: bytes, count: int) -> Array:
    """Any character may separate the numbers, and one that exceeds the maximum is clipped."""
    numbers = re.findall(rb"\d{1,9}", re.sub(_COMMENT, b"", text))
    if len(numbers) < count:
        raise BadFile("truncated")
    file = NetpbmFile(BytesIO(header + b" ".join(numbers[:count])))
    dtype, file.dtype = file.dtype, np.dtype(np.int64)
    return np.asarray(file.asarray().clip(0, file.maxval), dtype)


def _frame(image: Array, white: int) -> ArrayFrame:
    if white <= 255:
        return array_frame(IntensityRange(0, white).scaled(image, 8))
    if white == 65535:  # As in a TIFF, a sensor may have filled only a few of these bits.
        return array_frame(image)
    return array_frame(image, white=white, bits=white.bit_length())
