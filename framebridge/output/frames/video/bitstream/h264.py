"""Splicing H.264 (ITU-T H.264, 7.3). Fields have the standard's names."""

from collections.abc import Sequence
from typing import NamedTuple

from framebridge.media.readers.packets import NAL_SYNTAX, joined
from framebridge.output.frames.video.bitstream.bits import (
    Bits,
    Unsupported,
    free_id,
    u,
    ue,
    units_at,
)

_kind = NAL_SYNTAX["h264"].kind
_SLICE, _IDR, _SPS, _PPS = 1, 5, 7, 8
_X264_VERSION = b"\6\5"
"""The start of the SEI with x264's version. Decoders apply it to the whole stream, so ours goes."""
_P, _B, _I = 0, 1, 2
_PROFILES_WITH_CHROMA_FORMAT = (44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244)
_HEAD_BYTES = 1024


def sets_in(record: bytes) -> list[bytes]:
    """The units of an AVCDecoderConfigurationRecord (ISO/IEC 14496-15)."""
    sps, pps, _ = _parts(record)
    return [*sps, *pps]


def with_sets(record: bytes, sets: Sequence[bytes]) -> bytes:
    """The record with these parameter sets added."""
    sps, pps, rest = _parts(record)
    sps += [unit for unit in sets if _kind(unit) == _SPS]
    pps += [unit for unit in sets if _kind(unit) == _PPS]
    # The record states a profile and a level that suffice for every set.
    ours = sps[-1]
    start = [1, max(record[1], ours[1]), record[2] & ours[2], max(record[3], ours[3]), record[4]]
    return bytes([*start, 0xE0 | len(sps), *joined(sps, 2), len(pps), *joined(pps, 2), *rest])


def _parts(record: bytes) -> tuple[list[bytes], list[bytes], bytes]:
    sps, middle = units_at(record, 6, record[5] & 0x1F)
    pps, end = units_at(record, middle + 1, record[middle])
    return sps, pps, record[end:]


def _at_id(unit: bytes) -> Bits:
    """A cursor just before the ID of an SPS or a PPS."""
    bits = Bits(unit)
    bits.u(32 if _kind(unit) == _SPS else 8)
    return bits


class Renumberer:
    """Has x264 give its parameter sets an ID that the source leaves free."""

    def __init__(self, sets: Sequence[bytes]) -> None:
        taken = {_at_id(unit).ue() for unit in sets if _kind(unit) in (_SPS, _PPS)}
        self.parameters = [f"sps-id={free_id(taken, range(31, 0, -1))}", "stitchable=1"]

    def __call__(self, unit: bytes) -> bytes:
        return b"" if unit.startswith(_X264_VERSION) else unit


class _Sps(NamedTuple):
    has_chroma: bool
    frame_num_bits: int
    poc_bits: int
    """The bits of the picture order count, or 0 if pictures are shown in decoding order."""
    max_num_ref_frames: int
    may_have_fields: bool


class _Pps(NamedTuple):
    sps: int
    is_cabac: bool
    has_bottom_poc: bool
    num_ref_idx: tuple[int, int]
    is_weighted: tuple[bool, bool]
    """Whether P slices and B slices have explicit weighted prediction."""
    has_deblocking_control: bool


def _read_sps(unit: bytes, bits: Bits) -> _Sps:
    chroma_format = 1
    if unit[1] in _PROFILES_WITH_CHROMA_FORMAT:
        if (chroma_format := bits.ue()) == 3 and bits.u():  # Colour planes that are coded apart.
            raise Unsupported
        bits.ue(), bits.ue(), bits.u()
        for matrix in range((12 if chroma_format == 3 else 8) * bits.u()):
            scale = 8
            for _ in range((16 if matrix < 6 else 64) * bits.u()):
                scale = scale and (scale + bits.se()) % 256
    frame_num_bits, poc_type = bits.ue() + 4, bits.ue()
    if poc_type == 1:
        raise Unsupported
    poc_bits, references = bits.ue() + 4 if poc_type == 0 else 0, bits.ue()
    bits.u(), bits.ue(), bits.ue()
    return _Sps(chroma_format > 0, frame_num_bits, poc_bits, references, not bits.u())


def _read_pps(bits: Bits) -> _Pps:
    sps, is_cabac, has_bottom_poc, slice_groups = bits.ue(), bits.u(), bits.u(), bits.ue()
    counts, is_weighted = (bits.ue() + 1, bits.ue() + 1), (bits.u() == 1, bits.u(2) == 1)
    bits.se(), bits.se(), bits.se()
    has_deblocking_control, _, has_redundant_pictures = bits.u(), bits.u(), bits.u()
    if slice_groups or has_redundant_pictures:
        raise Unsupported
    return _Pps(
        sps, bool(is_cabac), bool(has_bottom_poc), counts, is_weighted, bool(has_deblocking_control)
    )


class OpenGopRewriter:
    """Makes a stream start at an open GOP's key frame, whose leading pictures are left out.

    Only an IDR picture may follow another video, so the key frame becomes one. The pictures after
    it are then counted from 0, and no longer refer to those that are missing. Only headers change.
    """

    def __init__(self, sets: Sequence[bytes]) -> None:
        self._sps, self._pps = dict[int, _Sps](), dict[int, _Pps]()
        self._pictures = 0
        self._frame_num = self._first_poc = 0
        self._count = 0
        """The source's `frame_num` from the key frame on, which does not wrap round."""
        self._left_out = 0
        """How many of the leading pictures had a `frame_num` of their own."""
        self._is_over = False
        self.is_settled = False
        """Whether the key frame is too far back to be referred to."""
        for unit in sets:
            self._rewritten(unit)

    def __call__(self, units: Sequence[bytes]) -> list[bytes]:
        """Rewrite the NAL units of the next picture."""
        if self._is_over:
            return list(units)
        self._pictures += 1
        return [self._rewritten(unit) for unit in units]

    def _rewritten(self, unit: bytes) -> bytes:
        if (kind := _kind(unit)) == _SPS:
            number = (bits := _at_id(unit)).ue()
            self._sps[number] = _read_sps(unit, bits)
        elif kind == _PPS:
            number = (bits := _at_id(unit)).ue()
            self._pps[number] = _read_pps(bits)
        elif kind == _IDR:
            self._is_over = self.is_settled = True
        elif kind == _SLICE:
            return self._slice(unit)
        return unit

    def _slice(self, unit: bytes) -> bytes:
        bits, is_key = Bits(unit, _HEAD_BYTES if self.is_settled else None), self._pictures == 1
        length, is_reference = len(bits.text), bits.u(3)
        bits.u(5)
        bits.replace(3, u(_IDR if is_key else _SLICE, 5))
        _, slice_type, pps = bits.ue(), bits.ue() % 5, self._pps.get(bits.ue())
        if pps is None or pps.sps not in self._sps or slice_type > _I:
            raise Unsupported
        sps = self._sps[pps.sps]
        is_field = self._renumber(bits, sps, pps)
        if is_key and (slice_type != _I or not is_reference):
            raise Unsupported
        bits.u(slice_type == _B)
        counts = [n << is_field for n in pps.num_ref_idx][: (1, 2, 0)[slice_type]]
        if counts and bits.u():
            counts = [bits.ue() + 1 for _ in counts]
        for _ in counts:
            self._ref_pic_list_modification(bits, 2**sps.frame_num_bits)
        if counts and pps.is_weighted[slice_type]:
            _skip_pred_weight_table(bits, sum(counts), sps)
        if is_reference:
            self._dec_ref_pic_marking(bits)
        if pps.is_cabac and (growth := len(bits.text) - length):
            bits.ue() if counts else None
            bits.se()
            if pps.has_deblocking_control and bits.ue() != 1:
                bits.se(), bits.se()
            # With CABAC, ones fill the header's last byte, so a new length needs new filling.
            end = bits.at
            bits.u(-(end - growth) % 8)
            bits.replace(end, "1" * (-end % 8))
        return bits.unit()

    def _renumber(self, bits: Bits, sps: _Sps, pps: _Pps) -> bool:
        """Count `frame_num` and the POC from the key frame. True if it is a single field."""
        start, frame_num, is_key = bits.at, bits.u(sps.frame_num_bits), self._pictures == 1
        self._count += (frame_num - self._frame_num) % 2**sps.frame_num_bits * (not is_key)
        self._frame_num = frame_num
        if self._pictures == 2:
            self._left_out = self._count - 1
        bits.replace(start, u(self._new(self._count), sps.frame_num_bits))
        self.is_settled |= self._new(self._count) > 2 * sps.max_num_ref_frames + 2
        if is_field := bool(sps.may_have_fields and bits.u()):
            if not self.is_settled:
                raise Unsupported
            bits.u()
        if is_key:
            bits.replace(bits.at, ue(0))  # idr_pic_id
        if sps.poc_bits:
            start, poc = bits.at, bits.u(sps.poc_bits)
            end, bottom = bits.at, bits.se() if pps.has_bottom_poc and not is_field else 0
            if is_key:
                self._first_poc = poc + min(0, bottom)
            bits.replace(start, u(poc - self._first_poc, sps.poc_bits) + bits.text[end : bits.at])
        return is_field

    def _new(self, count: int) -> int:
        """The new `frame_num` for one of the source's, both counted from the key frame."""
        return count and count - self._left_out

    def _is_kept(self, count: int) -> bool:
        return count == 0 or count > self._left_out

    def _ref_pic_list_modification(self, bits: Bits, period: int) -> None:
        """Renumber the references. One to a picture that is left out goes to the key frame."""
        start, steps, target, previous = bits.at, "", self._count, self._new(self._count)
        if not bits.u():
            return
        while (operation := bits.ue()) != 3:
            difference = bits.ue() + 1
            if self.is_settled:
                continue
            back = (self._count - target + (-difference if operation else difference)) % period
            target = self._count - back
            if operation > 1:  # A long-term reference.
                raise Unsupported
            new = self._new(target) if self._is_kept(target) else 0
            steps += ue(0) + ue((previous - new - 1) % period)
            previous = new
        if not self.is_settled:
            bits.replace(start, "1" + steps + ue(3))

    def _dec_ref_pic_marking(self, bits: Bits) -> None:
        """Keep only the operations on pictures that remain. An IDR has two flags instead."""
        start, kept, is_adaptive = bits.at, "", bits.u()
        while is_adaptive and (operation := bits.ue()):
            values = [bits.ue() for _ in range({3: 2, 5: 0}.get(operation, 1))]
            if self.is_settled:
                self._is_over |= operation == 5  # All counts start again.
            elif operation != 1:
                raise Unsupported
            elif self._is_kept(target := self._count - values[0] - 1):
                kept += ue(1) + ue(self._new(self._count) - self._new(target) - 1)
        if self._pictures == 1:
            bits.replace(start, "00")
        elif not self.is_settled:
            bits.replace(start, "1" + kept + ue(0) if kept else "0")


def _skip_pred_weight_table(bits: Bits, references: int, sps: _Sps) -> None:
    values_of_planes = (2, 4)[: 1 + sps.has_chroma]
    for _ in values_of_planes:
        bits.ue()
    for count in values_of_planes * references:
        for _ in range(count * bits.u()):
            bits.se()
