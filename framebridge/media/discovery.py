"""Expands the files, folders and glob patterns that a user gave into a list of files."""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from framebridge.errors import InputError
from framebridge.media.limits import check_total_frames

OUTPUT_MARKER = ".framebridge"
"""The name of a file that marks each output folder, and the prefix of unfinished outputs."""

_JUNK_NAMES = {"thumbs.db", "ehthumbs.db", ".ds_store", "desktop.ini"}
_JUNK_FOLDERS = {"__macosx", "@eadir", "$recycle.bin", "system volume information"}
# Cameras save these thumbnails and proxies beside a video. Reading them would repeat its frames.
_PROXIES = {".thm", ".lrv", ".lrf"}


def is_junk(name: str) -> bool:
    return name.lower() in _JUNK_NAMES or name.startswith(("._", OUTPUT_MARKER))


class FoundFiles(NamedTuple):
    files: list[Path]
    earlier_outputs: list[Path]
    """Folders inside the input that framebridge wrote. Their files are not among `files`."""


def find_files(inputs: Iterable[str | os.PathLike[str]]) -> FoundFiles:
    """Each file once, with the inputs in the order given.

    The contents of a folder or a pattern are in natural order by name, with 2 before 10.
    """
    named = [path for given in inputs for path in _matches(os.fspath(given))]
    files: dict[tuple[str, str], Path] = {}
    real_folder = cache(os.path.realpath)
    walk = _Walk()
    for path in named:
        for file in walk.files(path) if path.is_dir() else [path]:
            if named == [file] or not (is_junk(file.name) or file.suffix.lower() in _PROXIES):
                folder, name = os.path.split(file)
                files.setdefault((real_folder(folder), name), file)
                check_total_frames(len(files))
    if not files:
        hint = "".join(
            f"; {folder} was skipped as an earlier output, so give it as the input to read it"
            for folder in walk.outputs[:1]
        )
        raise InputError(f"{named[0]}: holds no images or videos{hint}")
    return FoundFiles(list(files.values()), walk.outputs)


def _matches(given: str) -> list[Path]:
    for path in (given, os.path.expanduser(given)):  # noqa: PTH111
        if os.path.exists(path):  # noqa: PTH110
            return [Path(path)]
    if "://" in given:
        raise InputError(f"{given}: URLs are not opened; download the file first")
    if not re.search(r"[*?\[]", given):
        raise InputError(f"{given or 'an empty name'}: no such file or folder")
    # `glob` would follow a loop of symbolic links, so `**` is expanded by our own walk.
    top, stars, below = path.partition("**")
    if stars:
        files = (f for t in _matches(top or ".") if t.is_dir() for f in _Walk().files(t))
        pattern = below.lstrip("/") if below.startswith("/") else f"*{below}"
        found = [file for file in files if file.match(pattern or "*")]
    else:
        found = [Path(name) for name in sorted(glob.glob(path), key=_natural)]  # noqa: PTH207
    if not found:
        raise InputError(f"{given}: no file matches")
    return found


class _Walk:
    """Lists folders recursively, and visits each only once, even if symbolic links form a loop."""

    def __init__(self) -> None:
        self.outputs: list[Path] = []
        self._visited: set[Path] = set()

    def files(self, folder: Path, *, nested: bool = False) -> Iterator[Path]:
        if (real := folder.resolve()) in self._visited:
            return
        try:
            with os.scandir(folder) as listing:
                is_folder = {entry.name: _is_folder(entry) for entry in listing}
        except OSError:
            yield folder  # Reading it fails too, and so it is listed as unreadable.
            return
        if nested and OUTPUT_MARKER in is_folder:
            self.outputs.append(folder)
            return
        self._visited.add(real)
        for name in sorted(is_folder, key=_natural):
            if not is_folder[name]:
                yield folder / name
            elif not name.startswith(".") and name.lower() not in _JUNK_FOLDERS:
                yield from self.files(folder / name, nested=True)


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # It is a link to itself, or into a folder that cannot be opened.
        return False


def _natural(name: str) -> tuple[list[int | str], str]:
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if k % 2 else part for k, part in enumerate(parts)], name
