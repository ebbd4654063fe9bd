"""Outputs as the user named them: their formats, and whether they can safely be written."""

import json
import os
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from itertools import chain, count
from pathlib import Path

from framebridge.errors import ArgumentError, OutputError
from framebridge.media.discovery import OUTPUT_MARKER, is_junk
from framebridge.spelling import spells_flags, spelt

FOLDER, BUNDLE, STDOUT = "folder", "bundle", "-"
"""Kinds of output that are no file format. A bundle is the default output of `order`: a folder with
the order, a video, a picture and a report. Every other kind is named by its extension."""
VIDEOS = ("mp4", "mov", "mkv", "webm")
STACKS = (*VIDEOS, "gif", "tiff")
PICTURES = ("png", "svg", "pdf")
FRAME_KINDS = (*STACKS, FOLDER)
OTIO_KINDS = ("otio", "edl")
EDIT_KINDS = (*OTIO_KINDS, "ffconcat")
TABLE_KINDS = ("json", "csv")
MATRIX, POINTS = "matrix.csv", "points.csv"
TREE_KINDS = (*PICTURES, "json", "graphml", "nwk", "h5ad", "csv", MATRIX, POINTS, STDOUT)
ORDER_KINDS = (*FRAME_KINDS, *EDIT_KINDS, "csv", "html", *PICTURES, "graphml", "json", STDOUT)

_EXTENSION_ALIASES = {"tif": "tiff", "htm": "html", "m4v": "mp4", "newick": "nwk"}
_OTIO_MODULES = ("opentimelineio", "otio_cmx3600_adapter")
_FILE_SYSTEM_FOLDER = "lost+found"
"""A newly formatted disk has this folder, and still counts as empty."""


@dataclass(frozen=True)
class Target:
    """One output: its path as the user gave it, and its kind."""

    path: Path
    kind: str
    in_bundle: bool = False

    def __str__(self) -> str:
        if self.kind == STDOUT:
            return "standard output"
        return f"{self.path}{os.sep}" if self.is_folder else str(self.path)

    @property
    def is_folder(self) -> bool:
        return self.kind in (FOLDER, BUNDLE)

    @property
    def place(self) -> Path:
        """The absolute path. Symbolic links are resolved, unless the output file is itself one."""
        if self.is_folder and os.path.isdir(self.path):  # noqa: PTH112
            return self.path.resolve()
        return Path(os.path.normpath(self.path.parent.resolve() / self.path.name))

    @property
    def base(self) -> Path:
        """The folder that the paths of sources in a saved file are relative to."""
        return Path.cwd() if self.kind == STDOUT else self.place.parent

    @property
    def order_file(self) -> "Target":
        """The saved order inside this bundle."""
        return Target(self.path / "order.json", "json", in_bundle=True)


def parse_target(output: str | os.PathLike[str], allowed: Collection[str]) -> Target:
    """Tell an output's kind from its name. Raise if it is not `allowed`, or needs a library."""
    if not isinstance(output, str | os.PathLike):
        raise ArgumentError(f"an output must be a file's or a folder's name, not {output!r}")
    text = os.fspath(output)
    path = Path(text)
    extension = path.suffix.lower().removeprefix(".")
    if text == STDOUT:
        kind = STDOUT
    elif not extension or text.endswith(("/", os.sep)):
        kind = FOLDER
    else:
        kind = _EXTENSION_ALIASES.get(extension, extension) if extension.isalnum() else ""
    for table in (MATRIX, POINTS):
        if kind == "csv" and table in allowed and f".{path.name.lower()}".endswith(f".{table}"):
            kind = table
    if kind not in allowed or not text:
        choices = ", ".join(f".{k}" for k in allowed if k not in (FOLDER, STDOUT))
        choices += ", or with / for a folder" * (FOLDER in allowed)
        choices += ", or give - for standard output" * (STDOUT in allowed)
        raise ArgumentError(
            f"{text}: this output has an unsupported format; end the name with {choices}"
        )
    if kind in OTIO_KINDS and not all(map(find_spec, _OTIO_MODULES[: 1 + (kind == "edl")])):
        raise OutputError(
            f"{text}: this output needs OpenTimelineIO: pip install 'framebridge[otio]'"
        )
    if kind == "h5ad" and not find_spec("anndata"):
        raise OutputError(f"{text}: this output needs AnnData: pip install 'framebridge[anndata]'")
    return Target(path, kind)


def check_tree_targets(targets: Sequence[Target], *, of_points: bool, is_rooted: bool) -> None:
    """Raise if an output needs what this tree does not have."""
    for target in targets:
        if target.kind in ("h5ad", POINTS) and not of_points:
            raise ArgumentError(
                f"{target}: this output lists points, so it is only for a tree of tables"
            )
        if target.kind == POINTS and not is_rooted:
            option = "--root" if spells_flags() else "root="
            raise ArgumentError(
                f"{target}: this output holds pseudotime, so use {option}"
                " to name the group that comes first"
            )


def kinds_with_frames(targets: Sequence[Target], *, keep_clips: bool) -> list[str]:
    """The kinds of those targets that hold full frames. A folder of copied files does not."""
    kinds = (*STACKS, BUNDLE) if keep_clips else (*FRAME_KINDS, BUNDLE)
    return [target.kind for target in targets if target.kind in kinds]


def unused_path(path: Path, *, is_folder: bool = False) -> Path:
    """`path`, or the first of `name-2.ext`, `name-3.ext` and so on that is free."""
    stem, suffix = (path.name, "") if is_folder else (path.stem, path.suffix)
    numbered = (path.with_name(f"{stem}-{number}{suffix}") for number in count(2))
    return next(free for free in chain([path], numbered) if not os.path.lexists(free))


def check_targets(
    targets: Sequence[Target], inputs: Callable[[], Sequence[Path]], *, force: bool
) -> None:
    """Raise unless every target can be written without destroying something that must be kept.

    `inputs` lists the input files. That can be slow, so it is called only if a target exists.
    """
    places = [target.place for target in targets]
    inputs = cache(inputs)
    for target, place in zip(targets, places, strict=True):
        if places.count(place) > 1:
            raise ArgumentError(f"{target}: this output is named twice")
        if target.kind == STDOUT:
            continue
        try:
            _check_parent(target)
            if os.path.lexists(place):
                _check_not_input(target, inputs())
                check_replaceable(target, force, places)
        except OSError as error:
            raise OutputError(f"{target}: {error.strerror}") from error


def _check_parent(target: Target) -> None:
    is_existing_folder = target.is_folder and target.place.is_dir()
    folders = [target.place] if is_existing_folder else target.place.parents
    parent = next((folder for folder in folders if folder.exists()), target.place)
    if not parent.is_dir():
        raise OutputError(f"{target}: {parent} is not a folder")
    if not os.access(parent, os.W_OK | os.X_OK):
        raise OutputError(f"{target}: no permission to write in {parent}")
    target.place.exists()  # Raises if the name is too long.


def _check_not_input(target: Target, inputs: Sequence[Path]) -> None:
    real = target.place.resolve()
    for path in inputs:
        if real.is_dir():
            if real in path.resolve().parents or real in (path.parent.resolve() / "x").parents:
                raise OutputError(f"{target}: it holds the input {path}; choose another folder")
        elif real.exists() and path.exists() and real.samefile(path):
            raise OutputError(f"{target}: it is an input, and inputs are never overwritten")


def check_replaceable(target: Target, force: bool, also_written: Collection[Path]) -> None:
    """For a target that exists. Even `force` replaces a folder only if we wrote all its files."""
    place = target.place
    if target.is_folder:
        if not place.is_dir():
            raise OutputError(f"{target.path}: it exists and is not a folder")
        if not (files := files_in(place, but=also_written)):
            return
        if not (ours := _listed_by_marker(place)):
            raise OutputError(
                f"{target}: framebridge did not write this folder, so it will not replace the files"
                " in it; choose a new or an empty folder"
            )
        if foreign := [name for name in files if name not in ours]:
            raise OutputError(
                f"{target}: it holds {foreign[0]}, which framebridge did not write and will not"
                " delete; move that file, or choose another folder"
            )
    elif not (place.is_file() or place.is_symlink()):
        raise OutputError(f"{target}: it exists and is not a file")
    if not force:
        raise OutputError(f"{target}: it exists; use {spelt('force')} to replace it")


def _listed_by_marker(folder: Path) -> set[str]:
    """The files that the folder's marker lists, and those of the subfolders that it lists."""
    try:
        marker = json.loads((folder / OUTPUT_MARKER).read_bytes())
    except (FileNotFoundError, ValueError):
        return set()
    listed = marker.get("files") if isinstance(marker, dict) else None
    names = set(map(str, listed)) if isinstance(listed, list) else set()
    subfolders = [path for path in folder.iterdir() if path.name in names and path.is_dir()]
    return names | {
        f"{path.name}/{name}" for path in subfolders for name in _listed_by_marker(path)
    }


def files_in(folder: Path, *, but: Collection[Path] = (), markers: bool = False) -> list[str]:
    """List the files at any depth, except system files, our drafts, and the paths in `but`.

    Our marker files are listed only with `markers`.
    """
    names = []
    for path in folder.iterdir():
        if path in but or (is_junk(path.name) and not (markers and path.name == OUTPUT_MARKER)):
            continue
        if path.is_symlink() or not path.is_dir():
            names.append(path.name)
        elif path.name != _FILE_SYSTEM_FOLDER:
            names += (f"{path.name}/{name}" for name in files_in(path, but=but, markers=markers))
    return sorted(names)
