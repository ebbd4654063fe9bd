"""Faults, in a user's words."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from framebridge.results import Check, Fault, Order

UNSEEN = (
    "A single dropped frame, a fault where nothing moves, and a video that plays backwards from"
    " start to end cannot be seen."
)


def of_check(check: Check) -> Iterator[str]:
    sure = [fault for fault in check.faults if fault.is_sure]
    others = [fault for fault in check.faults if not fault.is_sure]
    counts = [f"{len(sure):,} fault{'s' * (len(sure) != 1)}"] * bool(sure)
    counts += [f"{len(others):,} less certain place{'s' * (len(others) != 1)}"] * bool(others)
    found = " and ".join(counts) or "nothing found"
    yield f"{check.source}: {found} in {check.frame_count:,} frames"
    yield from (f"  {_line(fault)}" for fault in sure)
    if others:
        yield "  Less certain, so mending may leave them alone:"
        yield from (f"  {_line(fault)}" for fault in others)
    if check.cadence:
        yield f"  {check.cadence}"


def of_order(order: Order, filled: Collection[str] = ()) -> Iterator[tuple[str, list[str]]]:
    """Headings, each with a line for every fault under it."""
    faults = [f for f in to_look_at(order) if f.is_of_order or f.kind not in filled]
    groups = {
        "Mended:": [fault for fault in faults if fault.mended],
        "Not mended:": [fault for fault in faults if not fault.mended and fault.is_sure],
        "Less certain, and left alone:": [f for f in faults if not (f.mended or f.is_sure)],
    }
    return ((heading, [*_in_their_files(own, order)]) for heading, own in groups.items() if own)


def to_look_at(order: Order) -> list[Fault]:
    """All but a disorder throughout that was mended, of which the rest of a summary speaks."""
    return [fault for fault in order.faults if not (fault.is_throughout and fault.mended)]


def _in_their_files(faults: Iterable[Fault], order: Order) -> Iterator[str]:
    is_one_file = len({frame.source for frame in order.frames}) == 1
    for fault in faults:
        first, last = order.frames[fault.first], order.frames[fault.last]
        if is_one_file:
            yield _line(fault)
        elif first.source == last.source and (first.index or last.index):
            yield f"{first.source}  {_line(replace(fault, first=first.index, last=last.index))}"
        else:
            yield f"{first.source}  {_line(fault)}"


def _line(fault: Fault) -> str:
    frames = (
        f"frame {fault.first}"
        if fault.first == fault.last
        else f"frames {fault.first}-{fault.last}"
    )
    kind = fault.kind if fault.is_sure else f"{fault.kind} ({int(100 * fault.confidence)}%)"
    time = "" if fault.time is None else f"{_clock(fault.time)}  "
    return f"{time}{frames}  {kind}: {fault.description}"


def _clock(seconds: float) -> str:
    minutes, hundredths = divmod(max(0, round(100 * seconds)), 6000)
    return f"{minutes // 60}:{minutes % 60:02}:{hundredths / 100:05.2f}"
