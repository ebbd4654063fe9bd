"""Finds the packets at which a decoder can start afresh, by their NAL units in H.264 and HEVC."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import av


class NalSyntax(NamedTuple):
    """Where H.264 or HEVC keeps the type of a NAL unit, and what the types mean."""

    shift: int
    mask: int
    pictures: range
    fresh_starts: tuple[int, ...]
    """The types of IDR pictures. Other key frames continue the earlier picture order count."""
    parameter_sets: tuple[int, ...]
    length_byte: int
    """The byte of the stream's extradata that gives the size of a unit's length prefix."""

    def kind(self, unit: bytes) -> int:
        return unit[0] >> self.shift & self.mask


NAL_SYNTAX = {
    "h264": NalSyntax(0, 0x1F, range(1, 6), (5,), (7, 8), 4),
    "hevc": NalSyntax(1, 0x3F, range(32), (19, 20), (32, 33, 34), 21),
}


_INTRA_SLICE = re.compile(rb"[\x88\xb0-\xbf]")
"""The first byte of an H.264 picture whose slice type is 7 or 2."""


def units_in(data: bytes, length_bytes: int = 0) -> Iterator[bytes]:
    """A packet's NAL units. Each has a length prefix in MP4 and Matroska, or else a start code."""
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
    """What has been learnt from a stream's packets so far. `header` is its extradata."""

    codec: str
    header: bytes
    sizes: list[int] = field(default_factory=list)
    """The bytes of each packet so far; 0 if it gave no frame."""
    intra_refresh_starts: list[int] = field(default_factory=list)
    """Packets that are flagged as key frames, but only begin a gradual intra refresh."""
    needs_header: bool = False
    """Whether a key frame has come without parameter sets of its own."""
    first_change: int | None = None
    """The first packet that brings other parameters than the header's."""

    @property
    def length_bytes(self) -> int:
        """The size of a NAL unit's length prefix, or 0 if start codes separate the units."""
        place = NAL_SYNTAX[self.codec].length_byte
        has_prefixes = len(self.header) > place and self.header[0] == 1
        return (self.header[place] & 3) + 1 if has_prefixes else 0

    @property
    def replaced_at(self) -> int | None:
        """The packet at which new parameter sets replace the header's, if key frames rely on them.

        From there on, the video can be decoded only after all that comes before.
        """
        return self.first_change if self.needs_header else None

    def add_packet(self, packet: "av.Packet[av.VideoStream]") -> bool:
        """Record the next packet, and return whether it can be decoded without any other."""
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
        is_changed = has_new_header or any(each not in self.header for each in sets)
        if is_changed and self.first_change is None:
            self.first_change = len(self.sizes) - 1
        return is_fresh and self.replaced_at is None
