"""An order as a table: one row a frame, in playing order, fit to edit in a spreadsheet."""

import csv
import io
import json
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise, zip_longest
from typing import Any, NamedTuple, get_args

from framebridge.output.saved import json_fields
from framebridge.output.saved.order_json import fault_of
from framebridge.output.saved.record import (
    PAIR_KEYS,
    SEQUENCE_FLAGS,
    Malformed,
    SavedOrder,
    is_utf8,
)
from framebridge.results import (
    Direction,
    Fault,
    FrameRef,
    FrameSequence,
    Order,
    Rule,
    Unreadable,
    complement,
    opposite,
)

COLUMNS = (
    *("sequence", "source", "index", "time", "confidence", "direction"),
    *("frame", "next", "fingerprint", "reason"),
    *("exact_probability", "forward_probability", "joined", "parted", "rests_on", "repeats"),
    *("direction_confirmed", "shot_order_confirmed", "is_loop", "cuts", "holds", "rule"),
    *("replaced", "faults", "left_out", "direction_as_given"),
)
_FLAG_COLUMNS = (*SEQUENCE_FLAGS, "shot_order_confirmed", "left_out")
_YES = "yes"
"""Flags are written as "yes", because a spreadsheet would translate "true"."""
_REQUIRED_COLUMNS = ("sequence", "source", "index")
_OUTLIER, _UNREADABLE = "outlier", "unreadable"
_NO_VALUE = {"", "-", "na", "n/a", "#n/a", "nan", "none", "null"}
# File names that no spreadsheet takes for a formula, a number or a date.
_PLAIN_NAME = re.compile(r"(\.\./|[^\W_]).*\.[A-Za-z]\w*", re.DOTALL)


class _Row(NamedTuple):
    number: int
    ref: FrameRef
    frame: int | None
    next: int | None
    confidence: float | None
    direction: Direction
    exact_probability: float | None
    forward_probability: float | None
    partners: dict[str, list[int]]
    """For each column of pairs, the frames that this row's frame is paired with."""
    flags: set[str]
    """The columns that say yes."""


def to_bytes(saved: SavedOrder) -> bytes:
    order, text = saved.order, io.StringIO()
    table = csv.DictWriter(text, COLUMNS)
    table.writeheader()
    partners = {column: _partners(getattr(order, column)) for column in PAIR_KEYS}
    # The rule is a whole sentence, so only the first row has it.
    rules = iter([f"{order.rule.name}: {order.rule.description}"] if order.rule else [])
    faults = defaultdict(list)
    for fault in order.faults:
        faults[fault.first].append(fault.to_dict())

    def write_frame(frame: int, **cells: object) -> None:
        ref = order.frames[frame].to_dict()
        cells |= ref | {"frame": frame, "fingerprint": saved.fingerprints.get(ref["source"])}
        cells |= {column: partners[column].get(frame) for column in PAIR_KEYS}
        cells["faults"] = json.dumps(faults[frame], ensure_ascii=False) if frame in faults else None
        table.writerow(cells | {"source": _escaped(ref["source"]), "rule": next(rules, None)})

    for number, sequence in enumerate(order.sequences, 1):
        common = {
            "sequence": number,
            "direction": sequence.direction,
            "exact_probability": sequence.exact_probability,
            "forward_probability": sequence.forward_probability,
            "rests_on": " ".join(order.rests_on),
            "shot_order_confirmed": _YES * order.shot_order_confirmed,
            **{flag: _YES * getattr(sequence, flag) for flag in SEQUENCE_FLAGS},
        }
        joins = zip_longest(sequence.frames, sequence.frames[1:], sequence.confidence)
        for frame, following, confidence in joins:
            write_frame(frame, next=following, confidence=confidence, **common)
    unwanted = set(order.left_out)
    for frame in order.outliers:
        write_frame(frame, sequence=_OUTLIER, left_out=_YES * (frame in unwanted))
    for file in order.unreadable:
        reason = re.sub(r"^[\s=+@-]+", "", file.reason)
        table.writerow({"sequence": _UNREADABLE, "source": _escaped(file.source), "reason": reason})
    # Excel reads UTF-8 only after a byte-order mark.
    content = text.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig", "surrogateescape")


def _partners(pairs: Iterable[tuple[int, int]]) -> dict[int, str]:
    """Cells such as `#3 #120`. Without the `#`, a spreadsheet might read the number 3,120."""
    partners = defaultdict(list)
    for frame, partner in pairs:
        partners[frame].append(f"#{partner}")
    return {frame: " ".join(marks) for frame, marks in partners.items()}


def _escaped(source: str) -> str:
    """`./` keeps a spreadsheet from interpreting a name, and leaves it the same path."""
    return source if _PLAIN_NAME.fullmatch(source) or source.startswith("/") else f"./{source}"


def parse(text: str) -> SavedOrder:
    groups: dict[str, list[_Row]] = defaultdict(list)
    fingerprints, rests_on = dict[str, str](), dict[str, None]()
    rule, faults, unreadable = None, list[Fault](), []
    for number, cells in _records(text):
        source = cells["source"].removeprefix("./")
        label = _label(cells["sequence"])
        if "\0" in "".join(cells.values()) or not is_utf8(label + cells.get("reason", "")):
            raise Malformed(f"row {number}: it is not UTF-8 text; save the file as CSV UTF-8")
        if not (source.strip() and label):
            raise Malformed(f"row {number}: its {'source' if label else 'sequence'} is empty")
        if label == _UNREADABLE:
            unreadable.append(Unreadable(source, cells.get("reason", "").strip()))
            continue
        groups[label].append(_row(number, source, cells))
        named = re.findall(r"[^\s,;]+", cells.get("rests_on", "").lower())
        rests_on |= dict.fromkeys(name for name in named if name not in _NO_VALUE)
        rule = rule or _rule(cells.get("rule", ""))
        faults += _faults(cells.get("faults", ""))
        digest = cells.get("fingerprint", "").strip().lower()
        if digest not in _NO_VALUE and fingerprints.setdefault(source, digest) != digest:
            raise Malformed(f"row {number}: {source} has another fingerprint in an earlier row")

    rows = [row for group in groups.values() for row in group]
    if not rows:
        raise Malformed("it lists no frames")
    rows.sort(key=lambda row: (row.frame is None, row.frame, row.number))
    place = {row.number: k for k, row in enumerate(rows)}
    outliers = tuple(place[row.number] for row in groups.pop(_OUTLIER, []))
    followers = {row.next for row in rows if row.next is not None}
    sequences = tuple(_sequence(group, place, followers) for group in groups.values())
    kept = {row.frame: k for k, row in enumerate(rows)}
    # A pair is dropped if either of its rows was deleted.
    pairs: dict[str, Any] = {
        key: tuple(
            (k, kept[b]) for k, row in enumerate(rows) for b in row.partners[key] if b in kept
        )
        for key in PAIR_KEYS
    }
    order = Order(
        tuple(row.ref for row in rows),
        sequences,
        outliers,
        tuple(unreadable),
        rests_on=tuple(rests_on),
        shot_order_confirmed=any("shot_order_confirmed" in row.flags for row in rows),
        rule=rule,
        left_out=tuple(frame for frame in outliers if "left_out" in rows[frame].flags),
        faults=tuple(
            replace(fault, first=kept[fault.first], last=kept[fault.last], _repair=())
            for fault in sorted(faults, key=lambda fault: fault.first)
            if fault.first in kept and fault.last in kept
        ),
        **pairs,
    )
    deleted = max(max(row.frame or 0, row.next or 0) for row in rows) + 1 - len(rows)
    warnings = (f"at least {deleted} of the frames have no row, and are left out",) * (deleted > 0)
    numbers = {k: row.number for k, row in enumerate(rows)}
    return SavedOrder(order, fingerprints, rows=numbers, warnings=warnings)


def _rule(cell: str) -> Rule | None:
    """A rule only explains the order, so a garbled cell is ignored and is no error."""
    name, _, description = cell.strip().partition(": ")
    return Rule(name, description) if description and is_utf8(cell) else None


def _faults(cell: str) -> list[Fault]:
    """As with a rule, a garbled cell is ignored."""
    with suppress(Malformed):
        listed = json_fields.JsonObject({"faults": json_fields.decode(cell or "[]")})
        return [fault_of(item, math.inf) for item in listed.objects("faults")] * is_utf8(cell)
    return []


def _records(text: str) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's number and cells. The header may be in any row, and the separator may vary.

    A row that starts with "# " is a comment.
    """
    for separator in ",;\t|":
        table = csv.reader(
            io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True
        )
        header: list[str] = []
        number = 0
        try:
            for number, cells in enumerate(table, 1):
                names = [cell.strip().lower() for cell in cells]
                if set(_REQUIRED_COLUMNS) <= set(names):
                    header = [re.sub(r"[\s-]+", "_", name) for name in names]
                    if repeated := [name for name in COLUMNS if header.count(name) > 1]:
                        raise Malformed(f"row {number}: the column {repeated[0]} is repeated")
                elif header and any(names) and not names[0].startswith("# "):
                    if any(names[len(header) :]):
                        raise Malformed(f"row {number}: it has more cells than the header")
                    yield number, dict(zip_longest(header, cells[: len(header)], fillvalue=""))
        except csv.Error as error:
            if header:
                raise Malformed(f"row {number + 1}: not valid CSV ({error})") from error
        if header:
            return
    raise Malformed("not an order file: no row names the columns sequence, source and index")


def _label(cell: str) -> str:
    """A sequence's name without what a spreadsheet may add, so that 1, 01 and 1.0 are the same."""
    label = re.sub(r"[.,]0+$", "", cell.strip().lower())
    if label.removesuffix("s") == _OUTLIER:
        return _OUTLIER
    return label.lstrip("+0") or "0" if label.lstrip("+").isdecimal() else label


def _row(number: int, source: str, cells: dict[str, str]) -> _Row:
    def value(column: str, pattern: str, meaning: str) -> str | None:
        cell = cells.get(column, "").strip()
        if cell.lower() in _NO_VALUE and column not in _REQUIRED_COLUMNS:
            return None
        if not re.fullmatch(pattern, cell, re.ASCII | re.IGNORECASE):
            raise Malformed(f"row {number}: {column} must be {meaning}, not {cell!r}")
        return cell

    def whole(column: str) -> int | None:
        # 1,000 could be one or a thousand; 1.0 and 1,00 can only be one.
        cell = value(column, r"\+?\d{1,9}([.,](0|00|0{4,}))?", "a plain whole number")
        return None if cell is None else int(re.split("[.,]", cell)[0])

    def probability(column: str) -> float | None:
        cell = value(column, r"\+?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)? ?%?", "a number")
        if cell is None:
            return None
        share = float(cell.replace(",", ".").rstrip(" %")) / (100 if "%" in cell else 1)
        if share > 1:
            raise Malformed(f"row {number}: {column} must be from 0 to 1, not {cell!r}")
        return round(share, 12)

    def partners(column: str) -> list[int]:
        cell = value(column, r"\d{1,9}|(#\d{1,9}[ ,;]*)+", "frame numbers such as #3 #8")
        return [int(digits) for digits in re.findall(r"\d+", cell or "")]

    def is_set(column: str) -> bool:
        return (value(column, "yes|no|true|false", "yes or no") or "").lower() in (_YES, "true")

    named = value("direction", "|".join(get_args(Direction)), "unknown, forward or backward")
    direction: Direction = (named or "unknown").lower()  # type: ignore[assignment]
    return _Row(
        number,
        FrameRef(source, whole("index") or 0),
        whole("frame"),
        whole("next"),
        probability("confidence"),
        direction,
        probability("exact_probability"),
        probability("forward_probability"),
        {column: partners(column) for column in PAIR_KEYS},
        set(filter(is_set, _FLAG_COLUMNS)),
    )


def _sequence(rows: list[_Row], place: dict[int, int], followers: set[int]) -> FrameSequence:
    """A join keeps its confidence if it was in the table. One that a person made gets 1."""
    confidence, kept, flipped = [], 0, 0
    for a, b in pairwise(rows):
        forwards = a.next is not None and a.next == b.frame
        backwards = b.next is not None and b.next == a.frame
        kept, flipped = kept + forwards, flipped + backwards
        known = a.confidence if forwards else b.confidence if backwards else None
        confidence.append(1.0 if known is None else known)
    is_reversed = flipped > kept
    probabilities = {(row.exact_probability, row.forward_probability) for row in rows}
    first, last = (rows[-1], rows[0]) if is_reversed else (rows[0], rows[-1])
    is_whole = first.frame not in followers and last.next is None
    # The probabilities were found for the sequence as it was, and say nothing of another.
    is_unedited = is_whole and max(kept, flipped) == len(confidence) and len(probabilities) == 1
    exact, forward = probabilities.pop() if is_unedited else (None, None)
    directions = {row.direction for row in rows}
    direction = directions.pop() if len(directions) == 1 else "unknown"
    if is_reversed:
        direction, forward = opposite(direction), None if forward is None else complement(forward)
    frames = tuple(place[row.number] for row in rows)
    flags = set.intersection(*(row.flags for row in rows))
    return FrameSequence(
        frames,
        tuple(confidence),
        direction,
        exact,
        forward,
        direction_confirmed="direction_confirmed" in flags,
        is_loop=is_unedited and "is_loop" in flags,
        direction_as_given="direction_as_given" in flags and (is_unedited or not is_reversed),
    )
