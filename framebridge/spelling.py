"""Write options in messages as the user would type them: as Python arguments, or as flags."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_as_flags = ContextVar("as_flags", default=False)


@contextmanager
def spelling_flags() -> Iterator[None]:
    """Within this context, which the command line enters, messages name flags."""
    token = _as_flags.set(True)
    try:
        yield
    finally:
        _as_flags.reset(token)


def spells_flags() -> bool:
    return _as_flags.get()


def spelt(option: str, value: str | int | None = None) -> str:
    """`--name value` or `name=value`. Without a value, it is a switch: `--name` or `name=True`."""
    if spells_flags():
        flag = f"--{option.replace('_', '-')}"
        return f"{flag} {value}" if value else flag
    return f"{option}={json.dumps(value, ensure_ascii=False)}" if value else f"{option}=True"
