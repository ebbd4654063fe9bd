"""`check`, which finds the faults of videos without changing them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from framebridge.errors import ArgumentError, InputError
from framebridge.media.thumbnails import read_thumbnails, videos_among
from framebridge.progress import Progress
from framebridge.results import FAULT_KINDS, Check
from framebridge.terminal import showing_progress
from framebridge.workers import job_count, one_thread_each

Name = str | PathLike[str]


def check(
    videos: Name | Iterable[Name],
    *,
    ignore: Sequence[str] | None = None,
    strict: bool = False,
    jobs: int | None = None,
    progress: bool | Progress = False,
) -> Any:
    """Find the places where a video is out of order, repeats, freezes or skips. Nothing is changed.

    Parameters
    ----------
    videos : path, or list of paths
        Videos, folders, or patterns such as "takes/*.mp4". If a folder or a pattern has images and
        no video, those images are checked as the frames of one video.
    ignore : sequence of str, optional
        Kinds of fault not to report, such as ``["freeze", "gap"]``. docs/faults.md lists them.
    strict : bool, default False
        By default, `Check.passed` is False only if a fault has a confidence of at least 0.9. With
        `strict`, any fault makes it False.
    jobs : int, optional
        The number of threads that decode. The default is one for each core.
    progress : bool or callable, default False
        True shows progress on standard error. A function is called instead with the name of the
        current stage, the steps done, and their total or None.

    Returns
    -------
    Check, or list of Check
        The path of one file gives one `Check`, with its `faults` and whether it `passed`. A list, a
        folder or a pattern gives a list, with a `Check` for each video.

    Raises
    ------
    ArgumentError
        If an argument is wrong.
    InputError
        If the path of one file was given, and that file cannot be read. When a list is returned,
        nothing is raised for such a file, and its `Check` has an `error` instead.
    """
    names = list(videos) if np.iterable(videos) and not isinstance(videos, str) else [videos]
    if not names or not all(isinstance(name, str | PathLike) for name in names):
        raise ArgumentError("videos must be the path of a video or a folder, or a list of paths")
    found = list(check_each(names, ignore, strict, jobs, progress))
    if not isinstance(videos, str | PathLike) or is_folder_or_pattern(videos):
        return found
    if found[0].error:
        raise InputError(found[0].error)
    return found[0]


def is_folder_or_pattern(name: Name) -> bool:
    path = os.path.expanduser(name)  # noqa: PTH111
    return os.path.isdir(path) or (not os.path.exists(path) and not set("*?[").isdisjoint(path))  # noqa: PTH110, PTH112


def check_each(
    names: Sequence[Name],
    ignore: Sequence[str] | None,
    strict: bool,
    jobs: int | None,
    progress: bool | Progress,
) -> Iterator[Check]:
    """`check`, but it yields each video's result as soon as that is known, for printing."""
    from framebridge.ordering import check_ignored

    ignored, threads = check_ignored(ignore, FAULT_KINDS), job_count(jobs)
    for name, files in videos_among(names):
        try:
            if isinstance(files, InputError):
                raise files
            with showing_progress(progress) as report:
                found = _check_one(name, files, threads, report)
        except InputError as error:
            yield Check(name, error=str(error))
        else:
            faults = tuple(fault for fault in found.faults if fault.kind not in ignored)
            yield replace(found, faults=faults, passed=not any(strict or f.is_sure for f in faults))


def _check_one(name: str, files: Sequence[Path], threads: int, progress: Progress) -> Check:
    from framebridge.ordering import Recording, faults_of

    stack, times, source, warnings = read_thumbnails(files, threads, progress)
    recording = Recording(stack, float(source.rate or 0), source.stamps, source.sound_seconds)
    with one_thread_each:
        faults, cadence = faults_of(recording, partial(progress, "Looking for faults"))
    # Photos have no times, which `times` gives as NaN.
    timed = (replace(f, time=None if np.isnan(times[f.first]) else times[f.first]) for f in faults)
    found = Check(name, len(stack), tuple(timed), cadence=cadence, warnings=warnings)
    found = replace(found, _files=tuple(map(str, files)))
    if not (source.is_video and source.rate):
        return found
    seconds = float(np.nan_to_num(times).max()) + 1 / source.rate
    return replace(found, _rate=float(source.rate), _seconds=seconds, _timecode=source.timecode)
