"""Decoding a few packets with their file's own decoder, to see what a copy of them must show."""

import zlib
from collections.abc import Mapping

import numpy as np

from framebridge.media.frames import Frame
from framebridge.media.readers.seeking import index_of, packets_at
from framebridge.media.readers.source import Source
from framebridge.media.readers.video import Packet, Track, open_video
from framebridge.media.yuv import view_of


def decode_key_frame(source: Source, number: int) -> list[Frame]:
    """What the packet `number` decodes to by itself: one frame, or none if it is damaged."""
    frames = []
    with open_video(source) as container:
        track = Track(container, Source(source.path))
        # The first packet may bring a palette, or the version of an encoder whose bugs are known.
        for _, packet in packets_at(source, index_of(source), sorted({0, number})):
            track.decoder.flush_buffers()
            frames = list(track.decoded([packet, None], tolerant=True))
        return [track.maker.frame(frame, 0) for frame in frames]


def frame_checksums(
    source: Source, packets: Mapping[int, Packet], *, is_strict: bool
) -> list[tuple[int | None, list[int]]]:
    """For each frame that the packets decode to, its packet's number and a CRC of each plane."""
    for number, packet in packets.items():
        packet.pts = number
    with open_video(source) as container:
        track = Track(container, Source(source.path))
        track.decoder.options = {"err_detect": "explode"} if is_strict else {}
        frames = track.decoded([*packets.values(), None], tolerant=not is_strict)
        return [
            (f.pts, [zlib.crc32(view_of(p, np.dtype(np.uint8)).tobytes()) for p in f.planes])
            for f in frames
        ]
