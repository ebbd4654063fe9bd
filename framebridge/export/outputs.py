"""Which writer takes which output. Each imports its libraries only when it runs."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from framebridge.errors import OutputError
from framebridge.export.playlist import Playlist
from framebridge.export.targets import (
    BUNDLE,
    FOLDER,
    PICTURES,
    STDOUT,
    VIDEOS,
    Target,
    staged,
)
from framebridge.results import FrameTree, Order
from framebridge.saved import order_csv, order_json
from framebridge.saved.order_file import as_saved, order_document
from framebridge.saved.sources import relative_to, renamed

BUNDLE_FILES = {
    "ordered.mp4": "mp4",
    "order.json": "json",
    "tree.png": "png",
    "report.html": "html",
}


@dataclass(frozen=True)
class Job:
    result: Order | FrameTree
    playlist: Playlist

    @property
    def order(self) -> Order:
        assert isinstance(self.result, Order), "only orders reach this writer"
        return self.result


def write_outputs(
    targets: Sequence[Target], job: Job, *, force: bool, also_written: Sequence[Target] = ()
) -> None:
    places = [target.place for target in (*targets, *also_written)]
    # Folders go first, since other outputs may lie in them; then what is quick and hard to redo.
    for target in sorted(targets, key=lambda t: (not t.is_folder, t.kind not in ("json", "csv"))):
        if target.kind == STDOUT:
            _print(_json(target, job))
        else:
            with staged(target, force=force, also_written=places) as draft:
                _WRITERS[target.kind](draft, target, job)


def _print(data: bytes) -> None:
    try:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(f"standard output: {error.strerror}") from error


def _json(target: Target, job: Job) -> bytes:
    if isinstance(job.result, FrameTree):
        return order_json.to_bytes(renamed(job.result, relative_to(target.base)).to_dict())
    saved = as_saved(job.result, target.base, fps=job.playlist.fps)
    return order_json.to_bytes(order_json.to_document(saved))


def _write_json(path: Path, target: Target, job: Job) -> None:
    path.write_bytes(_json(target, job))


def _write_csv(path: Path, target: Target, job: Job) -> None:
    path.write_bytes(order_csv.to_bytes(as_saved(job.order, target.base)))


def _write_video(path: Path, target: Target, job: Job) -> None:
    from framebridge.export.video import write_video

    write_video(path, target.kind, job.playlist)


def _write_gif(path: Path, target: Target, job: Job) -> None:
    from framebridge.export.gif import write_gif

    write_gif(path, job.playlist)


def _write_tiff(path: Path, target: Target, job: Job) -> None:
    from framebridge.export.tiff import write_tiff

    write_tiff(path, job.playlist)


def _write_folder(path: Path, target: Target, job: Job) -> None:
    from framebridge.export.folder import write_folder

    write_folder(path, job.playlist)


def _write_picture(path: Path, target: Target, job: Job) -> None:
    from framebridge.picture import write_picture

    job.playlist.progress("Drawing the tree", 0, 1)
    write_picture(path, target.kind, job.result, job.playlist.footage)
    job.playlist.progress("Drawing the tree", 1, 1)


def _write_graphml(path: Path, target: Target, job: Job) -> None:
    from framebridge.picture import write_graphml

    write_graphml(path, renamed(job.result, relative_to(target.base)))


def _write_report(path: Path, target: Target, job: Job) -> None:
    from framebridge.report import write_report

    job.playlist.progress("Making the report", 0, 1)
    document = order_document(job.order, target.base, fps=job.playlist.fps)
    write_report(path, job.order, job.playlist.footage, document)
    job.playlist.progress("Making the report", 1, 1)


def _write_bundle(path: Path, target: Target, job: Job) -> None:
    for name, kind in BUNDLE_FILES.items():
        _WRITERS[kind](path / name, Target(target.path / name, kind), job)


_WRITERS: dict[str, Callable[[Path, Target, Job], None]] = {
    **dict.fromkeys(VIDEOS, _write_video),
    **dict.fromkeys(PICTURES, _write_picture),
    "gif": _write_gif,
    "tiff": _write_tiff,
    "json": _write_json,
    "csv": _write_csv,
    "graphml": _write_graphml,
    "html": _write_report,
    FOLDER: _write_folder,
    BUNDLE: _write_bundle,
}
