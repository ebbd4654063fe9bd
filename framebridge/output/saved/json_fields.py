"""Reading JSON that a person may have edited, with errors that name the key at fault."""

import json
from collections import Counter
from collections.abc import Callable
from typing import Any, get_args

from framebridge.output.saved.record import Malformed
from framebridge.results import FORMAT_VERSION, FrameRef, Unreadable

Kind = Callable[..., Any]
"""A type of JSON, or a function that takes a value and its path, and checks and converts it."""
_TYPE_NAMES = {
    dict: "an object",
    list: "a list",
    str: "text",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
}


class JsonObject:
    """An object, and its path `at` in the document, such as `sequences[0]`."""

    def __init__(self, content: Any, at: str = "") -> None:
        self.content: dict[str, Any] = checked(content, dict, at)
        self.at = at

    def field(self, key: str, kind: Kind, default: Any = ...) -> Any:
        """The value of a key, which must be present unless there is a `default`."""
        if self.content.get(key) is not None:
            return checked(self.content[key], kind, self._path(key))
        if default is ...:
            raise Malformed(f"{self._path(key)} is missing")
        return default

    def items(self, key: str, kind: Kind, *, required: bool = False) -> tuple[Any, ...]:
        values, at = self.field(key, list, ... if required else []), self._path(key)
        return tuple(checked(value, kind, f"{at}[{k}]") for k, value in enumerate(values))

    def objects(self, key: str, *, required: bool = False) -> tuple["JsonObject", ...]:
        return self.items(key, JsonObject, required=required)

    def _path(self, key: str) -> str:
        return f"{self.at}.{key}" if self.at else key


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


def check_version(document: JsonObject) -> None:
    name, version = document.content["format"], document.field("version", int)
    if version > FORMAT_VERSION:
        raise Malformed(
            f"{name} version {version} is newer than this framebridge, which reads"
            f" version {FORMAT_VERSION}; upgrade it"
        )
    if version < 1:
        raise Malformed(f"{name} has no version {version}")


def checked(value: Any, kind: Kind, at: str) -> Any:
    """The value as this kind. A whole float passes as an int, and an int as a float."""
    if kind not in _TYPE_NAMES:
        return kind(value, at)
    if kind is int and type(value) is float and value.is_integer():
        return int(value)
    if kind is float and type(value) is int and abs(value) < 2**53:
        return float(value)
    if type(value) is kind:
        return value
    raise Malformed(f"{at} must be {_TYPE_NAMES[kind]}, not {json.dumps(value)[:40]}")


def one_of(literal: Any) -> Kind:
    def word(value: Any, at: str) -> Any:
        *others, last = words = get_args(literal)
        if value not in words:
            raise Malformed(f"{at} must be {', '.join(others)} or {last}, not {value!r}")
        return value

    return word


def frames_of(document: JsonObject) -> tuple[FrameRef, ...]:
    if not (listed := document.objects("frames", required=True)):
        raise Malformed("it lists no frames")
    are_files = document.content.get("fingerprints") or any(f.content.get("source") for f in listed)
    frames = []
    for item in listed:
        is_array = item.content.get("source", "") is None
        if is_array and are_files:
            raise Malformed(f"{item.at} has no source file")
        if (index := item.field("index", int)) < 0:
            raise Malformed(f"{item.at}.index must be 0 or more, not {index}")
        source = None if is_array else item.field("source", str)
        frames.append(FrameRef(source, index, item.field("time", float, None)))
    return tuple(frames)


def unreadable_of(document: JsonObject) -> tuple[Unreadable, ...]:
    files = document.objects("unreadable")
    return tuple(Unreadable(f.field("source", str), f.field("reason", str, "")) for f in files)
