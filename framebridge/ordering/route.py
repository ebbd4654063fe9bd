"""The one route that every input takes: screen it, match what is loose, and join the segments.

A video that is mostly in order becomes one segment, with its faults mended. All other frames are
*loose*: `pipeline.py` matches them one by one, and each sequence that it finds is a segment too.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from framebridge.graphs.pairs import Indices
from framebridge.ordering.context import Context
from framebridge.ordering.diagnosis import fault_throughout, rule_by_thumbnails
from framebridge.ordering.frames import Frames
from framebridge.ordering.options import Options
from framebridge.ordering.pipeline import Ordering, order_frames
from framebridge.ordering.priors.rules.exact import IN_ORDER
from framebridge.ordering.screening import FEWEST_FRAMES, THROUGHOUT, Recording, Screening, screen
from framebridge.ordering.segments import Joined, facing, join_segments
from framebridge.ordering.segments.bursts import with_bursts_matched
from framebridge.ordering.segments.link_graph import link_graph_of
from framebridge.ordering.segments.mending import mended
from framebridge.ordering.segments.segment import Segment, obey
from framebridge.progress import silent
from framebridge.results import Fault, FrameSequence
from framebridge.workers import FrameStack

_FEWEST_IN_A_PILE, _PLAINLY_IN_ORDER = 24, 0.02
"""A pile's order is taken as it is only with so many frames, and so low a chance of disorder."""


class Video(NamedTuple):
    frames: Indices
    """The input's number for each of its frames."""
    recording: Recording
    recorded: tuple[float, float] | None = None
    """When it began and ended, in seconds."""


@dataclass(frozen=True, eq=False)
class Input:
    thumbnails: FrameStack
    videos: Sequence[Video]
    working_frames: Callable[[Sequence[Indices]], Iterator[Frames]]
    """Gives what matching needs of each of these groups of frames. It may have to decode them."""

    @property
    def everything(self) -> Indices:
        return np.arange(len(self.thumbnails))


class _Screened(NamedTuple):
    video: Video
    screening: Screening
    segment: Segment | None
    """None if its frames are loose."""
    faults: list[Fault]


def order_input(given: Input, options: Options, context: Context) -> Ordering:
    if len(given.thumbnails) < FEWEST_FRAMES:
        return _matched(given, given.everything, options, context)
    if not (videos := [video for video in given.videos if len(video.frames) >= FEWEST_FRAMES]):
        return _of_a_pile(given, options, context)
    screened = list(_screened(given, videos, options, context))
    while (found := _joined(given, screened, options, context)) is None:
        pass
    if (
        len(videos[0].frames) == len(given.thumbnails)
        and not screened[0].screening.is_searched
        and found.rule == IN_ORDER
    ):
        # The matcher has the last word on whether a video is out of order throughout.
        screened = list(_screened(given, videos, options, context, throughout=np.inf))
        return _joined(given, screened, options, context) or found
    return found


def _of_a_pile(given: Input, options: Options, context: Context) -> Ordering:
    """Photos and arrays are always matched, since none of them may give way to another."""
    pile = Video(given.everything, Recording(given.thumbnails))
    [screening] = _screenings([pile], context, THROUGHOUT)
    is_telling = len(pile.frames) >= _FEWEST_IN_A_PILE
    faults = mended(screening, pile.frames, options.ignored)[1] if is_telling else []
    is_in_order = (
        options.may_keep_order
        and is_telling
        and screening.disorder < _PLAINLY_IN_ORDER
        and not any(f.is_of_order for f in faults)
    )
    found = _matched(given, pile.frames, options, context, is_in_order=is_in_order)
    return _with_faults(found, [_Screened(pile, screening, None, faults)])


def _screenings(
    videos: Sequence[Video], context: Context, throughout: float
) -> Iterator[Screening]:
    total, before = sum(len(video.frames) for video in videos), 0

    def report(done: int) -> None:
        context.progress("Looking for faults", before + done, total)

    for video in videos:
        report(0)
        yield screen(video.recording, report, throughout)
        before += len(video.frames)


def _screened(
    given: Input,
    videos: Sequence[Video],
    options: Options,
    context: Context,
    throughout: float = THROUGHOUT,
) -> Iterator[_Screened]:
    for video, screening in zip(videos, _screenings(videos, context, throughout), strict=True):
        if options.may_keep_order and screening.is_searched:
            findings = screening.findings
            if "misplaced" not in options.ignored:
                findings = with_bursts_matched(
                    findings, len(video.frames), _matcher(given, video, context)
                )
            screening = screening._replace(findings=findings)
        elif not (options.may_keep_order and _is_to_stay(video, options)):
            yield _Screened(
                video, screening, None, mended(screening, video.frames, options.ignored)[1]
            )
            continue
        segment, faults = mended(screening, video.frames, options.ignored)
        is_obedient = obey([segment], options.first, options.joined, options.parted)
        yield _Screened(
            video,
            screening,
            replace(segment, recorded=video.recorded) if is_obedient else None,
            faults,
        )


def _is_to_stay(video: Video, options: Options) -> bool:
    """Whether the user wants this video left alone, though it is out of order throughout."""
    if {"rule", "shuffled"}.isdisjoint(options.ignored):
        return False
    return (
        "rule" if rule_by_thumbnails(video.recording.thumbnails) else "shuffled"
    ) in options.ignored


def _matcher(
    given: Input, video: Video, context: Context
) -> Callable[[Sequence[Indices]], Iterator[Indices]]:
    def match(windows: Sequence[Indices]) -> Iterator[Indices]:
        working = given.working_frames([video.frames[window] for window in windows])
        for done, (window, frames) in enumerate(zip(windows, working, strict=False)):
            context.progress("Sorting out bursts", done, len(windows))
            options = Options.checked(len(window), first=0, single=True)
            [sequence] = order_frames(frames, options, replace(context, progress=silent)).sequences
            yield window[list(sequence)]

    return match


def _joined(
    given: Input, screened: list[_Screened], options: Options, context: Context
) -> Ordering | None:
    """None if some segments turn out to be loose after all. `screened` then says so."""
    kept = [(number, one.segment) for number, one in enumerate(screened) if one.segment]
    segments = [segment for _, segment in kept]
    loose = np.setdiff1d(given.everything, [f for s in segments for f in (*s.sequence, *s.repeats)])
    if 2 * len(loose) > len(given.thumbnails):
        return _with_faults(
            _matched(given, given.everything, options, context),
            [one._replace(segment=None) for one in screened],
        )
    pile = _matched(given, loose, replace(options, reverse=False), context)
    pieces = [facing(Segment(s), segments, given.thumbnails) for s in pile.sequences]
    joined = join_segments([*segments, *pieces], given.thumbnails, options, context.progress)
    broken = [number for k, (number, _) in enumerate(kept) if k in joined.interleaved]
    if not obey(joined.segments, options.first, options.joined, options.parted):
        broken = [number for number, _ in kept]
    for number in broken:
        screened[number] = screened[number]._replace(segment=None)
    if broken:
        return None
    found = _with_faults(_ordering(given, joined, pile.outliers, options), screened, pile)
    is_untouched = (
        len(segments) == 1 and not len(loose) and not any(f.is_of_order for f in found.faults)
    )
    return found._replace(
        rule=IN_ORDER if is_untouched and screened[0].screening.is_searched else None
    )


def _matched(
    given: Input, frames: Indices, options: Options, context: Context, *, is_in_order: bool = False
) -> Ordering:
    """These frames, by the pipeline. The link graph is of use only if they are all the frames."""
    if len(frames) < 2:
        alone = [
            FrameSequence((frame,), ())
            for frame in frames.tolist()
            if options.single or frame == options.first
        ]
        return Ordering(tuple(alone), () if alone else tuple(frames.tolist()))
    [working] = given.working_frames([frames])
    working = replace(working, metadata=replace(working.metadata, is_in_order=is_in_order))
    found = order_frames(working, options.among(frames), context)
    sequences = (replace(s, frames=tuple(frames[list(s)])) for s in found.sequences)
    return found._replace(
        sequences=tuple(sequences), outliers=tuple(frames[list(found.outliers)].tolist())
    )


def _ordering(
    given: Input, joined: Joined, outliers: tuple[int, ...], options: Options
) -> Ordering:
    sequences, pairs = zip(*(segment.with_repeats() for segment in joined.segments), strict=True)
    repeats = tuple(pair for some in pairs for pair in some)
    has_answers = bool(len(options.joined) + len(options.parted))
    return Ordering(
        tuple(s.flipped() if options.reverse else s for s in sequences),
        outliers,
        link_graph_of(sequences, outliers, repeats, joined.rivals, given.thumbnails),
        ("pictures", *joined.rests_on, "input-order", *["answers"] * has_answers),
        repeats=repeats,
        replaced=tuple(pair for segment in joined.segments for pair in segment.replaced.items()),
    )


def _with_faults(
    found: Ordering, screened: Iterable[_Screened], matched: Ordering | None = None
) -> Ordering:
    """The faults of loose frames count as mended where the matcher has moved those frames."""
    joins = {frozenset(pair) for sequence in found.sequences for pair in pairwise(sequence)}
    rule, faults = (matched or found).rule, list[Fault]()
    for video, screening, segment, own in screened:
        frames = video.frames.tolist()
        is_kept = np.array([frozenset(pair) in joins for pair in pairwise(frames)])
        if not screening.is_searched and rule != IN_ORDER:
            fault = fault_throughout(len(frames), screening.disorder, rule)
            own = [replace(fault, first=frames[0], last=frames[-1]), *own]
        for fault in own:
            if segment is None and fault.is_of_order:
                first, last = video.frames.searchsorted([fault.first, fault.last])
                is_moved = not is_kept[max(0, first - 1) : last + 1].all()
                fault = replace(fault, mended=is_moved and fault.kind not in ("replay", "stale"))
            faults.append(fault)
    return found._replace(faults=tuple(faults))
