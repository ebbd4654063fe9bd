"""Edit lists: the result as ranges of its source files, for an editor to finish."""

from collections.abc import Iterator
from dataclasses import replace

from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.timeline import Span, spans_of


def as_edit_list(playlist: Playlist) -> Playlist:
    """The playlist without a new frame rate or drawn frames, which an edit list cannot express."""
    return replace(playlist, fps=None, fills=()) if playlist.fps or playlist.fills else playlist


def picture_spans(playlist: Playlist) -> Iterator[Span]:
    """An edit only plays forwards, so each held or reversed frame is a span by itself."""
    return spans_of(playlist.origins, playlist.file_times, playlist.timeline.seconds, steps=(1,))
