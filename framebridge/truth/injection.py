"""Putting local faults into footage, and the order that mends them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from random import Random

import numpy as np

from framebridge.errors import InputError
from framebridge.media import Footage
from framebridge.media.frames import ArrayFrame, Frame
from framebridge.ordering.segments.segment import Segment
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.timeline import Timeline
from framebridge.results import Fault, FrameRef, FrameSequence, Order
from framebridge.truth.faults import FAULTS, LOCAL_FAULTS, with_faults
from framebridge.truth.steps import cuts_and_holds

_FRAMES_PER_FAULT = 170
_MIN_LENGTH, _MAX_LENGTH = 4, 40
_JUMP_SECONDS = 2


def inject_faults(footage: Footage, name: str, rng: Random) -> tuple[list[int], list[Fault]]:
    """Choose faults at places where the picture moves, since elsewhere they could not be seen.

    Returns each new frame's number in the footage, and the faults.
    """
    count, names = len(footage), LOCAL_FAULTS[name]
    is_cut, is_held = cuts_and_holds(np.asarray(footage.pixels[frame]) for frame in range(count))
    longest = int(np.clip(count // 10, _MIN_LENGTH, _MAX_LENGTH))
    chosen = [names[k % len(names)] for k in range(max(len(names), count // _FRAMES_PER_FAULT))]
    # A jump of the timestamps is placed as a stretch that stays as it is.
    wanted = [
        (
            n,
            FAULTS[n][1](rng.randint(_MIN_LENGTH, longest), rng) if n in FAULTS else ([0, 1], 2),
        )
        for n in chosen
    ]
    sources, placed = with_faults((~is_cut & ~is_held).tolist(), wanted, rng)
    if not placed:
        source = footage.frames[0].source
        raise InputError(f"{source}: it is too short or too still for a fault of that kind")
    faults = []
    for own, frames, stretch in placed:
        first = frames.start + len(stretch) * (own == "replay") - (own == "gap")
        kind = FAULTS[own][0] if own in FAULTS else "timestamps"
        last, is_mended = max(frames.start, frames.stop - 1), own not in ("freeze", "gap")
        faults.append(
            Fault(kind, 1.0, first, last, None, "It was put there on purpose.", is_mended)
        )
    return sources, faults


def mended_order(
    sources: Sequence[int], faults: Sequence[Fault], frames: Sequence[FrameRef]
) -> Order:
    positions, repeats, replaced = list(sources), dict[int, int](), dict[int, int]()
    for fault in faults:
        for frame in range(fault.first, fault.last + 1):
            if fault.kind == "replay":
                repeats[frame] = frame - (fault.last + 1 - fault.first)
            elif fault.kind in ("stale", "foreign"):
                replaced[frame], positions[frame] = fault.first - 1, sources[fault.first - 1]
    path = sorted((k for k in range(len(sources)) if k not in repeats), key=positions.__getitem__)
    sequence, pairs = Segment(
        FrameSequence(tuple(path), (1.0,) * (len(path) - 1), "forward"), repeats
    ).with_repeats()
    return Order(
        tuple(frames),
        (sequence,),
        repeats=tuple(pairs),
        replaced=tuple(replaced.items()),
        faults=tuple(faults),
    )


@dataclass(frozen=True)
class FaultyPlaylist(Playlist):
    """Adds foreign pictures and timestamp jumps, which reordering frames cannot produce."""

    faults: Sequence[Fault] = ()

    @cached_property
    def timeline(self) -> Timeline:
        tick, stamps = super().timeline
        for fault in self.faults:
            stamps[fault.last :] += round(_JUMP_SECONDS / tick) * (fault.kind == "timestamps")
        return Timeline(tick, stamps)

    def play(self, stage: str | None, places: Sequence[int] | None = None) -> Iterator[Frame]:
        foreign = {fault.first for fault in self.faults if fault.kind == "foreign"}
        for place, frame in enumerate(super().play(stage, places)):
            if place in foreign:
                upside_down = frame.rgb(self.footage.value_range)[::-1, ::-1].copy()
                frame = ArrayFrame(planes=(upside_down,), size=frame.size)
            yield frame
