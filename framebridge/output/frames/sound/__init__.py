"""Which sound plays with each frame of a new order.

If only the pictures were scrambled, the sound must stay in the input's order. If pieces were moved
with their sound, it must follow the frames. Unless the user says which, `discontinuities.py` finds
it out from the sound.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import count, filterfalse, pairwise, takewhile

import numpy as np

from framebridge.media.footage import Footage
from framebridge.media.sound import SampleFormat, Sound, SpooledSound, open_sound
from framebridge.output.frames.sound.discontinuities import RATE, evidence_of_moving, median_piece
from framebridge.output.frames.timeline import FileTimes, FrameOrigin, Seconds, origins_of
from framebridge.results import Audio

_MIN_PIECE_FRAMES = 4
"""Hardly any program moves sound in shorter pieces than this, so those need more evidence."""
_MIN_Z_FOR_PIECES, _MIN_Z_FOR_FRAMES = 0.5, 2.0
"""The z-score from which sound is taken to have moved, for longer and for shorter pieces."""
_MIN_SURE_MARGIN = 1.0
"""If the z-score is nearer than this to its threshold, the user is told that it was a guess."""


@dataclass(frozen=True, eq=False)
class Soundtrack:
    sounds: Mapping[str | None, Sound]
    origins: Sequence[FrameOrigin]
    """For each entry of the playlist, the frame whose sound is played."""
    unmoved: frozenset[str | None]
    """The sources whose sound stays in the input's order."""
    is_doubtful: bool = False
    """Whether the choice between staying and following was a guess."""
    is_cut: bool = False
    """Whether some part is cut out of a sound that otherwise stays in order."""

    @property
    def whole(self) -> Sound | None:
        """The sound of the only source, if it stays in order and nothing is cut out of it."""
        name, *others = {name for name, _ in self.origins}
        return self.sounds[name] if name in self.unmoved and not (others or self.is_cut) else None


def soundtrack_of(
    footage: Footage,
    frames: Sequence[int],
    file_times: FileTimes,
    audio: Audio | None,
    paused: frozenset[str | None],
) -> Soundtrack:
    """Decide for each source whether its sound stays in order or follows `frames`.

    `audio` is the user's choice, if there is one. The sound of a frame that is left out is cut, and
    so is the pause in a `paused` source, whose jump in timestamps is closed.
    """
    origins = origins_of(footage, frames)
    played: dict[str | None, list[int]] = defaultdict(list)
    for name, index in origins:
        played[name].append(index)
    sounds: dict[str | None, Sound] = {
        name: open_sound(source)
        for name, source in footage.sources.items()
        if source.has_audio and name in played and name in file_times
    }
    if audio == "keep":
        as_given = origins_of(footage, sorted(frames))
        # A test shuffle that replays frames outlasts its source, and is silent from there on.
        origins = [
            (None, 0) if name in sounds and index + 1 >= len(file_times[name]) else (name, index)
            for name, index in _in_input_order(as_given, {name: set() for name in sounds})
        ]
        return Soundtrack(sounds, origins, frozenset(sounds))
    left_out: dict[str | None, set[int]] = {name: set() for name in played}
    for name, index in origins_of(footage, set(range(len(footage))).difference(frames)):
        left_out.get(name, set()).add(index)
    unmoved, is_doubtful, is_alone = {}, False, len(played) == 1
    for name, sound in sounds.items():
        indices = _with_left_out(played[name], left_out[name])
        if is_alone and audio is None and _already_lacks(sound, file_times[name], left_out[name]):
            unmoved[name] = set[int]()
        elif is_alone and indices == list(range(len(file_times[name]) - 1)):
            unmoved[name] = left_out[name]
        elif audio is None and sound.tracks and _were_moved(indices, is_alone=is_alone):
            margin = _margin_of_moving(sound, file_times[name], indices)
            unmoved |= {name: left_out[name]} if margin < 0 else {}
            is_doubtful |= abs(margin) < _MIN_SURE_MARGIN
    is_cut = bool(paused) or any(unmoved.values())
    origins = _in_input_order(origins, unmoved)
    return Soundtrack(sounds, origins, frozenset(unmoved), is_doubtful, is_cut)


def _with_left_out(indices: Sequence[int], left_out: set[int]) -> list[int]:
    """Put each left-out frame back after its predecessor, since leaving it out moves nothing."""
    runs = (
        [index, *takewhile(left_out.__contains__, count(index + 1))] for index in (-1, *indices)
    )
    return [index for run in runs for index in run][1:]


def _already_lacks(sound: Sound, pts_times: Seconds, left_out: set[int]) -> bool:
    """Whether the sound is about as long as the video will be without these frames."""
    seconds = sound.source.sound_seconds
    lost = np.diff(pts_times)[[k for k in left_out if k < len(pts_times) - 1]].sum()
    return bool(abs(seconds - pts_times[-1] + lost) < abs(seconds - pts_times[-1]))


def _were_moved(indices: Sequence[int], *, is_alone: bool) -> bool:
    """Whether the frames change order. Playing one of several clips backwards does not count."""
    ways = {a < b for a, b in pairwise(indices)}
    return len(ways) > 1 or (is_alone and ways == {False})


def _margin_of_moving(sound: Sound, pts_times: Seconds, indices: Sequence[int]) -> float:
    """The z-score less its threshold, which is positive if the sound moved. Silence stays."""
    jumps = np.flatnonzero(np.abs(np.diff(indices)) != 1)
    with closing(SpooledSound(sound, sound.tracks[0], SampleFormat(RATE, "mono"))) as samples:
        evidence = evidence_of_moving(samples, pts_times, indices) if len(jumps) else None
    if evidence is None:
        return -np.inf
    are_pieces = median_piece(np.diff([-1, *jumps, len(indices) - 1])) >= _MIN_PIECE_FRAMES
    return evidence - (_MIN_Z_FOR_PIECES if are_pieces else _MIN_Z_FOR_FRAMES)


def _in_input_order(
    origins: Sequence[FrameOrigin], unmoved: Mapping[str | None, set[int]]
) -> list[FrameOrigin]:
    """Give the frames of each `unmoved` source its sound in order, skipping the listed frames'."""
    counters = {name: filterfalse(cut.__contains__, count()) for name, cut in unmoved.items()}
    return [(name, next(counters[name]) if name in counters else index) for name, index in origins]
