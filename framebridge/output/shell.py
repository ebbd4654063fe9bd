"""Commands that work when they are pasted into a shell."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable

_NAME = "framebridge"


def program(*, in_this_shell: bool) -> list[str]:
    """The words that start this installation, which need not be on the PATH.

    Another shell may have another PATH, so the bare name is used only if `in_this_shell`.
    """
    script = shutil.which(_NAME, path=sysconfig.get_path("scripts"))
    if script is None:
        return [sys.executable, "-m", f"{_NAME}.cli"]
    on_path = shutil.which(_NAME) if in_this_shell else None
    return [_NAME if on_path and os.path.samefile(on_path, script) else script]  # noqa: PTH121


def as_arguments(**values: str | int | bool | None) -> list[str]:
    """Turn keyword arguments into flags, leaving out those that were not given."""
    arguments = []
    for name, value in values.items():
        if value is not None and value is not False:
            flag = f"--{name.replace('_', '-')}"
            arguments += [flag] if value is True else [flag, str(value)]
    return arguments


def command_line(words: Iterable[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    """Quote a word for a shell, escaping as bytes whatever the console cannot show."""
    encoding = sys.stderr.encoding or "ascii"
    if word.isprintable() and word.encode(encoding, "replace") == os.fsencode(word):
        return shlex.quote(word)
    plain = range(ord(" "), ord("~") + 1)
    escaped = (
        chr(b) if b in plain and b not in b"\\'" else f"\\{b:03o}" for b in os.fsencode(word)
    )
    return f"$'{''.join(escaped)}'"
