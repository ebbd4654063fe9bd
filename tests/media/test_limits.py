"""What is too large is refused from its headers, with the limit's name."""

import struct
import zlib
from fractions import Fraction

import av
import numpy as np
import pytest

from framebridge.errors import InputError
from framebridge.media import files, limits, read_footage
from tests.samples import LOSSLESS, LOSSY, pan


def never(*_):
    raise AssertionError("a frame was read")


def test_too_many_frames_in_all_are_refused_before_any_is_read(here):
    stack = np.zeros((1_000_001, 1, 1, 1), np.uint8)
    np.save("a.npy", stack)
    np.save("b.npy", stack)
    np.savez_compressed("c.npz", stack, stack)
    for inputs in (["a.npy", "b.npy"], "c.npz"):
        with pytest.raises(InputError, match="limit of 2,000,000"):
            read_footage(inputs, progress=never)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.mov", "a.avi"])
@pytest.mark.parametrize("side", [16_000, 20_000])
def test_a_valid_video_over_the_pixel_limit_is_not_called_corrupt(here, name, side):
    def chunk(kind, data):
        return len(data).to_bytes(4) + kind + data + zlib.crc32(kind + data).to_bytes(4)

    rows = zlib.compress(bytes(side * (1 + side // 8)), 1)
    header = chunk(b"IHDR", struct.pack(">2I5B", side, side, 1, 0, 0, 0, 0))
    png = b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", rows) + chunk(b"IEND", b"")
    with av.open(name, "w") as container:
        stream = container.add_mux_stream("png", 25, width=side, height=side)
        for number in range(2):
            packet = av.Packet(png)
            packet.stream, packet.time_base = stream, Fraction(1, 25)
            packet.pts, packet.dts, packet.is_keyframe = number, number, True
            container.mux(packet)
    with pytest.raises(InputError, match=f"{side}×{side} is over the limit of 250,000,000 pixels"):
        read_footage(name)


@pytest.mark.parametrize(
    "sample", ["a.mp4", "a.avi", "a.tif", "a.dcm", "a.apng", "a.webp", "a.heic"]
)
def test_every_header_that_gives_a_count_is_heeded(here, monkeypatch, sample):
    paths = [(LOSSLESS | LOSSY)[sample](f"{k}{sample}", pan(6)) for k in range(2)]
    for module in (limits, files):
        monkeypatch.setattr(module, "MAX_FRAMES", 11)
    with pytest.raises(InputError, match="limit of 11 frames"):
        read_footage(paths, progress=never)
    assert len(read_footage(paths, every=2)) == 6
