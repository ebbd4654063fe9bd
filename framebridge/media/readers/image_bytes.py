"""Inspects the bytes of JPEG, PNG and WebP files, where Pillow is too strict or sees too little."""

import re
import struct
from collections.abc import Iterator

from framebridge.media.readers.source import Data

JPEG_START, JPEG_END = b"\xff\xd8\xff", b"\xff\xd9"
PNG_START = b"\x89PNG\r\n\x1a\n"
_ESSENTIAL_CHUNKS = b"IHDR PLTE tRNS IDAT acTL fcTL fdAT eXIf IEND".split()
_MAX_BYTES_BETWEEN_JPEGS = 1024
"""Room for padding, or for the headers of a camera's web stream."""
_PADDING = 16


def next_jpeg(data: Data, scan_start: int) -> int | None:
    """Where another JPEG starts, right after the one whose pixels start here."""
    end = data.find(JPEG_END, scan_start)
    start = data.find(JPEG_START, end, end + _MAX_BYTES_BETWEEN_JPEGS) if end > 0 else -1
    return start if start > 0 else None


def with_two_endings(jpeg: bytes) -> tuple[bytes, bytes]:
    """Two completions of a JPEG that has lost its end marker.

    They decode to different pictures only if some of its pixels are missing.
    """
    if jpeg.endswith(bytes(_PADDING)):
        jpeg = re.sub(rb"\xff$", b"\xff\0", jpeg.rstrip(b"\0"))
    jpeg = jpeg.removesuffix(b"\xff")
    # If the cut falls between restart intervals, the decoder reads only what follows a marker.
    restarts = b"".join(bytes([0xFF, 0xD0 + k]) + b"\xa5" * _PADDING for k in range(8))
    return jpeg + b"\x12" * _PADDING + JPEG_END, jpeg + b"\xa5" * _PADDING + restarts + JPEG_END


def png_chunks(data: Data) -> Iterator[tuple[bytes, int, int]]:
    """The kind, start and end of each chunk of the first PNG."""
    start, kind = len(PNG_START), b""
    while start + 8 <= len(data) and kind != b"IEND":
        length, kind = struct.unpack(">I4s", data[start : start + 8])
        yield kind, start, start + length + 12
        start += length + 12


def is_png_stream(data: Data) -> bool:
    """Whether a second PNG follows the first."""
    end = max((end for _, _, end in png_chunks(data)), default=0)
    return end > 0 and data[end : end + len(PNG_START)] == PNG_START


def webp_size(data: Data) -> tuple[int, int] | None:
    """The size in a WebP's header. Pillow gives it only after it has allocated the picture."""
    if data[8:15] != b"WEBPVP8" or len(data) < 30:
        return None
    # For each kind: the first byte, the bits of a side, the bits between their starts, and a bias.
    layouts = {b"X": (24, 24, 24, 1), b"L": (21, 14, 14, 1), b" ": (26, 14, 16, 0)}
    start, bits, step, bias = layouts.get(data[15:16], layouts[b" "])
    sides = int.from_bytes(data[start:30], "little")
    return sides % 2**bits + bias, (sides >> step) % 2**bits + bias


def without_metadata(png: bytes) -> bytes:
    """The PNG with only its essential chunks.

    Pillow refuses a whole file if its text or its colour profile is too large or damaged.
    """
    kept = (png[start:end] for kind, start, end in png_chunks(png) if kind in _ESSENTIAL_CHUNKS)
    return PNG_START + b"".join(kept)
