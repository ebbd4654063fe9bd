"""Options as messages name them: as arguments in Python, and as flags within a command."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_as_flags = ContextVar("as_flags", default=False)


@contextmanager
def spelling_flags() -> Iterator[None]:
    token = _as_flags.set(True)
    try:
        yield
    finally:
        _as_flags.reset(token)


def spells_flags() -> bool:
    return _as_flags.get()


def spelt(option: str, value: str | int | None = None) -> str:
    """Without a value, the option is a switch that is turned on."""
    if spells_flags():
        flag = f"--{option.replace('_', '-')}"
        return f"{flag} {value}" if value else flag
    return f"{option}={json.dumps(value, ensure_ascii=False)}" if value else f"{option}=True"
