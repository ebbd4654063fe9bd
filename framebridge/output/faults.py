"""Faults, in a user's words."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from framebridge.results import Check, Fault, Order

UNSEEN = (
    "A single dropped frame, a fault where nothing moves, and a video that plays backwards from"
    " start to end cannot be seen."
)
_HEADINGS = _MENDED, _DRAWN, _REFUSED, _NOT_MENDED, _POSSIBLE = (
    "Mended:",
    "Accepted by you, so their frames are drawn where that is possible:",
    "Refused by you, and left as they were:",
    "Not mended:",
    "Less certain, and left alone:",
)


def of_check(check: Check) -> Iterator[str]:
    yield count_of(check)
    yield from (f"  {_line(fault, _location(fault))}" for fault in check.faults if fault.is_sure)
    if others := [fault for fault in check.faults if not fault.is_sure]:
        yield "  Less certain, so mending may leave them alone:"
        yield from (f"  {_line(fault, _location(fault))}" for fault in others)
    if check.cadence:
        yield f"  {check.cadence}"


def count_of(check: Check) -> str:
    sure = sum(fault.is_sure for fault in check.faults)
    others = len(check.faults) - sure
    counts = [f"{sure:,} fault{'s' * (sure != 1)}"] * bool(sure)
    counts += [f"{others:,} less certain place{'s' * (others != 1)}"] * bool(others)
    found = " and ".join(counts) or "nothing found"
    return f"{check.source}: {found} in {check.frame_count:,} frames"


def of_order(order: Order, filled: Collection[str] = ()) -> Iterator[tuple[str, list[str]]]:
    """Headings, each with a line for every fault under it."""
    faults = [
        fault
        for fault in _listed(order)
        if fault.is_of_order or fault.kind not in filled or fault.answer == "refused"
    ]
    for heading in _HEADINGS:
        if own := [fault for fault in faults if _heading(fault) == heading]:
            locations = zip(own, locations_of(own, order), strict=True)
            yield heading, [_line(fault, location) for fault, location in locations]


def _heading(fault: Fault) -> str:
    if fault.answer == "refused":
        return _REFUSED
    if fault.mended:
        return _MENDED
    if fault._is_to_be_drawn:
        return _DRAWN
    return _NOT_MENDED if fault.is_sure or fault.answer else _POSSIBLE


def _listed(order: Order) -> list[Fault]:
    """All but a disorder throughout that was mended, of which the rest of a summary speaks."""
    return [fault for fault in order.faults if not (fault.is_throughout and fault.mended)]


def to_look_at(order: Order) -> list[Fault]:
    return [fault for fault in _listed(order) if fault.answer is None]


def locations_of(faults: Iterable[Fault], order: Order) -> Iterator[str]:
    """Where each fault is. Frames are numbered within their file."""
    is_one_file = len({frame.source for frame in order.frames}) == 1
    for fault in faults:
        first, last = order.frames[fault.first], order.frames[fault.last]
        if is_one_file or (fault.is_throughout and first.source != last.source):
            yield _location(fault)
        elif first.source == last.source and (first.index or last.index):
            yield f"{first.source}  {_location(replace(fault, first=first.index, last=last.index))}"
        else:
            yield f"{first.source}  {_location(fault)}"


def _location(fault: Fault) -> str:
    time = "" if fault.time is None else f"{_clock(fault.time)}  "
    if fault.first == fault.last:
        return f"{time}frame {fault.first}"
    return f"{time}frames {fault.first}-{fault.last}"


def label_of(fault: Fault) -> str:
    return fault.kind if fault.is_sure else f"{fault.kind} ({int(100 * fault.confidence)}%)"


def _line(fault: Fault, location: str) -> str:
    return f"{location}  {label_of(fault)}: {fault.description}"


def _clock(seconds: float) -> str:
    minutes, hundredths = divmod(max(0, round(100 * seconds)), 6000)
    return f"{minutes // 60}:{minutes % 60:02}:{hundredths / 100:05.2f}"
