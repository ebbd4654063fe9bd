"""`order`: from frames to sequences."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any

from framebridge.api.inputs import check_footage, origin_of
from framebridge.errors import ArgumentError
from framebridge.media import Footage
from framebridge.media.clips import ClipFootage, read_or_list
from framebridge.progress import Progress
from framebridge.results import Order
from framebridge.terminal import showing_progress
from framebridge.workers import open_workers

if TYPE_CHECKING:
    from framebridge.ordering import Pile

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

    `frames` is a path or several, or a list, stack or iterator of grey or RGB arrays or of Pillow
    images. `first` is the number or the file name of the frame known to come first. `reverse`
    flips every sequence. `cues=["bridge"]` orders by the bridge weight alone. `single` puts all
    frames in one sequence. `joined` are pairs of frames known to be neighbours, and `parted` pairs
    known not to be. `ignore` may name "times" and "input-order", to leave that evidence out. The
    pairwise work runs on `jobs` threads, or on `executor`. `progress=True` shows a bar.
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
        from framebridge.ordering import arrange

        with open_workers(jobs, executor) as workers:
            sequences, outliers, evidence, rests_on = arrange(
                _pile(footage),
                first=None if first is None else footage.find(first),
                reverse=reverse,
                cues=cues,
                single=single,
                joined=together,
                parted=apart,
                ignore=ignore,
                workers=workers,
                progress=report,
            )
    return Order(
        footage.frames,
        sequences,
        outliers,
        footage.unreadable,
        evidence,
        joined=together,
        parted=apart,
        rests_on=rests_on,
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
        if isinstance(items, Iterable) and not isinstance(items, str):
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


def _pile(footage: Footage) -> Pile:
    from framebridge.ordering import Pile

    lumas, crops, mosaics = footage.greys
    return Pile(footage.pixels, mosaics, footage.sizes, footage.capture_times, lumas, crops)
