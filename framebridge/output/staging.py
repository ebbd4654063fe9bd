"""Putting an output in place only once it is whole."""

import json
import os
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from framebridge.errors import OutputError
from framebridge.media.discovery import OUTPUT_MARKER
from framebridge.output.targets import Target, check_replaceable, files_in


@contextmanager
def staged(
    target: Target, *, force: bool, also_written: Collection[Path], to_follow: Collection[str] = ()
) -> Iterator[Path]:
    """A hidden path to write to, whose content becomes the target if the block ends well.

    `also_written` are the places of the run's other outputs, which may lie in a target folder.
    `to_follow` names what will be added to that folder, and counts as part of it.
    """
    place = target.place
    # Inside a folder that exists: it may be a mount point, or its parent may be closed to us.
    draft = _temporary_path_in(place if target.is_folder and place.is_dir() else place.parent)
    try:
        place.parent.mkdir(parents=True, exist_ok=True)
        if target.is_folder:
            draft.mkdir()
        yield draft
        if target.is_folder:
            names = sorted([*files_in(draft), *to_follow])
            (draft / OUTPUT_MARKER).write_text(json.dumps({"files": names}))
        if os.path.lexists(place):
            # It may have appeared, or changed, while we worked.
            check_replaceable(target, force, also_written)
        if target.is_folder and place.is_dir():
            _replace_contents(place, draft, also_written)
        else:
            draft.replace(place)
    except OSError as error:
        raise OutputError(f"{target}: {_cause(error, place, draft)}") from error
    finally:
        _remove(draft)


def _temporary_path_in(folder: Path) -> Path:
    return folder / f"{OUTPUT_MARKER}-{secrets.token_hex(6)}.partial"


def _replace_contents(folder: Path, draft: Path, also_written: Collection[Path]) -> None:
    """Swap the folder's files for the draft's, all or none. The folder itself stays."""
    trash = _temporary_path_in(folder)
    old = [folder / name for name in files_in(folder, but=also_written, markers=True)]
    moves = [(file, trash / str(number)) for number, file in enumerate(old)]
    moves += [(draft / name, folder / name) for name in files_in(draft, markers=True)]
    begun = []
    try:
        for source, destination in moves:
            destination.parent.mkdir(parents=True, exist_ok=True)
            begun.append((source, destination))
            source.rename(destination)
        begun.clear()
    finally:
        for source, destination in reversed(begun):
            if not os.path.lexists(source):
                destination.rename(source)
        _remove(trash)
        used = {parent for move in moves for file in move for parent in file.parents}
        for subfolder in sorted((path for path in used if folder in path.parents), reverse=True):
            with suppress(OSError):  # It is not empty.
                subfolder.rmdir()


def _cause(error: OSError, place: Path, draft: Path) -> str:
    """What went wrong, and with which file if that is not the output: a source, say."""
    cause = error.strerror or _probe_write_error(draft) or str(error)
    if not isinstance(error.filename, str | Path) or error.filename2:
        return cause
    file = Path(error.filename)
    is_output = file.is_relative_to(draft) or file.is_relative_to(place)
    return cause if is_output else f"{file}: {cause}"


def _probe_write_error(draft: Path) -> str | None:
    """NumPy only counts the bytes that it could not write, so try to write some more."""
    try:
        with (draft / OUTPUT_MARKER if draft.is_dir() else draft).open("ab") as file:
            file.write(bytes(2**20))
    except OSError as error:
        return error.strerror
    return None


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    elif path.exists():
        path.unlink()
