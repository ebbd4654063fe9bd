"""Reading JSON that a person may have edited, with errors that name the key at fault.

Throughout, `at` is the path of a value in the document, such as `sequences[0].frames`.
"""

import json
from collections import Counter
from typing import Any

from framebridge.output.saved.record import Malformed
from framebridge.results import FORMAT_VERSION, FrameRef, Unreadable

_TYPE_NAMES = {
    dict: "an object",
    list: "a list",
    str: "text",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
}


def decode(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise Malformed(f"line {error.lineno}: not valid JSON ({error.msg})") from error
    except (RecursionError, ValueError) as error:
        raise Malformed("not valid JSON (nested too deeply, or a number too long)") from error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(merged := dict(pairs)) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise Malformed(f"the key {key!r} is repeated")
    return merged


def format_of(document: Any) -> Any:
    return document.get("format") if isinstance(document, dict) else None


def check_version(document: dict[str, Any]) -> None:
    name, version = format_of(document), field(document, "version", int, "")
    if version > FORMAT_VERSION:
        raise Malformed(
            f"{name} version {version} is newer than this framebridge, which reads"
            f" version {FORMAT_VERSION}; upgrade it"
        )
    if version < 1:
        raise Malformed(f"{name} has no version {version}")


def checked(value: Any, kind: type, at: str) -> Any:
    """The value as this type. A whole float passes as an int, and an int as a float."""
    if kind is int and type(value) is float and value.is_integer():
        return int(value)
    if kind is float and type(value) is int and abs(value) < 2**53:
        return float(value)
    if type(value) is kind:
        return value
    raise Malformed(f"{at} must be {_TYPE_NAMES[kind]}, not {json.dumps(value)[:40]}")


def field(parent: dict[str, Any], key: str, kind: type, at: str, default: Any = ...) -> Any:
    """The value of a key, which must be present unless there is a `default`."""
    at = f"{at}.{key}" if at else key
    if parent.get(key) is None:
        if default is ...:
            raise Malformed(f"{at} is missing")
        return default
    return checked(parent[key], kind, at)


def items(
    parent: dict[str, Any], key: str, kind: type, at: str = "", *, optional: bool = False
) -> list[tuple[str, Any]]:
    """The path and the value of each item of a list."""
    values = field(parent, key, list, at, [] if optional else ...)
    places = (f"{at}{'.' if at else ''}{key}[{k}]" for k in range(len(values)))
    return [(place, checked(item, kind, place)) for place, item in zip(places, values, strict=True)]


def texts(document: dict[str, Any], key: str) -> tuple[str, ...]:
    return tuple(text for _, text in items(document, key, str, optional=True))


def frames_of(document: dict[str, Any]) -> tuple[FrameRef, ...]:
    listed = items(document, "frames", dict)
    if not listed:
        raise Malformed("it lists no frames")
    are_files = document.get("fingerprints") or any(item.get("source") for _, item in listed)
    frames = []
    for at, item in listed:
        is_array = item.get("source", "") is None
        if is_array and are_files:
            raise Malformed(f"{at} has no source file")
        if (index := field(item, "index", int, at)) < 0:
            raise Malformed(f"{at}.index must be 0 or more, not {index}")
        source = None if is_array else field(item, "source", str, at)
        frames.append(FrameRef(source, index, field(item, "time", float, at, None)))
    return tuple(frames)


def unreadable_of(document: dict[str, Any]) -> tuple[Unreadable, ...]:
    return tuple(
        Unreadable(field(item, "source", str, at), field(item, "reason", str, at, ""))
        for at, item in items(document, "unreadable", dict, optional=True)
    )
