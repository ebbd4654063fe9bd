"""Choosing the writer for each kind of output. Slow libraries are imported only when used."""

from __future__ import annotations

import sys
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from framebridge.errors import OutputError
from framebridge.fingerprints import check_unchanged
from framebridge.media.footage import Footage
from framebridge.output.clips import clips_of, is_of_clips
from framebridge.output.exports import tree_csv
from framebridge.output.exports.newick import write_newick
from framebridge.output.frames import fidelity
from framebridge.output.frames.edits import as_edit_list
from framebridge.output.frames.edits.ffconcat import ffmpeg_command, write_ffconcat
from framebridge.output.frames.filling import Fill, plan_fills
from framebridge.output.frames.folder import is_still, write_clips, write_folder
from framebridge.output.frames.notes import notes_on
from framebridge.output.frames.playlist import Part, Playlist, Quality, parts_of
from framebridge.output.saved import order_csv, order_json
from framebridge.output.saved.order_file import as_saved, order_document
from framebridge.output.saved.sources import relative_to, renamed
from framebridge.output.shell import as_arguments, command_line
from framebridge.output.staging import staged
from framebridge.output.targets import (
    BUNDLE,
    EDIT_KINDS,
    FOLDER,
    FRAME_KINDS,
    MATRIX,
    OTIO_KINDS,
    PICTURES,
    POINTS,
    STDOUT,
    VIDEOS,
    Target,
)
from framebridge.progress import Progress
from framebridge.results import Audio, Check, FrameTree, Order
from framebridge.results.faults import Mending
from framebridge.spelling import spelt

if TYPE_CHECKING:
    from framebridge.output.picture import PictureStyle


@dataclass(frozen=True)
class Job:
    """All that the writers need: the result, its frames and the options."""

    result: Order | FrameTree
    footage: Footage | None
    """None if no output shows a frame."""
    fps: Fraction | None
    quality: Quality
    style: PictureStyle | None
    threads: int
    progress: Progress
    permutation: Sequence[int] | None = None
    """For `shuffle`: the frames to write in place of the order, without their old file names."""
    audio: Audio | None = None
    filled: Collection[str] = ()
    keep_clips: bool = False
    new_playlist: Callable[..., Playlist] = Playlist
    check: Check | None = None
    """For the report of a check: that check. The order is then the input's own."""
    written: list[Target] = field(default_factory=list, init=False)
    _playlists: dict[bool, Playlist] = field(default_factory=dict, init=False)
    """Playlists are cached, because each analyses the sound to decide what to do with it."""

    @property
    def order(self) -> Order:
        assert isinstance(self.result, Order), "only orders reach this writer"
        return self.result

    @property
    def tree(self) -> FrameTree:
        assert isinstance(self.result, FrameTree), "only trees reach this writer"
        return self.result

    @property
    def frames(self) -> Footage:
        assert self.footage is not None, "the frames are read for this writer"
        return self.footage

    def playlist(self, target: Target) -> Playlist:
        if target.in_bundle not in self._playlists:
            self._playlists[target.in_bundle] = self._playlist(for_browsers=target.in_bundle)
        return self._playlists[target.in_bundle]

    @cached_property
    def _fills(self) -> Sequence[Fill]:
        return plan_fills(self.order, self.frames, self.filled, self.threads)

    def _playlist(self, *, for_browsers: bool) -> Playlist:
        parts = (
            parts_of(self.order)
            if self.permutation is None
            else [Part("shuffled", self.permutation)]
        )
        return self.new_playlist(
            self.frames,
            parts,
            self.fps,
            self.threads,
            self.progress,
            keeps_names=self.permutation is None,
            fills=self._fills,
            may_splice=self.permutation is None,
            quality=self.quality,
            for_browsers=for_browsers,
            audio=self.audio,
            held=self.order._held(),
            timestamp_faults=[
                f for f in self.order.faults if f._mending is Mending.RETIME and f.mended
            ],
        )


def write_output(target: Target, job: Job, *, force: bool, also_written: Collection[Path]) -> None:
    if target.kind == STDOUT:
        _print(_json(target, job))
        return
    if target.in_bundle:
        fidelity.check(target.kind, job.frames, str(target))
    members = [member.path.name for member in bundle_members(target, job)]
    read_again = (
        job.frames.fingerprints if target.kind in (*FRAME_KINDS, *EDIT_KINDS, "html") else {}
    )
    with staged(target, force=force, also_written=also_written, to_follow=members) as draft:
        check_unchanged(read_again)
        try:
            _WRITERS[target.kind](draft, target, job)
        except Exception:
            check_unchanged(read_again)  # If a source has changed, report that as the cause.
            raise
        check_unchanged(read_again)


def losses_of(target: Target, job: Job) -> Iterable[str]:
    """Say what a video, a folder or a cut list could not keep of the input."""
    if target.kind != FOLDER or not job.keep_clips:
        return fidelity.losses(target.kind, job.playlist(target))
    changed = clips_of(job.order).changed
    others = f" and {len(changed) - 1:,} more" * (len(changed) > 1)
    return [
        f"The files were copied unchanged, so the frames within {name}{others} are still in their"
        " old order. To have them in the new order, write a video."
        for name in changed[:1]
    ]


def notes_of(target: Target, job: Job) -> Iterable[str]:
    """Say how a video, a folder or a cut list was written, or how to use it."""
    if target.kind == "ffconcat":
        command = ffmpeg_command(command_line([str(target)]), job.playlist(target))
        return [f"To make a video of exactly the listed frames, run: {command}"]
    if target.kind in EDIT_KINDS or (target.kind == FOLDER and job.keep_clips):
        return []
    notes = list(notes_on(target.kind, job.playlist(target)))
    if target.kind == FOLDER and not target.in_bundle and is_of_clips(job.order):
        notes.append(
            "The folder has an image for each frame. For numbered copies of the input files"
            f" instead, add {spelt('keep_clips')}."
        )
    return notes


def write_checks(target: Target, checks: Sequence[Check], *, as_list: bool, force: bool) -> None:
    documents = [check.to_dict() for check in checks]
    as_json = order_json.to_bytes(documents if as_list else documents[0])
    if target.kind == STDOUT:
        _print(as_json)
        return
    with staged(target, force=force, also_written=()) as draft:
        if target.kind in OTIO_KINDS:
            from framebridge.output.frames.edits.otio import write_markers

            write_markers(draft, target.kind, checks, target.path.stem)
        else:
            draft.write_bytes(as_json)


def bundle_members(target: Target, job: Job) -> list[Target]:
    """The outputs that go into a bundle after its order. Each can fail without the others."""
    if target.kind != BUNDLE:
        return []
    members = {"ordered.mp4": "mp4", "tree.png": "png", "report.html": "html"}
    if 2 * sum(is_still(job.frames, ref) for ref in job.frames.frames) > len(job.frames):
        members = {"frames": FOLDER, **members}
    return [Target(target.path / name, kind, in_bundle=True) for name, kind in members.items()]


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
    saved = as_saved(job.result, target.base, fps=job.fps, audio=job.audio)
    return order_json.to_bytes(order_json.to_document(saved))


def _write_json(path: Path, target: Target, job: Job) -> None:
    path.write_bytes(_json(target, job))


def _write_csv(path: Path, target: Target, job: Job) -> None:
    if isinstance(job.result, FrameTree):
        tree_csv.write_edges(path, job.result)
    else:
        path.write_bytes(order_csv.to_bytes(as_saved(job.order, target.base)))


def _write_h5ad(path: Path, target: Target, job: Job) -> None:
    from framebridge.output.exports.h5ad import write_h5ad

    write_h5ad(path, job.tree)


def _write_video(path: Path, target: Target, job: Job) -> None:
    from framebridge.output.frames.video import write_video

    write_video(path, target.kind, job.playlist(target))


def _write_gif(path: Path, target: Target, job: Job) -> None:
    from framebridge.output.frames.gif import write_gif

    write_gif(path, job.playlist(target))


def _write_tiff(path: Path, target: Target, job: Job) -> None:
    from framebridge.output.frames.tiff import write_tiff

    write_tiff(path, job.playlist(target))


def _write_folder(path: Path, target: Target, job: Job) -> None:
    if job.keep_clips:
        write_clips(path, clips_of(job.order), job.progress)
    else:
        write_folder(path, job.playlist(target))


def _write_otio(path: Path, target: Target, job: Job) -> None:
    from framebridge.output.frames.edits.otio import write_cuts

    write_cuts(path, target.kind, as_edit_list(job.playlist(target)), target.path.stem)


def _write_ffconcat(path: Path, target: Target, job: Job) -> None:
    write_ffconcat(path, as_edit_list(job.playlist(target)), relative_to(target.base))


def _write_picture(path: Path, target: Target, job: Job) -> None:
    from framebridge.output.picture import PictureStyle, write_picture

    job.progress("Drawing the tree", 0, 1)
    write_picture(path, target.kind, job.result, job.footage, job.style or PictureStyle())
    job.progress("Drawing the tree", 1, 1)


def _write_graphml(path: Path, target: Target, job: Job) -> None:
    from framebridge.output.picture import write_graphml

    write_graphml(path, renamed(job.result, relative_to(target.base)))


def _write_report(path: Path, target: Target, job: Job) -> None:
    from framebridge.output.report import Run, write_report

    job.progress("Making the report", 0, 1)
    document = order_document(job.order, target.base, fps=job.fps, audio=job.audio)
    run = Run(
        options=as_arguments(lossless=job.quality.lossless, crf=job.quality.crf),
        filled=job.filled,
        threads=job.threads,
        check=job.check,
    )
    if video := next((other for other in job.written if other.kind in FRAME_KINDS), None):
        keeps_clips = job.keep_clips and video.is_folder
        soundtrack = job.playlist(video).soundtrack if video.kind in VIDEOS else None
        run = run._replace(
            video=relative_to(target.base)(str(video.place)) + "/" * video.is_folder,
            notes=[*losses_of(video, job), *notes_of(video, job)],
            is_sound_a_guess=bool(soundtrack and soundtrack.is_doubtful),
            options=[*run.options, *as_arguments(keep_clips=keeps_clips)],
        )
    write_report(path, job.order, job.frames, document, run)
    job.progress("Making the report", 1, 1)


def _write_bundle(path: Path, target: Target, job: Job) -> None:
    _write_json(path / target.order_file.path.name, target.order_file, job)


_WRITERS: dict[str, Callable[[Path, Target, Job], None]] = {
    **dict.fromkeys(VIDEOS, _write_video),
    **dict.fromkeys(PICTURES, _write_picture),
    **dict.fromkeys(OTIO_KINDS, _write_otio),
    "ffconcat": _write_ffconcat,
    "gif": _write_gif,
    "tiff": _write_tiff,
    "json": _write_json,
    "csv": _write_csv,
    "graphml": _write_graphml,
    "h5ad": _write_h5ad,
    "nwk": lambda path, _, job: write_newick(path, job.tree),
    MATRIX: lambda path, _, job: tree_csv.write_matrix(path, job.tree, job.threads),
    POINTS: lambda path, _, job: tree_csv.write_points(path, job.tree),
    "html": _write_report,
    FOLDER: _write_folder,
    BUNDLE: _write_bundle,
}
