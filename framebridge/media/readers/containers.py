"""Parses what PyAV and libheif do not report: a container's cropping, and its stated length."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from framebridge.media.limits import BadFile
from framebridge.media.readers.source import Data, Source
from framebridge.media.scaling import Size

_SEGMENT, _TRACKS, _TRACK_ENTRY, _VIDEO, _CLUSTER = 0x18538067, 0x1654AE6B, 0xAE, 0xE0, 0x1F43B675
_PIXEL_CROPS = (0x54CC, 0x54BB, 0x54DD, 0x54AA)
_FIELDS_BEFORE_BOXES = 8 + 8 + 78
"""The bytes of an `stsd` box before its child boxes: a count, an entry's header and its fields."""


class Margins(NamedTuple):
    """The pixels at each edge that are stored, and not shown."""

    left: int = 0
    top: int = 0
    right: int = 0
    bottom: int = 0


def clean_aperture(data: Data, track_id: int, size: Size) -> Margins:
    """The margins from the `clap` box of a MOV or MP4 track (ISO/IEC 14496-12, 12.1.4)."""
    with suppress(struct.error, ZeroDivisionError):
        for track in _boxes(data, range(len(data)), b"moov", b"trak"):
            ids = (
                struct.unpack_from(">I", data, box.start + (20 if data[box.start] else 12))[0]
                for box in _boxes(data, track, b"tkhd")
                if box
            )
            if track_id not in ids:
                continue
            for entries in _boxes(data, track, b"mdia", b"minf", b"stbl", b"stsd"):
                for box in _boxes(data, entries[_FIELDS_BEFORE_BOXES:], b"clap"):
                    terms = struct.unpack_from(">4IiIiI", data, box.start)
                    width, height, across, down = map(Fraction, terms[::2], terms[1::2])
                    spare = size[0] - round(width), size[1] - round(height)
                    left, top = int(spare[0] / 2 + across), int(spare[1] / 2 + down)
                    return Margins(left, top, spare[0] - left, spare[1] - top)
    return Margins()


def _boxes(data: Data, within: range, kind: bytes, *inner: bytes) -> Iterator[range]:
    """The byte range of the contents of each box that this path of box types leads to."""
    start = within.start
    while start + 8 <= within.stop:
        (length, found), header = struct.unpack_from(">I4s", data, start), 8
        if length == 1:
            (length,), header = struct.unpack_from(">Q", data, start + 8), 16
        end = min(within.stop, start + max(header, length or within.stop))
        if found == kind:
            contents = range(start + header, end)
            yield from _boxes(data, contents, *inner) if inner else [contents]
        start = end


def check_heif_length(source: Source) -> None:
    """Notice a truncated HEIC or AVIF, since libheif silently leaves missing tiles blank."""
    size, position, kind = source.path.stat().st_size, 0, b""
    with source.path.open("rb") as file:
        # In a recovered file, anything may follow the `mdat` box, which holds the pixels.
        while position + 16 <= size and kind != b"mdat":
            file.seek(position)
            length, kind, long_length = struct.unpack(">I4sQ", file.read(16))
            position += max(8, long_length if length == 1 else length or size - position)
    if kind == b"mdat" and position > size:
        if source.is_still:
            raise BadFile("truncated")
        source.damage = "truncated"


def pixel_crop(data: Data, number: int) -> Margins:
    """The margins from the PixelCrop elements of a Matroska video track, counted from 0."""
    videos = _elements(data, range(len(data)), _SEGMENT, _TRACKS, _TRACK_ENTRY, _VIDEO)
    for video in list(videos)[number : number + 1]:
        places = (next(_elements(data, video, name), range(0))[:8] for name in _PIXEL_CROPS)
        return Margins(*(int.from_bytes(data[place.start : place.stop]) for place in places))
    return Margins()


def _elements(data: Data, within: range, name: int, *inner: int) -> Iterator[range]:
    """Like `_boxes`, for Matroska's EBML elements. It stops at the first cluster of frames."""
    start = within.start
    while start < within.stop and data[start]:
        middle = start + 9 - data[start].bit_length()
        if middle >= within.stop or (found := int.from_bytes(data[start:middle])) == _CLUSTER:
            return
        width = 9 - data[middle].bit_length()
        length = int.from_bytes(data[middle : middle + width]) % 2 ** (7 * width)
        is_unknown = length == 2 ** (7 * width) - 1
        start = within.stop if is_unknown else min(within.stop, middle + width + length)
        if found == name:
            contents = range(middle + width, start)
            yield from _elements(data, contents, *inner) if inner else [contents]


def is_whole_riff(data: Data) -> bool:
    """Whether an AVI is as long as its chunks say."""
    end = 0
    while data[end : end + 4] == b"RIFF":
        if not (length := int.from_bytes(data[end + 4 : end + 8], "little")):
            return False
        end += 8 + length
    return 0 < end <= len(data)
