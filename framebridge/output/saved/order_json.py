"""An order as JSON, and the layout of every JSON file that we write."""

import json
import zlib
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from typing import Any, get_args

from framebridge.output.saved import json_fields, link_graph
from framebridge.output.saved.json_fields import checked, field, items
from framebridge.output.saved.record import Malformed, SavedOrder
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
    if saved.fps:
        document["fps"] = str(saved.fps)
    if saved.audio:
        document["audio"] = saved.audio
    if saved.folder:
        document["folder"] = saved.folder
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


def from_document(document: Any) -> SavedOrder:
    if json_fields.format_of(document) != ORDER_FORMAT:
        raise Malformed(f'not an order file: "format" is not "{ORDER_FORMAT}"')
    json_fields.check_version(document)
    frames = json_fields.frames_of(document)
    warnings: list[str] = []
    sequences = [_sequence(item, at, warnings) for at, item in items(document, "sequences", dict)]
    if document.get("checksums") is not None:
        unedited = set(json_fields.texts(document, "checksums"))
        sequences = [
            s if _checksum(s) in unedited else _without_probabilities(s) for s in sequences
        ]
    outliers = tuple(item for _, item in items(document, "outliers", int, optional=True))
    _check_each_once([*(frame for s in sequences for frame in s), *outliers], len(frames))
    unwanted = {item for _, item in items(document, "left_out", int, optional=True)}
    listed = field(document, "fingerprints", dict, "", {})
    fingerprints = {source: field(listed, source, str, "fingerprints") for source in listed}
    packed = document.get(link_graph.KEY)
    graph = link_graph.from_json(packed, frames, fingerprints)
    if graph is None and packed is not None:
        warnings.append(
            f"its {link_graph.KEY} is damaged or belongs to other frames, and is ignored"
        )
    order = Order(
        frames,
        tuple(sequence for sequence in sequences if sequence.frames),
        outliers,
        json_fields.unreadable_of(document),
        graph,
        joined=_pairs(document, "joined", len(frames)),
        parted=_pairs(document, "parted", len(frames)),
        repeats=_pairs(document, "repeats", len(frames)),
        replaced=_pairs(document, "replaced", len(frames)),
        faults=tuple(
            fault_of(item, at, len(frames))
            for at, item in items(document, "faults", dict, optional=True)
        ),
        rests_on=json_fields.texts(document, "rests_on"),
        warnings=json_fields.texts(document, "warnings"),
        shot_order_confirmed=field(document, "shot_order_confirmed", bool, "", False),
        cuts=_pairs(document, "cuts", len(frames)),
        holds=_pairs(document, "holds", len(frames)),
        rule=_rule(field(document, "rule", dict, "", {})),
        left_out=tuple(frame for frame in outliers if frame in unwanted),
    )
    return SavedOrder(
        order,
        fingerprints,
        _fps(document.get("fps")),
        field(document, "folder", str, "", "") or None,
        warnings=tuple(warnings),
        audio=_audio(document.get("audio")),
    )


def parse_rate(text: str) -> Fraction | None:
    """Frames a second from `25`, `29.97` or `30000/1001`; None if that is no usable rate."""
    numerator, slash, denominator = text.partition("/")
    try:
        rate = float(numerator) / float(denominator if slash else 1)
    except (ValueError, ZeroDivisionError):
        return None
    return Fraction(rate).limit_denominator(10_000) if 0.01 <= rate <= 1000 else None


def _fps(value: object) -> Fraction | None:
    if value is not None and parse_rate(str(value)) is None:
        raise Malformed(f"fps must be from 0.01 to 1000, not {value!r}")
    return parse_rate(str(value))


def _rule(item: dict[str, Any]) -> Rule | None:
    return Rule(*(field(item, k, str, "rule") for k in ("name", "description"))) if item else None


def fault_of(item: dict[str, Any], at: str, count: float) -> Fault:
    """`count` is the number of frames. Any kind is accepted, as a later release may know more."""
    first, last = (field(item, key, int, at) for key in ("first", "last"))
    if not 0 <= first <= last < count:
        raise Malformed(f"{at} must have 0 <= first <= last < {count}, not {first} and {last}")
    if (answer := field(item, "answer", str, at, None)) not in (None, *get_args(Answer)):
        raise Malformed(f"{at}.answer must be accepted or refused, not {answer!r}")
    return Fault(
        field(item, "kind", str, at),
        _probability(field(item, "confidence", float, at), f"{at}.confidence"),
        first,
        last,
        field(item, "time", float, at, None),
        field(item, "description", str, at, ""),
        field(item, "mended", bool, at, False),
        answer,
        _repair(item, at, count),
    )


def _repair(item: dict[str, Any], at: str, count: float) -> tuple[tuple[int, int], ...]:
    pairs = []
    for place, pair in items(item, "repair", list, at, optional=True):
        frames = [checked(frame, int, place) for frame in pair]
        if len(frames) != 2 or not all(0 <= frame < count for frame in frames):
            raise Malformed(f"{place} must be two frames, not {frames[:9]}")
        pairs.append((frames[0], frames[1]))
    return tuple(pairs)


def _audio(value: Any) -> Audio | None:
    if value not in (None, *get_args(Audio)):
        raise Malformed(f"audio must be keep, follow or drop, not {value!r}")
    audio: Audio | None = value
    return audio


def _sequence(item: dict[str, Any], at: str, warnings: list[str]) -> FrameSequence:
    frames = tuple(frame for _, frame in items(item, "frames", int, at))
    confidence = tuple(
        _probability(value, place)
        for place, value in items(item, "confidence", float, at, optional=True)
    )
    exact, forward = (
        None if item.get(key) is None else _probability(item[key], f"{at}.{key}")
        for key in ("exact_probability", "forward_probability")
    )
    if len(confidence) != (joins := max(0, len(frames) - 1)):
        if confidence:
            warnings.append(
                f"{at} needs {joins} confidences, not {len(confidence)}, so each is taken to be 1"
            )
            exact = None
        confidence = (1.0,) * joins
    implied = "unknown" if forward is None else direction_of(forward)
    direction = field(item, "direction", str, at, implied)
    if direction not in get_args(Direction):
        raise Malformed(f"{at}.direction must be unknown, forward or backward, not {direction!r}")
    flags = {
        key: field(item, key, bool, at, False)
        for key in ("direction_confirmed", "is_loop", "direction_as_given")
    }
    return FrameSequence(frames, confidence, direction, exact, forward, **flags)


def _probability(value: Any, at: str) -> float:
    probability: float = checked(value, float, at)
    if not 0 <= probability <= 1:
        raise Malformed(f"{at} must be from 0 to 1, not {value}")
    return probability


def _pairs(document: dict[str, Any], key: str, count: int) -> tuple[tuple[int, int], ...]:
    pairs = []
    for at, item in items(document, key, list, optional=True):
        pair = [checked(frame, int, f"{at}[{k}]") for k, frame in enumerate(item)]
        if len(pair) != 2 or pair[0] == pair[1] or not all(0 <= frame < count for frame in pair):
            raise Malformed(f"{at} must be two of the frames 0 to {count - 1}, not {pair[:9]}")
        pairs.append((pair[0], pair[1]))
    return tuple(pairs)


def _check_each_once(used: list[int], count: int) -> None:
    for frame, times in Counter(used).items():
        if not 0 <= frame < count:
            raise Malformed(f"frame {frame} is used, but `frames` runs from 0 to {count - 1}")
        if times > 1:
            raise Malformed(f"frame {frame} is used {times} times")
    if missing := set(range(count)).difference(used):
        raise Malformed(f"frame {min(missing)} is in no sequence, and not in outliers")
