"""Atomic writing: an output is written under a temporary name, and renamed when complete."""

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
    """Give a temporary path to write to, which becomes the target if the block raises nothing.

    `also_written` are the paths of the run's other outputs, which are left alone if they lie in a
    target folder. Such a folder gets a marker file that lists what we wrote, so that a later run
    may replace it. `to_follow` names files that will be added later, for the marker to list too.
    """
    place = target.place
    # If the target folder exists, the draft goes inside it and not beside it, because it may be a
    # mount point, or its parent may not be writable.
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
            # The target may have appeared or changed since it was first checked.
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
    """Replace the folder's files with the draft's, and undo all of it if any move fails."""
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
    """Say what went wrong. Name the file too if it is not the output but, say, a source."""
    cause = error.strerror or _probe_write_error(draft) or str(error)
    if not isinstance(error.filename, str | Path) or error.filename2:
        return cause
    file = Path(error.filename)
    is_output = file.is_relative_to(draft) or file.is_relative_to(place)
    return cause if is_output else f"{file}: {cause}"


def _probe_write_error(draft: Path) -> str | None:
    """NumPy's write errors give no cause, such as a full disk. Write some more to find it out."""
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
