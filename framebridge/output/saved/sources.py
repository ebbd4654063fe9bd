"""How a saved file refers to its sources: by relative path, and by content."""

import os
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path, PurePath
from typing import TypeVar

from framebridge.fingerprints import fingerprint
from framebridge.results import FrameTree, Order

Result = TypeVar("Result", bound=Order | FrameTree)


def sources_of(result: Order | FrameTree) -> list[str]:
    return list(dict.fromkeys(frame.source for frame in result.frames if frame.source is not None))


def renamed(result: Result, rename: Callable[[str], str]) -> Result:
    """The result with `rename` applied to the path of each source."""
    frames = (f if f.source is None else replace(f, source=rename(f.source)) for f in result.frames)
    unreadable = (replace(file, source=rename(file.source)) for file in result.unreadable)
    return replace(result, frames=tuple(frames), unreadable=tuple(unreadable))


def relative_to(base: Path) -> Callable[[str], str]:
    """A function that makes paths relative to the folder `base`, with forward slashes.

    Paths on another drive stay absolute, since two drives are not moved together or mounted alike.
    """

    @cache
    def folder_from_base(folder: str) -> PurePath:
        real = Path(os.path.realpath(folder))
        if real.is_relative_to(base) or _device(real) == _device(base):
            with suppress(ValueError):  # On Windows, one device may have two letters.
                return PurePath(os.path.relpath(real, base))
        return real

    @cache
    def spell(source: str) -> str:
        folder, name = os.path.split(source)
        return (folder_from_base(folder) / name).as_posix()

    return spell


def _device(path: Path) -> int | None:
    """The file system that holds `path`, or that will once it is made."""
    for folder in (path, *path.parents):
        with suppress(OSError):
            return folder.stat().st_dev
    return None


def locate(source: str, base: Path) -> Path | None:
    """Find a source, even if its name gained spaces, backslashes or another Unicode form."""
    for name in (source, source.strip(), source.strip().replace("\\", "/")):
        for form in (name, *(unicodedata.normalize(form, name) for form in ("NFC", "NFD"))):
            if os.path.isfile(base / form):  # noqa: PTH113
                return base / form
    return None


def find_base(sources: Sequence[str], bases: Iterable[Path], known: Mapping[str, str]) -> Path:
    """Of these folders, the one under which most of a sample of the sources is found unchanged."""
    sample = sources[:: len(sources) // 16 + 1]

    def fit(base: Path) -> int:
        found = {source: path for source in sample if (path := locate(source, base))}
        return len(found) + sum(known.get(s) == fingerprint(path) for s, path in found.items())

    real = (Path(os.path.realpath(base)) for base in bases if os.path.isdir(base))  # noqa: PTH112
    candidates = list(dict.fromkeys(real))
    present = [base for base in candidates if any(locate(source, base) for source in sample)]
    return max(present, key=fit) if len(present) > 1 else (present or candidates)[0]
