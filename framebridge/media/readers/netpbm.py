"""PGM and PPM with the values that they hold: Pillow rescales them, and cuts colour to 8 bits."""

import mmap
import re
from collections.abc import Iterator

import numpy as np

from framebridge.media.frames import Frame, array_frame
from framebridge.media.limits import BadFile, check_pixels
from framebridge.media.readers.source import Source
from framebridge.media.scaling import Array
from framebridge.media.tone import ToneRange

_NUMBER = rb"(?:\s|#[^\r\n]*[\r\n])++(\d{1,9})"
_HEADER = re.compile(rb"\s*P([2356])" + 3 * _NUMBER + rb"\s")
_TEXT_KINDS, _COLOUR_KINDS = (2, 3), (3, 6)


def read(source: Source) -> Iterator[Frame]:
    """A file may hold several pictures, end to end."""
    with (
        source.path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
    ):
        if (header := _HEADER.match(data)) is None:
            raise BadFile("corrupt (its header cannot be read)")
        while header:
            kind, width, height, white = map(int, header.groups())
            check_pixels(width, height)
            if not 0 < white < 2**16:
                raise BadFile(f"corrupt (its largest value is given as {white})")
            count = height * width * (3 if kind in _COLOUR_KINDS else 1)
            dtype, start = np.dtype(">u2" if white > 255 else "u1"), header.end()
            end = len(data) if kind in _TEXT_KINDS else start + count * dtype.itemsize
            if end > len(data):
                raise BadFile("truncated")
            if kind in _TEXT_KINDS:
                values = _from_text(data[start:end], count).clip(0, white).astype(dtype)
            else:
                values = np.frombuffer(data[start:end], dtype)
            header = _HEADER.match(data, end)
            if header is None and source.stated_frames is None:
                source.stated_frames, source.is_still = 1, True
            source.stated_frames = source.stated_frames or max(2, len(data) // end)
            yield _frame(values.reshape(height, width, -1), white)


def _from_text(text: bytes, count: int) -> Array:
    words = re.findall(rb"\d{1,9}", re.sub(rb"#[^\r\n]*", b"", text))
    if len(words) < count:
        raise BadFile("truncated")
    return np.array(words[:count]).astype(np.int64)


def _frame(image: Array, white: int) -> Frame:
    if white <= 255:
        return array_frame(ToneRange(0, white).scaled(image, 8))
    if white == 65535:  # As in a TIFF, a sensor may have filled only a few of these bits.
        return array_frame(image)
    return array_frame(image, white=white, bits=white.bit_length())
