"""Rewriting H.264 and HEVC headers, so that copied and encoded packets make one valid stream.

A frame decodes only with its encoder's parameter sets (SPS, PPS and VPS). These have IDs, so the
extradata can hold both the source's and ours, once `Renumberer` has given ours unused IDs. And a
copy that starts in an open GOP refers to frames that are gone, which `OpenGopRewriter` mends.
"""

from collections.abc import Sequence

from framebridge.media.readers.packets import NAL_SYNTAX, Packets, joined, units_in
from framebridge.output.frames.video.bitstream import h264, hevc
from framebridge.output.frames.video.bitstream.bits import Unsupported

__all__ = ["OpenGopRewriter", "Renumberer", "Unsupported"]

_CODECS = {"h264": h264, "hevc": hevc}


class OpenGopRewriter:
    """Rewrites the packets from an open GOP's key frame on, to decode without what came before."""

    def __init__(self, stream: Packets) -> None:
        self._width = stream.length_bytes
        self._rewriter = _CODECS[stream.codec].OpenGopRewriter(_sets_of(stream))

    @property
    def is_settled(self) -> bool:
        """Whether the packets so far are all those that the missing frames could affect."""
        return bool(self._rewriter.is_settled)

    def __call__(self, data: bytes) -> bytes:
        return joined(self._rewriter(list(units_in(data, self._width))), self._width)


class Renumberer:
    """Rewrites our encoder's packets for `stream`, with parameter set IDs that it leaves free."""

    def __init__(self, stream: Packets) -> None:
        self._stream, self._syntax = stream, NAL_SYNTAX[stream.codec]
        self._renumberer = _CODECS[stream.codec].Renumberer(_sets_of(stream))
        self.parameters: Sequence[str] = self._renumberer.parameters
        """The x264 or x265 parameters that our encoder needs for this."""
        # A player that has met parameter sets in band may forget those of the extradata, so all key
        # frames carry them or none does. For HEVC, Firefox keeps only one set at a time.
        self._are_in_band = stream.codec == "hevc" or not stream.needs_header

    def __call__(self, data: bytes) -> bytes:
        unwanted = () if self._are_in_band else self._syntax.parameter_sets
        units = (unit for unit in self._units(data) if self._syntax.kind(unit) not in unwanted)
        return joined(units, self._stream.length_bytes)

    def with_sets(self, key_frame: bytes) -> bytes | None:
        """A copied key frame with its parameter sets in band, or None if it needs no change."""
        units, kind = list(units_in(key_frame, self._stream.length_bytes)), self._syntax.kind
        if not self._are_in_band or any(kind(u) in self._syntax.parameter_sets for u in units):
            return None
        sets = [u for u in _sets_of(self._stream) if kind(u) in self._syntax.parameter_sets]
        first = int(kind(units[0]) == hevc.ACCESS_UNIT_DELIMITER)
        return joined([*units[:first], *sets, *units[first:]], self._stream.length_bytes)

    def extradata(self, key_frame: bytes) -> bytes:
        """The source's extradata, plus the parameter sets of the encoder that made `key_frame`."""
        stream, syntax = self._stream, self._syntax
        sets = [u for u in self._units(key_frame) if syntax.kind(u) in syntax.parameter_sets]
        if not stream.length_bytes:
            return stream.header + joined(sets)
        return bytes(_CODECS[stream.codec].with_sets(stream.header, sets))

    def _units(self, data: bytes) -> list[bytes]:
        return list(filter(None, map(self._renumberer, units_in(data))))


def _sets_of(stream: Packets) -> list[bytes]:
    if not stream.length_bytes:
        return list(units_in(stream.header))
    try:
        return list(filter(None, _CODECS[stream.codec].sets_in(stream.header)))
    except IndexError as error:
        raise Unsupported from error
