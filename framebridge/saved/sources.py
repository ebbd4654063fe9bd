"""How a saved file refers to its sources: by relative path, and by content."""

import hashlib
import os
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path, PurePath
from typing import TypeVar

from framebridge.errors import InputError
from framebridge.results import FrameTree, Order

Result = TypeVar("Result", bound=Order | FrameTree)


def fingerprint(path: str | Path) -> str:
    try:
        with Path(path).open("rb") as file:
            return "sha256:" + hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def sources_of(result: Order | FrameTree) -> list[str]:
    return list(dict.fromkeys(frame.source for frame in result.frames if frame.source is not None))


def renamed(result: Result, rename: Callable[[str], str]) -> Result:
    return replace(
        result,
        frames=tuple(
            frame if frame.source is None else replace(frame, source=rename(frame.source))
            for frame in result.frames
        ),
        unreadable=tuple(replace(file, source=rename(file.source)) for file in result.unreadable),
    )


def relative_to(base: Path) -> Callable[[str], str]:
    """Spells paths from the folder `base`, with forward slashes."""

    @cache
    def folder_from_base(folder: str) -> PurePath:
        real = os.path.realpath(folder)
        try:
            return PurePath(os.path.relpath(real, base))
        except ValueError:  # another drive
            return PurePath(real)

    @cache
    def spell(source: str) -> str:
        folder, name = os.path.split(source)
        return (folder_from_base(folder) / name).as_posix()

    return spell


def locate(source: str, base: Path) -> Path | None:
    """The file, also if an editor or another system has respelt its name."""
    for name in (source, source.strip(), source.strip().replace("\\", "/")):
        for form in (name, *(unicodedata.normalize(form, name) for form in ("NFC", "NFD"))):
            if os.path.isfile(base / form):  # noqa: PTH113
                return base / form
    return None


def find_base(sources: Sequence[str], bases: Iterable[Path], known: Mapping[str, str]) -> Path:
    """The folder under which a sample of the sources is found most fully, and unchanged."""
    sample = sources[:: len(sources) // 16 + 1]

    def fit(base: Path) -> int:
        found = {source: path for source in sample if (path := locate(source, base))}
        return len(found) + sum(known.get(s) == fingerprint(path) for s, path in found.items())

    candidates = list(dict.fromkeys(bases))
    present = [base for base in candidates if any(locate(source, base) for source in sample)]
    return max(present, key=fit) if len(present) > 1 else (present or candidates)[0]
