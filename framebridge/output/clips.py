"""An order of several videos, as a list of their files."""

from collections import defaultdict
from statistics import median_low
from typing import NamedTuple

from framebridge.results import Order


class Clips(NamedTuple):
    parts: list[list[str]]
    """The files of each sequence in order, and then those that are outliers."""
    duplicates: dict[str, str]
    """Each file that adds no frame, and the one that is shown in its place."""
    changed: list[str]
    """The files that were mended, reordered or split. Losing an overlap does not count."""


def clips_of(order: Order) -> Clips:
    """List each file at the place where its median frame plays."""
    places, indices = defaultdict(list), defaultdict(list)
    for number, part in enumerate(parts := order._parts()):
        for place, frame in enumerate(part):
            if (name := order.frames[frame].source) is not None:
                places[name].append((number, place))
                indices[name].append(order.frames[frame].index)
    files: list[list[str]] = [[] for _ in parts]
    for (number, _), name in sorted((median_low(own), name) for name, own in places.items()):
        files[number].append(name)
    pairs = ((order.frames[a].source, order.frames[b].source) for a, b in order.repeats)
    duplicates = {str(a): str(b) for a, b in pairs if a not in places and a != b}
    mended = {order.frames[fault.first].source for fault in order.faults if fault.mended}
    changed = [
        name
        for name, own in places.items()
        if name in mended
        or indices[name] != sorted(indices[name])
        or own[-1] != (own[0][0], own[0][1] + len(own) - 1)
    ]
    return Clips(files, duplicates, changed)


def is_of_clips(order: Order) -> bool:
    """Whether at least two files have several frames."""
    return len({frame.source for frame in order.frames if frame.index and frame.source}) > 1
