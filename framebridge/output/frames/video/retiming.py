"""Where a moment of a source falls in the new video, for its subtitles and chapters."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.timeline import origins_of

_TOLERANCE = 0.0011
"""Seconds by which a time may miss its frame, since Matroska rounds to milliseconds."""


class Retiming:
    """Subtitles and chapters move with their pictures, unless the sound stayed in its order."""

    def __init__(self, playlist: Playlist) -> None:
        soundtrack, played = playlist.soundtrack, defaultdict(list)
        for entry, (name, index) in enumerate(origins_of(playlist.footage, playlist.entries)):
            played[name].append((entry, index))
        self._file_times = playlist.sound_times
        self._times = playlist.timeline.seconds[playlist.starts]
        self._entries = {}
        """For each source, the playlist's entry in which each frame's time is played, or -1."""
        for name in played.keys() & self._file_times.keys():
            entries, indices = np.array(played[name]).T
            if soundtrack and name in soundtrack.sounds:
                stays = name in soundtrack.unmoved
            else:
                stays = (np.diff(indices) == 1).sum() < len(indices) / 2
            self._entries[name] = np.full(len(self._file_times[name]) - 1, -1)
            self._entries[name][np.sort(indices) if stays else indices] = entries

    def intervals(self, name: str, start: float, end: float) -> Iterator[tuple[float, float]]:
        """The intervals of the new video that play this time of the source. There may be none."""
        if name not in self._entries:
            return
        times, entries = self._file_times[name], self._entries[name]
        first = self._frame_at(name, start + _TOLERANCE)
        frames = np.arange(first, max(first, self._frame_at(name, end - _TOLERANCE)) + 1)
        frames = frames[entries[frames] >= 0]
        frames = frames[entries[frames].argsort()]
        for run in np.split(frames, np.flatnonzero(np.diff(entries[frames]) > 1) + 1):
            if len(run):
                a, b = run[0], run[-1]
                # What reaches past the video's last frame, as sound may, keeps its length.
                is_last = b + 1 == len(entries) and entries[b] + 2 == len(self._times)
                until = end if is_last else min(end, times[b + 1])
                since = max(start, times[a])
                yield self._output_time(name, a, since), self._output_time(name, b, until)

    def first_after(self, name: str, start: float, end: float) -> float | None:
        """When the new video shows the first frame from `start` to `end` that is not left out."""
        if name not in self._entries:
            return None
        frames = range(self._frame_at(name, start + _TOLERANCE), self._frame_at(name, end) + 1)
        times, kept = self._file_times[name], (k for k in frames if self._entries[name][k] >= 0)
        return next((self._output_time(name, k, max(start, times[k])) for k in kept), None)

    def _frame_at(self, name: str, seconds: float) -> int:
        return int(self._file_times[name][1:-1].searchsorted(seconds, "right"))

    def _output_time(self, name: str, frame: int, seconds: float) -> float:
        start, end = self._file_times[name][frame : frame + 2]
        entry = self._entries[name][frame]
        share = (seconds - start) / max(end - start, _TOLERANCE)
        return float(self._times[entry] + share * (self._times[entry + 1] - self._times[entry]))
