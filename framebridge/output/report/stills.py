"""The frames' pictures for the report, as sharp as its size allows, and sharpest at its doubts."""

from __future__ import annotations

import base64
import io
import math
from collections import defaultdict
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from PIL import Image

from framebridge.output.picture.order_runs import doubtful_joins, places_of
from framebridge.output.picture.sheet import spread
from framebridge.results import SURE, Order

if TYPE_CHECKING:
    from framebridge.media import Footage

MOST_STILLS = 12_000
_BYTES, _FOR_FRAMES = 3.1e6, 300
"""In base64 and with the rest of the page, under 5 MB. For more frames it grows with their root."""
_SHARP_PART = 0.6
"""The most of those bytes that the sharp pictures take."""
_LEAST_SHARP_BYTES, _MOST_SHARP_BYTES = 28_000, 160_000
_LONGEST_SIDE, _LONGEST_SHARP_SIDE, _LEAST_SIDE = 512, 1440, 16
_LEAST_BYTES_A_SQUARE_PIXEL = 0.035
_QUALITIES = ((0.2, 88), (0.075, 75), (0.0, 50))
"""WebP's quality, by the bytes to spend on each pixel of the square around a picture."""
_RIVALS = 5
"""For each frame of a doubtful join, its likeliest neighbours: those that a question offers."""


class Stills(NamedTuple):
    """WebP in base64."""

    plain: list[str | int]
    """For each frame its picture or, past `MOST_STILLS`, the frame that stands in."""
    sharp: dict[int, str]


def stills_of(order: Order, footage: Footage, needed: set[int]) -> Stills:
    """The frames `needed` always have a picture of their own."""
    in_order = list(places_of(order))
    pictured = _pictured(order, in_order, needed)
    budget = _BYTES * math.sqrt(max(1.0, len(pictured) / _FOR_FRAMES))
    sharp = _sharp(order, footage, _SHARP_PART * budget)
    share = (budget - sum(map(len, sharp.values()))) / len(pictured)

    def encode(frame: int, side: int) -> tuple[bytes, int]:
        return _within(Image.fromarray(footage.preview(frame)), side, share, effort=0)

    # Starting from a size that most frames fit in spares nearly all a second try.
    sides = sorted(encode(frame, _LONGEST_SIDE)[1] for frame in spread(pictured, 9))
    stills = {frame: _text(encode(frame, sides[len(sides) // 4])[0]) for frame in pictured}

    plain: list[str | int] = [0] * len(in_order)
    stand_in = pictured[0]
    for frame in in_order:
        stand_in = frame if frame in stills else stand_in
        plain[frame] = stills.get(frame, stand_in)
    return Stills(plain, {frame: _text(data) for frame, data in sharp.items()})


def _sharp(order: Order, footage: Footage, budget: float) -> dict[int, bytes]:
    """Pictures from the frames at full size, for the worst joins and their rivals."""
    frames = sorted(_in_question(order, int(budget / _LEAST_SHARP_BYTES)))
    if not frames:
        return {}
    share = min(_MOST_SHARP_BYTES, budget / len(frames))
    side = min(_LONGEST_SHARP_SIDE, int(math.sqrt(share / _LEAST_BYTES_A_SQUARE_PIXEL)))
    return {
        frame: _within(Image.fromarray(pixels), side, share, effort=2)[0]
        for frame, pixels in zip(frames, footage.rgb(frames), strict=True)
    }


def _in_question(order: Order, most: int) -> set[int]:
    """The frames of doubtful joins, worst first, then of likely joins not made, with rivals."""
    pairs, probabilities = np.empty((0, 2), np.intp), np.empty(0)
    if (graph := order._link_graph) is not None:
        likeliest_first = np.argsort(-graph.probabilities, kind="stable")
        pairs, probabilities = graph.pairs[likeliest_first], graph.probabilities[likeliest_first]
    homes = np.full(len(order.frames), -1)
    for number, sequence in enumerate(order.sequences):
        homes[list(sequence.frames)] = number
    unmade = pairs[(homes[pairs[:, 0]] != homes[pairs[:, 1]]) & (probabilities > 1 - SURE)]
    doubts = [*(join[1:] for join in doubtful_joins(order)), *unmade.tolist()][:most]
    rivals = defaultdict(list)
    for a, b in pairs[np.isin(pairs, doubts).any(axis=1)].tolist():
        rivals[a].append(b)
        rivals[b].append(a)
    wanted = [
        frame for a, b in doubts for frame in (a, b, *rivals[a][:_RIVALS], *rivals[b][:_RIVALS])
    ]
    return set(list(dict.fromkeys(wanted))[:most])


def _within(original: Image.Image, side: int, share: float, *, effort: int) -> tuple[bytes, int]:
    """The picture in at most `share` bytes, and the long side that it took."""
    # With few bytes to spend, more pixels at a low quality come closer to the frame.
    bytes_a_pixel = share / min(side, max(original.size)) ** 2
    quality = next(quality for least, quality in _QUALITIES if bytes_a_pixel >= least)
    while True:
        image = original.copy()
        image.thumbnail((side, side), Image.Resampling.BILINEAR)
        image.save(data := io.BytesIO(), "WEBP", quality=quality, method=effort)
        side = max(image.size)
        if data.tell() <= share or side <= _LEAST_SIDE:
            return data.getvalue(), side
        side = max(_LEAST_SIDE, int(side * 0.95 * (share / data.tell()) ** 0.6))


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _pictured(order: Order, in_order: list[int], needed: set[int]) -> list[int]:
    if len(in_order) <= MOST_STILLS:
        return in_order
    longest = sorted(order.sequences, key=len, reverse=True)[: MOST_STILLS // 12]
    chosen = needed | set(spread(order.outliers, MOST_STILLS // 12))
    chosen.update(sequence.frames[end] for sequence in longest for end in (0, -1))
    chosen.update(frame for join in doubtful_joins(order)[: MOST_STILLS // 6] for frame in join[1:])
    chosen.update(spread(in_order, MOST_STILLS - len(chosen)))
    return [frame for frame in in_order if frame in chosen]
