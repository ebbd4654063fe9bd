"""Splicing HEVC (ITU-T H.265, 7.3)."""

from collections.abc import Iterator, Sequence

from framebridge.media.readers.packets import NAL_SYNTAX, joined
from framebridge.output.frames.video.bitstream.bits import Bits, Unsupported, free_id, u, units_at

_kind = NAL_SYNTAX["hevc"].kind
_RANDOM_ACCESS, _BLA, _CRA, _VPS, _SPS, _PPS = range(16, 24), 18, 21, 32, 33, 34
ACCESS_UNIT_DELIMITER = 35
_ARRAYS_AT = 22
_HEAD_BYTES = 16
_PICTURES_TO_SETTLE = 8


def sets_in(record: bytes) -> list[bytes]:
    """The units of an HEVCDecoderConfigurationRecord (ISO/IEC 14496-15)."""
    return [unit for _, units in _arrays(record) for unit in units]


def with_sets(record: bytes, sets: Sequence[bytes]) -> bytes:
    """The record with these parameter sets added."""
    new = bytearray(record[: _ARRAYS_AT + 1])
    for flags, units in _arrays(record):
        units += [unit for unit in sets if _kind(unit) == flags & 0x3F]
        new += bytes([flags]) + len(units).to_bytes(2) + joined(units, 2)
    # The record states a level that suffices for every set.
    new[12] = max(new[12], *(_level(unit) for unit in sets if _kind(unit) == _SPS))
    return bytes(new)


def _arrays(record: bytes) -> Iterator[tuple[int, list[bytes]]]:
    start = _ARRAYS_AT + 1
    for _ in range(record[_ARRAYS_AT]):
        flags, count = record[start], int.from_bytes(record[start + 1 : start + 3])
        units, start = units_at(record, start + 3, count)
        yield flags, units


def _level(sps: bytes) -> int:
    bits = Bits(sps)
    bits.u(16 + 8 + 88)
    return bits.u(8)


def _at_id(unit: bytes) -> Bits:
    """A cursor just before the ID of an SPS or a PPS."""
    bits = Bits(unit)
    bits.u(16)
    if _kind(unit) == _SPS:
        layers = bits.u(8) >> 1 & 7
        bits.u(96)  # The profile, tier and level.
        present = [(bits.u(), bits.u()) for _ in range(layers)]
        bits.u(2 * (8 - layers) * bool(layers) + sum(88 * a + 8 * b for a, b in present))
    return bits


class Renumberer:
    """Gives x265's parameter sets, whose IDs are all 0, IDs that the source leaves free."""

    def __init__(self, sets: Sequence[bytes]) -> None:
        sps, pps = ({_at_id(s).ue() for s in sets if _kind(s) == kind} for kind in (_SPS, _PPS))
        vps = {unit[2] >> 4 for unit in sets if _kind(unit) == _VPS}
        self._sps = free_id(sps | vps, range(15, 0, -1))
        # These IDs take exactly one byte more than 0 does, so a slice's data stays aligned.
        self._pps = free_id(pps, range(15, 31))
        self.parameters: list[str] = []

    def __call__(self, unit: bytes) -> bytes:
        if (kind := _kind(unit)) < _VPS:
            bits = Bits(unit, _HEAD_BYTES)
            bits.u(17 + (kind in _RANDOM_ACCESS))
            bits.replace_ue(self._pps)
        elif kind == _PPS:
            bits = _at_id(unit)
            bits.replace_ue(self._pps)
            bits.replace_ue(self._sps)
        elif kind in (_VPS, _SPS):
            bits = _at_id(unit)
            if kind == _SPS:
                bits.replace_ue(self._sps)
            bits.at = 20
            bits.replace(16, u(self._sps, 4))
        else:
            return unit
        return bits.unit()


class OpenGopRewriter:
    """Makes a stream start at an open GOP's key frame, whose leading pictures are left out.

    HEVC has a type of picture for just that: the CRA picture becomes a BLA (broken link access).
    """

    def __init__(self, sets: Sequence[bytes]) -> None:
        self._count = 0

    @property
    def is_settled(self) -> bool:
        return self._count >= _PICTURES_TO_SETTLE

    def __call__(self, units: Sequence[bytes]) -> list[bytes]:
        self._count += 1
        return [_as_broken_link(unit) if self._count == 1 else unit for unit in units]


def _as_broken_link(unit: bytes) -> bytes:
    if (kind := _kind(unit)) < _RANDOM_ACCESS.start:
        raise Unsupported
    if kind != _CRA:
        return unit
    # `no_output_of_prior_pics_flag` is cleared, or a decoder may drop frames that it has yet to
    # show.
    return bytes([unit[0] & 0x81 | _BLA << 1, unit[1], unit[2] & 0xBF]) + unit[3:]
