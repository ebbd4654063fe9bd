"""Edit lists: the result as ranges of its source files, for an editor to finish."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from framebridge.media.readers.source import Source
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.timeline import spans_of


class SourceRange(NamedTuple):
    """Consecutive frames of one file."""

    source: Source
    frames: range
    start: float
    end: float
    """`start` and `end` are in seconds from the source's first frame."""
    until: float
    """Where it ends, in seconds into the new video."""


def as_edited(playlist: Playlist) -> Playlist:
    """The playlist without a new frame rate or drawn frames, which an edit list cannot express."""
    return replace(playlist, fps=None, fills=()) if playlist.fps or playlist.fills else playlist


def ranges_of(playlist: Playlist) -> Iterator[SourceRange]:
    """Ranges only play forwards, so each held or reversed frame is a range by itself."""
    file_times, times, first = playlist.file_times, playlist.timeline.seconds, 0
    for name, start, _, until in spans_of(playlist.origins, file_times, times, steps=(1,)):
        stop, index = int(times.searchsorted(until)), playlist.origins[first][1]
        frames = range(index, index + stop - first)
        end = file_times[name][frames.stop] if name in file_times else until - times[first]
        yield SourceRange(playlist.footage.sources[str(name)], frames, start, end, until)
        first = stop
