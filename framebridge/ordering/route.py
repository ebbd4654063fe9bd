"""The route that every input takes: screen its videos, match the other frames, and join the parts.

A video that is mostly in order becomes one segment, with its faults mended. All other frames are
*loose*, which means that nothing is known of their neighbours. The matcher in `pipeline.py` orders
those one by one, and each sequence that it finds is a segment too.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from framebridge.ordering.context import Context
from framebridge.ordering.diagnosis import fault_throughout, rule_by_thumbnails, screen_with_rules
from framebridge.ordering.inputs import Input, Video
from framebridge.ordering.options import Options
from framebridge.ordering.pipeline import Ordering
from framebridge.ordering.priors.rules.exact import IN_ORDER
from framebridge.ordering.screening import DISORDER_THRESHOLD, MIN_FRAMES, Recording, Screening
from framebridge.ordering.segments import Joined, join_segments, oriented
from framebridge.ordering.segments.bursts import with_bursts_matched
from framebridge.ordering.segments.link_graph import link_graph_of
from framebridge.ordering.segments.mending import faults_with_repairs, mend_video
from framebridge.ordering.segments.segment import Segment, satisfy_answers
from framebridge.results import SURE, Fault, Rule
from framebridge.results.faults import Mending

_MIN_STILLS_TO_SCREEN = 24
"""With fewer photos or arrays than this, the screening's result is too unreliable to use."""
_MAX_DISORDER_OF_STILLS = 0.02
"""Their given order is kept only if the probability of disorder is lower than this."""


class _Screened(NamedTuple):
    """A video, with what the screening found in it."""

    video: Video
    screening: Screening
    faults: list[Fault]
    segment: Segment | None = None
    """The mended video, or None if its frames are loose."""


def order_input(given: Input, options: Options, context: Context) -> Ordering:
    """Order all the frames of the input, and list its faults."""
    if len(given.thumbnails) < MIN_FRAMES:
        return given.match_frames(given.all_frames, options, context)
    if not (videos := [video for video in given.videos if len(video.frames) >= MIN_FRAMES]):
        return _order_stills(given, options, context)
    known = list(_mend_videos(given, videos, options, context, DISORDER_THRESHOLD))
    if len(videos[0].frames) == len(given.thumbnails) and _is_worth_matching(known[0], options):
        found = given.match_frames(given.all_frames, options, context)
        if found.rule and found.rule.name == "pieces":
            whole = _Screened(videos[0], _as_disordered(known[0].screening), [])
            return _with_faults(found, [whole], found.rule)
    found = _join(given, known, options, context)
    if found.rule == IN_ORDER and not all(one.screening.is_local for one in known):
        # The matcher, which is more accurate, found the video in order. So mend its local faults.
        known = list(_mend_videos(given, videos, options, context, threshold=np.inf))
        return _join(given, known, options, context)
    return found


def _as_disordered(screening: Screening) -> Screening:
    """The same screening, changed to say that the video is surely out of order throughout."""
    return screening._replace(disorder=max(SURE, screening.disorder), is_local=False, findings=[])


def _order_stills(given: Input, options: Options, context: Context) -> Ordering:
    """Order photos or arrays. They are always matched, as none may be shown in place of another."""
    stills = Video(given.all_frames, Recording(given.thumbnails))
    [screening] = _screenings([stills], context, DISORDER_THRESHOLD)
    faults, is_in_order = list[Fault](), False
    if len(stills.frames) >= _MIN_STILLS_TO_SCREEN:
        faults = faults_with_repairs(screening, stills.frames, options.ignored)
        may_keep = options.may_keep_order and screening.disorder < _MAX_DISORDER_OF_STILLS
        is_in_order = may_keep and not any(fault.is_of_order for fault in faults)
    found = given.match_frames(stills.frames, options, context, is_in_order=is_in_order)
    return _with_faults(found, [_Screened(stills, screening, faults)], found.rule)


def _screenings(videos: Sequence[Video], context: Context, threshold: float) -> Iterator[Screening]:
    total, before = sum(len(video.frames) for video in videos), 0

    def report(done: int) -> None:
        context.progress("Looking for faults", before + done, total)

    for video in videos:
        report(0)
        yield screen_with_rules(video.recording, report, threshold)
        before += len(video.frames)


def _mend_videos(
    given: Input, videos: Sequence[Video], options: Options, context: Context, threshold: float
) -> Iterator[_Screened]:
    """Screen and mend each video. One whose order cannot be kept is given no segment."""
    for video, screening in zip(videos, _screenings(videos, context, threshold), strict=True):
        if options.rule:
            screening = _as_disordered(screening)
        if options.may_keep_order and "misplaced" not in options.ignored:
            match = partial(given.match_windows, video, context)
            findings = with_bursts_matched(screening.findings, len(video.frames), match)
            screening = screening._replace(findings=findings)
        segment, faults = mend_video(screening, video.frames, options.ignored)
        segment = replace(segment, recorded=video.recorded)
        may_keep = options.may_keep_order and satisfy_answers([segment], options)
        is_kept = may_keep and (screening.is_local or _is_disorder_ignored(video, options))
        yield _Screened(video, screening, faults, segment if is_kept else None)


def _is_worth_matching(one: _Screened, options: Options) -> bool:
    """Whether the video may be in shuffled pieces, and has no repair that matching would undo."""
    kinds = {fault.kind for fault in one.faults if fault.mended and fault.is_of_order}
    is_allowed = {"rule", "misplaced"}.isdisjoint(options.ignored) and kinds <= {"misplaced"}
    return one.segment is not None and one.screening.may_be_in_pieces and is_allowed


def _is_disorder_ignored(video: Video, options: Options) -> bool:
    """Whether the user ignores the kind of fault that puts this video out of order throughout."""
    if {"rule", "shuffled"}.isdisjoint(options.ignored):
        return False
    rule = rule_by_thumbnails(video.recording.thumbnails)
    return ("rule" if rule else "shuffled") in options.ignored


def _join(given: Input, known: Sequence[_Screened], options: Options, context: Context) -> Ordering:
    """Match the loose frames, and join their sequences with the mended videos.

    If most frames are loose, all are matched. Videos that turn out to be interleaved, or whose
    joins contradict the user's answers, are made loose for another try.
    """
    segments = [one.segment for one in known if one.segment]
    placed = [frame for segment in segments for frame in (*segment.sequence, *segment.repeats)]
    if len(loose := np.setdiff1d(given.all_frames, placed)) > len(placed):
        found = given.match_frames(given.all_frames, options, context)
        return _with_faults(found, (one._replace(segment=None) for one in known), found.rule)
    of_loose = given.match_frames(loose, replace(options, reverse=False), context)
    pieces = [oriented(sequence, segments, given.thumbnails) for sequence in of_loose.sequences]
    joined = join_segments([*segments, *pieces], given.thumbnails, options, context.progress)
    broken = [segment for segment in segments if segment.sequence.frames[0] in joined.interleaved]
    if broken := broken if satisfy_answers(joined.segments, options) else segments:
        known = [one._replace(segment=None) if one.segment in broken else one for one in known]
        return _join(given, known, options, context)
    found = _with_faults(_ordering(given, joined, of_loose.outliers, options), known, of_loose.rule)
    found = found._replace(replaced=(*found.replaced, *of_loose.replaced))
    is_right = len(segments) == 1 and not (len(loose) or any(f.is_of_order for f in found.faults))
    return found._replace(rule=IN_ORDER if is_right else None)


def _ordering(
    given: Input, joined: Joined, outliers: tuple[int, ...], options: Options
) -> Ordering:
    sequences, pairs = zip(*(segment.with_repeats() for segment in joined.segments), strict=True)
    repeats = tuple(pair for some in pairs for pair in some)
    has_answers = bool(len(options.joined) + len(options.parted))
    return Ordering(
        tuple(s.flipped() if options.reverse else s for s in sequences),
        outliers,
        link_graph_of(sequences, outliers, repeats, joined.alternatives, given.thumbnails),
        ("pictures", *joined.evidence, "input-order", *["answers"] * has_answers),
        repeats=repeats,
        replaced=tuple(pair for segment in joined.segments for pair in segment.replaced.items()),
    )


def _with_faults(found: Ordering, known: Iterable[_Screened], rule: Rule | None) -> Ordering:
    """Add the videos' faults to an ordering. `rule` is the one found behind the loose frames.

    In a video whose frames were loose, a fault counts as mended if the matcher moved its frames.
    """
    joins = {frozenset(pair) for sequence in found.sequences for pair in pairwise(sequence)}
    faults = list[Fault]()
    for video, screening, own, segment in known:
        frames = video.frames.tolist()
        is_kept = [frozenset(pair) in joins for pair in pairwise(frames)]
        if not screening.is_local and rule != IN_ORDER:
            fault = fault_throughout(len(frames), screening.disorder, rule)
            own = [replace(fault, first=frames[0], last=frames[-1]), *own]
        for fault in own:
            if segment is None and fault.is_of_order:
                first, last = video.frames.searchsorted([fault.first, fault.last])
                is_moved = not all(is_kept[max(0, first - 1) : last + 1])
                # The matcher puts a copy beside its original, where it is still shown.
                is_copy = fault._mending is Mending.DROP or fault.kind == "stale"
                is_mended = is_moved and not is_copy
                fault = replace(fault, mended=is_mended, _repair=() if is_moved else fault._repair)
            faults.append(fault)
    return found._replace(faults=tuple(faults))
