"""The frames' pictures for the report, as sharp as its size allows."""

from __future__ import annotations

import base64
import io
import math
from typing import TYPE_CHECKING

from PIL import Image

from framebridge.picture.order_runs import doubtful_joins, places_of
from framebridge.picture.sheet import spread
from framebridge.results import Order

if TYPE_CHECKING:
    from framebridge.media import Footage

MOST_STILLS = 12_000
_LONGEST_SIDE = 512


def stills_of(order: Order, footage: Footage, needed: set[int]) -> list[str | int]:
    """For each frame its WebP in base64, or, past `MOST_STILLS`, the frame that stands in."""
    in_order = list(places_of(order))
    pictured = _pictured(order, in_order, needed)
    # 3 MB up to 300 frames, which is 4 MB in base64, then growing slowly: 17 MB at 10,000.
    share = 3e6 * math.sqrt(max(1.0, len(pictured) / 300)) / len(pictured)
    # With few bytes to spend, more pixels at a low quality come closer to the frame.
    quality = 80 if share > 24_000 else 45

    def encode(frame: int, side: int) -> tuple[bytes, int]:
        """The frame within its share of the bytes, and the long side that it took."""
        original = Image.fromarray(footage.preview(frame))
        while True:
            image = original.copy()
            image.thumbnail((side, side), Image.Resampling.BILINEAR)
            image.save(data := io.BytesIO(), "WEBP", quality=quality, method=0)
            side = max(image.size)
            if data.tell() <= share or side <= 16:
                return data.getvalue(), side
            side = max(16, int(side * 0.95 * (share / data.tell()) ** 0.6))

    # Starting from a size that most frames fit in spares nearly all a second try.
    sides = sorted(encode(frame, _LONGEST_SIDE)[1] for frame in spread(pictured, 9))
    side = sides[len(sides) // 4]
    stills = {frame: base64.b64encode(encode(frame, side)[0]).decode() for frame in pictured}

    result: list[str | int] = [0] * len(in_order)
    stand_in = pictured[0]
    for frame in in_order:
        stand_in = frame if frame in stills else stand_in
        result[frame] = stills.get(frame, stand_in)
    return result


def _pictured(order: Order, in_order: list[int], needed: set[int]) -> list[int]:
    if len(in_order) <= MOST_STILLS:
        return in_order
    longest = sorted(order.sequences, key=len, reverse=True)[: MOST_STILLS // 12]
    chosen = needed | set(spread(order.outliers, MOST_STILLS // 12))
    chosen.update(sequence.frames[end] for sequence in longest for end in (0, -1))
    chosen.update(frame for join in doubtful_joins(order)[: MOST_STILLS // 6] for frame in join[1:])
    chosen.update(spread(in_order, MOST_STILLS - len(chosen)))
    return [frame for frame in in_order if frame in chosen]
