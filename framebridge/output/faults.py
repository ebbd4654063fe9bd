"""The lines that list faults, in the output of `check`, in a summary and in the report."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from framebridge.results import Check, Fault, Order

LIMITS_OF_A_CHECK = (
    "The check cannot detect a single dropped frame, a fault where nothing moves, or a video that"
    " plays backwards from start to end."
)
"""Said when a check finds nothing, so that the user knows what that does not rule out."""
_HEADINGS = _MENDED, _DRAWN, _REFUSED, _NOT_MENDED, _POSSIBLE = (
    "Mended:",
    "Accepted by you, so their frames are drawn where that is possible:",
    "Refused by you, and left as they were:",
    "Not mended:",
    "Possible faults, left alone because they may not be real:",
)


def of_check(check: Check) -> Iterator[str]:
    """The lines that `check` prints for one video."""
    yield count_of(check)
    yield from (f"  {_line(fault, _location(fault))}" for fault in check.faults if fault.is_sure)
    if others := [fault for fault in check.faults if not fault.is_sure]:
        yield "  Possible faults, which mending may leave alone because they may not be real:"
        yield from (f"  {_line(fault, _location(fault))}" for fault in others)
    if check.cadence:
        yield f"  {check.cadence}"


def count_of(check: Check) -> str:
    """One line that names the video and counts its faults."""
    sure = sum(fault.is_sure for fault in check.faults)
    others = len(check.faults) - sure
    counts = [f"{sure:,} fault{'s' * (sure != 1)}"] * bool(sure)
    counts += [f"{others:,} possible fault{'s' * (others != 1)}"] * bool(others)
    found = " and ".join(counts) or "no faults found"
    return f"{check.source}: {found} in {check.frame_count:,} frames"


def of_order(order: Order, filled: Collection[str] = ()) -> Iterator[tuple[str, list[str]]]:
    """Group an order's faults by what became of them. Yield each heading with its lines.

    `filled` has the kinds for which frames are interpolated. The notes on the written video report
    those freezes and gaps, so they are left out here.
    """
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
    """The faults, less a mended disorder throughout, which the rest of the summary describes."""
    return [fault for fault in order.faults if not (fault.is_throughout and fault.mended)]


def unanswered(order: Order) -> list[Fault]:
    """The faults that the user has not yet accepted or refused."""
    return [fault for fault in _listed(order) if fault.answer is None]


def locations_of(faults: Iterable[Fault], order: Order) -> Iterator[str]:
    """Say where each fault is. With several clips, frames are numbered within their clip."""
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
    """The fault's kind, with its confidence if it is not sure."""
    return fault.kind if fault.is_sure else f"{fault.kind} ({int(100 * fault.confidence)}% likely)"


def _line(fault: Fault, location: str) -> str:
    return f"{location}  {label_of(fault)}: {fault.description}"


def _clock(seconds: float) -> str:
    minutes, hundredths = divmod(max(0, round(100 * seconds)), 6000)
    return f"{minutes // 60}:{minutes % 60:02}:{hundredths / 100:05.2f}"
