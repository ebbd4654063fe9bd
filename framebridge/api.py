"""The calls that join the layers: from frames to an order or a tree, and from those to files.

What is slow to import loads as it is needed, so that decoding can start first.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from fractions import Fraction
from functools import partial
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from framebridge.errors import ArgumentError, FramebridgeWarning, InputError
from framebridge.media import DEFAULT_SIZE, Footage, read_footage
from framebridge.output.plan import plan_outputs
from framebridge.output.recall import files_behind, with_footage
from framebridge.output.saved.order_file import load_result
from framebridge.output.saved.sources import sources_of
from framebridge.output.summary import warnings_of
from framebridge.output.targets import ORDER_KINDS, TREE_KINDS, parse_target
from framebridge.progress import Progress
from framebridge.results import FrameTree, Order, Origin
from framebridge.terminal import showing_progress
from framebridge.workers import job_count, open_workers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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
        footage = _read(frames, jobs=jobs, executor=executor, progress=report)
        news = check_footage(footage)
        together, apart = _numbered(joined, footage, "joined"), _numbered(parted, footage, "parted")
        from framebridge.ordering import arrange

        with open_workers(jobs, executor) as workers:
            sequences, outliers, evidence, rests_on = arrange(
                _pile(footage, jobs),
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
        _origin=_origin(frames, footage),
    )


def tree(
    frames: Any,
    *,
    times: Sequence[float] | None = None,
    every: int | None = None,
    count: int | None = None,
    size: int = DEFAULT_SIZE,
    eta: float = 4.5,
    debias: bool = False,
    all_pairs: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool | Progress = False,
) -> FrameTree:
    """The minimum spanning tree of some frames under the bridge weight.

    `frames` is as for `order`. One of `times`, `every` and `count` may choose among them. Each
    becomes a measure on a grid of `size` × `size`; the rest is as for `optimal_tree`.
    """
    check_eta(eta)
    with showing_progress(progress) as report:
        footage = _read(
            frames, size=size, times=times, every=every, count=count, jobs=jobs, progress=report
        )
        news = check_footage(footage)
        from framebridge.transport.images import ImageMeasures
        from framebridge.trees import optimal_tree

        found = optimal_tree(
            ImageMeasures(footage.pixels),
            eta=eta,
            debias=debias,
            all_pairs=all_pairs,
            jobs=jobs,
            executor=executor,
            progress=report,
        )
    return FrameTree(
        frames=footage.frames,
        edges=tuple((int(i), int(j)) for i, j in found.edges),
        weights=tuple(map(float, found.weights)),
        eta=float(eta),
        cost=float(found.cost),
        bridges_solved=int(found.bridges_solved),
        debiased=debias,
        exact=found.exact,
        unreadable=footage.unreadable,
        warnings=news,
        _origin=_origin(frames, footage),
    )


def load(path: str | PathLike[str]) -> Order | FrameTree:
    """A saved order, JSON or CSV, or a saved tree. Its frames are not needed until `write`."""
    if not isinstance(path, str | PathLike):
        raise ArgumentError(f"path must be a file's name, not {type(path).__name__}")
    result = load_result(Path(path))
    for line in result._origin.saved.warnings if result._origin.saved else ():
        warnings.warn(f"{path}: {line}", FramebridgeWarning, stacklevel=2)
    return result


def write(
    result: Order | FrameTree,
    *outputs: str | PathLike[str],
    frames: Any = None,
    fps: float | Fraction | str | None = None,
    lossless: bool = False,
    crf: int | None = None,
    width: str | None = None,
    title: bool = True,
    force: bool = False,
    jobs: int | None = None,
    progress: bool | Progress = False,
) -> None:
    """Write an order or a tree to each output, in the format that its extension names.

    The frames are read again from the result's sources, or taken from `frames`. `fps`,
    `lossless` and `crf` are for videos; `width` (such as "85mm") and `title` are for pictures. No
    output is replaced without `force`. If one fails, the rest are written before `OutputError`.
    """
    if not isinstance(result, Order | FrameTree):
        raise ArgumentError(
            f"result must come from order, tree or load, not be a {type(result).__name__}"
        )
    saved = result._origin.saved
    kinds = ORDER_KINDS if isinstance(result, Order) else TREE_KINDS
    plan = plan_outputs(
        [parse_target(output, kinds) for output in outputs],
        fps=saved.fps if saved and fps is None else fps,
        lossless=lossless,
        crf=crf,
        width=width,
        title=title,
        force=force,
        jobs=jobs,
    )
    if not sources_of(result) and (tables := [t for t in plan.targets if t.kind == "csv"]):
        raise ArgumentError(f"{tables[0]}: a table lists files, so save arrays' order as JSON")
    plan.check(files_behind(result))
    with showing_progress(progress) as report:
        result, footage = with_footage(result, frames, plan, report)
        if isinstance(result, Order) and plan.needs_evidence and footage is not None:
            result = _with_evidence(result, footage, jobs, report)
        plan.write(plan.job(result, footage, report))


def plot(result: Any, frames: Any = None, *, ax: Axes | None = None) -> Axes:
    """Draw an order or a tree on `ax`, or on a new figure; `frames` gives the thumbnails."""
    from framebridge.output import picture

    return picture.plot(result, frames, ax=ax)


def check_evidence(cues: Sequence[str] | None, ignore: Sequence[str] | None) -> None:
    """Refuse a wrong name before any frame is read."""
    if cues is not None or ignore is not None:
        from framebridge.ordering import check_cues, check_ignored

        check_cues(cues)
        check_ignored(ignore)


def check_eta(eta: float) -> None:
    if not (isinstance(eta, Real) and 0 < eta < math.inf):
        raise ArgumentError(f"eta must be a finite number above 0, not {eta}")


def check_footage(footage: Footage) -> tuple[str, ...]:
    """Refuse a single frame, and warn of what was lost in reading. Gives those warnings."""
    news = warnings_of(footage)
    if len(footage) < 2:
        why = f" ({news[0]})" if news else ""
        source = footage.frames[0].source or "frames"
        raise InputError(f"{source}: only one frame, and at least two frames are needed{why}")
    for line in news:
        warnings.warn(line, FramebridgeWarning, stacklevel=3)
    return tuple(news)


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


def _read(frames: Any, **options: Any) -> Footage:
    """The command line reads first, since it knows what the outputs will need."""
    return frames if isinstance(frames, Footage) else read_footage(frames, **options)


def _pile(footage: Footage, jobs: int | None) -> Pile:
    from framebridge.ordering import CLOSE_AREA, Pile

    read_again = partial(footage.rgb, enough=CLOSE_AREA, threads=job_count(jobs))
    facts = footage.sizes, footage.capture_times
    return Pile(footage.pixels, footage.mosaics, *facts, read_again, footage.crops)


def _origin(frames: Any, footage: Footage) -> Origin:
    if footage.sources or not isinstance(frames, list | tuple | np.ndarray):
        sources = footage.sources.items()
        return Origin(fingerprints={name: s.fingerprint for name, s in sources if s.fingerprint})
    # A list of our own, since the next thing that many do is to sort theirs.
    return Origin(arrays=frames if isinstance(frames, np.ndarray) else list(frames))


def _with_evidence(result: Order, footage: Footage, jobs: int | None, progress: Progress) -> Order:
    """Order files hold neither the tree nor the rival joins, so those are found again."""
    if result._evidence is not None or len(footage) < 2:
        return result
    from framebridge.ordering import OPTIONAL_SOURCES

    fresh = order(
        replace(footage, warnings=(), unreadable=()),
        joined=result.joined,
        parted=result.parted,
        # Evidence that did not count, perhaps because it was ignored, stays out.
        ignore=[
            name for name in OPTIONAL_SOURCES if result.rests_on and name not in result.rests_on
        ],
        jobs=jobs,
        progress=progress,
    )
    return replace(result, _evidence=fresh._evidence)
