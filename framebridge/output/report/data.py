"""The JSON that the report's script reads: the order, the faults and the pictures."""

import base64
import gzip
import hashlib
import json
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from framebridge.media.footage import Footage
from framebridge.output import doubts, faults, shell
from framebridge.output.clips import is_of_clips
from framebridge.output.frames.filling import Fill, InterpolatedFrame, is_certain, plan_fills
from framebridge.output.frames.playlist import are_photos, usual_rate
from framebridge.output.picture.order_runs import places_of
from framebridge.output.picture.words import distinct_names, printable
from framebridge.output.report import stills
from framebridge.output.report.excerpts import picture_key
from framebridge.output.report.selection import MAX_FRAMES_HELD_IN_FULL
from framebridge.output.saved import link_graph, order_json
from framebridge.results import SURE, Check, Fault, FrameRef, Order
from framebridge.results.faults import Mending
from framebridge.results.repairs import with_repairs

_WRITTEN_BY_THE_PAGE = (
    *("sequences", "outliers", "left_out", "repeats", "replaced", "faults"),
    *("joined", "parted", "cuts", "rests_on", "shot_order_confirmed", link_graph.KEY),
)
"""The keys of an order file that the page writes itself when it saves. It copies all the others."""


class Run(NamedTuple):
    """What a report knows of the run that made it."""

    video: str | None = None
    """The path from the report to the video or the folder that was written with it."""
    notes: Sequence[str] = ()
    """The summary's sentences about that video."""
    is_sound_a_guess: bool = False
    options: Sequence[str] = ()
    """The options that `apply` needs to write another video like that one."""
    filled: Collection[str] = ()
    """The kinds of fault whose missing frames are drawn."""
    check: Check | None = None
    """The result of `check`, if that made the report. Its changes are then only proposed."""
    threads: int = 1


def data_of(order: Order, footage: Footage, document: dict[str, Any], run: Run) -> dict[str, Any]:
    """The page's data. `document` is the order as its JSON file holds it."""
    has_open_joins = run.check is None and doubts.has_open_joins(order)
    # The graph is compacted as in a saved order, so that a run and its file give the same report.
    graph = order._link_graph and has_open_joins and link_graph.compact(order._link_graph)
    repeats, held = _repeats(order), order._held()
    order = _without_repeats(replace(order, _link_graph=graph or None), repeats)
    found = with_repairs(order.faults, order._parts()[:-1], repeats, held)
    order = replace(order, faults=tuple(_with_valid_repair(fault, footage) for fault in found))
    fills = _fills(order, footage, run)
    rate = float(Fraction(document.get("fps") or usual_rate(footage)))
    unchanged = {key: document[key] for key in document if key not in _WRITTEN_BY_THE_PAGE}
    # These keys travel as packed text, since JavaScript would round integers of more than 53 bits.
    packed = base64.b64encode(gzip.compress(order_json.to_bytes(unchanged), 6, mtime=0)).decode()
    drawn = [
        p
        for fill in fills
        for own in fill.replacements.values()
        for p in own
        if isinstance(p, InterpolatedFrame)
    ]
    is_short = len(order.frames) <= MAX_FRAMES_HELD_IN_FULL
    if has_open_joins or is_short or not _has_originals(footage):
        pictures = stills.of_all_frames(order, footage, drawn, run.threads)
    else:
        second = math.ceil(rate)
        pictures = stills.of_faults(order, footage, drawn, second, len(packed), run.threads)
    return {
        "id": hashlib.sha256(json.dumps(document).encode()).hexdigest()[:16],
        "sure": SURE,
        "solver": _solver_constants() if graph else {},
        "rate": rate,
        "aspect": footage.aspect(order.sequences[0].frames[0] if order.sequences else 0),
        **_of_run(order, footage, run),
        "count": len(order.frames),
        "files": [*_files(order.frames)],
        **pictures._asdict(),
        "sequences": [
            s.to_dict()
            | {"frames": _run_lengths(s.frames), "confidence": _run_lengths(s.confidence)}
            for s in order.sequences
        ],
        "outliers": order.outliers,
        "leftOut": order.left_out,
        "repeats": [_run_lengths([*repeats]), _run_lengths([*repeats.values()])],
        "replaced": [*held.items(), *_held_within_replays(order.faults, repeats)],
        "faults": _in_playing_order([*_faults(order, footage, fills, run)], order, repeats),
        "answers": _answers_that_hold(order),
        "restsOn": order.rests_on,
        "shotOrderConfirmed": order.shot_order_confirmed,
        "unchanged": packed,
        "linkGraph": document.get(link_graph.KEY) if graph else None,
    }


def _of_run(order: Order, footage: Footage, run: Run) -> dict[str, Any]:
    """What the page needs to suggest commands, to link to the video, and to warn of guesses."""
    program = shell.program(in_this_shell=False)
    suffix = "/" if are_photos(footage) else ".mp4"
    if run.video:
        suffix = "/" if run.video.endswith("/") else Path(run.video).suffix
    guessed_start = doubts.has_guessed_start(order)
    caveats = {
        "The frames cannot be told apart.": doubts.cannot_be_told_apart(order),
        "The frames form a loop, so the frame that starts it is a guess.": guessed_start,
        "The order of the sound is a guess, so listen to the video.": run.is_sound_a_guess,
        "Some of the input could not be read.": order.unreadable or footage.warnings,
    }
    check = run.check and [*program, "order", str(Path(run.check.source).absolute())]
    return {
        "program": shell.command_line(program),
        "options": [*run.options, *shell.as_arguments(fill=bool(run.filled))],
        "outputSuffix": suffix,
        "video": run.video
        and {"name": printable(run.video), "href": quote(run.video, errors="surrogateescape")},
        "orderCommand": check and shell.command_line(check),
        "caveats": [sentence for sentence, holds in caveats.items() if holds],
    }


def _solver_constants() -> dict[str, float]:
    """The page solves for the path again after each answer, and must weigh it as Python does."""
    from framebridge.graphs import path
    from framebridge.ordering import settings
    from framebridge.ordering.solver import paths

    return {
        "LOG_ODDS_WEIGHT": settings.LOG_ODDS_WEIGHT,
        "LENGTH_WEIGHT": settings.LENGTH_WEIGHT,
        "UNLISTED_LOG_ODDS": settings.UNLISTED_LOG_ODDS,
        "PARTED": paths.PARTED,
        "JOINED": paths.JOINED,
        "STEP": paths.STEP,
        "BREADTH": path.BREADTH,
        "MIN_GAIN": path.MIN_GAIN,
    }


def _run_lengths(values: Sequence[float]) -> list[float | list[float]]:
    """Run-length encode values. A run, whose step is 0 or ±1, becomes [first, length, step]."""
    coded, start = list[float | list[float]](), 0
    while start < len(values):
        first, stop = values[start], start + 1
        step = values[stop] - first if stop < len(values) else 0
        while step in (-1, 0, 1) and stop < len(values) and values[stop] - values[stop - 1] == step:
            stop += 1
        is_run = stop - start > 2
        coded.append([first, stop - start, step] if is_run else first)
        start = stop if is_run else start + 1
    return coded


def _files(frames: Sequence[FrameRef]) -> Iterator[dict[str, Any]]:
    """Describe each run of consecutive frames that come from one file."""
    names = distinct_names(frames)
    stacks = {frame.source for frame in frames if frame.index > 0 or frame.time is not None}
    keys = ((frame.source, number - frame.index) for number, frame in enumerate(frames))
    first = 0
    for (source, offset), own in groupby(keys):
        name, is_still = source and names[source], source is not None and source not in stacks
        yield {"name": name, "first": first, "offset": offset, "still": is_still}
        first += sum(1 for _ in own)


def _repeats(order: Order) -> dict[int, int]:
    """For each frame that is not shown, the copy beside it that is."""
    copies, repeats = dict(order.repeats), dict[int, int]()
    for sequence, part in zip(order.sequences if copies else (), order._parts(), strict=False):
        runs = groupby(sequence, lambda frame: copies.get(frame, frame))
        for shown, (_, run) in zip(part, runs, strict=True):
            repeats |= {frame: shown for frame in run if frame != shown}
    return repeats


def _without_repeats(order: Order, repeats: Mapping[int, int]) -> Order:
    """Remove an order's repeats, because on the page each one moves with its shown copy."""

    def shown(pairs: Sequence[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
        return tuple((repeats.get(a, a), repeats.get(b, b)) for a, b in pairs)

    sequences = []
    for sequence in order.sequences:
        steps = zip(shown([*pairwise(sequence)]), sequence.confidence, strict=True)
        confidence = tuple(value for (a, b), value in steps if a != b)
        frames = tuple(frame for frame in sequence if frame not in repeats)
        sequences.append(replace(sequence, frames=frames, confidence=confidence))
    joined, parted, cuts = shown(order.joined), shown(order.parted), shown(order.cuts)
    return replace(
        order, sequences=tuple(sequences), joined=joined, parted=parted, cuts=cuts, repeats=()
    )


def _answers_that_hold(order: Order) -> dict[str, list[tuple[int, int]]]:
    """The answers that the order obeys. One that was edited by hand may contradict some."""
    joins = {frozenset(pair) for sequence in order.sequences for pair in pairwise(sequence)}
    return {
        "joined": [pair for pair in order.joined if frozenset(pair) in joins],
        "parted": [(a, b) for a, b in order.parted if a != b and frozenset((a, b)) not in joins],
        "cuts": [pair for pair in order.cuts if frozenset(pair) in joins],
    }


def _with_valid_repair(fault: Fault, footage: Footage) -> Fault:
    """Drop or adapt a repair that is unsafe, such as one in an edited file that loses a frame."""
    before, after = ([pair[side] for pair in fault._repair] for side in (0, 1))
    if len(set(before)) < len(before):
        return replace(fault, _repair=())
    if fault._mending is Mending.MOVE:
        is_a_move = before != after and sorted(before) == sorted(after)
        return fault if is_a_move else replace(fault, _repair=())
    if fault._mending is not Mending.DROP and are_photos(footage):
        # One photo is never shown in place of another.
        return replace(fault, _repair=tuple(zip(before, before, strict=True)))
    return fault


def _held_within_replays(
    found: Sequence[Fault], repeats: Mapping[int, int]
) -> Iterator[tuple[int, int]]:
    """The replaced frames inside a replay, which stay mended if the user restores the replay."""
    for fault in found:
        if fault.mended and fault._mending is Mending.HOLD:
            yield from (pair for pair in fault._repair if pair[0] in repeats)


def _has_originals(footage: Footage) -> bool:
    return all(map(footage.has_original, range(len(footage))))


def _fills(order: Order, footage: Footage, run: Run) -> list[Fill]:
    """The frames that would be interpolated if the user accepted every fault."""
    if not _has_originals(footage):
        return []
    accepted = tuple(replace(fault, answer="accepted") for fault in order.faults)
    return plan_fills(replace(order, faults=accepted), footage, run.filled, run.threads)


def _faults(
    order: Order, footage: Footage, fills: Sequence[Fill], run: Run
) -> Iterator[dict[str, Any]]:
    places = faults.locations_of(order.faults, order)
    for listed, (fault, place) in enumerate(zip(order.faults, places, strict=True)):
        own = [fill for fill in fills if fill.fault == replace(fault, answer="accepted")]
        yield {
            "record": fault.to_dict(),
            "place": printable(place),
            "label": printable(faults.label_of(fault)),
            "title": printable(f"{place}  {faults.label_of(fault)}"),
            "listed": listed,
            "mending": fault._mending,
            "moves": fault._mending is Mending.MOVE,
            "lacksFrames": fault._needs_fill,
            "isOfOrder": fault.is_of_order,
            "isThroughout": fault.is_throughout,
            "repair": [_run_lengths([pair[side] for pair in fault._repair]) for side in (0, 1)],
            "drawn": {
                turn: [*map(picture_key, pictures)]
                for fill in own
                for turn, pictures in fill.replacements.items()
            },
            "hindrance": next((fill.hindrance for fill in own if fill.hindrance), None),
            "isFilled": fault.kind in run.filled and is_certain(fault, footage),
        }


def _in_playing_order(
    listed: list[dict[str, Any]], order: Order, repeats: Mapping[int, int]
) -> list[dict[str, Any]]:
    """Sort the faults of several clips by where they come in the joined video."""
    if not is_of_clips(order):
        return listed
    places = places_of(order)
    starts = [places[repeats.get(fault.first, fault.first)] for fault in order.faults]
    return sorted(listed, key=lambda one: starts[one["listed"]])
