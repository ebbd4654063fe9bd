"""The outputs of one run and their options: checked before the long work, and written after."""

from __future__ import annotations

import logging
import tempfile
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, cast, get_args

from framebridge.errors import (
    ArgumentError,
    FramebridgeError,
    LossWarning,
    OutputError,
    PartlyWritten,
)
from framebridge.media.footage import Footage
from framebridge.media.limits import BadFile
from framebridge.output import summary
from framebridge.output.doubts import has_open_joins
from framebridge.output.frames.playlist import Quality
from framebridge.output.saved.order_json import parse_rate
from framebridge.output.targets import (
    BUNDLE,
    EDIT_KINDS,
    FOLDER,
    FRAME_KINDS,
    PICTURES,
    POINTS,
    STDOUT,
    Target,
    check_targets,
    kinds_with_frames,
    unused_path,
)
from framebridge.output.writers import Job, bundle_members, losses_of, notes_of, write_output
from framebridge.progress import Progress
from framebridge.results import Audio, FrameTree, Order
from framebridge.spelling import spelt
from framebridge.workers import job_count, one_thread_each

if TYPE_CHECKING:
    from framebridge.output.picture import PictureStyle

_PREVIEW_KINDS = (*PICTURES, "html", BUNDLE)
"""The outputs that show small pictures of the frames."""


@dataclass(frozen=True)
class Plan:
    """What to write and how. `plan_outputs` makes one."""

    targets: tuple[Target, ...]
    fps: Fraction | None
    quality: Quality
    style: PictureStyle | None
    force: bool
    jobs: int | None
    audio: Audio | None = None
    filled: Collection[str] = ()
    """The kinds of fault whose missing frames are drawn."""
    keep_clips: bool = False

    @property
    def needs_frames(self) -> bool:
        return self._has(*_PREVIEW_KINDS, *FRAME_KINDS, *EDIT_KINDS)

    @property
    def needs_previews(self) -> bool:
        return self._has(*_PREVIEW_KINDS)

    @property
    def drawn_kinds(self) -> Collection[str]:
        """The kinds of fault whose missing frames are drawn: none, if no output holds frames."""
        return self.filled if kinds_with_frames(self.targets, keep_clips=self.keep_clips) else ()

    @property
    def needs_points(self) -> bool:
        return self._has("h5ad", POINTS)

    def needs_link_graph(self, result: Order | FrameTree) -> bool:
        """Whether an output shows the graph of likely neighbours, or asks questions from it."""
        if self._has(*PICTURES, BUNDLE, "graphml"):
            return True
        return self._has("html") and isinstance(result, Order) and has_open_joins(result)

    def _has(self, *kinds: str) -> bool:
        return any(target.kind in kinds for target in self.targets)

    def check(self, files: Iterable[str]) -> None:
        """Raise if a target cannot be written, or would replace one of the input `files`."""
        check_targets(self.targets, lambda: [Path(file) for file in files], force=self.force)

    def job(self, result: Order | FrameTree, footage: Footage | None, progress: Progress) -> Job:
        options = self.fps, self.quality, self.style, job_count(self.jobs)
        return Job(
            result,
            footage,
            *options,
            progress,
            audio=self.audio,
            filled=self.filled,
            keep_clips=self.keep_clips,
        )

    def write(
        self, job: Job, *, only: Target | None = None, rescue_as: str | None = None
    ) -> list[Target]:
        """Write every target, or `only` one, and return those written, with a bundle's members.

        The result took long to find, so the outputs that save it come first, and an output that
        fails does not stop the others. If one fails or is interrupted, and none has saved the
        result, it is saved as JSON under the name `rescue_as`.
        """
        places = [target.place for target in self.targets]
        chosen = self.targets if only is None else [only]
        # A report comes last, since it describes the video that was written.
        waiting = sorted(chosen, key=lambda t: (not _holds_result(t, job), t.kind == "html"))
        written: list[Target] = []
        failures: list[tuple[Target, Exception]] = []
        while waiting:
            target = waiting.pop(0)
            try:
                with one_thread_each:
                    write_output(target, job, force=self.force, also_written=places)
            except Exception as error:  # Raised below, once the other outputs are safe.
                failures.append((target, error))
            except (KeyboardInterrupt, SystemExit) as stop:
                for note in (
                    f"{target} was not written",
                    *_rescue_and_describe(job, written, rescue_as),
                ):
                    stop.add_note(note)
                raise
            else:
                written.append(target)
                job.written.append(target)
                waiting += bundle_members(target, job)
        saved_notes = _rescue_and_describe(job, written, rescue_as) if failures else []
        # Describing the outputs reads the sources again, and after a failure one may have gone.
        with suppress(OSError, BadFile) if failures else nullcontext():
            for line in _lines_by_output(losses_of, written, job):
                warnings.warn(line, LossWarning, stacklevel=4)
            for line in _lines_by_output(notes_of, written, job):
                logging.getLogger("framebridge").info(line)
        if failures:
            raise _combined_error(failures, saved_notes)
        return written


def plan_outputs(
    targets: Sequence[Target],
    *,
    fps: float | Fraction | str | None = None,
    lossless: bool = False,
    crf: int | None = None,
    audio: str | None = None,
    width: str | None = None,
    title: bool = True,
    force: bool = False,
    jobs: int | None = None,
    filled: Collection[str] = (),
    keep_clips: bool = False,
) -> Plan:
    """Check the options, which are those of `framebridge.write`. No file is looked at yet."""
    if not targets:
        raise ArgumentError("name at least one output, such as 'ordered.mp4'")
    rate = None if fps is None else parse_rate(str(fps))
    if fps is not None and rate is None:
        raise ArgumentError(f"fps must be from 0.01 to 1000, such as 25 or 30000/1001, not {fps}")
    if audio is not None and not (isinstance(audio, str) and audio in get_args(Audio)):
        raise ArgumentError(f"audio must be keep, follow or drop, not {audio}")
    if keep_clips and not any(target.kind == FOLDER for target in targets):
        raise ArgumentError(f"{spelt('keep_clips')} needs a folder as an output, such as sorted/")
    job_count(jobs)
    style = None
    if width is not None or not title:
        from framebridge.output.picture import PictureStyle, parse_width

        style = PictureStyle(None if width is None else parse_width(width), title)
    return Plan(
        tuple(targets),
        rate,
        Quality(lossless, crf),
        style,
        force,
        jobs,
        cast(Audio, audio),
        filled,
        keep_clips,
    )


def _holds_result(target: Target, job: Job) -> bool:
    """Whether `load` could get the result back from this output. A tree's CSV has only edges."""
    is_order_table = target.kind == "csv" and isinstance(job.result, Order)
    return is_order_table or target.kind in ("json", STDOUT, BUNDLE)


def _lines_by_output(
    lines_on: Callable[[Target, Job], Iterable[str]], written: Sequence[Target], job: Job
) -> list[str]:
    """Collect the lines about each output. A line that several share is given once, naming all."""
    outputs: dict[str, list[str]] = {}
    for target in written:
        if target.kind in (*FRAME_KINDS, *EDIT_KINDS):
            for line in lines_on(target, job):
                outputs.setdefault(line, []).append(str(target))
    return [f"{', '.join(names)}: {line}" for line, names in outputs.items()]


def _rescue(job: Job, name: str) -> list[Target]:
    """Save the result as JSON in the current folder or, if that fails, in the temporary one."""
    for is_here in (True, False):
        try:
            target = Target(
                unused_path(Path("" if is_here else tempfile.gettempdir(), name)), "json"
            )
            write_output(target, job, force=False, also_written=())
        except (FramebridgeError, OSError):
            continue
        return [target]
    return []


def _rescue_and_describe(job: Job, written: list[Target], rescue_as: str | None) -> list[str]:
    """After a failure, save the result if no output holds it, and say which files exist."""
    is_saved = any(_holds_result(target, job) for target in written)
    rescued = [] if is_saved or rescue_as is None else _rescue(job, rescue_as)
    saved_notes = [f"the result is saved in {target}" for target in rescued]
    return (
        [*saved_notes, f"the rest was written: {summary.of_targets(written)}"]
        if written
        else saved_notes
    )


def _combined_error(failures: list[tuple[Target, Exception]], saved_notes: list[str]) -> Exception:
    """Make one error that gives every cause, and says what was written all the same."""
    causes = []
    for target, error in failures:
        if isinstance(error, MemoryError):
            causes.append(f"{target}: out of memory")
        elif isinstance(error, FramebridgeError):
            is_named = str(error).startswith((str(target.path), str(target)))
            causes.append(str(error) if is_named else f"{target}: {error}")
        else:
            # This is a closed pipe or a bug, which must not be reported as the user's mistake.
            for note in saved_notes:
                error.add_note(note)
            return error
    return (PartlyWritten if saved_notes else OutputError)("; ".join([*causes, *saved_notes]))
