"""An order as JSON, and the layout of every JSON file that we write."""

import json
import zlib
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from framebridge.output.saved import json_fields, link_graph
from framebridge.output.saved.json_fields import JsonObject, checked, one_of
from framebridge.output.saved.record import PAIR_KEYS, SEQUENCE_FLAGS, Malformed, SavedOrder
from framebridge.results import (
    ORDER_FORMAT,
    Audio,
    Direction,
    Fault,
    FrameSequence,
    Order,
    Rule,
    direction_of,
)
from framebridge.results.faults import Answer

_MAX_INLINE_LENGTH = 100


def to_document(saved: SavedOrder) -> dict[str, Any]:
    document = saved.order.to_dict()
    document["fingerprints"] = dict(saved.fingerprints)
    options = {"fps": saved.fps, "audio": saved.audio, "folder": saved.folder}
    document |= {key: str(value) for key, value in options.items() if value}
    if probabilities := [s for s in saved.order.sequences if s != _without_probabilities(s)]:
        document["checksums"] = [_checksum(sequence) for sequence in probabilities]
    if (graph := saved.order._link_graph) is not None:
        # It is long and unreadable, so it goes last, out of the way of someone who edits.
        document[link_graph.KEY] = link_graph.to_json(graph, saved.order.frames, saved.fingerprints)
    return document


def _checksum(sequence: FrameSequence) -> str:
    """Shows whether a sequence is still the one that its probabilities were found for."""
    return f"{zlib.crc32(','.join(map(str, sequence.frames)).encode()):08x}"


def _without_probabilities(sequence: FrameSequence) -> FrameSequence:
    return replace(sequence, exact_probability=None, forward_probability=None, is_loop=False)


def to_bytes(document: Any) -> bytes:
    """JSON with one frame, sequence or edge a line, which an editor and `diff` both handle well."""
    dump = json.JSONEncoder(ensure_ascii=False).encode

    def spread(value: Any, indent: str) -> str:
        inner = f"{indent} "
        if isinstance(value, dict) and value:
            lines = (f"{inner}{dump(key)}: {spread(item, inner)}" for key, item in value.items())
            return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
        if isinstance(value, list) and value and _takes_a_line(value[0]):
            return "[\n" + ",\n".join(inner + dump(item) for item in value) + f"\n{indent}]"
        return dump(value)

    # Bytes of a file name that are not UTF-8 become JSON escapes, and read back the same.
    return f"{spread(document, '')}\n".encode(errors="backslashreplace")


def _takes_a_line(item: Any) -> bool:
    return isinstance(item, dict) or (isinstance(item, str) and len(item) > _MAX_INLINE_LENGTH)


def from_document(content: Any) -> SavedOrder:
    if json_fields.format_of(content) != ORDER_FORMAT:
        raise Malformed(f'not an order file: "format" is not "{ORDER_FORMAT}"')
    json_fields.check_version(document := JsonObject(content))
    frames, warnings = json_fields.frames_of(document), list[str]()
    sequences = [_sequence(item, warnings) for item in document.objects("sequences", required=True)]
    if content.get("checksums") is not None:
        unedited = set(document.items("checksums", str))
        sequences = [
            s if _checksum(s) in unedited else _without_probabilities(s) for s in sequences
        ]
    outliers, unwanted = document.items("outliers", int), set(document.items("left_out", int))
    _check_each_once([*(frame for s in sequences for frame in s), *outliers], len(frames))
    listed = document.field("fingerprints", JsonObject, JsonObject({}))
    fingerprints = {source: listed.field(source, str) for source in listed.content}
    packed = content.get(link_graph.KEY)
    graph = link_graph.from_json(packed, frames, fingerprints)
    if graph is None and packed is not None:
        warnings.append(
            f"its {link_graph.KEY} is damaged or belongs to other frames, and is ignored"
        )
    pair = partial(_pair, count=len(frames))
    pairs: dict[str, Any] = {key: document.items(key, pair) for key in PAIR_KEYS}
    order = Order(
        frames,
        tuple(sequence for sequence in sequences if sequence.frames),
        outliers,
        json_fields.unreadable_of(document),
        graph,
        faults=tuple(fault_of(item, len(frames)) for item in document.objects("faults")),
        rests_on=document.items("rests_on", str),
        warnings=document.items("warnings", str),
        shot_order_confirmed=document.field("shot_order_confirmed", bool, False),
        rule=document.field("rule", _rule, None),
        left_out=tuple(frame for frame in outliers if frame in unwanted),
        **pairs,
    )
    fps, folder = document.field("fps", _fps, None), document.field("folder", str, "") or None
    audio = document.field("audio", one_of(Audio), None)
    return SavedOrder(order, fingerprints, fps, folder, warnings=tuple(warnings), audio=audio)


def parse_rate(text: str) -> Fraction | None:
    """Frames a second from `25`, `29.97` or `30000/1001`; None if that is no usable rate."""
    numerator, slash, denominator = text.partition("/")
    try:
        rate = float(numerator) / float(denominator if slash else 1)
    except (ValueError, ZeroDivisionError):
        return None
    return Fraction(rate).limit_denominator(10_000) if 0.01 <= rate <= 1000 else None


def _fps(value: Any, at: str) -> Fraction:
    if (rate := parse_rate(str(value))) is None:
        raise Malformed(f"{at} must be from 0.01 to 1000, not {value!r}")
    return rate


def _rule(value: Any, at: str) -> Rule | None:
    item = JsonObject(value, at)
    return Rule(item.field("name", str), item.field("description", str)) if value else None


def fault_of(item: JsonObject, count: float) -> Fault:
    """`count` is the number of frames. Any kind is accepted, as a later release may know more."""
    first, last = item.field("first", int), item.field("last", int)
    if not 0 <= first <= last < count:
        raise Malformed(f"{item.at} must have 0 <= first <= last < {count}, not {first} and {last}")
    return Fault(
        item.field("kind", str),
        item.field("confidence", _probability),
        first,
        last,
        item.field("time", float, None),
        item.field("description", str, ""),
        item.field("mended", bool, False),
        item.field("answer", one_of(Answer), None),
        item.items("repair", partial(_pair, count=count, may_be_equal=True)),
    )


def _sequence(item: JsonObject, warnings: list[str]) -> FrameSequence:
    frames = item.items("frames", int, required=True)
    confidence = item.items("confidence", _probability)
    exact = item.field("exact_probability", _probability, None)
    forward = item.field("forward_probability", _probability, None)
    if len(confidence) != (joins := max(0, len(frames) - 1)):
        if confidence:
            needed = f"{item.at} needs {joins} confidences, not {len(confidence)}"
            warnings.append(f"{needed}, so each is taken to be 1")
            exact = None
        confidence = (1.0,) * joins
    implied = "unknown" if forward is None else direction_of(forward)
    direction = item.field("direction", one_of(Direction), implied)
    flags = {key: item.field(key, bool, False) for key in SEQUENCE_FLAGS}
    return FrameSequence(frames, confidence, direction, exact, forward, **flags)


def _probability(value: Any, at: str) -> float:
    probability: float = checked(value, float, at)
    if not 0 <= probability <= 1:
        raise Malformed(f"{at} must be from 0 to 1, not {value}")
    return probability


def _pair(value: Any, at: str, count: float, *, may_be_equal: bool = False) -> tuple[int, int]:
    pair = [checked(frame, int, f"{at}[{k}]") for k, frame in enumerate(checked(value, list, at))]
    are_two = len(pair) == 2 and (may_be_equal or pair[0] != pair[1])
    if not (are_two and all(0 <= frame < count for frame in pair)):
        raise Malformed(f"{at} must be two of the frames 0 to {count - 1}, not {pair[:9]}")
    return pair[0], pair[1]


def _check_each_once(used: list[int], count: int) -> None:
    for frame, times in Counter(used).items():
        if not 0 <= frame < count:
            raise Malformed(f"frame {frame} is used, but `frames` runs from 0 to {count - 1}")
        if times > 1:
            raise Malformed(f"frame {frame} is used {times} times")
    if missing := set(range(count)).difference(used):
        raise Malformed(f"frame {min(missing)} is in no sequence, and not in outliers")
