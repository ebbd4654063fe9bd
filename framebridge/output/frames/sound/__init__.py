"""Which sound goes with each frame of a new order, and how to tell the user so."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from framebridge.media import Footage
from framebridge.media.sound import Sound, SpooledSound, open_sound
from framebridge.output.frames.sound.breaks import RATE, evidence_of_moving
from framebridge.output.frames.timeline import Seconds, Slot, slots_of
from framebridge.results import Audio

_SHORTEST_PIECE = 4
"""Frames. Hardly any program moves sound in shorter pieces, so that takes more evidence."""
_MOVED_WITH_PIECES, _MOVED_WITH_FRAMES = 0.5, 2.0
_CLEAR = 1.0
"""How far from those z-scores the evidence has to be, for no doubt to be told."""


class Span(NamedTuple):
    """Sound that plays without a break."""

    source: str | None
    start: float
    """Seconds into the source. Backwards, it plays what comes before."""
    backwards: bool
    until: float
    """Seconds into the new video."""


@dataclass(frozen=True, eq=False)
class Soundtrack:
    sounds: Mapping[str | None, Sound]
    slots: Sequence[Slot]
    """Whose sound plays, frame by frame."""
    stayed: frozenset[str | None]
    """The sources whose sound plays in the order that it came in."""
    is_doubtful: bool = False

    @property
    def whole(self) -> Sound | None:
        """The sound of the only source, if it plays as it is."""
        name, *others = {name for name, _ in self.slots}
        return self.sounds[name] if name in self.stayed and not others else None

    def spans(self, clocks: Mapping[str | None, Seconds], times: Seconds) -> Iterator[Span]:
        """For frames that are shown at `times`. A span ends before it is half a frame out."""
        first, way = 0, 0
        for place, slot in enumerate([*self.slots[1 : len(times) - 1], None], 1):
            name, index = self.slots[first]
            if slot is not None and slot[0] == name and name in clocks:
                step = slot[1] - self.slots[place - 1][1]
                if abs(step) == 1 and way in (0, step):
                    back = step < 0
                    passed = abs(clocks[name][slot[1] + back] - clocks[name][index + back])
                    drift = passed - (times[place] - times[first])
                    if abs(drift) <= (times[place] - times[place - 1]) / 2:
                        way = step
                        continue
            start = clocks[name][index + (way < 0)] if name in clocks else 0.0
            yield Span(name, start, way < 0, times[place])
            first, way = place, 0


def soundtrack_of(
    footage: Footage,
    frames: Sequence[int],
    clocks: Mapping[str | None, Seconds],
    audio: Audio | None,
) -> Soundtrack:
    """Without `audio`, the sound of each source stays or follows by where it breaks."""
    slots = slots_of(footage, frames)
    played: dict[str | None, list[int]] = defaultdict(list)
    for name, index in slots:
        played[name].append(index)
    sounds: dict[str | None, Sound] = {
        name: open_sound(source)
        for name, source in footage.sources.items()
        if source.has_audio and name in played and name in clocks
    }
    if audio == "keep":
        as_given = slots_of(footage, sorted(frames))
        return Soundtrack(sounds, _from_the_start(as_given, set(sounds)), frozenset(sounds))
    stayed, is_doubtful = set(), False
    for name, sound in sounds.items():
        indices = played[name]
        is_unmoved = indices == list(range(len(clocks[name]) - 1))
        if is_unmoved and len(played) == 1:
            stayed.add(name)
        elif audio is None and sound.tracks and _were_moved(indices, is_alone=len(played) == 1):
            margin = _margin_of_moving(sound, clocks[name], indices)
            stayed |= {name} if margin < 0 else set()
            is_doubtful |= abs(margin) < _CLEAR
    return Soundtrack(sounds, _from_the_start(slots, stayed), frozenset(stayed), is_doubtful)


def _were_moved(indices: Sequence[int], *, is_alone: bool) -> bool:
    """Frames that are only left out have not moved, nor has a clip that plays backwards."""
    ways = {a < b for a, b in pairwise(indices)}
    return len(ways) > 1 or (is_alone and ways == {False})


def _margin_of_moving(sound: Sound, clock: Seconds, indices: Sequence[int]) -> float:
    """Positive if the sound moved with the frames. With nothing to hear, it stays."""
    jumps = int((np.abs(np.diff(indices)) != 1).sum())
    with closing(SpooledSound(sound, sound.tracks[0], RATE, 1)) as samples:
        evidence = evidence_of_moving(samples, clock, indices) if jumps else None
    if evidence is None:
        return -np.inf
    are_pieces = len(indices) >= _SHORTEST_PIECE * (jumps + 1)
    return evidence - (_MOVED_WITH_PIECES if are_pieces else _MOVED_WITH_FRAMES)


def _from_the_start(slots: Sequence[Slot], stayed: set[str | None]) -> list[Slot]:
    """The frames of these sources take their sound in turn, whichever frames they are."""
    taken: Counter[str | None] = Counter()
    new = []
    for name, index in slots:
        new.append((name, taken[name] if name in stayed else index))
        taken[name] += 1
    return new
