"""Compress the frames for the report. Those at doubtful joins get the most bytes."""

import base64
import io
import math
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

from PIL import Image

from framebridge.media.footage import Footage
from framebridge.media.lazy import allow_seeking
from framebridge.media.scaling import Array
from framebridge.output.frames.filling import InterpolatedFrame
from framebridge.output.picture.grid import evenly_spaced
from framebridge.output.report import selection
from framebridge.output.report.excerpts import downscaled, excerpts_of, picture_key
from framebridge.results import Order

_BASE_BYTES = 3.1e6
"""The budget for up to 300 frames, which keeps the page under 5 MB in base64.

For more frames, it grows with the square root of their number.
"""
_MAX_FAULT_PAGE_BYTES = 9e6
"""The page of a long video stays within this, unless that would make its pictures useless."""
_MAX_SAMPLE_SHARE, _MAX_SAMPLE_BYTES = 0.4, 8000
"""The limits of that page's even sample: its share of the bytes, and the bytes for each frame."""
_MAX_SHARP_SHARE = 0.6
"""The largest share of the budget that goes to the sharp pictures for questions."""
_MIN_SHARP_BYTES, _MAX_SHARP_BYTES = 28_000, 160_000
_MAX_SIDE, _MAX_SHARP_SIDE, _MIN_SIDE = 512, 1440, 16
_MIN_BYTES_A_SQUARE_PIXEL = 0.035
_QUALITIES = ((0.2, 88), (0.075, 75), (0.0, 50))
"""Pairs of a minimum of bytes per pixel (taking the picture as square) and a WebP quality."""


class Stills(NamedTuple):
    """WebP images in base64, keyed by `picture_key`, and the frames around faults as VP9."""

    stills: dict[int | str, str]
    sharp: dict[int, str]
    excerpts: list[dict[str, Any]]


def of_all_frames(
    order: Order, footage: Footage, drawn: Sequence[InterpolatedFrame], threads: int
) -> Stills:
    """Pictures for a short or a shuffled input, in which any frame may have to be looked at."""
    frames = selection.all_or_sample(order)
    budget = _BASE_BYTES * math.sqrt(max(1.0, len(frames) / selection.MAX_FRAMES_HELD_IN_FULL))
    sharp = _sharp(order, footage, _MAX_SHARP_SHARE * budget)
    share = (budget - sum(map(len, sharp.values()))) / len(frames)

    def encode(image: Array, side: int) -> tuple[bytes, int]:
        return _webp_within(Image.fromarray(image), side, share, effort=0)

    def previews(chosen: Sequence[int]) -> Iterator[Array]:
        if footage.has_previews:
            return map(footage.preview, chosen)
        return downscaled(chosen, footage, _MAX_SIDE, threads)

    # Starting from a size at which most frames fit saves nearly all of them a second encoding.
    sides = sorted(encode(image, _MAX_SIDE)[1] for image in previews(evenly_spaced(frames, 9)))
    pictures: list[int | InterpolatedFrame] = [*frames, *drawn]
    images = chain(previews(frames), downscaled(drawn, footage, _MAX_SIDE, threads))
    plain = (_base64(encode(image, sides[len(sides) // 4])[0]) for image in images)
    stills = dict(zip(map(picture_key, pictures), plain, strict=True))
    return Stills(stills, {frame: _base64(data) for frame, data in sharp.items()}, [])


def of_faults(
    order: Order,
    footage: Footage,
    drawn: Sequence[InterpolatedFrame],
    second: int,
    spent: int,
    threads: int,
) -> Stills:
    """Pictures for a long video that is mostly right: excerpts at its faults, and a small sample.

    `second` is the number of frames in a second, and `spent` is the page's bytes without pictures.
    """
    allow_seeking(footage, range(len(footage)))
    near, sample = selection.near_faults(order, second), selection.overview(order, footage)
    room = 0.75 * (_MAX_FAULT_PAGE_BYTES - spent)
    share = min(_MAX_SAMPLE_BYTES, _MAX_SAMPLE_SHARE * room / len(sample))
    images = map(Image.fromarray, downscaled(sample, footage, _MAX_SIDE, threads))
    plain = [_webp_within(image, _MAX_SIDE, share, effort=2)[0] for image in images]
    excerpts = excerpts_of(near, drawn, footage, room - sum(map(len, plain)), threads)
    return Stills(dict(zip(sample, map(_base64, plain), strict=True)), {}, list(excerpts))


def _sharp(order: Order, footage: Footage, budget: float) -> dict[int, bytes]:
    """Pictures from the frames at full size, for the frames that questions may show."""
    frames = sorted(selection.asked_about(order, int(budget / _MIN_SHARP_BYTES)))
    if not frames:
        return {}
    share = min(_MAX_SHARP_BYTES, budget / len(frames))
    side = min(_MAX_SHARP_SIDE, int(math.sqrt(share / _MIN_BYTES_A_SQUARE_PIXEL)))
    return {
        frame: _webp_within(Image.fromarray(pixels), side, share, effort=2)[0]
        for frame, pixels in zip(frames, footage.rgb(frames), strict=True)
    }


def _webp_within(
    original: Image.Image, side: int, share: float, *, effort: int
) -> tuple[bytes, int]:
    """The picture in at most `share` bytes, and the longer side to which it had to be scaled."""
    # With few bytes to spend, more pixels at a low quality come closer to the frame.
    bytes_a_pixel = share / min(side, max(original.size)) ** 2
    quality = next(quality for least, quality in _QUALITIES if bytes_a_pixel >= least)
    while True:
        image = original.copy()
        image.thumbnail((side, side), Image.Resampling.BILINEAR)
        image.save(data := io.BytesIO(), "WEBP", quality=quality, method=effort)
        side = max(image.size)
        if data.tell() <= share or side <= _MIN_SIDE:
            return data.getvalue(), side
        side = max(_MIN_SIDE, int(side * 0.95 * (share / data.tell()) ** 0.6))


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
