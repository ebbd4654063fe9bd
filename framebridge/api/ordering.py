"""`order`, which reads the frames, hands them to `framebridge.ordering`, and builds the result."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from framebridge.api.inputs import check_footage, origin_of
from framebridge.api.runs import footage_of
from framebridge.errors import ArgumentError
from framebridge.media import Footage, with_working_frames
from framebridge.progress import Progress
from framebridge.results import Order
from framebridge.terminal import showing_progress
from framebridge.workers import FrameSubset

if TYPE_CHECKING:
    from framebridge.graphs.pairs import Indices
    from framebridge.ordering import Frames, Input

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
    as_: str | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool | Progress = False,
) -> Order:
    """Put frames back in order. In a video that is mostly right, only the faults are mended.

    Nothing is written: pass the result to `write` to get a video, a report or a saved order.

    Parameters
    ----------
    frames : path, sequence of paths, or images
        Videos, images, image stacks, folders or patterns. Or the frames themselves, as a list, a
        stack or an iterator of grey or RGB arrays or of Pillow images.
    first : int or path, optional
        The frame that is known to come first: its number in the input, from 0, or its file's name.
    reverse : bool, default False
        Make every sequence play in the opposite direction.
    cues : sequence of str, optional
        Compare frames only in these ways, such as ``["pixels", "texture"]``. ``["bridge"]`` is the
        method of [1]_, which uses no fitted model.
    single : bool, default False
        Put all frames in one sequence, even those that seem not to belong.
    joined : iterable of pairs of frames, optional
        Pairs that are known to be neighbours, such as ``[(3, 8)]``. Name frames as for `first`.
    parted : iterable of pairs of frames, optional
        Pairs that are known not to be neighbours.
    ignore : sequence of str, optional
        Kinds of fault to leave as they are, such as "replay", which docs/faults.md lists. Also
        list "times" if the photos' capture times are wrong, and "input-order" if the order of the
        input should count for nothing.
    as_ : str, optional
        The mistake that scrambled the frames, if it is known. For example, "text" means that they
        were sorted as 1, 10, 100, 2. ``framebridge order --help`` lists the choices.
    jobs : int, optional
        The number of threads. The default is one for each core.
    executor : concurrent.futures.Executor, optional
        Compares the frames in place of those threads. `connect` gives one for a Dask cluster.
    progress : bool or callable, default False
        True shows progress on standard error. A function is called instead with the name of the
        current stage, the steps done, and their total or None.

    Returns
    -------
    Order
        Its `sequences` are runs of frames that belong together, such as shots, each with the
        probability that every pair of neighbours and its direction are right. Its `outliers` are
        the frames that fit in no sequence. `faults` says what was wrong with the input, and `shown`
        lists the input's frames as the mended video would play them.

    Raises
    ------
    ArgumentError
        If an argument is wrong, or contradicts another.
    InputError
        If the frames cannot be read, or there are fewer than two.

    References
    ----------
    .. [1] G. A. Bondar and A. Halder, "Optimal Multimarginal Schrödinger Bridge: Minimum Spanning
           Tree over Measure-valued Vertices", arXiv:2509.10626, 2025.
    """
    lazy = _will_screen(cues, ignore, as_)
    joined, parted = _checked_pairs(joined, "joined"), _checked_pairs(parted, "parted")
    with showing_progress(progress) as report:
        footage = footage_of(frames, lazy=lazy, jobs=jobs, executor=executor, progress=report)
        lines = check_footage(footage)
        joined_numbers, parted_numbers = (
            _as_frame_numbers(joined, footage, "joined"),
            _as_frame_numbers(parted, footage, "parted"),
        )
        from framebridge.ordering import Context, Options, order_input

        options = Options.checked(
            len(footage),
            first=None if first is None else footage.find(first),
            reverse=reverse,
            cues=cues,
            single=single,
            joined=joined_numbers,
            parted=parted_numbers,
            ignore=ignore,
            as_=as_,
        )
        with Context.open(jobs, executor, report) as context:
            found = order_input(_input_of(footage, jobs, report), options, context)
    return Order(
        footage.frames,
        found.sequences,
        found.outliers,
        footage.unreadable,
        found.link_graph,
        joined=joined_numbers,
        parted=parted_numbers,
        rests_on=found.rests_on,
        rule=found.rule,
        repeats=found.repeats,
        replaced=found.replaced,
        faults=tuple(replace(f, time=footage.frames[f.first].time) for f in found.faults),
        warnings=lines,
        _origin=origin_of(frames, footage),
    )


def _will_screen(
    cues: Sequence[str] | None, ignore: Sequence[str] | None, rule: str | None
) -> bool:
    """Whether videos will first be screened for local faults, and so can be read lazily.

    It also refuses a wrong name in any of the arguments, before a frame is read.
    """
    if cues is None and ignore is None and rule is None:
        return True  # Decoding can then start without waiting for SciPy to be imported.
    from framebridge.ordering import check_cues, check_ignored, check_rule, may_keep_order

    check_cues(cues)
    check_ignored(ignore)
    check_rule(rule, ignore)
    return may_keep_order(cues, ignore) and not rule


def _checked_pairs(
    given: Iterable[Sequence[FrameName]] | None, argument: str
) -> list[list[FrameName]]:
    def listed(items: Any, length: int | None = None) -> list[Any]:
        if np.iterable(items) and not isinstance(items, str):
            items = list(items)
            if length in (None, len(items)):
                return list(items)
        raise ArgumentError(f"{argument} must be a list of pairs of frames, such as [(3, 8)]")

    return [] if given is None else [listed(pair, 2) for pair in listed(given)]


def _as_frame_numbers(
    pairs: Iterable[Sequence[FrameName]], footage: Footage, argument: str
) -> tuple[tuple[int, int], ...]:
    """Look up frames that were given by file name, and drop pairs that were given twice."""
    found: dict[frozenset[int], tuple[int, int]] = {}
    for a, b in pairs:
        pair = footage.find(a, argument), footage.find(b, argument)
        found.setdefault(frozenset(pair), pair)
    return tuple(found.values())


def _input_of(footage: Footage, jobs: int | None, progress: Progress) -> Input:
    """Describe the footage in the terms of `framebridge.ordering`, which knows no files."""
    from framebridge.ordering import Input, Recording, Video

    by_source, videos = defaultdict(list), []
    for frame, ref in enumerate(footage.frames):
        by_source[ref.source].append(frame)
    for name, source in footage.sources.items():
        if source.is_video and (own := by_source[name]):
            frames, rate, created = np.array(own), float(source.rate or 0), source.created
            recording = Recording(
                FrameSubset(footage.thumbnails, frames), rate, source.stamps, source.sound_seconds
            )
            videos.append(
                Video(
                    frames,
                    recording,
                    (created, created + len(own) / rate) if created and rate else None,
                )
            )

    def working_frames(groups: Sequence[Indices]) -> Iterator[Frames]:
        frames = np.unique(np.concatenate(groups))
        decoded = with_working_frames(footage, frames.tolist(), jobs, progress)
        return (frames_of(decoded.take(frames.searchsorted(group).tolist())) for group in groups)

    return Input(footage.thumbnails, videos, working_frames)


def frames_of(footage: Footage) -> Frames:
    """The working frames and their metadata, as the matching of frames takes them."""
    from framebridge.ordering import Frames, Metadata

    videos = [source for source in footage.sources.values() if not source.is_still]
    is_one_video = len(footage.sources) == len(videos) == 1
    metadata = Metadata(footage.sizes, footage.capture_times, footage.series, is_one_video)
    return Frames(footage.pixels, *footage.greys, metadata)
