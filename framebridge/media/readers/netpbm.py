"""PGM, PPM and PAM with their own values: Pillow rescales them, and cuts colour to 8 bits."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from framebridge.media.frames import ArrayFrame, Frame, array_frame
from framebridge.media.intensity import IntensityRange
from framebridge.media.layers import with_extras
from framebridge.media.limits import BadFile, check_pixels
from framebridge.media.readers.source import Data, Source
from framebridge.media.scaling import Array

_NUMBER = rb"(?:\s|#[^\r\n]*[\r\n])++(\d{1,9})"
_HEADER = re.compile(rb"\s*P([2356])" + 3 * _NUMBER + rb"\s")
_PAM_HEADER = re.compile(rb"\s*P7\n(.{1,4096}?)ENDHDR\n", re.DOTALL)
_PAM_FIELDS = (b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL")
_MAX_CHANNELS = 4
_SHOWN_CHANNELS = {b"BLACKANDWHITE": 1, b"GRAYSCALE": 1, b"RGB": 3}


class _Header(NamedTuple):
    end: int
    is_text: bool
    width: int
    height: int
    channels: int
    white: int
    kind: bytes = b""
    """PAM's name for what the channels are."""


def read(source: Source) -> Iterator[Frame]:
    """A file may hold several pictures, end to end."""
    with source.contents() as data:
        if (header := _header(data, 0)) is None:
            raise BadFile("corrupt (its header cannot be read)")
        while header:
            start, is_text, width, height, channels, white, kind = header
            check_pixels(width, height)
            if not (0 < white < 2**16 and 0 < channels <= _MAX_CHANNELS):
                raise BadFile(f"{channels} channels with values up to {white} are not read")
            if kind.startswith(b"CMYK"):
                raise BadFile("PAM in CMYK is not read")
            count, dtype = height * width * channels, np.dtype(">u2" if white > 255 else "u1")
            end = len(data) if is_text else start + count * dtype.itemsize
            if end > len(data):
                raise BadFile("truncated")
            if is_text:
                values = _from_text(data[start:end], count).clip(0, white).astype(dtype)
            else:
                values = np.frombuffer(data[start:end], dtype)
            header = _header(data, end)
            if source.stated_frames is None:
                source.is_still = header is None
                source.stated_frames = 1 if source.is_still else max(2, len(data) // end)
            image = values.reshape(height, width, channels)
            shown = _SHOWN_CHANNELS.get(kind, channels)
            yield with_extras(_frame(image[..., :shown], white), image[..., shown:])


def _header(data: Data, start: int) -> _Header | None:
    if found := _HEADER.match(data, start):
        frame_format, width, height, white = map(int, found.groups())
        return _Header(
            found.end(),
            frame_format in (2, 3),
            width,
            height,
            3 if frame_format in (3, 6) else 1,
            white,
        )
    if found := _PAM_HEADER.match(data, start):
        fields = dict(re.findall(rb"(?m)^([A-Z]+) +(\d{1,9})", found[1]))
        width, height, channels, white = (int(fields.get(name, 0)) for name in _PAM_FIELDS)
        kind = b"".join(re.findall(rb"(?m)^TUPLTYPE +(\S+)", found[1]))
        return _Header(found.end(), False, width, height, channels, white, kind)
    return None


def _from_text(text: bytes, count: int) -> Array:
    words = re.findall(rb"\d{1,9}", re.sub(rb"#[^\r\n]*", b"", text))
    if len(words) < count:
        raise BadFile("truncated")
    return np.array(words[:count]).astype(np.int64)


def _frame(image: Array, white: int) -> ArrayFrame:
    if white <= 255:
        return array_frame(IntensityRange(0, white).scaled(image, 8))
    if white == 65535:  # As in a TIFF, a sensor may have filled only a few of these bits.
        return array_frame(image)
    return array_frame(image, white=white, bits=white.bit_length())
