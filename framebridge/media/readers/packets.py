"""Which of a video's packets hold a whole frame, so that they can change places."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import av


class NalSyntax(NamedTuple):
    """How H.264 or HEVC tells its NAL units apart."""

    shift: int
    mask: int
    pictures: range
    fresh_starts: tuple[int, ...]
    """IDR pictures. Other key frames count their place from the pictures before them."""
    parameter_sets: tuple[int, ...]
    length_byte: int
    """Where the stream's header gives the width of a unit's length."""

    def kind(self, unit: bytes) -> int:
        return unit[0] >> self.shift & self.mask


NAL_SYNTAX = {
    "h264": NalSyntax(0, 0x1F, range(1, 6), (5,), (7, 8), 4),
    "hevc": NalSyntax(1, 0x3F, range(32), (19, 20), (32, 33, 34), 21),
}


_INTRA_SLICE = re.compile(rb"[\x88\xb0-\xbf]")
"""The first byte of an H.264 picture whose slice type is 7 or 2."""


def units_in(data: bytes, length_bytes: int = 0) -> Iterator[bytes]:
    """NAL units follow their lengths in MP4 and Matroska, and a start code in MPEG-TS."""
    if not length_bytes:
        yield from filter(None, (unit.rstrip(b"\0") for unit in re.split(b"\0\0\1", data)[1:]))
        return
    start = 0
    while (middle := start + length_bytes) < len(data):
        start = middle + int.from_bytes(data[start:middle])
        if unit := data[middle:start]:
            yield unit


def joined(units: Iterable[bytes], length_bytes: int = 0) -> bytes:
    return b"".join(
        (len(unit).to_bytes(length_bytes) if length_bytes else b"\0\0\0\1") + unit for unit in units
    )


@dataclass(slots=True)
class Packets:
    codec: str
    header: bytes
    sizes: list[int] = field(default_factory=list)
    """The bytes of each packet so far; 0 if it gave no frame."""
    intra_refresh_starts: list[int] = field(default_factory=list)
    """Packets that pass for key frames, but only start to refresh the picture strip by strip."""
    needs_header: bool = False
    """Whether a key frame has come without parameter sets of its own."""
    first_change: int | None = None
    """The first packet that brings other parameters than the header's."""

    @property
    def length_bytes(self) -> int:
        """The width of a NAL unit's length; 0 if start codes part the units."""
        place = NAL_SYNTAX[self.codec].length_byte
        return (
            (self.header[place] & 3) + 1 if len(self.header) > place and self.header[0] == 1 else 0
        )

    @property
    def replaced_at(self) -> int | None:
        """From this packet on, the video decodes only after all that comes before."""
        return self.first_change if self.needs_header else None

    def add_packet(self, packet: "av.Packet[av.VideoStream]") -> bool:
        """Note the next packet. False if it needs another one to be decoded."""
        self.sizes.append(0 if packet.is_discard else packet.size)
        is_fresh, sets = packet.is_keyframe, []
        if packet.is_keyframe and (syntax := NAL_SYNTAX.get(self.codec)):
            is_fresh = False
            for unit in units_in(bytes(packet), self.length_bytes):
                if syntax.kind(unit) in syntax.parameter_sets:
                    sets.append(unit.rstrip(b"\0"))
                elif syntax.kind(unit) in syntax.pictures:
                    is_fresh = syntax.kind(unit) in syntax.fresh_starts
                    if self.codec == "h264" and not _INTRA_SLICE.match(unit, 1):
                        self.intra_refresh_starts.append(len(self.sizes) - 1)
                    break
            self.needs_header |= not sets
        has_new_header = packet.has_sidedata("new_extradata")
        self.needs_header |= has_new_header
        if self.first_change is None and (
            has_new_header or any(s not in self.header for s in sets)
        ):
            self.first_change = len(self.sizes) - 1
        return is_fresh and self.replaced_at is None
