"""The frames' pictures for the report, as sharp as its size allows, and sharpest at its doubts."""

from __future__ import annotations

import base64
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from PIL import Image

from framebridge.media.lazy import allow_seeking
from framebridge.media.scaling import fitted
from framebridge.output.frames.filling import Drawn, frames_for
from framebridge.output.picture.sheet import spread
from framebridge.output.report import selection
from framebridge.results import Order

if TYPE_CHECKING:
    from framebridge.media import Footage

_BYTES, _FOR_FRAMES = 3.1e6, 300
"""In base64 and with the rest of the page, under 5 MB. For more frames it grows with their root."""
_PAGE_OF_FAULTS = 9.2e6
"""The size to which the page of a long video keeps, until its pictures would be of no use."""
_LEAST_BYTES, _MOST_BYTES = 600, 10_000
"""For each picture of such a page."""
_SHARP_PART = 0.6
"""The most of a pile's bytes that the sharp pictures take."""
_LEAST_SHARP_BYTES, _MOST_SHARP_BYTES = 28_000, 160_000
_LONGEST_SIDE, _LONGEST_SHARP_SIDE, _LEAST_SIDE = 512, 1440, 16
_LEAST_BYTES_A_SQUARE_PIXEL = 0.035
_QUALITIES = ((0.2, 88), (0.075, 75), (0.0, 50))
"""WebP's quality, by the bytes to spend on each pixel of the square around a picture."""


class Stills(NamedTuple):
    """WebP in base64, by `name_of` each picture."""

    plain: dict[int | str, str]
    sharp: dict[int, str]


def name_of(picture: int | Drawn) -> int | str:
    return f"{picture.before}+{picture.share:.3f}" if isinstance(picture, Drawn) else picture


def stills_of(
    order: Order,
    footage: Footage,
    drawn: Sequence[Drawn],
    *,
    rate: float,
    of_all: bool,
    spent: int,
    threads: int,
) -> Stills:
    """`spent` is how many bytes the page has without them."""
    if of_all:
        frames = selection.of_a_pile(order)
    else:
        allow_seeking(footage, range(len(footage)))
        frames = selection.worth_seeing(order, footage, math.ceil(rate))
    budget = _BYTES * math.sqrt(max(1.0, len(frames) / _FOR_FRAMES))
    sharp = _sharp(order, footage, _SHARP_PART * budget) if of_all else {}
    pictures: list[int | Drawn] = [*frames, *drawn]
    share = (budget - sum(map(len, sharp.values()))) / len(pictures)
    if not of_all:
        room = 0.75 * (_PAGE_OF_FAULTS - spent) / len(pictures)
        share = max(_LEAST_BYTES, min(share, room, _MOST_BYTES))

    def images(chosen: Sequence[int]) -> Iterator[Image.Image]:
        if of_all or not all(map(footage.has_original, chosen)):
            return (Image.fromarray(footage.preview(frame)) for frame in chosen)
        return _decoded(chosen, footage, threads)

    # Starting from a size that most frames fit in spares nearly all a second try.
    trials = (_within(image, _LONGEST_SIDE, share, effort=0) for image in images(spread(frames, 9)))
    sides = sorted(side for _, side in trials)
    both = (images(frames), _decoded(drawn, footage, threads))
    plain = _encoded((image for some in both for image in some), sides[len(sides) // 4], share)
    return Stills(
        dict(zip(map(name_of, pictures), plain, strict=True)),
        {frame: _text(data) for frame, data in sharp.items()},
    )


def _decoded(
    pictures: Sequence[int | Drawn], footage: Footage, threads: int
) -> Iterator[Image.Image]:
    for frame in frames_for(pictures, footage, threads):
        side = min(_LONGEST_SIDE, max(frame.size))
        [image], _ = frame.reduced([fitted(frame.size, (side, side))])
        yield Image.fromarray(footage.tone.to_rgb8(image))


def _encoded(images: Iterable[Image.Image], side: int, share: float) -> Iterator[str]:
    """What a picture leaves of its share goes to the next ones, so that few have to shrink."""
    saved = 0.0
    for image in images:
        data, _ = _within(image, side, share, effort=0, spare=min(saved, share))
        saved += share - len(data)
        yield _text(data)


def _sharp(order: Order, footage: Footage, budget: float) -> dict[int, bytes]:
    """Pictures from the frames at full size, for the worst joins and their rivals."""
    frames = sorted(selection.in_question(order, int(budget / _LEAST_SHARP_BYTES)))
    if not frames:
        return {}
    share = min(_MOST_SHARP_BYTES, budget / len(frames))
    side = min(_LONGEST_SHARP_SIDE, int(math.sqrt(share / _LEAST_BYTES_A_SQUARE_PIXEL)))
    return {
        frame: _within(Image.fromarray(pixels), side, share, effort=2)[0]
        for frame, pixels in zip(frames, footage.rgb(frames), strict=True)
    }


def _within(
    original: Image.Image, side: int, share: float, *, effort: int, spare: float = 0
) -> tuple[bytes, int]:
    """The picture in at most `share` and `spare` bytes, and the long side that it took."""
    # With few bytes to spend, more pixels at a low quality come closer to the frame.
    bytes_a_pixel = share / min(side, max(original.size)) ** 2
    quality = next(quality for least, quality in _QUALITIES if bytes_a_pixel >= least)
    while True:
        image = original.copy()
        image.thumbnail((side, side), Image.Resampling.BILINEAR)
        image.save(data := io.BytesIO(), "WEBP", quality=quality, method=effort)
        side = max(image.size)
        if data.tell() <= share + spare or side <= _LEAST_SIDE:
            return data.getvalue(), side
        side = max(_LEAST_SIDE, int(side * 0.95 * (share / data.tell()) ** 0.6))


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()
