"""The frames around faults as VP9, which holds far more of them in a byte than still pictures do.

The page decodes them with WebCodecs, so they need no container.
"""

import base64
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

import av
import numpy as np

from framebridge.media.footage import Footage
from framebridge.media.scaling import Array, fitted, size_of
from framebridge.output.frames.filling import InterpolatedFrame, frames_for

_MAX_GOP_FRAMES = 100
"""The page decodes a group of pictures as a whole, so a longer one would keep the user waiting."""
_MIN_FRAME_BYTES, _MAX_FRAME_BYTES = 150, 2400
_SIDE_PER_SQRT_BYTES, _MAX_SIDE = 17, 720
_RATE = 30
"""A nominal frame rate, which serves only to turn bytes per frame into a bit rate."""
_OPTIONS = {"deadline": "realtime", "cpu-used": "7", "lag-in-frames": "0", "qmin": "22"}
_BT601 = 6


def picture_key(picture: int | InterpolatedFrame) -> int | str:
    """The page's key for a picture: a frame's number, or a text for an interpolated frame."""
    return (
        f"{picture.before}+{picture.share:.3f}"
        if isinstance(picture, InterpolatedFrame)
        else picture
    )


def downscaled(
    pictures: Sequence[int | InterpolatedFrame], footage: Footage, side: int, threads: int
) -> Iterator[Array]:
    """The pictures as 8-bit RGB, scaled from full size to a longer side of at most `side`."""
    for frame in frames_for(pictures, footage, threads):
        longest = min(side, max(frame.size))
        [image], _ = frame.reduced([fitted(frame.size, (longest, longest))])
        yield footage.value_range.to_rgb8(image)


def excerpts_of(
    frames: Sequence[int],
    drawn: Sequence[InterpolatedFrame],
    footage: Footage,
    budget: float,
    threads: int,
) -> Iterator[dict[str, Any]]:
    """The frames encoded as groups of pictures, which take about `budget` bytes in all."""
    groups = _groups(frames, drawn, footage)
    left = sum(map(len, groups))
    images = downscaled([p for group in groups for p in group], footage, _MAX_SIDE, threads)
    for group in groups:
        # The encoder only aims at a size, so each group makes up for those before it.
        share = min(_MAX_FRAME_BYTES, max(_MIN_FRAME_BYTES, budget / left))
        packets = _encoded(list(islice(images, len(group))), share)
        budget, left = budget - sum(map(len, packets)), left - len(group)
        yield {
            "pictures": [*map(picture_key, group)],
            "sizes": [*map(len, packets)],
            "packets": base64.b64encode(b"".join(packets)).decode(),
        }


def _groups(
    frames: Sequence[int], drawn: Sequence[InterpolatedFrame], footage: Footage
) -> list[list[int | InterpolatedFrame]]:
    """Runs of consecutive frames of one size, with any interpolated frames between them."""

    def place(picture: int | InterpolatedFrame) -> tuple[int, float]:
        return (
            (picture.before, picture.share)
            if isinstance(picture, InterpolatedFrame)
            else (picture, 0)
        )

    pictures: list[int | InterpolatedFrame] = [*frames, *drawn]
    groups, last = list[list[int | InterpolatedFrame]](), -2
    for picture in sorted(pictures, key=place):
        frame, _ = place(picture)
        goes_on = frame - last <= 1 and (footage.sizes[frame] == footage.sizes[last]).all()
        if not goes_on or len(groups[-1]) == _MAX_GOP_FRAMES:
            groups.append([])
        groups[-1].append(picture)
        last = frame
    return groups


def _encoded(images: Sequence[Array], share: float) -> list[bytes]:
    """A packet of about `share` bytes for each image. With fewer bytes, the images are smaller."""
    encoder = av.CodecContext.create("libvpx-vp9", "w")
    size = size_of(images[0])
    side = min(max(size), int(_SIDE_PER_SQRT_BYTES * math.sqrt(share)))
    encoder.width, encoder.height = fitted(size, (side, side))
    encoder.pix_fmt, encoder.colorspace = "yuv420p", _BT601
    encoder.time_base, encoder.framerate = Fraction(1, _RATE), Fraction(_RATE)
    bits = round(8 * share * _RATE)
    encoder.bit_rate, encoder.thread_count = bits, 1
    encoder.options = {**_OPTIONS, "minrate": str(bits), "maxrate": str(bits), "bufsize": str(bits)}
    packets = []
    for number, image in enumerate(images):
        frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(image, np.uint8), "rgb24")
        frame.pts = number
        packets += encoder.encode(frame)
    return [bytes(packet) for packet in (*packets, *encoder.encode())]
