"""Reading a result's frames again, to write a result that was found earlier or was loaded."""

import warnings
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any, cast

from framebridge.api.inputs import read_for_outputs
from framebridge.api.measures import with_measures
from framebridge.errors import ArgumentError, FramebridgeWarning, InputError
from framebridge.fingerprints import check_unchanged
from framebridge.media import DEFAULT_SIZE, Footage
from framebridge.output import summary
from framebridge.output.measures import is_of_measures
from framebridge.output.plan import Plan
from framebridge.output.saved.order_file import check_sources
from framebridge.output.saved.sources import Result, sources_of
from framebridge.progress import Progress
from framebridge.results import Check, FrameRef, FrameTree, Order
from framebridge.results.faults import Mending

_UNUSED_SIZE = 32
"""The side of the working frames, in pixels, when no output looks at them."""


def input_files_of(result: Result) -> list[str]:
    """The files that `result` came from, which none of its outputs may replace."""
    loaded_from = [] if result._origin.path is None else [str(result._origin.path)]
    return [*loaded_from, *sources_of(result), *(file.source for file in result.unreadable)]


def with_footage(
    result: Result, frames: Any, plan: Plan, progress: Progress
) -> tuple[Result, Footage | None]:
    """Return the result, and its frames if the plan needs them, numbered as the result has them.

    `frames` is what the caller passed to `write`. A tree of measures gets no footage, but comes
    back holding its measures.
    """
    if isinstance(result, FrameTree) and is_of_measures(result, frames):
        is_needed = plan.needs_frames or plan.needs_points or frames is not None
        return cast(Result, with_measures(result, frames)) if is_needed else result, None
    origin, sources = result._origin, sources_of(result)
    # A saved order may have been edited, so it is always checked against its sources.
    is_unchecked = origin.saved is not None and bool(sources)
    needs_link_graph = plan.needs_link_graph(result)
    lacks_link_graph = needs_link_graph and isinstance(result, Order) and result._link_graph is None
    if not (plan.needs_frames or is_unchecked or lacks_link_graph):
        return result, None
    size = DEFAULT_SIZE if needs_link_graph else _UNUSED_SIZE
    # A report without the link graph needs no previews: it decodes the few frames that it shows.
    previews = needs_link_graph and plan.needs_frames
    read = partial(read_for_outputs, plan, size=size, previews=previews, progress=progress)
    if isinstance(result, Order):
        known = known_frames(result, result.frames)
        read = partial(read, lazy=True, greys=lacks_link_graph, known=known)
    frames = origin.arrays if frames is None else frames
    if frames is not None:
        return _match_given_frames(result, read(frames))
    if not sources:
        raise ArgumentError(
            f"{origin.path or 'this result'} was found from arrays, which it does not hold;"
            " pass them to framebridge.write as frames="
        )
    if origin.saved is not None and origin.path is not None:
        check_sources(origin.saved, origin.path, result)
    else:
        check_unchanged({source: origin.fingerprints.get(source) for source in sources})
    return _match_source_frames(result, read(sources))


def known_frames(result: Order | Check, frames: Iterable[FrameRef]) -> dict[str, list[FrameRef]]:
    """The result's frames by source, which spares decoding a video just to list its frames.

    It is empty after damage or wrong timestamps, when only decoding tells which frame is which.
    """
    known = defaultdict(list)
    if not result.warnings and all(f._mending is not Mending.RETIME for f in result.faults):
        for ref in frames:
            known[str(ref.source)].append(ref)
    return known


def _match_given_frames(result: Result, footage: Footage) -> tuple[Result, Footage]:
    chosen = [ref.index for ref in result.frames]
    if not isinstance(result, Order) and not sources_of(result) and len(footage) > max(chosen):
        footage = footage.take(chosen)  # A tree may be of only some of the arrays.
    if len(footage) != len(result.frames):
        raise ArgumentError(
            f"frames has {len(footage)} frames, but the result has {len(result.frames)}"
        )
    return _with_frames_of(footage, result) if footage.sources else result, footage


def _with_frames_of(footage: Footage, result: Result) -> Result:
    origin = replace(result._origin, fingerprints=footage.fingerprints)
    return replace(result, frames=footage.frames, _origin=origin)


def _match_source_frames(result: Result, footage: Footage) -> tuple[Result, Footage]:
    path, saved = result._origin.path, result._origin.saved
    positions = {(ref.source, ref.index): k for k, ref in enumerate(footage.frames)}
    for frame, ref in enumerate(result.frames):
        if (ref.source, ref.index) not in positions:
            at = "" if saved is None else f"{path}: {saved.where(frame)}: "
            reasons = (f": {f.reason}" for f in footage.unreadable if f.source == ref.source)
            raise InputError(f"{at}{ref.source} has no frame {ref.index}{next(reasons, '')}")
    if saved is not None:
        lines = summary.warnings_of(footage)
        if isinstance(result, Order) and (unlisted := len(footage) - len(result.frames)) > 0:
            frames = summary.counted(unlisted, "frame")
            lines.insert(
                0, f"{path}: left out {frames} of the sources that this file does not list"
            )
        for line in lines:
            warnings.warn(line, FramebridgeWarning, stacklevel=5)
    footage = footage.take([positions[ref.source, ref.index] for ref in result.frames])
    return _with_frames_of(footage, result), footage
