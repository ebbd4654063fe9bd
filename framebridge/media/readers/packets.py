"""Whether a video's packets each hold one whole frame, so that they can change places."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import av


class _Units(NamedTuple):
    """How a codec of NAL units tells them apart."""

    shift: int
    mask: int
    pictures: range
    fresh_starts: tuple[int, ...]
    """IDR pictures. Other key frames count their place from the pictures before them."""
    parameter_sets: tuple[int, ...]
    length_byte: int
    """Where the stream's header gives the width of a unit's length."""


_UNITS = {
    "h264": _Units(0, 0x1F, range(1, 6), (5,), (7, 8), 4),
    "hevc": _Units(1, 0x3F, range(32), (19, 20), (32, 33, 34), 21),
}


@dataclass(slots=True)
class Packets:
    codec: str
    header: bytes
    sizes: list[int] = field(default_factory=list)
    """The bytes of each packet so far; 0 if it gave no frame."""
    _parameter_sets: list[bytes] | None = None

    def admits(self, packet: "av.Packet[av.VideoStream]") -> bool:
        """Note the next packet. False if it needs another one to be decoded."""
        self.sizes.append(0 if packet.is_discard else packet.size)
        if not packet.is_keyframe or packet.has_sidedata("new_extradata"):
            return False
        if (units := _UNITS.get(self.codec)) is None:
            return True
        sets = []
        for unit in self._units(bytes(packet), units):
            kind = unit[0] >> units.shift & units.mask
            if kind in units.parameter_sets:
                sets.append(unit.rstrip(b"\0"))
            elif kind in units.pictures:
                if self._parameter_sets is None:
                    self._parameter_sets = sets
                return kind in units.fresh_starts and sets in ([], self._parameter_sets)
        return False

    def _units(self, data: bytes, units: _Units) -> Iterator[bytes]:
        if len(self.header) <= units.length_byte or self.header[0] != 1:
            yield from filter(None, re.split(b"\0\0\1", data)[1:])
            return
        width, start = (self.header[units.length_byte] & 3) + 1, 0
        while start + width < len(data):
            end = start + width + int.from_bytes(data[start : start + width])
            if unit := data[start + width : end]:
                yield unit
            start = end
