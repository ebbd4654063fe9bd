"""`order`: from frames to sequences."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from framebridge.api.inputs import check_footage, origin_of
from framebridge.errors import ArgumentError
from framebridge.media import Footage
from framebridge.media.clips import ClipFootage, read_or_list
from framebridge.progress import Progress
from framebridge.results import Order
from framebridge.terminal import showing_progress

if TYPE_CHECKING:
    from framebridge.ordering import Frames

FrameName = int | str | PathLike[str]
"""A frame's number in input order, or the name of its file."""


def order(
    frames: Any,
    *,
    first: FrameName | None = None,
    reverse: bool = False,
    cues: Sequence[str] | None = None,
    single: bool = False,
    joined: Iterable[Sequence[FrameName]] = (),
    parted: Iterable[Sequence[FrameName]] = (),
    ignore: Sequence[str] | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool | Progress = False,
) -> Order:
    """Put frames back in order.

    Parameters
    ----------
    frames : path, sequence of paths, or images
        Files and folders; or a list, stack or iterator of grey or RGB arrays or of Pillow images.
    first : int or path, optional
        The number or the file name of the frame that is known to come first.
    reverse : bool
        Flip every sequence.
    cues : sequence of str, optional
        Compare the frames only by these. ``["bridge"]`` is the method of [1]_, with no model.
    single : bool
        Put all frames in one sequence.
    joined, parted : iterable of pairs of frames
        Frames that are known to be neighbours, and known not to be.
    ignore : sequence of str, optional
        "times" or "input-order", to leave that evidence out.
    jobs : int, optional
        The number of threads. By default, one for each core.
    executor : concurrent.futures.Executor, optional
        Runs the pairwise work in place of the threads.
    progress : bool or callable
        True shows a bar. A function is called with a stage's name, the work done and the total.

    Returns
    -------
    Order
        The sequences, with the probability of each join and of each direction, and the outliers.

    Raises
    ------
    FramebridgeError
        If the frames cannot be read, or the arguments are wrong or contradict each other.

    References
    ----------
    .. [1] G. A. Bondar and A. Halder, "Optimal Multimarginal Schrödinger Bridge: Minimum Spanning
           Tree over Measure-valued Vertices", arXiv:2509.10626, 2025.
    """
    check_evidence(cues, ignore)
    joined, parted = _pairs(joined, "joined"), _pairs(parted, "parted")
    with showing_progress(progress) as report:
        footage = frames
        if not isinstance(footage, Footage):
            footage = read_or_list(frames, jobs=jobs, executor=executor, progress=report)
        news = check_footage(footage)
        together, apart = _numbered(joined, footage, "joined"), _numbered(parted, footage, "parted")
        if isinstance(footage, ClipFootage):
            from framebridge.api.clips import order_clips

            placed = order_clips(
                footage,
                partial(order, cues=cues, single=single, ignore=ignore),
                (None if first is None else footage.find(first), together, apart),
                cues=cues,
                single=single,
                ignore=ignore,
                jobs=jobs,
                executor=executor,
                progress=report,
            )
            placed = replace(placed, warnings=news, _origin=origin_of(frames, footage))
            return placed.flipped() if reverse else placed
        from framebridge.ordering import Context, Options, order_frames

        options = Options.checked(
            len(footage),
            first=None if first is None else footage.find(first),
            reverse=reverse,
            cues=cues,
            single=single,
            joined=together,
            parted=apart,
            ignore=ignore,
        )
        with Context.open(jobs, executor, report) as context:
            found = order_frames(frames_of(footage), options, context)
    return Order(
        footage.frames,
        found.sequences,
        found.outliers,
        footage.unreadable,
        found.link_graph,
        joined=together,
        parted=apart,
        rests_on=found.rests_on,
        rule=found.rule,
        warnings=news,
        _origin=origin_of(frames, footage),
    )


def check_evidence(cues: Sequence[str] | None, ignore: Sequence[str] | None) -> None:
    """Refuse a wrong name before any frame is read."""
    if cues is not None or ignore is not None:
        from framebridge.ordering import check_cues, check_ignored

        check_cues(cues)
        check_ignored(ignore)


def _pairs(given: Iterable[Sequence[FrameName]] | None, argument: str) -> list[list[FrameName]]:
    def listed(items: Any, length: int | None = None) -> list[Any]:
        if np.iterable(items) and not isinstance(items, str):
            items = list(items)
            if length in (None, len(items)):
                return list(items)
        raise ArgumentError(f"{argument} must be a list of pairs of frames, such as [(3, 8)]")

    return [] if given is None else [listed(pair, 2) for pair in listed(given)]


def _numbered(
    pairs: Iterable[Sequence[FrameName]], footage: Footage, argument: str
) -> tuple[tuple[int, int], ...]:
    """Each pair once, as it was first given."""
    found: dict[frozenset[int], tuple[int, int]] = {}
    for a, b in pairs:
        pair = footage.find(a, argument), footage.find(b, argument)
        found.setdefault(frozenset(pair), pair)
    return tuple(found.values())


def frames_of(footage: Footage) -> Frames:
    from framebridge.ordering import Frames, Metadata

    videos = [source for source in footage.sources.values() if not source.is_still]
    is_one_video = len(footage.sources) == len(videos) == 1
    metadata = Metadata(footage.sizes, footage.capture_times, footage.series, is_one_video)
    return Frames(footage.pixels, *footage.greys, metadata)
