"""Changing packets of H.264 and HEVC, so that pieces from two encoders make one valid stream.

Parameter sets have numbers, so a stream's header can hold the source's and ours side by side.
"""

from collections.abc import Sequence

from framebridge.media.readers.packets import NAL_SYNTAX, Packets, joined, units_in
from framebridge.output.frames.video.bitstream import h264, hevc
from framebridge.output.frames.video.bitstream.bits import Unsupported

__all__ = ["Renumbering", "Restart", "Unsupported"]

_CODECS = {"h264": h264, "hevc": hevc}


class Restart:
    """For the packets from an open group's key frame on, without those shown before it."""

    def __init__(self, stream: Packets) -> None:
        self._width = stream.length_bytes
        self._restart = _CODECS[stream.codec].Restart(_sets_of(stream))

    @property
    def is_settled(self) -> bool:
        """Whether the packets so far are all that the missing ones could have an effect on."""
        return bool(self._restart.is_settled)

    def __call__(self, data: bytes) -> bytes:
        return joined(self._restart(list(units_in(data, self._width))), self._width)


class Renumbering:
    """For the packets of our own encoder, which are to go into `stream`."""

    def __init__(self, stream: Packets) -> None:
        self._stream, self._syntax = stream, NAL_SYNTAX[stream.codec]
        self._renumbered = _CODECS[stream.codec].Renumbering(_sets_of(stream))
        self.parameters: Sequence[str] = self._renumbered.parameters
        """What the encoder must be told."""

    def __call__(self, data: bytes) -> bytes:
        """Key frames carry their parameter sets only if the source's do.

        Once a player has seen some among the frames, it may forget those of the header.
        """
        unwanted = self._syntax.parameter_sets if self._stream.needs_header else ()
        units = (unit for unit in self._units(data) if self._syntax.kind(unit) not in unwanted)
        return joined(units, self._stream.length_bytes)

    def header(self, key_frame: bytes) -> bytes:
        """The source's header, with the parameter sets of the encoder that made `key_frame`."""
        stream, syntax = self._stream, self._syntax
        sets = [u for u in self._units(key_frame) if syntax.kind(u) in syntax.parameter_sets]
        if not stream.length_bytes:
            return stream.header + joined(sets)
        return bytes(_CODECS[stream.codec].with_sets(stream.header, sets))

    def _units(self, data: bytes) -> list[bytes]:
        return list(filter(None, map(self._renumbered, units_in(data))))


def _sets_of(stream: Packets) -> list[bytes]:
    if not stream.length_bytes:
        return list(units_in(stream.header))
    try:
        return list(filter(None, _CODECS[stream.codec].sets_in(stream.header)))
    except IndexError as error:
        raise Unsupported from error
