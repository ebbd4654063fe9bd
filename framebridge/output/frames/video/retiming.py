"""Where a moment of a source falls in the new video, for its subtitles and chapters."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.timeline import slots_of

_ROUNDING = 0.0011
"""Seconds. Matroska counts in milliseconds."""


class Retiming:
    """Subtitles and chapters move with their pictures, unless the sound stayed in its order."""

    def __init__(self, playlist: Playlist) -> None:
        soundtrack, played = playlist.soundtrack, defaultdict(list)
        for turn, (name, index) in enumerate(slots_of(playlist.footage, playlist.turns)):
            played[name].append((turn, index))
        self._clocks, self._times = playlist.clocks, playlist.timeline.seconds[playlist.starts]
        self._turns = {}
        for name in played.keys() & self._clocks.keys():
            turns, indices = np.array(played[name]).T
            if soundtrack and name in soundtrack.sounds:
                stays = name in soundtrack.stayed
            else:
                stays = (np.diff(indices) == 1).sum() < len(indices) / 2
            self._turns[name] = np.full(len(self._clocks[name]) - 1, -1)
            self._turns[name][np.sort(indices) if stays else indices] = turns

    def stretches(self, name: str, start: float, end: float) -> Iterator[tuple[float, float]]:
        """When the source's time from `start` to `end` is played: in pieces, or perhaps never."""
        if name not in self._turns:
            return
        clock, turns = self._clocks[name], self._turns[name]
        first = self._frame_at(name, start + _ROUNDING)
        frames = np.arange(first, max(first, self._frame_at(name, end - _ROUNDING)) + 1)
        frames = frames[turns[frames] >= 0]
        frames = frames[turns[frames].argsort()]
        for run in np.split(frames, np.flatnonzero(np.diff(turns[frames]) > 1) + 1):
            if len(run):
                a, b = run[0], run[-1]
                # What reaches past the video's last frame, as sound may, keeps its length.
                is_last = b + 1 == len(turns) and turns[b] + 2 == len(self._times)
                until = end if is_last else min(end, clock[b + 1])
                yield self._moment(name, a, max(start, clock[a])), self._moment(name, b, until)

    def first_after(self, name: str, start: float, end: float) -> float | None:
        """When the first picture of that time which is not left out is shown."""
        if name not in self._turns:
            return None
        frames = range(self._frame_at(name, start + _ROUNDING), self._frame_at(name, end) + 1)
        clock, kept = self._clocks[name], (k for k in frames if self._turns[name][k] >= 0)
        return next((self._moment(name, k, max(start, clock[k])) for k in kept), None)

    def _frame_at(self, name: str, seconds: float) -> int:
        return int(self._clocks[name][1:-1].searchsorted(seconds, "right"))

    def _moment(self, name: str, frame: int, seconds: float) -> float:
        (start, end), turn = self._clocks[name][frame : frame + 2], self._turns[name][frame]
        share = (seconds - start) / max(end - start, _ROUNDING)
        return float(self._times[turn] + share * (self._times[turn + 1] - self._times[turn]))
